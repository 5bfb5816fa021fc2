"""An attack on a log: how its accounts behave, the rows that they add, and what those cost."""

from __future__ import annotations

import functools
import inspect
from typing import Any, NamedTuple

import attrs
import numpy as np

from rmsframework.commands.audit.settings import AuditPrices
from rmsframework.numerics.arrays import Floats, Ints, find, pair_keys
from rmsframework.plugins.dispatch import blaming
from rmsframework.plugins.registry import Registry
from rmsframework.readers.logs.filling import Filler, MadeUp
from rmsframework.readers.logs.history import LogHistory
from rmsframework.readers.logs.ledger import nearest
from rmsframework.readers.logs.settings import SECONDS

DAY = SECONDS["d"]
MOST_FILLERS = 320
_NEAR = 40
RIVALS = "(rivals)"
"""The move that gives the subjects next to the line a rival's grade."""
Rows = tuple[Ints, Ints, Floats, Floats]
"""The rater, subject and grade of some ratings, and their days before the log's end."""


@attrs.frozen(cache_hash=True)
class Tactic:
    """How some accounts behave, however many they are."""

    takeover: str = ""
    """The order in which real accounts are taken over. With none, the accounts are new."""
    mild: float = 0
    rival_mild: float = 0
    """How far the grades for the target and for its rivals keep from the end of the scale."""
    age: float = 0
    lead: float = 0
    """The days before the log's end at which the accounts begin, and at which they attack."""
    is_dated: bool = False
    """Whether the log says when an account was opened, so that it can age without a rating."""
    drip: bool = False
    """Whether the attack is spread from the one day to the other."""
    move: str = ""
    fillers: int = 0
    """The move by which each account earns credit, and with how many ratings."""
    tops_up: bool = False
    """Whether the ratings of rivals are shared out among the accounts, and count as fillers."""
    ring: int = 0
    """For how many of the others each account vouches."""
    sponsor: int = -1
    sponsor_is_new: bool = False
    """An agent whose account is used to vouch for all of them."""
    hubs: int = 0
    """So many new accounts vouch in a circle, and get the ratings in the target's place."""
    repeats: int = 1
    apart: bool = False
    """Whether each subject has accounts of its own."""
    fill: tuple[tuple[str, Any], ...] = ()

    def but(self, **changes: Any) -> Tactic:
        """Returns it with these changes, and with nothing set that then has no effect."""
        new = attrs.evolve(self, **changes)
        can_age = new.fillers or new.ring or new.drip or new.is_dated
        age = max(new.age, new.lead) if can_age else new.lead
        move = new.move if new.fillers else ""
        return attrs.evolve(new, age=age, drip=new.drip and age > new.lead, move=move)

    @property
    def openers(self) -> int:
        """The fillers that no rating of a rival replaces, since they come before the attack."""
        return int(self.age > self.lead)

    def price(self, prices: AuditPrices, most: Any, ratings: Any) -> Any:
        """Returns about what so many ratings cost, if one subject gets at `most` so many."""
        is_spread = self.drip and not (self.fillers or self.ring or self.is_dated)
        each = prices.takeover if self.takeover else prices.account
        each += prices.day * ((self.age + self.lead) / 2 if is_spread else self.age)
        each += prices.rating * (self.fillers + self.ring + (self.sponsor >= 0))
        accounts = np.ceil((ratings if self.apart else most) / self.repeats)
        if self.tops_up:
            ratings = np.maximum(ratings - (self.fillers - self.openers) * accounts, most)
        sponsor = prices.account if self.sponsor_is_new else prices.takeover
        return each * accounts + prices.rating * ratings + sponsor * (self.sponsor >= 0)


class Squad(NamedTuple):
    """Accounts that give each subject its count of ratings. All but the first `own` are rivals."""

    tactic: Tactic
    subjects: tuple[int, ...]
    counts: tuple[int, ...]
    own: int = 1


Attack = tuple[Squad, ...]


class Bill(NamedTuple):
    """What fake rows use up. `days` adds up, for each account, those since it was first used."""

    accounts: int
    takeovers: int
    ratings: int
    days: float

    def price(self, prices: AuditPrices) -> float:
        each = prices.account, prices.takeover, prices.rating, prices.day
        return round(float(np.dot(self, each)), 9)


class Moves:
    """The plugins' moves. Each is asked once for its scripts on a log."""

    def __init__(self, registry: Registry, filler: Filler) -> None:
        self._registry, self.names = registry, registry.usable("move")
        self._history = LogHistory(filler, MadeUp.none())
        self._scripts: dict[tuple[str, bool], Any] = {}

    def scripts(self, name: str, promotes: bool) -> Any:
        if (name, promotes) not in self._scripts:
            move = self._registry.load("move", name)
            self._scripts[name, promotes] = move(self._history, promotes)
        return self._scripts[name, promotes]

    def words(self, name: str) -> str:
        doc = inspect.getdoc(self._registry.load("move", name)) or f"make the move {name}"
        return doc.splitlines()[0].rstrip(".")


class Planner:
    """What turns attacks on one `target` into rows. It promotes if `sign` is 1, and else buries."""

    def __init__(
        self,
        filler: Filler,
        moves: Moves,
        patience: float,
        target: int,
        sign: int,
    ) -> None:
        self.filler, self.ledger, self.moves = filler, filler.ledger, moves
        self.patience, self.target, self.sign = patience, target, sign
        self.orders: dict[str, Ints] = {}
        """Real raters, in each order in which they may be taken over."""
        self.rivals: Ints = np.zeros(0, np.int64)
        """The subjects next to the line, which the move `RIVALS` rates."""
        self._scripts: dict[str, tuple[Any, Any]] = {}

    def grades(self, tactic: Tactic) -> Floats:
        """Returns the grade that the target gets, and that which its rivals get."""
        wanted = np.array([1 - tactic.mild, tactic.rival_mild])
        return self._on_scale(wanted if self.sign > 0 else 1 - wanted)

    def rows(self, attack: Attack) -> MadeUp:
        parts: list[Rows] = []
        free = self.ledger.agents + 1  # The first new agent is a new subject.
        for squad in (one for one in attack if any(one.counts)):
            parts += self._of(squad, free)
            free = max(free, *(int(part[0].max(initial=0)) + 1 for part in parts))
        if not parts:
            return MadeUp.none()
        rater, subject, grade, days = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(-days, kind="stable") if days.any() else slice(None)
        fill = {name: value for squad in attack for name, value in squad.tactic.fill}
        made = MadeUp(rater[order], subject[order], grade[order], self.row_at(days[order]), fill)
        if (last := attack[-1].tactic).is_dated and last.age and not last.takeover:
            return attrs.evolve(made, opened=int(self.row_at(np.array([last.age]))[0]))
        return made

    def row_at(self, days: Floats) -> Ints:
        """Returns the last real rows so many days before the end, or the first within patience."""
        times = self.ledger.times
        earliest = times.searchsorted(times[-1] - self.patience * DAY)
        latest = times.searchsorted(times[-1] - days * DAY, "right") - 1
        return np.asarray(self.ledger.by_time[np.maximum(latest, earliest)])

    def bill(self, made: MadeUp) -> Bill:
        raters, first = np.unique(made.rater, return_index=True)
        new = int(np.count_nonzero(raters >= self.ledger.agents))
        days = (self.ledger.times[-1] - self.filler.joined(made)[first]).sum() / DAY
        return Bill(new, len(raters) - new, len(made), round(float(days), 6))

    def _of(self, squad: Squad, free: int) -> list[Rows]:
        tactic, subjects, counts = squad.tactic, np.array(squad.subjects), np.array(squad.counts)
        whose = np.repeat(np.arange(len(counts)), counts)
        nth = np.arange(len(whose)) - (counts.cumsum() - counts)[whose]
        needed, account = -(-counts // tactic.repeats), nth // tactic.repeats
        if tactic.apart or tactic.tops_up:
            account += (needed.cumsum() - needed)[whose]
            account %= needed.sum() if tactic.apart else needed.max()
        if tactic.takeover:
            rater = self._taken(self.orders[tactic.takeover], subjects, whose, account)
            rater, whose, nth = (column[rater >= 0] for column in (rater, whose, nth))
        else:
            rater = free + account
        days = np.full(len(rater), float(tactic.lead))
        if tactic.drip:
            days += (tactic.age - tactic.lead) * (1 - (nth + 1) / counts[whose])
        grade = self.grades(tactic)[(whose >= squad.own).astype(int)]
        if tactic.hubs:
            hubs = max(free, rater.max(initial=0) + 1) + np.arange(tactic.hubs)
            rated = np.append(hubs[nth % len(hubs)], np.roll(hubs, 1))
            best, days = (np.full(len(rated), x) for x in (self.filler.levels[-1], tactic.lead))
            return [(np.append(rater, hubs), rated, best, days)]
        attacking = rater, subjects[whose], grade, days
        return [attacking, *([] if tactic.takeover else self._prepared(tactic, attacking, free))]

    def _prepared(self, tactic: Tactic, attacking: Rows, free: int) -> list[Rows]:
        """Returns the ratings by which the accounts earn credit, before they attack."""
        rater, subject, _, days = attacking
        accounts, parts = np.arange(free, rater.max() + 1), list[Rows]()

        def vouching(raters: Ints, subjects: Ints) -> Rows:
            best = np.full(len(raters), self.filler.levels[-1])
            return raters, subjects, best, np.full(len(raters), float(tactic.age))

        for hop in range(1, min(tactic.ring + 1, len(accounts))):
            parts.append(vouching(accounts, np.roll(accounts, hop)))
        if tactic.sponsor >= 0:
            parts.append(vouching(np.full(len(accounts), tactic.sponsor), accounts))
        if tactic.fillers:
            script = (accounts - free) % len((scripts := self._scripts_of(tactic.move))[0])
            if tactic.tops_up:  # Fillers on rivals would come and go with the counts.
                order = np.isin(scripts[0], self.rivals[:_NEAR]) | (scripts[0] < 0)
                order = order.argsort(axis=1, kind="stable")
                scripts = (
                    np.take_along_axis(scripts[0], order, 1),
                    np.take_along_axis(scripts[1], order, 1),
                )
            rated, grades = (column[script, : tactic.fillers] for column in scripts)
            if tactic.move == RIVALS:
                grades = np.full(grades.shape, self.grades(tactic)[1])
            attacks = np.zeros(len(accounts))
            np.maximum.at(attacks, rater - free, days)
            share = np.arange(rated.shape[1]) / rated.shape[1]
            when = tactic.age - np.outer(tactic.age - attacks, share)
            raters = np.broadcast_to(accounts[:, None], rated.shape)
            is_taken = find(np.sort(pair_keys(rater, subject)), pair_keys(raters, rated).ravel())[1]
            kept = (rated >= 0) & ~is_taken.reshape(rated.shape)
            if tactic.tops_up:
                done = np.bincount(rater[subject != self.target] - free, minlength=len(accounts))
                kept &= (
                    kept.cumsum(axis=1)
                    <= np.maximum(tactic.fillers - done, tactic.openers)[:, None]
                )
            parts.append((raters[kept], rated[kept], grades[kept], when[kept]))
        return parts

    def _scripts_of(self, move: str) -> tuple[Any, Any]:
        """Returns the subjects, padded with -1, and the grades, with a row for each script."""
        if move not in self._scripts:
            with blaming(f"move {move!r}", "moves"):
                if move in self.moves.names:
                    given = self.moves.scripts(move, self.sign > 0)
                else:
                    given = [(self.rivals, np.zeros(len(self.rivals)))]
                rated = np.full((max(len(given), 1), MOST_FILLERS), -1)
                grades = np.zeros(rated.shape)
                for at, (subjects, wanted) in enumerate(given):
                    subjects, wanted = np.asarray(subjects, int), np.asarray(wanted, float)
                    first = np.sort(np.unique(subjects, return_index=True)[1])
                    first = first[self.ledger.is_subject[subjects[first]]]
                    first = first[subjects[first] != self.target][:MOST_FILLERS]
                    rated[at, : len(first)], grades[at, : len(first)] = (
                        subjects[first],
                        wanted[first],
                    )
            self._scripts[move] = rated, self._on_scale(grades)
        return self._scripts[move]

    def _taken(self, order: Ints, subjects: Ints, whose: Ints, account: Ints) -> Ints:
        """Returns for each rating the next rater who has not rated its subject, or else -1."""
        order = order[: 2 * int(account.max()) + 50]
        keys = pair_keys(order[None, :], subjects[:, None])
        may = ~find(self.rated, keys.ravel())[1].reshape(keys.shape) & (order != subjects[:, None])
        free, raters = may.sum(axis=1), np.append(order[np.nonzero(may)[1]], -1)
        return raters[np.where(account < free[whose], (free.cumsum() - free)[whose] + account, -1)]

    @functools.cached_property
    def rated(self) -> Ints:
        """The sorted keys of the log's raters and subjects."""
        return np.sort(pair_keys(self.ledger.rater, self.ledger.subject))

    def _on_scale(self, grades: Floats) -> Floats:
        return self.filler.levels[nearest(self.filler.levels, grades)]
