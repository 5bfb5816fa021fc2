"""Accuracy (TOCS eq. 10-13), utility and fairness (eq. 15-17), and rank correlation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rmsframework.contract.arguments import Snapshot
from rmsframework.numerics.arrays import Floats, Floats2, Ints, Mask
from rmsframework.numerics.compiled import inlined, kernel

MEANS = (
    "cooperativeness",
    "reputation",
    "truth",
    "error",
    "relative_error",
    "reputation_with_liars",
    "utility",
    "fairness",
    "provider_utility",
)
"""The columns of `Measures.means`, after the number of agents."""


class Measures(NamedTuple):
    """What is measured of one run after one step."""

    means: Floats2
    """A row for each group and one for everyone. NaN values are left out."""
    rank_correlation: float
    """Spearman's correlation of reputation with cooperativeness, NaN if one is constant."""


def measure_runs(
    now: Snapshot, group: Ints, groups: int, lapsed: Mask, bounds: Ints
) -> list[Measures]:
    """Returns the measures of each run. Run `r` has the agents `bounds[r]` to `bounds[r + 1]`."""
    means = np.zeros((len(bounds) - 1, groups + 1, 1 + len(MEANS)))
    values, flat = agent_measures(now), means.reshape(-1, 1 + len(MEANS))
    differ = np.zeros(len(means), bool)
    _group_means(bounds, group, now.present, lapsed, values, flat, np.zeros_like(flat), differ)
    return [
        Measures(means[run], _correlation(now, slice(*bounds[run : run + 2])) if any_ else np.nan)
        for run, any_ in enumerate(differ.tolist())
    ]


def agent_measures(now: Snapshot, agents: slice = slice(None)) -> Floats2:
    """Returns a row for each of the `agents`, with its value or NaN for each of the `MEANS`."""
    first, end, _ = agents.indices(len(now.present))
    values = np.empty((end - first, len(MEANS)))
    _of_agents(
        first, now.cooperativeness, now.reputation, now.reputation_with_liars, now.truth,
        now.requested, now.received, now.provided, values,
    )  # fmt: skip
    return values


def _correlation(now: Snapshot, agents: slice) -> float:
    x, y = now.cooperativeness[agents], now.reputation[agents]
    counted, (one, other) = now.present[agents] & ~np.isnan(y), np.zeros((2, len(x)))
    total = int(counted.sum())
    _centre_ranks(x, x.argsort(kind="stable"), counted, total, one)
    _centre_ranks(y, y.argsort(), counted, total, other)
    return _cosine(one, other)


@kernel("values")
def _of_agents(
    first: int,
    cooperativeness: Floats,
    reputation: Floats,
    with_liars: Floats,
    truth: Floats,
    requested: Ints,
    received: Ints,
    provided: Ints,
    values: Floats2,
) -> None:
    for row in range(len(values)):
        own, agent = values[row], first + row
        own[0], own[1], own[2] = cooperativeness[agent], reputation[agent], truth[agent]
        own[3] = abs(cooperativeness[agent] - reputation[agent])  # eq. 11
        own[4] = abs(truth[agent] - reputation[agent])  # eq. 12
        own[5] = with_liars[agent]  # eq. 10
        own[6] = received[agent] / requested[agent] if requested[agent] else np.nan  # eq. 16
        own[7] = received[agent] / provided[agent] if provided[agent] else np.nan  # eq. 17
        own[8] = provided[agent]


@inlined
def _divide(sums: Floats2, counts: Floats2, per_provided: float) -> None:
    everyone = len(sums) - 1
    for column in range(sums.shape[1]):
        for own in range(everyone):
            sums[everyone, column] += sums[own, column]
            counts[everyone, column] += counts[own, column]
    for own in range(len(sums)):
        for column in range(1, sums.shape[1]):
            sums[own, column] /= counts[own, column]
        sums[own, -1] *= per_provided


@kernel("means", "counted", "differ")
def _group_means(
    bounds: Ints,
    group: Ints,
    present: Mask,
    lapsed: Mask,
    values: Floats2,
    means: Floats2,
    counted: Floats2,
    differ: Mask,
) -> None:
    """Fills each run's rows of `means`, and marks the runs in which cooperativeness differs."""
    rows = len(means) // len(differ)
    for run in range(len(differ)):
        sums, counts = means[run * rows : (run + 1) * rows], counted[run * rows : (run + 1) * rows]
        cooperators, provided_by_cooperators, first = 0, 0, np.nan
        for agent in range(bounds[run], bounds[run + 1]):
            if not present[agent]:
                continue
            own = group[agent]
            sums[own, 0] += 1
            for column in range(values.shape[1]):
                value = values[agent, column]
                if not np.isnan(value):
                    sums[own, column + 1] += value
                    counts[own, column + 1] += 1
            if not lapsed[agent]:
                cooperators += 1
                provided_by_cooperators += int(values[agent, -1])
            if np.isnan(first):
                first = values[agent, 0]
            else:
                differ[run] |= values[agent, 0] != first
        # eq. 15: relative to the mean of the agents that have always cooperated fully.
        per_provided = cooperators / provided_by_cooperators if provided_by_cooperators else np.nan
        _divide(sums, counts, per_provided)


@kernel("ranks")
def _centre_ranks(values: Floats, order: Ints, counted: Mask, total: int, ranks: Floats) -> None:
    """Ties share their mean rank. Agents that are not counted keep theirs."""
    first = below = 0
    while first < len(order):
        last, tied = first + 1, int(counted[order[first]])
        while last < len(order) and values[order[last]] == values[order[first]]:
            tied += counted[order[last]]
            last += 1
        for at in range(first, last):
            if counted[order[at]]:
                ranks[order[at]] = below + (tied - total) / 2
        first, below = last, below + tied


@kernel()
def _cosine(one: Floats, other: Floats) -> float:
    both = first = second = 0.0
    for agent in range(len(one)):
        both += one[agent] * other[agent]
        first += one[agent] ** 2
        second += other[agent] ** 2
    return float(both / np.sqrt(first * second))
