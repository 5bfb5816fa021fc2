"""The log of ratings, which feeds the RMS and can freeze and restore feedback (section 3.3.1)."""

from __future__ import annotations

from collections import deque

import attrs
import numpy as np

from rmsframework import Floats, Reputations
from rmsframework_communities.users import Ints


@attrs.frozen(eq=False)
class Entries:
    """The ratings of one step of the log. They do not say which of them are fakes."""

    step: int
    user: Ints
    provider: Ints
    rating: Floats


class Ledger:
    """An RMS from which recent feedback can be withheld, and later given back.

    An RMS cannot unlearn. So a second instance lags `lag` steps behind, where no verdict can change
    the feedback any more, and the current instance is rebuilt from it.
    """

    def __init__(self, reputations: Reputations, window: int, lag: int) -> None:
        self._lagging, self.current = reputations, reputations.copy()
        self._window, self._lag = window, lag
        self._recent: deque[Entries] = deque()
        self._withheld: set[tuple[int, int]] = set()

    def add(self, entries: Entries) -> None:
        self._feed(self.current, entries)
        self._recent.append(entries)
        if len(self._recent) > self._lag:
            self._feed(self._lagging, self._recent.popleft())

    def withhold(self, withheld: set[tuple[int, int]]) -> None:
        """Sets the (window, provider) pairs whose feedback does not count."""
        if withheld != self._withheld:
            self._withheld, self.current = set(withheld), self._lagging.copy()
            for entries in self._recent:
                self._feed(self.current, entries)

    def _feed(self, reputations: Reputations, entries: Entries) -> None:
        window = entries.step // self._window
        counts = ~np.isin(entries.provider, [p for w, p in self._withheld if w == window])
        reputations.update(entries.user[counts], entries.provider[counts], entries.rating[counts])
