"""`rms assess`: a scorecard of how vulnerable each RMS is to each listed attack."""
