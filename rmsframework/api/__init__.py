"""One Python function for each command, with the same powers. None of them prints."""
