"""Communities of web services (Moazin, master's thesis, 2010). Sections cited are its own."""

from rmsframework_communities.games import Game, least_deterring_penalty

__all__ = ["Game", "least_deterring_penalty"]
