"""`rms audit`: the price of buying a ranking, on a real log."""
