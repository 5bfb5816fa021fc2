"""Numerical tools: arrays and their stores, compiled loops, random numbers and intervals."""
