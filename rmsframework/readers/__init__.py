"""Readers of the files that users bring: networks, rating logs, events and other tables."""
