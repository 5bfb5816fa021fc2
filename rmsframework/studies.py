"""What a plugin declares so that `rms reproduce` can rerun a paper."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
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
class Panel:
    """One plot of `metric` in a scenario's result, at the points of its sweep that fit `where`.

    For one group, it has a curve over time for each point. For several, it has settled bars.
    """

    title: str
    scenario: str
    groups: str | Sequence[str]
    metric: str = "reputation"
    where: Mapping[str, Any] = attrs.Factory(dict)


@attrs.frozen
class Figure:
    """Panels side by side, three to a row. `name` becomes the name of the SVG file."""

    name: str = attrs.field(validator=attrs.validators.matches_re(r"\w[\w.-]*"))
    caption: str
    panels: Sequence[Panel]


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
