"""`rms reproduce`: a paper's experiments, and the check of its claims."""
