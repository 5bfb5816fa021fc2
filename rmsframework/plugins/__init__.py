"""The plugin machinery: finding plugins, calling their hooks, and writing new ones."""
