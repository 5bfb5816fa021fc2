"""What a world plugin works with: its run, and reputations from any RMS."""
