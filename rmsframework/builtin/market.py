"""What the market test needs of the core: honest agents that drift, and plain cheats."""

import attrs
import numpy as np

from rmsframework import Floats, Members, Memory, Random, Threat, hookimpl, parameter


@attrs.frozen(eq=False)
class Drift:
    """Serves with a probability that is drawn uniformly, and now and then drawn again."""

    rate: float = parameter(0.02, low=0, high=1, doc="probability of a new draw in each step")
    low: float = parameter(0.0, low=0, high=1, doc="the least cooperativeness")
    high: float = parameter(1.0, low=0, high=1, doc="the greatest cooperativeness")

    search_goals = ()

    def __attrs_post_init__(self) -> None:
        if self.low > self.high:
            raise ValueError(f"low = {self.low} is over high = {self.high}")

    @hookimpl
    def cooperativeness(self, members: Members, memory: Memory, random: Random) -> Floats:
        quality = memory.array("quality", initial=np.nan)
        anew = np.isnan(quality) | (random.uniform(members.agents) < self.rate)
        quality[anew] = random.uniform(members.agents[anew], purpose="quality")
        return self.low + (self.high - self.low) * quality


def _cheats(attackers: int, steps: int) -> dict[str, dict[str, object]]:
    """The attackers never serve, and report honestly."""
    return {"attackers": {"count": attackers, "cooperativeness": 0}}


@hookimpl
def behaviours() -> dict[str, type]:
    return {"drift": Drift}


@hookimpl
def threats() -> list[Threat]:
    return [Threat("cheats", _cheats)]
