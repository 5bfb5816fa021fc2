"""The result folder: writing it safely, its tables and checkpoints, and reading it back."""
