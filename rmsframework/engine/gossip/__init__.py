"""Gossip: how reports travel from senders to receivers, and how liars change them."""
