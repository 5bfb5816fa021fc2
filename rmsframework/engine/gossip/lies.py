"""Lets behaviours lie without knowing the RMS, by showing each report as a level from 0 to 1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rmsframework.contract.scale import Value
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.gossip.outbox import Outbox
from rmsframework.numerics.arrays import Floats, Floats2, Ints, Mask, no_ints, second_of, sorted_set
from rmsframework.numerics.compiled import kernel

_JUST_OVER_0, _JUST_UNDER_1 = 2.0**-53, 1 - 2.0**-53
_IN_FULL = np.empty(0)


class Lies:
    """The converter between reports and levels. `ends` are the reports at the levels 0 and 1."""

    def __init__(self, ends: tuple[Value, Value]) -> None:
        self._worst, self._best = np.array(ends, float).reshape(2, -1)

    def tell(self, liars: Sequence[Liar], outbox: Outbox, step: int) -> list[tuple[Ints, Mask]]:
        """Lets each liar edit `outbox`. Returns for each its pairs, and which it changed."""
        changes = []
        for liar in liars:
            if liar.claims is None:
                keys, position = outbox.sent_by(liar.own_members)
                if liar.meant is not None:
                    meant = liar.meant[second_of(keys)]
                    keys, position = keys[meant], position[meant]
            else:
                keys, position = liar.claims, outbox.position_of(liar)
            (honest, told), changed = np.empty((2, len(keys))), np.empty(len(keys), bool)
            _read_levels(outbox.values, position, self._worst, self._best, honest)
            honest.setflags(write=False)
            liar.lie(keys, honest, step, told)
            if liar.forged is None:
                ends = self._worst, self._best
                sway = _IN_FULL if liar.sway is None else np.ascontiguousarray(liar.sway)
                _write_levels(honest, told, sway, position, *ends, outbox.values, changed)
            else:
                changed = liar.forged.rows
                outbox.values[position[changed]] = liar.forged.reports
            changes.append((keys, changed))
        return changes


def claims_of(behaviours: Sequence[Liar]) -> Ints:
    """Returns the (liar, target) pairs of these behaviours, whether or not the two have met."""
    return sorted_set(
        no_ints(), *(behaviour.claims for behaviour in behaviours if behaviour.claims is not None)
    )


@kernel("levels")
def _read_levels(
    values: Floats2, position: Ints, worst: Floats, best: Floats, levels: Floats
) -> None:
    """Projects each report on the line from worst to best. Only those two get exactly 0 and 1."""
    for row in range(len(position)):
        along = length = 0.0
        is_worst = is_best = True
        for field in range(len(worst)):
            value, span = values[position[row], field], best[field] - worst[field]
            along += (value - worst[field]) * span
            length += span * span
            is_worst &= value == worst[field]
            is_best &= value == best[field]
        if is_worst or is_best:
            levels[row] = is_best
        elif np.isnan(along):
            levels[row] = np.nan
        else:
            levels[row] = min(max(along / length, _JUST_OVER_0), _JUST_UNDER_1)


@kernel("values", "changed")
def _write_levels(
    honest: Floats,
    told: Floats,
    sway: Floats,
    position: Ints,
    worst: Floats,
    best: Floats,
    values: Floats2,
    changed: Mask,
) -> None:
    for row in range(len(position)):
        level = told[row]
        changed[row] = level != honest[row] and not (np.isnan(level) and np.isnan(honest[row]))
        if changed[row]:
            for field in range(len(worst)):
                lie = (1 - level) * worst[field] + level * best[field]
                if len(sway):
                    lie = sway[row] * lie + (1 - sway[row]) * values[position[row], field]
                values[position[row], field] = lie
