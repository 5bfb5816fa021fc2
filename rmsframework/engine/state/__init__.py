"""The agents, links and opinions of a run, and their division among ranks."""
