"""The result folder: its tables, its report and its safe writing."""
