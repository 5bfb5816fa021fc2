"""What a world plugin works with (its run, the engine, any RMS), and the tables a run writes."""
