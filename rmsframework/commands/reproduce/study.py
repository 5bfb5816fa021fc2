"""What a plugin declares so that `rms reproduce` can rerun a paper."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import attrs

if TYPE_CHECKING:
    from rmsframework.commands.display import Result
    from rmsframework.commands.reproduce.claim import Claim
    from rmsframework.contract.figures import Figure


@attrs.frozen
class Study:
    """A paper's experiments and claims, which a plugin registers under `rmsframework.studies`.

    scenarios: the scenario files. Each is known by its file name without the suffix.
    claims: a function that gets each scenario's result under that name, and returns the claims.
    """

    title: str
    scenarios: Sequence[Path]
    claims: Callable[[Mapping[str, Result]], Iterable[Claim]]
    figures: Sequence[Figure] = ()
