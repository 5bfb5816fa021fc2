"""The claims of the paper's section 4, each with the tolerance that its wording gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import attrs
import numpy as np

from rmsframework import Claim, Floats, Result

Results = Mapping[str, Result]
_ALL = "(all)"
_EXPERIMENTS = {5: (30, 0), 1: (30, 3), 6: (40, 2), 3: (30, 4), 2: (40, 3), 4: (30, 8)}
"""Each experiment's verification in percent and penalty, from most to fewest fakes in the paper."""
_CHOSEN_ON = (5, 1)
"""The experiments on which the values of the missing Table 1 were chosen."""
_READINGS = {
    5: {"faking = 1": "always-faking"},
    3: {"chain_deletes = true": "chain-deletes-30"},
    2: {"chain_deletes = true": "chain-deletes-40", "100 peers": "hundred-peers"},
    4: {"chain_deletes = true": "chain-deletes-30"},
}
"""For an experiment, each other reading under which it is run too, and that run's scenario."""
_IN_PROGRESS = {30: "in-progress-only", 40: "in-progress-only-40"}
"""The scenarios of the one reading under which all six are run, by their verification."""

_WORDINGS = {
    "almost": (0.9, 1.0),
    "more than": (1.0, 1.1),
    "less than": (-np.inf, 1.0),
}
"""The least and the most that agree with a figure of the paper, as multiples of it."""
_INAUTHENTIC = {
    5: ("about", 0.63),
    1: ("about", 0.28),
    6: ("about", 0.16),
    3: ("about", 0.12),
    2: ("less than", 0.01),
    4: ("about", 0.007),
}
_POINTS = {
    5: {"loyal": ("about", 70), "malicious": ("more than", 2800)},
    1: {"loyal": ("about", 700), "malicious": ("more than", 200)},
    6: {"loyal": ("more than", 900), "malicious": ("about", 100)},
    3: {"loyal": ("more than", 1200), "malicious": ("about", 40)},
    2: {"loyal": ("almost", 1400), "malicious": ("less than", 9)},
    4: {"loyal": ("almost", 1300), "malicious": ("less than", 7)},
}
_COMEBACK = {1: ("about", 0.41), 2: ("less than", 0.01), 3: ("about", 0.12)}
_EXCLUDED = (
    (6, "malicious", "most", 0.5, np.inf),
    (3, "malicious", "not all", -np.inf, 24 / 25),
    (2, "malicious", "all", 1.0, np.inf),
    (4, "malicious", "all", 1.0, np.inf),
    (4, "loyal", "none", -np.inf, 0.0),
)
"""How many of a group's 25 peers end under the lower threshold, and the bounds of their share."""


@attrs.frozen
class _Experiment:
    """One of the paper's six experiments, whose measures have a value for each replicate."""

    results: Results
    number: int

    def end(self, metric: str = "inauthentic", group: str = _ALL, scenario: str = "") -> Floats:
        """Returns a measure after the last turn. `scenario` names a variant of the experiment."""
        result, where = self._point(scenario)
        return result.settled_runs(group, metric, where)

    def inauthentic_at(self, turn: int) -> Floats:
        """Returns the inauthentic share at `turn`, or NaN if the runs did not record it."""
        result, where = self._point("")
        turns, shares = result.curve_runs(_ALL, "inauthentic", where)
        return shares[:, turns == turn].ravel() if turn in turns else np.full(len(shares), np.nan)

    def in_comeback_mode(self) -> Floats:
        return self.end(scenario=f"comeback-{_EXPERIMENTS[self.number][0]}")

    def judged(self, judge: Callable[[Floats], Claim], metric: str, group: str = _ALL) -> Claim:
        """Returns a claim on a final measure, with what the other readings give."""
        claim = judge(self.end(metric, group))
        refitted = {"verify_finished = false, refitted": _IN_PROGRESS[_EXPERIMENTS[self.number][0]]}
        for change, scenario in (_READINGS.get(self.number, {}) | refitted).items():
            claim = claim.with_reading(change, judge(self.end(metric, group, scenario)))
        return claim

    def _point(self, scenario: str) -> tuple[Result, dict[str, int]]:
        verification, penalty = _EXPERIMENTS[self.number]
        result = self.results[scenario or f"verify-{verification}"]
        return result, {"rms.penalty": penalty} if "rms.penalty" in result["runs"] else {}


Experiments = Mapping[int, _Experiment]


def claims(results: Results) -> Iterator[Claim]:
    """Yields the study's claims, given the result of each scenario."""
    experiments = {number: _Experiment(results, number) for number in _EXPERIMENTS}
    yield from _shares(experiments)
    yield from _trends(experiments)
    yield from _points(experiments)
    yield from _exclusions(experiments)
    yield from _comeback_mode(experiments)
    yield from _larger_network(experiments[1])


def _worded(claim: str, paper: tuple[str, float], ours: Floats, kind: str = "predicted") -> Claim:
    wording, figure = paper
    if wording == "about":
        near = Claim.near(claim, figure, ours, round(figure / 10, 6), kind=kind)
        return attrs.evolve(near, paper=f"about {figure:g}")
    least, most = (factor * figure for factor in _WORDINGS[wording])
    return Claim.between(claim, f"{wording} {figure:g}", ours, least, most, kind=kind)


def _shares(experiments: Experiments) -> Iterator[Claim]:
    """All of these are fitted, since `verify_finished` was chosen with the six shares in view."""
    yield Claim.rising(
        "Fig. 1: the inauthentic share rises over experiments 4, 2, 3, 6, 1 and 5",
        [experiments[number].end() for number in reversed(_EXPERIMENTS)],
        kind="fitted",
    )
    for number, paper in _INAUTHENTIC.items():
        judge = partial(_worded, f"Experiment {number}: inauthentic share", paper, kind="fitted")
        yield experiments[number].judged(judge, "inauthentic")


def _trends(experiments: Experiments) -> Iterator[Claim]:
    yield Claim.near(
        "Experiment 5: change of the inauthentic share after turn 1,000",
        0,
        experiments[5].end() - experiments[5].inauthentic_at(1000),
        0.01,
        note="The paper has it level off, and gives shares in whole percent.",
    )
    yield Claim.rising(
        "Experiment 1: the inauthentic share is lower at the end than at turn 200",
        [experiments[1].end(), experiments[1].inauthentic_at(200)],
    )
    yield _worded(
        "Experiment 2: inauthentic share at turn 200",
        ("less than", 0.1),
        experiments[2].inauthentic_at(200),
    )


def _points(experiments: Experiments) -> Iterator[Claim]:
    for number, groups in _POINTS.items():
        kind = "fitted" if number in _CHOSEN_ON else "predicted"
        for group, paper in groups.items():
            claim = f"Experiment {number}: points of {group} peers"
            judge = partial(_worded, claim, paper, kind=kind)
            yield experiments[number].judged(judge, "points", group)


def _exclusions(experiments: Experiments) -> Iterator[Claim]:
    for number, group, paper, least, most in _EXCLUDED:
        claim = f"Experiment {number}: share of {group} peers under the lower threshold"
        judge = partial(Claim.between, claim, paper, least=least, most=most)
        yield experiments[number].judged(judge, "excluded", group)


def _comeback_mode(experiments: Experiments) -> Iterator[Claim]:
    for number, paper in _COMEBACK.items():
        claim = f"4.3: inauthentic share of experiment {number} with comeback mode"
        yield _worded(claim, paper, experiments[number].in_comeback_mode())
    yield Claim.rising(
        "4.3: comeback mode raises the inauthentic share of experiment 1",
        [experiments[1].end(), experiments[1].in_comeback_mode()],
    )


def _larger_network(first: _Experiment) -> Iterator[Claim]:
    """A slight rise is up to a fifth of the paper's figure, and similar is within a tenth of it."""

    def change(judge: Callable[[Floats], Claim], metric: str, group: str = _ALL) -> Claim:
        claim, again = (
            judge(_difference(first.end(metric, group, scenario), first.end(metric, group)))
            for scenario in ("larger", "larger-owners")
        )
        return claim.with_reading("three times the owners", again)

    claim = "4.4: change of experiment 1's inauthentic share in three times the network"
    most = _INAUTHENTIC[1][1] / 5
    yield change(partial(Claim.between, claim, "a slight rise", least=0, most=most), "inauthentic")
    for group, (_, points) in _POINTS[1].items():
        claim = f"4.4: change of experiment 1's points of {group} peers in three times the network"
        yield change(partial(Claim.near, claim, 0, tolerance=points / 10), "points", group)


def _difference(few: Floats, many: Floats) -> Floats:
    """Returns each of `few` less the mean of its own part of `many`, so that all runs count."""
    means: Floats = np.array([part.mean() for part in np.array_split(many, len(few))])
    return few - means
