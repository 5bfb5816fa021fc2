"""Runs a command's tasks: in this process, or spread over MPI ranks."""
