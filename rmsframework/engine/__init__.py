"""The step loop of the `exchange` world, on one rank (an MPI process) or many."""
