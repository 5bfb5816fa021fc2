"""Runs a command's tasks, in this process or on MPI ranks, and resumes them."""
