"""Accuracy (TOCS eq. 10-13), utility and fairness (eq. 15-17), and rank correlation."""

from __future__ import annotations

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
"""The columns of `group_means`, after the number of agents."""


def group_means(now: Snapshot, group: Ints, groups: int, lapsed: Mask) -> Floats2:
    """Returns a row of means for each group and one for everyone. NaN values are left out."""
    means = np.zeros((groups + 1, 1 + len(MEANS)))
    _group_means(
        group, now.present, lapsed, now.cooperativeness, now.reputation, now.reputation_with_liars,
        now.truth, now.requested, now.received, now.provided, means,
    )  # fmt: skip
    return means


def rank_correlation(now: Snapshot) -> float:
    """Returns Spearman's correlation of reputation with cooperativeness, NaN if one is constant."""
    if not _differ(now.cooperativeness, now.present):
        return np.nan
    return _spearman(
        now.cooperativeness,
        now.cooperativeness.argsort(kind="stable"),
        now.reputation,
        now.reputation.argsort(),
        now.present,
    )


@inlined
def _add(sums: Floats2, counts: Floats2, group: int, column: int, value: float) -> None:
    if not np.isnan(value):
        sums[group, column] += value
        counts[group, column] += 1


@kernel("sums")
def _group_means(
    group: Ints,
    present: Mask,
    lapsed: Mask,
    cooperativeness: Floats,
    reputation: Floats,
    with_liars: Floats,
    truth: Floats,
    requested: Ints,
    received: Ints,
    provided: Ints,
    sums: Floats2,
) -> None:
    counts = np.zeros(sums.shape)
    cooperators = provided_by_cooperators = 0
    for agent in range(len(group)):
        if not present[agent]:
            continue
        own, got = group[agent], received[agent]
        sums[own, 0] += 1
        _add(sums, counts, own, 1, cooperativeness[agent])
        _add(sums, counts, own, 2, reputation[agent])
        _add(sums, counts, own, 3, truth[agent])
        _add(sums, counts, own, 4, abs(cooperativeness[agent] - reputation[agent]))  # eq. 11
        _add(sums, counts, own, 5, abs(truth[agent] - reputation[agent]))  # eq. 12
        _add(sums, counts, own, 6, with_liars[agent])  # eq. 10
        _add(sums, counts, own, 7, got / requested[agent] if requested[agent] else np.nan)  # eq. 16
        _add(sums, counts, own, 8, got / provided[agent] if provided[agent] else np.nan)  # eq. 17
        _add(sums, counts, own, 9, provided[agent])
        if not lapsed[agent]:
            cooperators += 1
            provided_by_cooperators += provided[agent]
    everyone = len(sums) - 1
    for column in range(sums.shape[1]):
        for own in range(everyone):
            sums[everyone, column] += sums[own, column]
            counts[everyone, column] += counts[own, column]
    for own in range(len(sums)):
        for column in range(1, sums.shape[1]):
            sums[own, column] /= counts[own, column]
        # eq. 15: relative to the mean of the agents that have always cooperated fully.
        sums[own, 9] *= cooperators / provided_by_cooperators if provided_by_cooperators else np.nan


@kernel()
def _differ(values: Floats, among: Mask) -> bool:
    first = np.nan
    for agent in range(len(values)):
        if among[agent]:
            if np.isnan(first):
                first = values[agent]
            elif values[agent] != first:
                return True
    return False


@inlined
def _centred_ranks(values: Floats, order: Ints, counted: Mask, total: int) -> Floats:
    """Ties share their mean rank. Agents that are not counted get 0."""
    ranks = np.zeros(len(values))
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
    return ranks


@kernel()
def _spearman(x: Floats, x_order: Ints, y: Floats, y_order: Ints, present: Mask) -> float:
    counted, total = np.zeros(len(x), np.bool_), 0
    for agent in range(len(x)):
        counted[agent] = present[agent] and not np.isnan(y[agent])
        total += counted[agent]
    one, other = (
        _centred_ranks(x, x_order, counted, total),
        _centred_ranks(y, y_order, counted, total),
    )
    both = first = second = 0.0
    for agent in range(len(x)):
        both += one[agent] * other[agent]
        first += one[agent] ** 2
        second += other[agent] ** 2
    return float(both / np.sqrt(first * second))
