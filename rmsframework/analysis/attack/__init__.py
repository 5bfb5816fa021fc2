"""The search of `rms attack`, and the measurements that follow it."""
