"""`rms attack`: a search for the worst attack, and its validation on fresh seeds."""
