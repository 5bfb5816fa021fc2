"""The way of reports from their senders, past the liars, to their receivers."""
