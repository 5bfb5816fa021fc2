"""`rms check`: the rules that every plugin must keep."""
