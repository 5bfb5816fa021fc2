"""The built-in plugins, which the core offers through the same entry points as any other."""
