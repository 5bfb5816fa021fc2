"""Communities of web services (Moazin, master's thesis, 2010).

Section and equation numbers in this package are those of the thesis.
"""

from rmsframework_communities.games import Game, least_deterring_penalty

__all__ = ["Game", "least_deterring_penalty"]
