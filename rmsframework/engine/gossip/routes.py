"""How reports reach a block. Sums always run in the order of the senders."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from rmsframework.numerics.arrays import Floats, Floats2, Ints, Mask

NO_WEIGHTS = np.empty(0)


class Routes(Protocol):
    """A link is a contact of the block, counted from its first. `weights` are by link."""

    def open(self, links: Mask | None) -> None:
        """Start a step, in which reports come over these links, or over all."""

    def sums(self, weights: Floats) -> Floats2:
        """`(fields, rows)`"""

    def weights(self, weights: Floats) -> Floats: ...

    def means(self, weights: Floats) -> Floats2: ...

    def heard(self, rows: Ints) -> Mask: ...

    def messages(self) -> tuple[Ints, Ints, Floats2]:
        """Each message's row, link and report."""
