"""Runs `historyReputation`: a server that keeps every rating, and ranks agents by score."""

import functools

import numpy as np

from rmsframework.contract.arguments import History
from rmsframework.contract.feedback import Ratings
from rmsframework.engine.reputation.global_reputation import Added, GlobalReputation
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Ints, first_of, pair_keys, second_of
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import ENGINE, Store
from rmsframework.plugins.dispatch import Arguments
from rmsframework.readers.logs.filling import Filler, MadeUp
from rmsframework.readers.logs.history import LogHistory, PlainHistory
from rmsframework.readers.logs.settings import SECONDS

_HOOK = "historyReputation"
_FIELDS = {"rater": int, "grade": float, "step": int, "row": int}
"""What is kept of a rating, under its subject and its number. `row` is the log's, or -1."""


class Historic(GlobalReputation):
    """A reputation is the share of the scored agents that it beats. With no score, it is 0.5."""

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        if state is not None:
            self._kept = Store.merged(state[f"{self._name} pairs"])
            state = {**state, f"{self._name} pairs": []}
        elif not hasattr(self, "_kept"):
            self._kept = Store()
        super().rebuild(contacts, state)
        self.pair_store = Store()

    def state(self) -> dict[str, list[Store]]:
        return super().state() | {f"{self._name} pairs": [self._kept.of(self.contacts.mine)]}

    def forget(self, subjects: Ints) -> None:
        super().forget(subjects)
        self._kept = self._kept.part(~np.isin(first_of(self._kept.keys), subjects))

    def step(
        self, step: int, ratings: Ratings, grid: Floats | None, added: Added | None = None
    ) -> None:
        self.pair_store = Store()  # It then holds only the pairs of this step.
        _, by_pair = self._pooled(ratings, grid, added)
        assert by_pair is not None
        keys, grade = self.pair_store.keys[by_pair.row], by_pair.value
        row = np.full(len(keys), -1)
        if self.contacts.population.ledger is not None:
            keys, grade, row = self._as_logged(step, keys, grade, added)
        if not len(keys):
            return
        number = second_of(self._kept.keys).max(initial=-1) + 1 + np.arange(len(keys))
        order = (numbered := pair_keys(first_of(keys), number)).argsort()
        new = Store(numbered[order])
        fields = second_of(keys), grade, np.full(len(keys), step), row
        for (name, kind), values in zip(_FIELDS.items(), fields, strict=True):
            new.array(ENGINE + name, dtype=kind)[:] = values[order]
        self._kept = Store.merged([self._kept, new])
        history, random = self._history(), Random(self.seed, step, _HOOK)
        given = self._hooks.call(_HOOK, Arguments(history=history, random=random))
        scores = np.full(max(len(self.contacts.population), history.agents), np.nan)
        scores[: history.agents] = self._hooks.numbers(_HOOK, given, (history.agents,))
        scores = scores[self.subjects]
        known = np.sort(scores[~np.isnan(scores)])
        beaten = known.searchsorted(scores) + known.searchsorted(scores, "right")
        self._values[:] = np.where(np.isnan(scores), 0.5, beaten / max(2 * len(known), 1))

    def _as_logged(
        self, step: int, keys: Ints, grade: Floats, added: Added | None
    ) -> tuple[Ints, Floats, Ints]:
        """Puts the log's own rows in place of the ratings that came from them.

        The engine has rounded those, and left out the neutral ones and ratings of oneself.
        """
        population = self.contacts.population
        ledger = self._filler.ledger
        rows = ledger.by_time[slice(*self._steps.searchsorted([step, step + 1]))]
        rater, subject = ledger.rater[rows], ledger.subject[rows]
        logged = pair_keys(population.successor[subject], population.successor[rater])
        is_true = ~np.isin(logged, [] if added is None else added.keys)
        kept = is_true & (np.isin(logged, keys) | (ledger.grade[rows] == 0.5) | (rater == subject))
        rest = ~np.isin(keys, logged[kept])
        row = np.where(logged == pair_keys(subject, rater), rows, -1)[kept]
        return (
            np.append(logged[kept], keys[rest]),
            np.append(ledger.grade[rows[kept]], grade[rest]),
            np.append(row, np.full(rest.sum(), -1)),
        )

    def _history(self) -> History:
        kept, population = self._kept, self.contacts.population
        row = kept.arrays[f"{ENGINE}row"]
        order = np.flatnonzero(row < 0)
        order = order[second_of(kept.keys[order]).argsort(kind="stable")]
        subject = first_of(kept.keys[order])
        rater, grade, step, _ = (kept.arrays[ENGINE + name][order] for name in _FIELDS)
        if (ledger := population.ledger) is None:
            return PlainHistory(rater, subject, grade, step * float(SECONDS["d"]), len(population))
        latest = ledger.by_time[self._steps.searchsorted(step, "right") - 1]
        is_real = np.zeros(len(ledger.grade), bool)
        is_real[row[row >= 0]] = True
        made = MadeUp(rater, subject, grade, latest)
        return LogHistory(self._filler, made, np.flatnonzero(is_real))

    @functools.cached_property
    def _filler(self) -> Filler:
        assert self.contacts.population.ledger is not None
        return Filler(self.contacts.population.ledger)

    @functools.cached_property
    def _steps(self) -> Ints:
        ledger = self._filler.ledger
        return ledger.step[ledger.by_time]
