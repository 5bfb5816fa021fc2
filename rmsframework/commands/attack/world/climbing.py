"""The search among a world's choices: probes, small moves from the best, and Optuna."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from rmsframework.commands.attack.attacker import BATCH, Tried
from rmsframework.commands.attack.optimiser import Optimiser
from rmsframework.commands.attack.ranges import Range

Attack = dict[str, Any]
"""Dotted keys of `[world]`, with their values."""
_OVERHANG = 0.15
"""Draws go this far past each end of a range and are put back, since an end is often the best."""
_PROBING, _CLIMBING, _AT_RANDOM, _SAMPLING = 0.25, 0.6, 0.68, 0.8
"""The shares of the evaluations by which the probes, the first climb, the random draws and
Optuna's draws end. Climbs and draws take turns in the rest."""
_MILDER, _ALWAYS_TRIED = (1 / 2, 1 / 4, 1 / 8, 1 / 16), 1 / 4
"""Shares of the way from honest behaviour to the textbook attack. The least are tried only while
no attack does more than another."""
_SMALLEST_MOVE = 2**-7


def climb(
    attacker: Any, starts: Sequence[Attack], evaluations: int, seeds: Sequence[int]
) -> Tried[Attack]:
    """Returns each attack that was tried, with its damage. The `starts` come first.

    Its course depends on the seeds and the measurements alone, so a resumed search repeats it.
    """
    search = _Search(attacker, seeds, int(_AT_RANDOM * evaluations))
    search.attempt(starts, len(starts))
    for share in _MILDER:
        if share >= _ALWAYS_TRIED or search.is_flat():
            search.attempt(_milder(attacker, share), int(_CLIMBING * evaluations))
    search.attempt(_probes(attacker), int(_PROBING * evaluations))
    search.climb(int(_CLIMBING * evaluations))
    search.sample(int(_SAMPLING * evaluations))
    for limit in range(len(search.tried), evaluations, BATCH):
        search.climb(evaluations)
        search.sample(min(limit + BATCH, evaluations))
    return search.tried


class _Search:
    """The attacks tried so far. Each method stops once there are `limit` of them."""

    def __init__(self, attacker: Any, seeds: Sequence[int], at_random: int) -> None:
        self._attacker, self._seeds, self._ranges = attacker, seeds, attacker.ranges
        self._optimiser = Optimiser(attacker, self._draw, seeds[0], at_random)
        self.tried = Tried[Attack]()

    def attempt(self, attacks: Iterable[Attack], limit: int) -> None:
        """Tries those of the attacks that are new. They pass through Optuna, so that it learns."""
        seen, count = [attack for attack, _ in self.tried], 0
        for attack in attacks:
            if len(seen) < limit and attack not in seen and self._attacker.accepts(attack):
                places = {key: _place(values, attack[key]) for key, values in self._ranges.items()}
                self._optimiser.enqueue(places, {"attack": attack})
                seen.append(attack)
                count += 1
        self._improve(count)

    def is_flat(self) -> bool:
        return len({damage for _, damage in self.tried}) < 2

    def sample(self, limit: int) -> None:
        while self._improve(min(BATCH, limit - len(self.tried))):
            pass

    def climb(self, limit: int) -> None:
        """Moves one choice of the best attack at a time, by a share of the way to each end.

        Moves thus get finer near an end, and one that helps is repeated. Then the share is halved,
        for those choices only that matter and lie between their ends.
        """
        share, keys = 0.5, list(self._ranges)
        if self.is_flat():
            return
        while keys and share >= _SMALLEST_MOVE:
            keys = [key for key in keys if self._follow(key, share, limit)]
            while share == 0.5 and any(self._get_round(key, limit) for key in keys):
                keys = [key for key in keys if self._follow(key, share, limit)]
            share /= 2

    def _get_round(self, key: str, limit: int) -> bool:
        """Tries the move that failed, toward the nearer end, with each other choice changed too.

        A choice that makes no difference so far may be what lets the move succeed. Returns
        whether one did.
        """
        best = self.tried.ranked()[0]
        moves = _moves(self._ranges[key], best[key], 0.5)
        moved = best | {key: min(moves, key=lambda value: abs(value - best[key]))}
        others = {other: values for other, values in self._ranges.items() if other != key}
        self.attempt(
            (
                moved | {other: value}
                for other, values in others.items()
                for value in _moves(values, best[other], 1)
            ),
            limit,
        )
        return self.tried.ranked()[0] != best

    def _follow(self, key: str, share: float, limit: int) -> bool:
        """Moves one choice for as long as that helps. Returns whether a finer move might."""
        values, best, begun = self._ranges[key], None, len(self.tried)
        while best != (best := self.tried.ranked()[0]):
            self.attempt([best | {key: v} for v in _moves(values, best[key], share)], limit)
        most = max(damage for _, damage in self.tried)
        is_flat = {damage for _, damage in self.tried[begun:]} == {most}
        return not (is_flat or values.choices or best[key] in (values.low, values.high))

    def _improve(self, count: int) -> bool:
        if count <= 0:
            return False
        new = self._optimiser.improve(count, lambda some: self._attacker.damages(some, self._seeds))
        self.tried += new
        return bool(new)

    def _draw(self, trial: Any) -> Attack:
        places = {key: trial.suggest_float(key, -_OVERHANG, 1 + _OVERHANG) for key in self._ranges}
        drawn = {key: self._ranges[key].pick(min(max(at, 0), 1)) for key, at in places.items()}
        return dict(trial.user_attrs.get("attack", self._attacker.textbook | drawn))


def _moves(values: Range, now: Any, share: float) -> list[Any]:
    if values.choices:
        return list(values.choices)
    ends = values.low, values.high
    return list(dict.fromkeys(_toward(values, now, end, share) for end in ends))


def _toward(values: Range, now: float, end: float, share: float) -> float:
    moved = now + share * (end - now)
    plain = round(moved) if values.whole else float(f"{moved:.3g}")
    return min(max(plain, values.low), values.high)


def _place(values: Range, value: Any) -> float:
    """Returns where a value stands among the draws. An end stands in the middle of its overhang."""
    if not values.choices and value in (values.low, values.high):
        return -_OVERHANG / 2 if value == values.low else 1 + _OVERHANG / 2
    place = values.place_of(value)
    return 0.5 if place is None else place


def _honest(attacker: Any) -> Attack:
    known = {key: value for key, value in attacker.unattacked.items() if key in attacker.ranges}
    return {**attacker.textbook, **known}


def _milder(attacker: Any, share: float) -> Iterator[Attack]:
    """Yields honest behaviour with one choice moved a `share` of the way to the textbook's.

    An RMS that stops the textbook attack often lets a little of it pass.
    """
    honest = _honest(attacker)
    for key, values in attacker.ranges.items():
        if not values.choices and honest[key] != attacker.textbook[key]:
            yield honest | {key: _toward(values, honest[key], attacker.textbook[key], share)}


def _probes(attacker: Any) -> Iterator[Attack]:
    """Yields attacks that differ in one choice from the textbook's, or from honest behaviour."""
    for base in (_honest(attacker), attacker.textbook):
        for place in (0.5, 0, 1):
            for key, values in attacker.ranges.items():
                yield base | {key: values.pick(place)}
