"""A lie that cannot be told from an honest report, since the RMS's own hooks make it."""

import attrs
import numpy as np
from numpy.typing import NDArray

from rmsframework import Experience, Floats, Ints, Pairs, Random, hookimpl, parameter


@attrs.frozen(eq=False)
class Forge:
    """Invents deals with its targets, and reports just what an honest agent would after those."""

    targets: tuple[str, ...] = parameter(doc="whom it pretends to deal with: groups or agents")
    level: float = parameter(0.0, low=0, high=1, doc="share of the invented deals that go well")
    invert: bool = parameter(
        False, doc="whether that share is 1 - level for subjects who really serve under half"
    )
    deals: float = parameter(
        1.0, low=0, high=20, doc="deals that it invents with each target in a step, on average"
    )
    hears: bool = parameter(False, doc="whether hearsay goes into its reports, as into honest ones")
    listeners: float = parameter(1.0, low=0, high=1, doc="share of the agents who are told this")
    from_last: bool = parameter(
        False, doc="whether those are counted from the other end, so that a second lie has others"
    )

    search_goals = ("loss", "profit")

    @hookimpl
    def experience(self, pairs: Pairs, quality: Floats, random: Random) -> Experience:
        level = np.where(self.invert & (quality < 0.5), 1 - self.level, self.level)
        well, more = (random.uniform(pairs.observer, pairs.subject, purpose=p) for p in "ab")
        return Experience(well < level, np.floor(self.deals + more), self.hears)

    @hookimpl
    def audience(self, agents: Ints, random: Random) -> NDArray[np.bool_]:
        place = random.uniform(agents)
        return place >= 1 - self.listeners if self.from_last else place < self.listeners
