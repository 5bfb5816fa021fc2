"""Finds plugins, calls their hooks, and writes new ones."""
