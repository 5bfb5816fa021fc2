"""Finds the least attack that succeeds, in few runs."""

from __future__ import annotations

import math
from collections.abc import Callable

_FIRST = 4


def least_percent(probe: Callable[[int], tuple[bool, float]], most: int) -> int | None:
    """The whole percent that succeeds while the one below it fails. None if `most` fails.

    It is the least if a larger attack never does worse. `probe` also gives a margin that rises
    through 0 about where success begins. Margins only choose where to look, never the answer.
    """
    margins: dict[int, float] = {}
    earlier = failing = -1
    winning: int | None = None
    percent, widths = 0, []
    while True:
        succeeds, margins[percent] = probe(percent)
        if succeeds:
            winning = percent
        else:
            earlier, failing = failing, percent
        if winning == failing + 1 or failing == most:
            return winning
        if winning is not None:
            widths.append(winning - failing)
            guess = _root(margins, failing, winning)
            if math.isnan(guess) or (len(widths) > 2 and 2 * widths[-1] > widths[-3]):
                guess = (failing + winning) / 2
            percent = min(max(math.ceil(guess), failing + 1), winning - 1)
        elif earlier < 0:
            percent = min(_FIRST, most)
        else:
            # Large attacks cost the most to simulate, so go at most a little over halfway to 100.
            guess, limit = _root(margins, earlier, failing), min(most, 58 + failing // 2)
            wanted = limit if math.isnan(guess) else math.ceil(min(guess, limit))
            percent = min(max(wanted, failing + len(margins) - 1), limit)


def _root(margins: dict[int, float], one: int, other: int) -> float:
    """Where the line through two margins reaches 0. NaN unless it rises."""
    slope = (margins[other] - margins[one]) / (other - one)
    return one - margins[one] / slope if slope > 0 else math.nan
