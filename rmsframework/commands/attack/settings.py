"""The `[attack]` table."""

from __future__ import annotations

from typing import Any

import attrs

from rmsframework.commands.assess.design import PLACES, TrialSettings
from rmsframework.contract.parameters import parameter


@attrs.frozen
class AttackSettings(TrialSettings):
    goal: str = parameter(
        "slander", choices=("slander", "promote", "exploit"), doc="what the attacker is after"
    )
    budget: int = parameter(5, low=1, doc="identities that it controls at once")
    target: str = parameter("ordinary", choices=tuple(PLACES), doc="where the target sits")
    evaluations: int = parameter(
        160, low=1, high=10**5, doc="the most attacks that the search tries"
    )
    search_seeds: int = parameter(2, low=1, high=1000, doc="runs for each of those")
    without: tuple[str, ...] = parameter((), doc="behaviours to leave out of the search")
    fixed: Any = parameter(None, doc="parameters not to search, such as `whitewash.cost = 10`")
    samples: int = parameter(
        8, low=0, high=1000, doc="settings of the RMS to rate its level over; 0 is no rating"
    )
    margin: float = parameter(
        0.05, low=0, high=1, doc="gain over honest agents from which an attack works"
    )

    def largest_budget(self, agents: int) -> int:
        """One honest agent must be left to judge the target."""
        return agents - 1 - (self.goal != "exploit")
