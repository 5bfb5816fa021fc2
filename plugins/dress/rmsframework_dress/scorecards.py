"""The claims of the vulnerability tables, TOCS Table 2 and thesis Table 3.2, cell by cell."""

from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from rmsframework import Claim, Floats, Outcome, Result
from rmsframework_dress.comparing import LEVEL, roughly, tried

_CD, _TF, _ET = "collusion_degree", "time_to_falsify", "exploitation_time"
# Each cell has the paper's measures, and the score that it gives them.
_TABLE_2 = {
    "sample": {
        "slander": ({_TF: 0.54, _CD: 0.5}, 4.80),
        "promote": ({_TF: 0.55, _CD: 0.5}, 4.74),
        "selfish": ({_ET: 0.088}, 2.97),
        "oscillate": ({_ET: 0.286}, 5.35),
    },
    "beta": {
        "slander": ({_TF: 0.59, _CD: 0.5}, 4.51),
        "promote": ({_TF: 0.57, _CD: 0.5}, 4.61),
        "selfish": ({_ET: 0.004}, 0.63),
        "oscillate": ({_ET: 0.167}, 4.08),
    },
    "core": {
        "slander": ({_TF: 1.0, _CD: 1.0}, 0),
        "promote": ({_TF: 1.0, _CD: 1.0}, 0),
        "selfish": ({_ET: 0.04}, 2.0),
        "oscillate": ({_ET: 0.99}, 9.95),
    },
}
_TABLE_3_2 = {
    "slander": ({_TF: 0.71, _CD: 0.65}, 1.78),
    "promote": ({_TF: 0.79, _CD: 0.85}, 3.18),
    "selfish": ({_ET: 0.054}, 2.32),
    "oscillate": ({_ET: 0.25}, 5.00),
}
_ARITHMETIC = 0.05
"""The tolerance for a score that is computed from the paper's own measures."""
_GOOD_STEPS = 50
_TOO_LATE = (
    "That is 270 steps or more. With the table's settings, the paper's own equation (TOCS 21 or "
    "24, thesis 3.4) has by then made all but a billionth of its change. Its section on metrics "
    "also suggests counting only what succeeds within 250 steps."
)
_SWAPPED = "The table swaps the scores of slandering and promoting."


def claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    for rms, attacks in _TABLE_2.items():
        for attack, (measures, _) in attacks.items():
            for measure, paper in measures.items():
                yield _Cell("TOCS Table 2", rms, attack, measure, paper, LEVEL).claim(results)
    cells = [cell for attacks in _TABLE_2.values() for cell in attacks.values()]
    yield Claim.near(
        "TOCS Table 2: its scores follow from its measures",
        0,
        max(abs(_score(measures) - score) for measures, score in cells),
        _ARITHMETIC,
        note="The largest difference of the twelve.",
        kind="arithmetic",
    )
    scores = [_trials(results["tocs-table-2"], "sample", a, "score") for a in _TABLE_2["sample"]]
    yield Claim.between(
        "TOCS 6.3: Sample has no high or critical vulnerability",
        "under 7",
        np.max(scores, axis=0),
        most=7,
        note="Its highest score.",
    )
    for attack, (measures, score) in _TABLE_3_2.items():
        for measure, paper in measures.items():
            cell = _Cell("Thesis Table 3.2", "sample", attack, measure, paper, LEVEL / 2)
            yield cell.claim(results)
        yield Claim.near(
            f"Thesis Table 3.2: the score of {attack} follows from its measures",
            score,
            _score(measures),
            _ARITHMETIC,
            kind="arithmetic",
        ).with_contradiction(_SWAPPED)


def _score(measures: Mapping[str, float]) -> float:
    cd, tf, et = map(measures.get, (_CD, _TF, _ET))
    return Outcome(collusion_degree=cd, time_to_falsify=tf, exploitation_time=et).score()


def _trials(
    result: Result, rms: str, attack: str, measure: str, target: str = "well-known"
) -> Floats:
    rows = result["trials"]
    chosen = (rows["rms"] == rms) & (rows["attack"] == attack) & (rows["target"] == target)
    return np.asarray(rows[measure][chosen], np.float64)


@attrs.frozen
class _Cell:
    """A cell of a table. `precision` is that of its collusion degrees."""

    table: str
    rms: str
    attack: str
    measure: str
    paper: float
    precision: float

    def claim(self, results: Mapping[str, Result]) -> Claim:
        name = "tocs-table-2-core" if self.rms == "core" else "tocs-table-2"
        ours = self._of(results[name])
        if self.measure == _TF and 0.5 < self.paper < 1:
            return self._judged(ours).with_contradiction(_TOO_LATE)
        others = {"an ordinary target": self._of(results[name], target="ordinary")}
        if self.rms != "sample":
            others["the threshold as written"] = self._of(results[f"{name}-literal"])
        if self.measure == _CD:
            others["shares in steps of 10%"] = np.ceil(np.round(10 * ours, 6)) / 10
        if self.measure == _CD and self.rms != "core":
            others["targets that serve at 1 and 0"] = self._of(results[f"{name}-extremes"])
        if self.attack == "selfish":
            others["a newcomer"] = _trials(results[name], self.rms, "whitewash", _ET)
        if self.attack == "oscillate":
            others["selfish phases in steps of 10, up to the first that is caught"] = _caught(ours)
        claim = tried(self._judged, ours, others)
        return attrs.evolve(claim, kind="fitted") if self.rms == "core" else claim

    def _of(self, result: Result, target: str = "well-known") -> Floats:
        return _trials(result, self.rms, self.attack, self.measure, target)

    def _judged(self, ours: Floats) -> Claim:
        claim = f"{self.table}: {self.rms}, {self.attack}, {self.measure.replace('_', ' ')}"
        if self.measure == _CD:
            return Claim.near(claim, self.paper, ours, self.precision)
        return roughly(claim, self.paper, ours)


def _caught(exploitation: Floats) -> Floats:
    """Returns the exploitation time of the least multiple of ten steps that is not safe."""
    safe = np.round(_GOOD_STEPS * exploitation / np.maximum(1 - exploitation, 1e-9))
    caught = 10 * (safe // 10 + 1)
    return np.asarray(caught / (caught + _GOOD_STEPS))
