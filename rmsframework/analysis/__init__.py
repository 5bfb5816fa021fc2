"""What is measured: the tables of a run, and the vulnerability of an RMS."""
