"""A community's decision to buy fake ratings (sections 3.4 and 4.3.2)."""

from __future__ import annotations

import attrs

from rmsframework_communities.games import least_deterring_penalty
from rmsframework_communities.kinds import ProviderKind


@attrs.define(eq=False)
class Faker:
    """A provider's own record of faking and being caught, from which it decides whether to fake."""

    kind: ProviderKind
    fakes: int = 0
    caught: int = 0
    improvement: float = 0
    """The sum of its reputation's rises while it faked."""

    def is_inclined(self, step: int, window: int, penalty: float) -> bool:
        """Returns whether it would fake in the window that starts at `step`, given the chance."""
        kind = self.kind
        if kind.strategy == "never" or step < kind.start:
            return False
        if kind.phase and (step - kind.start) // (window * kind.phase) % 2:
            return False
        if kind.strategy == "once":
            return not self.fakes
        if kind.strategy == "random" or not self.fakes:
            return True
        # The extra 1 makes it start out hopeful, as if one fake had already gone unnoticed.
        detection = self.caught / (self.fakes + 1)
        return penalty <= least_deterring_penalty(detection, self.improvement / self.fakes)
