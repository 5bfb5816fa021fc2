"""Arrays, compiled loops, random numbers and confidence intervals."""
