"""Limits on what a file may hold. Each is well above real use, and checked before it costs."""

LARGEST_FILE = 2**30
"""Bytes, after unpacking."""
LARGEST_EXPANSION = 500
"""How many times its size a file may unpack to, once that is over `ALWAYS_UNPACKED` bytes."""
ALWAYS_UNPACKED = 2**26
DEEPEST_NESTING = 100
MOST_AGENTS = 2**25
MOST_CELLS = 10**8
"""In a spreadsheet, counting the empty ones inside its used area."""
MOST_STEPS = 10**6
"""That a rating log may be cut into."""
