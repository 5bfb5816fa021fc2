"""The commands, each with its job, its tables and its report."""
