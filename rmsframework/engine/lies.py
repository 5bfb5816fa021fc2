"""Lets behaviours change reports without knowing the RMS, by way of levels from 0 to 1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rmsframework.arrays import Floats, Floats2, Ints, no_ints, sorted_set
from rmsframework.engine.contacts import Contacts
from rmsframework.engine.outbox import Outbox
from rmsframework.engine.pairs import Pairs
from rmsframework.engine.role import Role
from rmsframework.scale import Value

_JUST_OVER_0, _JUST_UNDER_1 = np.nextafter(0, 1), np.nextafter(1, 0)


class Lies:
    """`ends` are the worst and the best report."""

    def __init__(self, ends: tuple[Value, Value]) -> None:
        self._worst, self._best = np.array(ends, float).reshape(2, -1)
        self._span = self._best - self._worst
        self._length = float((self._span**2).sum())

    def tell(
        self, roles: Sequence[Role], outbox: Outbox, contacts: Contacts, step: int
    ) -> list[Ints]:
        """Change the reports in `outbox`, role after role. Gives the keys that each changed."""
        changes = []
        for role in roles:
            if role.claims is None:
                keys, position = outbox.sent_by(role.own_members)
            else:
                keys, position = role.claims, outbox.position_of(role.claims)
            honest = self._levels(outbox.values.take(position, axis=0))
            told = role.amend("gossipProtocol", honest, step, pairs=Pairs(keys, contacts))
            changed = (told != honest) & ((told == told) | (honest == honest))
            outbox.values[position[changed]] = self._worst + told[changed, None] * self._span
            changes.append(keys[changed])
        return changes

    def _levels(self, reports: Floats2) -> Floats:
        """The nearest point on the line from worst to best. Only those two are 0 and 1."""
        along = np.zeros(len(reports))
        is_worst, is_best = np.ones((2, len(reports)), bool)
        for field, worst, best in zip(reports.T, self._worst, self._best, strict=True):
            along += (field - worst) * ((best - worst) / self._length)
            is_worst &= field == worst
            is_best &= field == best
        levels: Floats = np.minimum(np.maximum(along, _JUST_OVER_0), _JUST_UNDER_1)
        levels[is_worst], levels[is_best] = 0, 1
        return levels


def claims_of(roles: Sequence[Role]) -> Ints:
    """The pairs that these roles report on, whether or not they have met."""
    return sorted_set(no_ints(), *(role.claims for role in roles if role.claims is not None))
