"""What a plugin declares so that `rms reproduce` can rerun a paper."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

if TYPE_CHECKING:
    from rmsframework.contract.figures import Figure
    from rmsframework.results.result import Result


@attrs.frozen
class Claim:
    """A figure or statement of a paper, beside ours: a row of `claims.csv`.

    `unless` is the known reason for a difference. It is shown only if the claim fails.
    """

    claim: str
    paper: float | str
    ours: float | str
    holds: bool
    tolerance: float | str = ""
    note: str = ""
    unless: str = ""

    @classmethod
    def near(
        cls,
        claim: str,
        paper: float,
        ours: float,
        tolerance: float,
        *,
        note: str = "",
        unless: str = "",
    ) -> Claim:
        """It holds if the two differ by `tolerance` at most."""
        holds = abs(ours - paper) <= tolerance + 1e-12
        return cls(claim, paper, round(ours, 4), bool(holds), tolerance, note, unless)


@attrs.frozen
class Study:
    """The object of an entry point in `rmsframework.studies`.

    scenarios: files, known from then on by their names without the suffix.
    claims: gets each scenario's result by that name.
    """

    title: str
    scenarios: Sequence[Path]
    claims: Callable[[Mapping[str, Result]], Iterable[Claim]]
    figures: Sequence[Figure] = ()
