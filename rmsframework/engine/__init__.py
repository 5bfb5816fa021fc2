"""The step loop of the `exchange` world, on one rank or many."""
