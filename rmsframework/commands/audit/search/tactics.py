"""The tactics that an audit's search starts from, and those that differ from one in one choice."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rmsframework.commands.audit.search.attacks import MOST_FILLERS, Planner, Tactic
from rmsframework.readers.logs.ledger import nearest

PLAIN = Tactic()
_DAYS = (0, 1, 7, 30, 90, 365)
_MANY = 10**6


class Tactics:
    """The choices that a log leaves an attacker."""

    def __init__(self, planner: Planner, sponsors: list[int]) -> None:
        self._planner, self._patience = planner, planner.patience
        ledger, filler = planner.ledger, planner.filler
        self._sponsors = [] if ledger.two_sided else sponsors
        self._days = sorted({*(day for day in _DAYS if day < self._patience), self._patience})
        self._moves = planner.moves.names
        self._plain = Tactic(
            is_dated=any(
                way == "opening" and name not in filler.fill for name, way in filler.ways.items()
            )
        )
        self.loop = (
            self._sponsored(PLAIN, planner.target) if planner.target in self._sponsors else None
        )
        """The tactic in which the target vouches for the accounts that rate it."""
        self._repeats = (1, 3, 10, _MANY) if (np.diff(planner.rated) == 0).any() else (1,)
        steps = np.sort(1 - filler.levels if planner.sign > 0 else filler.levels)
        self.mild = sorted({0.0, *steps[nearest(steps, np.arange(1, 7) / 10)].tolist()} - {1.0})
        self._fills = [(name, one) for name in filler.chosen for one in filler.choices(name)]

    def _sponsored(self, one: Tactic, agent: int) -> Tactic:
        return one.but(sponsor=agent, sponsor_is_new=agent >= self._planner.ledger.agents)

    def drawn(self, random: np.random.Generator) -> Tactic:
        def any_of(values: Sequence[Any]) -> Any:
            return values[int(random.integers(len(values)))]

        lead, age = sorted([any_of([0, 0, *self._days]), any_of([self._patience, *self._days])])
        one = self._plain.but(age=age, lead=lead, drip=any_of([False, True]))
        one = one.but(mild=any_of([0, 0, *self.mild]), repeats=any_of(self._repeats))
        one = one.but(fill=tuple(sorted(dict(any_of(self._fills) for _ in self._fills).items())))
        if self._moves:
            fillers = any_of([0, 1, 2, 3, 5, 9, 14, 30, 50])
            one = one.but(move=any_of(self._moves), fillers=fillers, age=age)
        if self._sponsors:
            one = self._sponsored(one.but(ring=any_of([0, 0, 1, 4])), any_of([-1, *self._sponsors]))
        return one

    def families(self) -> list[list[Tactic]]:
        """Returns starts that only attack, that earn credit first, and that use real accounts."""
        old, plain = self._patience, self._plain
        simple = [plain, plain.but(lead=old), plain.but(age=old), plain.but(age=old, drip=True)]
        simple += [plain.but(mild=mild) for mild in self.mild[1::2]]
        simple += [plain.but(fill=(one,)) for one in self._fills]
        simple += [plain.but(repeats=self._repeats[-1])]
        earning = [plain.but(move=move, fillers=20, age=old) for move in self._moves]
        for move in self._moves[:1]:
            earning += [plain.but(move=move, fillers=n, age=old) for n in (1, 5, 100)]
            earning += [plain.but(move=move, fillers=n, age=old, drip=True) for n in (3, 20)]
        for sponsor in self._sponsors:
            earning += [plain.but(ring=1), self._sponsored(plain, sponsor)]
        real = [PLAIN.but(takeover=order) for order in self._planner.orders]
        real += [one.but(lead=old / 2) for one in real[:1]]
        return [list(dict.fromkeys(family)) for family in (simple, earning, real) if family]

    def fillers(self, one: Tactic) -> Iterator[Tactic]:
        now = one.fillers
        counts = {now // 4, now // 2, now * 3 // 4, now - 1, now + 1, now * 4 // 3, now * 2}
        for count in sorted(counts) if now else ():
            yield one.but(fillers=min(count, MOST_FILLERS))

    def moves(self, one: Tactic) -> Iterator[Tactic]:
        yield from (one.but(move=move) for move in self._moves)

    def values(self, one: Tactic) -> Iterator[Tactic]:
        at = self.mild.index(one.mild)
        yield from (one.but(mild=mild) for mild in self.mild[max(at - 1, 0) : at + 3])
        for name, value in self._fills:
            yield one.but(fill=tuple(sorted({**dict(one.fill), name: value}.items())))

    def times(self, one: Tactic) -> Iterator[Tactic]:
        def near(days: float) -> list[float]:
            ladder = sorted(self._days, key=lambda day: abs(np.log((day + 1) / (days + 1))))[:4]
            scaled = (min(round(days * by, 1), self._patience) for by in (0.5, 0.85, 1.5))
            return [0, *ladder, *scaled]

        yield from (one.but(age=days, lead=min(days, one.lead)) for days in near(one.age))
        yield from (one.but(lead=days) for days in near(one.lead))
        yield one.but(drip=not one.drip, age=one.age or self._patience)
        yield one.but(drip=True, age=min(30, self._patience), lead=0)

    def accounts(self, one: Tactic) -> Iterator[Tactic]:
        yield from (one.but(repeats=repeats) for repeats in self._repeats)
        if one.takeover:
            yield from (one.but(takeover=order) for order in self._planner.orders)
        elif self._sponsors:
            yield from (one.but(ring=n) for n in (0, one.ring // 2, one.ring + 1, 2 * one.ring))
            yield from (self._sponsored(one, agent) for agent in (-1, *self._sponsors))

    def simpler(self, one: Tactic) -> dict[object, Tactic]:
        """Returns it with each needless-looking choice undone, under lasting keys."""
        options: dict[object, Tactic] = {"drip": one.but(drip=False), "fill": one.but(fill=())}
        options["mild"] = one.but(mild=0, rival_mild=0)
        for days in (day for day in self._days if day < one.age):
            options["age", days] = one.but(age=days, lead=min(days, one.lead))
        options["lead"] = one.but(lead=0)
        return {key: other for key, other in options.items() if other != one}
