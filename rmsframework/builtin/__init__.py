"""What the core offers through the same entry points as any plugin."""
