"""The study `dress`, which checks the experiments of the two papers on the DRESS simulator.

TOCS: Agate, De Paola, Lo Re and Morana, ACM Transactions on Computer Systems, 2021.
Thesis: Agate, doctoral thesis, University of Palermo, 2020.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path

from rmsframework import Claim, Result, Study
from rmsframework_dress import figures, scorecards, thesis, tocs, utility
from rmsframework_dress.readings import JOINT, READINGS, Reading, Runs


def _under(reading: Reading, results: Mapping[str, Result]) -> list[Claim]:
    runs = Runs(results, reading)
    return [
        claim for source in (tocs, utility, scorecards, thesis) for claim in source.claims(runs)
    ]


def _claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    """Judges every claim under every reading, so that a note has losses as well as gains."""
    readings = READINGS | {"the readings that were chosen afterwards": JOINT}
    others = {change: _under(reading, results) for change, reading in readings.items()}
    for number, usual in enumerate(_under(Reading(), results)):
        claim = usual
        for change, claims in others.items():
            if str(claims[number].ours) != str(usual.ours):
                claim = claim.with_reading(change, claims[number], is_cause=change in READINGS)
        yield claim


STUDY = Study(
    title="The DRESS papers: Agate et al. (TOCS 2021) and Agate (thesis, 2020)",
    scenarios=sorted((Path(__file__).parent / "scenarios").glob("*.toml"), reverse=True),
    claims=_claims,
    figures=figures.FIGURES,
)
