"""Scores how well reputations predict a log's ratings, and how well they pick out known frauds."""

import math
from pathlib import Path

import numpy as np

from rmsframework.engine.reputation.centralised import Centralised
from rmsframework.engine.reputation.personal import Personal
from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.arrays import Floats, Mask, first_of, one_number, pair_keys, second_of
from rmsframework.numerics.kernels import mean_rows, ratio, sum_rows
from rmsframework.results import tables
from rmsframework.worlds.forgeries import Forgeries

_BINS = 10
_OBSERVERS_AT_ONCE = 256


class Forecast:
    """The predictions of a replay: each rater's opinion of its subject before the rating's step."""

    def __init__(self, simulation: Simulation) -> None:
        assert simulation.scenario.log is not None
        self._simulation, self._log = simulation, simulation.scenario.log
        self._predicted = np.full(len(self._log.grade), np.nan)
        self._forgeries = Forgeries(simulation)

    def predict(self) -> None:
        """Predict the ratings of the next step. Call this before each step."""
        self._forgeries.count_step()
        simulation, log = self._simulation, self._log
        population, now = simulation.population, log.during(simulation.step)
        rater, subject = (population.successor[ends[now]] for ends in (log.rater, log.subject))
        opinion = simulation.system.opinions_at(pair_keys(rater, subject))
        opinion[~population.present[subject]] = np.nan
        self._predicted[now] = simulation.or_initial(opinion)

    def write(self, names: tables.Row, folder: Path) -> None:
        """Write `replay.csv`, `calibration.csv` and `reputations.csv`, each row led by `names`.

        A rating at the middle of the scale is neither good nor bad, so it is not scored. Neither
        is any rating of a table with no time.
        """
        scored = (self._log.grade != 0.5) & ~np.isnan(self._predicted) & self._log.has_time
        predicted, good = self._predicted[scored], self._log.grade[scored] > 0.5
        share, are_ranks = _mean(good), self._simulation.scenario.traits.historic
        row = {
            **names,
            "ratings": len(good),
            "auc": auc(predicted, ~good),
            "brier": math.nan if are_ranks else _mean((predicted - good) ** 2),
            "brier_baseline": share * (1 - share),
            "bad": int(np.count_nonzero(~good)),
            "neutral": int(np.count_nonzero(self._log.grade == 0.5)),
            "self_ratings": self._log.network.self_loops,
            "steps": self._simulation.step,
            "worst": self._log.scale[0],
            "best": self._log.scale[1],
            "rounded": self._rounded(),
        }
        row |= self._against_frauds() | self._forgeries.columns()
        tables.write_rows(folder / "replay.csv", [row])

        bins = np.minimum((predicted * _BINS).astype(np.int64), _BINS - 1)
        filled = np.flatnonzero(np.bincount(bins))
        calibration = {
            "from": filled / _BINS,
            "to": (filled + 1) / _BINS,
            "ratings": np.bincount(bins, minlength=_BINS)[filled],
            "predicted": mean_rows(bins, predicted, _BINS)[filled],
            "good": mean_rows(bins, good, _BINS)[filled],
        }
        tables.append(folder / "calibration.csv", names | calibration)

        population = self._simulation.population
        agents = np.flatnonzero(population.present)
        labels = [population.labels[agent] for agent in agents.tolist()]
        final = {"agent": labels, "reputation": self._on_own_scale()[agents]}
        tables.append(folder / "reputations.csv", names | final, exact=True)

    def _rounded(self) -> int:
        """Returns how many ratings lost their value, in a log that has more than two values."""
        world, grade = self._simulation.scenario.world, self._log.grade
        keeps_values = world.plugin.graded or self._log.ledger is not None
        if keeps_values or not np.any((grade > grade.min()) & (grade < grade.max())):
            return 0
        return int(np.count_nonzero((grade > 0) & (grade < 1)))

    def _against_frauds(self) -> tables.Row:
        """Returns the scores against known frauds, with "mean rating is bad" as a baseline."""
        simulation, frauds = self._simulation, self._simulation.scenario.frauds
        if frauds is None:
            return {}
        agents = simulation.population.successor[frauds.agent]
        reputation = simulation.or_initial(simulation.system.reputations()[0][agents])
        seen = slice(0, self._log.during(simulation.step).start)
        net = sum_rows(
            self._log.subject[seen], self._log.grade[seen] - 0.5, simulation.scenario.agents
        )
        return {
            "fraud_auc": auc(reputation, frauds.is_fraud),
            "frauds": int(frauds.is_fraud.sum()),
            "frauds_distrusted": int(np.sum(frauds.is_fraud & (reputation < 0.5))),
            "frauds_with_bad_mean": int(np.sum(frauds.is_fraud & (net[frauds.agent] < -1e-9))),
            "benign": int(np.sum(~frauds.is_fraud)),
            "benign_distrusted": int(np.sum(~frauds.is_fraud & (reputation < 0.5))),
            "labels_not_in_log": frauds.unknown,
        }

    def _on_own_scale(self) -> Floats:
        simulation, system = self._simulation, self._simulation.system
        if isinstance(system, Centralised | Personal):
            return one_number(system.published())
        agents = len(simulation.population)
        honest = simulation.population.present & ~simulation.behaviours.liars
        total, holders = np.zeros((2, agents))
        for first in range(0, agents, _OBSERVERS_AT_ONCE):
            keys, values = system.opinions(first, first + _OBSERVERS_AT_ONCE - 1)
            counted = honest[first_of(keys)]
            np.add.at(total, second_of(keys[counted]), one_number(values)[counted])
            np.add.at(holders, second_of(keys[counted]), 1)
        return ratio(total, holders)


def auc(reputation: Floats, bad: Mask) -> float:
    """Returns the chance that a bad case has a lower reputation than a good one. Ties count 0.5."""
    good = np.sort(reputation[~bad])
    if not len(good) or not bad.any():
        return math.nan
    others = np.sort(reputation[bad])  # In order, they are found many times faster.
    below = sum(int(good.searchsorted(others, side).sum()) for side in ("left", "right"))
    return 1 - below / (2 * len(good) * len(others))


def _mean(values: Floats | Mask) -> float:
    return float(values.mean()) if len(values) else math.nan
