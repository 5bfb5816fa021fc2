"""The rounds of tuning: choose the best setting against the attacks known, then attack that one."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Generic

import numpy as np

from rmsframework.commands.attack.attacker import A, Attacker
from rmsframework.commands.attack.market.attacker import MarketAttacker
from rmsframework.commands.attack.search import explore
from rmsframework.commands.tune import proposals
from rmsframework.commands.tune.space import Setting, Space
from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Floats, Floats2
from rmsframework.numerics.intervals import estimate
from rmsframework.results.tables import Row

_BATCH = 4
"""How many settings are tried before the tuner learns. It must not depend on the ranks."""
_PATIENCE = 200
"""How many points are drawn for a batch, before there counts as being no new setting."""
_NEWS = 0.005
"""An attack joins the known ones if it leaves this much less than all of them."""
_FINALISTS = 3


class Tuner(Generic[A]):
    """The settings and attacks tried so far. Its course depends only on seeds and measurements.

    A setting holds only the values that differ from the `default`, so the default itself is `{}`.
    Its own figures are minus a damage, and so better for the RMS if higher. `limit` is the worst
    that the attacker's `cost` may be with no attack.
    """

    def __init__(self, attacker: Attacker[A], space: Space, limit: float | None) -> None:
        self._attacker, self._space, self._default = attacker, space, space.default
        self._floor = None if limit is None else -attacker.cost.sign * limit
        self._least_entry: float | None = getattr(attacker.settings, "min_entry", None)
        self._seeds, self._more = attacker.seeds(1)
        self._plain_counts = attacker.cost is attacker.figure
        """Whether the figure with no attack is like the others, and can be the worst."""
        self._random = np.random.default_rng(self._seeds[0])
        self.known: list[A] = [attacker.unattacked] if self._plain_counts else []
        self.tried: list[Setting] = [] if None in space.point_of(space.default) else [{}]
        self.rounds: list[Row] = []
        self._first_rounds = [0] * len(self.tried)

    def run(self) -> Setting:
        """Returns the best setting. If none reaches the floor, it is the one that comes nearest."""
        listed, rounds = self._attacker.listed, self._attacker.settings.rounds
        left = self._left({}, listed, self._seeds)
        self.known += [listed[at] for at in np.argsort(left, kind="stable")[:2]]
        if len(listed) < 2 and not self._plain_counts:
            # One attack says too little to choose the first settings by.
            self._attack({}, 0)
        for number in range(1, rounds + 1):
            self._try_more(number)
            self._attack(self._ranked()[0], number)
        self._try_more(rounds + 1)
        finalists = self._ranked()[:_FINALISTS]
        if {} in self.tried and {} not in finalists:
            finalists.append({})
        finalists.sort(key=bool)  # The default wins a tie.
        for finalist in finalists:
            self._learn(finalist, listed)
        return finalists[int(self._merit(self._figures(finalists, self._more)).argmax())]

    def against_floor(self, setting: Setting) -> tuple[bool, float]:
        """Returns whether the setting reaches the floors, and its figure with no attack."""
        plain = self._plain(setting, self._more)
        enters = self._least_entry is None or self.entry(setting) >= self._least_entry
        reaches = self._floor is None or plain >= self._floor
        return reaches and enters, -self._attacker.cost.sign * plain

    def entry(self, setting: Setting) -> float:
        """Returns the entry of newcomers to the market. One that cannot be measured counts as 0."""
        attacker = self._attacker.under(rms=setting)
        assert isinstance(attacker, MarketAttacker)
        return float(np.nan_to_num(estimate(attacker.entry(self._more)).mean))

    def settings_tried(self) -> Iterator[Row]:
        """Yields each setting, its first round, and its figures with no attack and at its worst."""
        cost, figure = self._attacker.cost, self._attacker.figure
        figures = self._figures(self.tried, self._seeds)
        plain, worst = -cost.sign * figures[:, 0], -figure.sign * self._worst(figures)
        for at, setting in enumerate(self.tried):
            own = {cost.name: float(plain[at]), f"worst_{figure.name}": float(worst[at])}
            own |= {} if self._least_entry is None else {"entry": float(figures[at, -1])}
            yield self._space.columns(setting) | {"round": self._first_rounds[at]} | own

    def _try_more(self, number: int) -> None:
        dimensions = len(self._space.ranges)
        count = self._attacker.settings.settings or 2 + 2 * dimensions
        if number == 1:
            self._add(proposals.spread_out(dimensions, count, self._random), count, number)
            if not self.tried:
                raise InputError("tune.over: the RMS refuses every setting tried in these ranges")
        for done in range(0, count, _BATCH):
            points = np.array([self._space.point_of(self._default | one) for one in self.tried])
            figures = self._figures(self.tried, self._seeds)
            promising = proposals.promising(points, figures, self._merit, self._random)
            self._add(promising, min(_BATCH, count - done), number)

    def _add(self, points: Iterable[Floats], count: int, number: int) -> None:
        wanted = len(self.tried) + count
        for point in itertools.islice(points, _PATIENCE + count):
            values = self._space.setting_at(point)
            setting = {key: value for key, value in values.items() if value != self._default[key]}
            attacker = self._attacker.under(rms=setting)
            usual = attacker.unattacked, attacker.listed[0]
            if setting not in self.tried and all(map(attacker.accepts, usual)):
                self.tried.append(setting)
                self._first_rounds.append(number)
            if len(self.tried) == wanted:
                return

    def _attack(self, setting: Setting, number: int) -> None:
        """Searches for a new attack on the `setting`, with a quarter of a whole search's effort."""
        attacker = self._attacker.under(rms=setting)
        before = min(self._left(setting, self.known, self._seeds))
        self._learn(setting, attacker.listed)
        starts, new = attacker.starts(self.known), max(attacker.settings.evaluations // 4, 1)
        found = explore(attacker, starts, len(starts) + new, attacker.seeds(1 + number)[0]).ranked()
        self._learn(setting, found[:_FINALISTS])
        left = self._left(setting, self.known, self._seeds)
        worst, sign = attacker.described(self.known[left.index(min(left))]), -attacker.figure.sign
        row = {"before": sign * before, "after": sign * min(left), "attack": worst}
        self.rounds.append({"round": number, **self._space.columns(setting), **row})

    def _learn(self, setting: Setting, attacks: Sequence[A]) -> None:
        """Adds the worst of the `attacks` to those known, if it is worse for this setting."""
        least = min(self._left(setting, self.known, self._seeds))
        left = self._left(setting, attacks, self._seeds) if attacks else []
        if left and min(left) < least - _NEWS:
            self.known.append(attacks[left.index(min(left))])

    def _ranked(self) -> list[Setting]:
        merit = self._merit(self._figures(self.tried, self._seeds))
        return [self.tried[at] for at in np.argsort(-merit, kind="stable")]

    def _figures(self, settings: Sequence[Setting], seeds: Sequence[int]) -> Floats2:
        """Returns a row for each setting: its figure with no attack, then under each known one.

        If entry has a floor, that comes last. A floor is held to more seeds than the rest, since a
        setting is often chosen close to it.
        """
        attacker, plain = self._attacker, seeds if self._floor is None else self._more
        attacks = self.known[self._plain_counts :]
        runs = [*((attacker.unattacked, s) for s in plain), *itertools.product(attacks, seeds)]
        # All are asked for at once, to keep all ranks busy.
        attacker.measure([attacker.under(rms=s).request(*run) for s in settings for run in runs])
        rows = [[self._plain(s, plain), *self._left(s, attacks, seeds)] for s in settings]
        if self._least_entry is None:
            return np.array(rows)
        return np.column_stack([rows, list(map(self.entry, settings))])

    def _plain(self, setting: Setting, seeds: Sequence[int]) -> float:
        attacker = self._attacker.under(rms=setting)
        return -attacker.damages([attacker.unattacked], seeds, attacker.cost)[0]

    def _left(self, setting: Setting, attacks: Sequence[A], seeds: Sequence[int]) -> list[float]:
        """A setting whose damage cannot be measured gets the figure of the user's own setting."""
        own = self._attacker.under(rms=setting).damages(attacks, seeds)
        if not all(map(math.isfinite, own)):
            usual = self._attacker.damages(attacks, seeds)
            own = [a if math.isfinite(a) else b for a, b in zip(own, usual, strict=True)]
        return [-damage if math.isfinite(damage) else 0.0 for damage in own]

    def _worst(self, figures: Floats2) -> Floats:
        first, end = 0 if self._plain_counts else 1, None if self._least_entry is None else -1
        worst: Floats = figures[:, first:end].min(axis=1)
        return worst

    def _merit(self, figures: Floats2) -> Floats:
        """Rates each row by its worst. Those under the floor come last, by how near they get."""
        worst, shortfall = self._worst(figures), np.zeros(len(figures))
        for floor, column in ((self._floor, 0), (self._least_entry, -1)):
            shortfall += 0 if floor is None else np.maximum(floor - figures[:, column], 0)
        return np.where(shortfall > 0, worst.min() - shortfall, worst)
