"""Names from `[network]`, apart from the readers so that `rms --help` stays light."""

NETWORK_FORMATS = (
    "edge-list",
    "adjacency-list",
    "adjacency-matrix",
    "konect",
    "matrix-market",
    "gml",
    "graphml",
    "gexf",
    "pajek",
)
GENERATOR_KEYS = ("generator", "agents", "degree", "rewiring")
FILE_KEYS = ("file", "format", "header", "sheet")
SIMULATED = (
    "services",
    "announce",
    "selection",
    "temperature",
    "demand",
    "incentive",
    "threshold",
    "rate_refusals",
)
"""The keys of `[exchange]` that only the world `exchange` has."""
