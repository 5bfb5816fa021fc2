"""`rms run`: the replicates and the sweep of one scenario."""
