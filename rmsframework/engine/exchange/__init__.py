"""Service exchange: who deals with whom in a step, and how each deal is rated."""
