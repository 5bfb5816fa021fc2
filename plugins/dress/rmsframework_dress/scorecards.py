"""The claims of the vulnerability tables, TOCS Table 2 and thesis Table 3.2, cell by cell."""

from collections.abc import Iterator, Mapping

from rmsframework import Claim, Outcome, Result
from rmsframework_dress import reasons
from rmsframework_dress.comparing import LEVEL, roughly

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


def claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    middle, literal = results["tocs-table-2"], results["tocs-table-2-literal"]
    for rms, attacks in _TABLE_2.items():
        for attack, (measures, _) in attacks.items():
            for measure, paper in measures.items():
                yield _cell("TOCS Table 2", middle, rms, attack, measure, paper)
                if rms != "sample" and measure != _TF:
                    yield _cell(
                        "TOCS Table 2, literal threshold", literal, rms, attack, measure, paper
                    )
    cells = [cell for attacks in _TABLE_2.values() for cell in attacks.values()]
    yield Claim.near(
        "TOCS Table 2: its scores follow from its measures",
        0,
        max(abs(_score(measures) - score) for measures, score in cells),
        _ARITHMETIC,
        note="The largest difference of the twelve.",
    )
    grave = middle["designs"]["high_or_critical_well_known"][middle["designs"]["rms"] == "sample"]
    yield Claim.near(
        "TOCS 6.3: Sample has no high or critical vulnerability", 0, float(grave[0]), 0
    )
    for attack, (measures, score) in _TABLE_3_2.items():
        for measure, paper in measures.items():
            yield _cell("Thesis Table 3.2", middle, "sample", attack, measure, paper)
        yield Claim.near(
            f"Thesis Table 3.2: the score of {attack} follows from its measures",
            score,
            _score(measures),
            _ARITHMETIC,
            unless=reasons.SWAPPED,
        )


def _score(measures: Mapping[str, float]) -> float:
    cd, tf, et = map(measures.get, (_CD, _TF, _ET))
    return Outcome(collusion_degree=cd, time_to_falsify=tf, exploitation_time=et).score()


def _cell(table: str, result: Result, rms: str, attack: str, measure: str, paper: float) -> Claim:
    scores = result["scores"]
    ours = float(scores[measure][(scores["rms"] == rms) & (scores["attack"] == attack)][0])
    claim = f"{table}: {rms}, {attack}, {measure.replace('_', ' ')}"
    reason = _reason(table, rms, attack, measure)
    if measure == _CD:
        return Claim.near(claim, paper, ours, LEVEL, unless=reason)
    return roughly(claim, paper, ours, unless=reason)


def _reason(table: str, rms: str, attack: str, measure: str) -> str:
    if measure == _TF and rms != "core":
        return reasons.TIME_TO_FALSIFY
    if "literal" in table and (rms, measure) == ("beta", _CD):
        return reasons.LITERAL
    return reasons.TABLE_CELLS.get((rms, attack), "")
