"""One day's recommendations: the program of eq. 4.1-4.7, and the greedy matching of Zhu et al.

Both return kWh for each (producer, consumer), which is w_j·x_ij in the thesis.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from rmsframework import Floats

GAP = 1e-4
"""How far under the solver's bound, as a share of it, a solution still counts as optimal."""
_NOTHING = 1e-6
"""The solver's own tolerance, in kWh. A smaller amount counts as none."""


@attrs.frozen(eq=False)
class Day:
    """One day's matching problem: the producers' supply, the consumers' demand, and the limits."""

    supply: Floats
    demand: Floats
    loss: Floats
    """The share lost in transit, for each (producer, consumer)."""
    length: int
    """The most producers in one consumer's list of recommendations (K)."""
    least: float
    """The least exchange, in kWh (alpha)."""
    loss_cap: float | None

    def most(self) -> Floats:
        """Returns the kWh that each pair could exchange if it were the only pair."""
        most = np.minimum(self.demand, self.supply[:, None] / (1 + self.loss))
        allowed = self.loss <= (np.inf if self.loss_cap is None else self.loss_cap)
        return np.where(allowed & (most >= self.least), most, 0)


@attrs.frozen(eq=False)
class Plan:
    """One day's recommendations, as kWh for each (producer, consumer)."""

    energy: Floats
    proven: bool = True
    """False if the solver ran out of time. The plan is then feasible, but may not be the best."""


def best_plan(day: Day, worth: Floats, seconds: float) -> Plan:
    """Returns the plan that maximises the sum of `worth` times energy, within a time limit."""
    most, energy = day.most(), np.zeros(day.loss.shape)
    producer, consumer = pairs = np.nonzero(most)
    if not (size := len(producer)):
        return Plan(energy)
    columns, each = np.arange(size), sparse.eye_array(size)
    sent = sparse.coo_array((1 + day.loss[pairs], (producer, columns)), (len(day.supply), size))
    got = sparse.coo_array((np.ones(size), (consumer, columns)), (len(day.demand), size))
    limits = np.append(day.supply, day.demand)  # eq. 4.2 and 4.3

    # Without the list's length and the least exchange it is a linear program, and far quicker.
    options: Any = {"time_limit": seconds, "mip_rel_gap": GAP}
    linear = LinearConstraint(sparse.vstack([sent, got]), ub=limits)
    solved = milp(-worth[pairs], constraints=linear, bounds=Bounds(0, most[pairs]), options=options)
    if solved.status or not _fits(day, solved.x, consumer):
        blocks: Any = [
            [sent, None],
            [got, None],
            [None, got],  # eq. 4.4
            [-each, day.least * each],  # eq. 4.5, whose right side is also eq. 4.6
            [each, sparse.diags_array(-most[pairs])],
        ]
        limits = np.concatenate([limits, np.full(len(day.demand), day.length), np.zeros(2 * size)])
        solved = milp(
            np.append(-worth[pairs], np.zeros(size)),
            constraints=LinearConstraint(sparse.block_array(blocks), ub=limits),
            bounds=Bounds(0, np.append(most[pairs], np.ones(size))),
            integrality=np.repeat([0, 1], size),  # eq. 4.7
            options=options,
        )
    if solved.status > 1:
        raise RuntimeError(f"HiGHS failed: {solved.message}")
    if solved.x is not None:
        listed = solved.x[size:] > 0.5 if len(solved.x) > size else True
        energy[pairs] = np.where(listed & (solved.x[:size] > _NOTHING), solved.x[:size], 0)
    return Plan(energy, proven=solved.status == 0)


def _fits(day: Day, energy: Floats, consumer: np.ndarray) -> bool:
    """Returns whether a solution keeps to the list's length and the least exchange."""
    listed = energy > _NOTHING
    lengths = np.bincount(consumer, listed)
    return bool((energy[listed] >= day.least - _NOTHING).all() and lengths.max() <= day.length)


def greedy_plan(day: Day, worth: Floats) -> Plan:
    """Returns the plan in which the largest consumers choose first (section 4.5.2).

    Each takes from the producers of most worth to it. At equal worth, the smaller loss decides.
    """
    energy, left, possible = np.zeros(day.loss.shape), day.supply.copy(), day.most() > 0
    for consumer in np.argsort(-day.demand, kind="stable"):
        need, places, loss = day.demand[consumer], day.length, day.loss[:, consumer]
        for producer in np.lexsort((loss, -worth[:, consumer])):
            amount = min(need, left[producer] / (1 + loss[producer]))
            if places and possible[producer, consumer] and amount >= max(day.least, _NOTHING):
                energy[producer, consumer] = amount
                left[producer] -= amount * (1 + loss[producer])
                need, places = need - amount, places - 1
    return Plan(energy)
