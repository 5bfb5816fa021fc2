"""An evolutionary search for the most harmful coalition."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from rmsframework.commands.attack.attacker import BATCH, Tried
from rmsframework.commands.attack.market.coalition import Coalition
from rmsframework.commands.attack.market.policy import is_policy
from rmsframework.commands.attack.market.probes import probes
from rmsframework.commands.attack.market.variation import Variation
from rmsframework.commands.attack.repertoire import Repertoire

_PATIENCE = 50
"""How many draws each place in a batch gets, before there counts as being no new coalition."""
_PROBING = 0.3
"""The greatest share of the evaluations that goes to probes."""
_EXPLORING = 0.5
"""The share of the evaluations until which most other coalitions are drawn at random."""


def evolve(
    attacker: Any, starts: Sequence[Any], evaluations: int, seeds: Sequence[int]
) -> Tried[Any]:
    """Returns each coalition that was tried, with its damage. The `starts` come first.

    Its course depends on the seeds and the measurements alone, so a resumed search repeats it.
    """
    variation, tried, seen = Variation(attacker.repertoire, seeds[0]), Tried[Coalition](), {""}

    def is_new(coalition: Coalition) -> bool:
        before = len(seen)
        seen.add(attacker.identity(coalition))
        return len(seen) > before

    def attempt(coalitions: Iterable[Coalition], most: int) -> int:
        """Measures so many of those that are valid and new. Returns how many there were."""
        batch = list(itertools.islice(filter(is_new, coalitions), max(most, 0)))
        tried.extend(zip(batch, attacker.damages(batch, seeds), strict=True))
        return len(batch)

    def offspring() -> Coalition:
        progress = len(tried) / evaluations
        if not tried or variation.chance(0.8 if progress < _EXPLORING else 0.1):
            return variation.drawn()
        # The choice of parents narrows from about the best twelve to the best two.
        best, decay = tried.ranked(), 1 - 1 / (2 + 10 * (1 - progress) ** 2)
        if not variation.chance(progress**2):
            best = _best_of_each_kind(best, attacker.repertoire)
        weights = [decay**place for place in range(len(best))]
        return variation.changed(variation.pick(best, weights), variation.pick(best[:24]))

    attempt((one for one in starts if not is_policy(one, attacker.repertoire)), len(starts))
    shuffled = variation.shuffled(list(probes(tried.ranked(), attacker.repertoire)))
    attempt(shuffled, min(int(_PROBING * evaluations), evaluations - len(tried)))
    while (count := min(BATCH, evaluations - len(tried))) > 0:
        if not attempt((offspring() for _ in range(count * _PATIENCE)), count):
            break
    return tried


def _best_of_each_kind(best: Sequence[Coalition], repertoire: Repertoire) -> list[Coalition]:
    """Keeps one coalition for each way of serving, so that an early lead does not crowd out all."""
    kinds: dict[frozenset[str], Coalition] = {}
    for coalition in best:
        names = {table["name"] for role in coalition.roles for table in role.behaviours}
        names -= set(repertoire.purposes["lie"])
        waits = {"(wait)" for role in coalition.roles if role.wait}
        kinds.setdefault(frozenset(names | waits), coalition)
    return list(kinds.values())
