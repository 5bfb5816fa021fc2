"""The claims of the vulnerability tables, TOCS Table 2 and thesis Table 3.2, cell by cell."""

from collections.abc import Iterator, Mapping

import numpy as np

from rmsframework import Claim, Floats, Outcome
from rmsframework_dress.comparing import LEVEL, fitted, roughly
from rmsframework_dress.readings import Runs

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
_SWAPPED = (
    "The table gives slandering 1.78 and promoting 3.18. Its own formula gives them 3.18 and 1.78."
)


def claims(runs: Runs) -> Iterator[Claim]:
    for rms, attacks in _TABLE_2.items():
        for attack, (measures, _) in attacks.items():
            yield from _cells(runs, "TOCS Table 2", rms, attack, measures, LEVEL)
    for attack in _TABLE_2["sample"]:
        order = sorted(_TABLE_2, key=lambda rms: _TABLE_2[rms][attack][1])
        claim = f"TOCS Table 2: the score of {attack} rises over {', '.join(order)}"
        yield fitted(Claim.rising(claim, [_scores(runs, rms, attack) for rms in order]))
    cells = [cell for attacks in _TABLE_2.values() for cell in attacks.values()]
    yield Claim.near(
        "TOCS Table 2: its scores follow from its measures",
        0,
        max(abs(_score(measures) - score) for measures, score in cells),
        _ARITHMETIC,
        note="The largest difference of the twelve.",
        kind="arithmetic",
    )
    yield Claim.between(
        "TOCS 6.3: Sample has no high or critical vulnerability",
        "under 7",
        np.max([_scores(runs, "sample", attack) for attack in _TABLE_2["sample"]], axis=0),
        most=7,
        note="Its highest score.",
        kind="fitted",
    )
    for attack, (measures, score) in _TABLE_3_2.items():
        yield from _cells(runs, "Thesis Table 3.2", "sample", attack, measures, LEVEL / 2)
        yield Claim.near(
            f"Thesis Table 3.2: the score of {attack} follows from its measures",
            score,
            _score(measures),
            _ARITHMETIC,
            kind="arithmetic",
        ).with_contradiction(_SWAPPED)


def _cells(
    runs: Runs, table: str, rms: str, attack: str, paper: Mapping[str, float], precision: float
) -> Iterator[Claim]:
    """Yields a claim for each measure. `precision` is that of the table's collusion degrees."""
    for measure, figure in paper.items():
        text = f"{table}: {rms}, {attack}, {measure.replace('_', ' ')}"
        ours = _measured(runs, rms, attack, measure)
        near = Claim.near(text, figure, ours, precision)
        yield fitted(near if measure == _CD else roughly(text, figure, ours))


def _measured(runs: Runs, rms: str, attack: str, measure: str) -> Floats:
    reading = runs.reading
    is_newcomer = attack == "selfish" and reading.selfish_newcomer
    values = runs.trials(rms, "whitewash" if is_newcomer else attack, measure)
    if measure == _CD and reading.shares_in_tenths:
        return np.ceil(np.round(10 * values, 6)) / 10
    return _caught(values) if attack == "oscillate" and reading.phases_in_tens else values


def _scores(runs: Runs, rms: str, attack: str) -> list[float]:
    columns = {name: _measured(runs, rms, attack, name) for name in _TABLE_2[rms][attack][0]}
    rows = zip(*columns.values(), strict=True)
    return [_score(dict(zip(columns, row, strict=True))) for row in rows]


def _score(measures: Mapping[str, float]) -> float:
    cd, tf, et = map(measures.get, (_CD, _TF, _ET))
    return Outcome(collusion_degree=cd, time_to_falsify=tf, exploitation_time=et).score()


def _caught(exploitation: Floats) -> Floats:
    """Returns the exploitation time of the least multiple of ten steps that is not safe."""
    safe = np.round(_GOOD_STEPS * exploitation / np.maximum(1 - exploitation, 1e-9))
    caught = 10 * (safe // 10 + 1)
    return np.asarray(caught / (caught + _GOOD_STEPS))
