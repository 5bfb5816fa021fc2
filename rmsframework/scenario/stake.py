"""The `[stake]` table: what each agent has put up, and groups whose size is counted in it."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from rmsframework.contract.scale import parameter
from rmsframework.errors import InputError
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Floats
from rmsframework.readers.stakes import read_stakes
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.schema import Group
from rmsframework.scenario.structure import join

IN_STAKE = (
    "Attackers are counted in stake: a number or share of agents stands for as much stake as that "
    "many average agents hold."
)


@attrs.frozen
class StakeSettings:
    """The `[stake]` table. Without it, every agent has a stake of 1."""

    distribution: str = parameter(
        "equal",
        choices=("equal", "normal", "lognormal", "pareto"),
        doc="how stakes are drawn around a mean of 1; `normal` is then cut at 0",
    )
    spread: float = parameter(
        0.5,
        low=0,
        high=5,
        doc="deviation of a `normal` stake, or else of its logarithm; under 1 for `pareto`",
    )
    file: str | None = parameter(
        None, doc="a table with the columns `agent` and `stake`; an agent with no row has none"
    )
    encoding: str | None = parameter(None, doc="text encoding of the file, if it is not UTF-8")
    sheet: str | None = parameter(None, doc="the sheet to read, if the file has several")
    decimal: str | None = parameter(
        None, choices=(".", ","), doc="the file's decimal mark, if its numbers fit both"
    )
    budgets: bool = parameter(
        False, doc="whether `rms assess`, `attack` and `tune` count the attackers in stake"
    )

    def __attrs_post_init__(self) -> None:
        if self.file is not None and self.distribution != "equal":
            raise ValueError("give a file or a distribution, not both")
        if self.distribution == "pareto" and self.spread >= 1:
            raise ValueError(f"spread = {self.spread:g}: pareto has a mean only if it is under 1")


def listed_stakes(settings: StakeSettings | None, labels: Labels, inputs: Inputs) -> Floats | None:
    """Returns the stake of each agent as the file gives it, or None if there is no file."""
    if settings is None or settings.file is None:
        return None
    how = settings.encoding, settings.sheet, settings.decimal
    rows = inputs.once(settings.file, ("stakes", how), lambda path: read_stakes(path, *how))
    stakes = np.zeros(len(labels))
    for label, (stake, where) in rows.items():
        if (agent := labels.number(label)) is None:
            hint = labels.hint(label)
            raise InputError(f"{where}: there is no agent {label!r} in the network. {hint}")
        stakes[agent] = stake
    return stakes


def check_stake_shares(groups: Sequence[Group]) -> None:
    """Refuses shares of the stake that add up to over 100%, or whose total is not yet known."""
    first, total = "", 0.0
    for group in groups:
        settings, path = group.settings, join("groups", group.name)
        if settings.stake_share is not None:
            first, total = first or path, total + settings.stake_share
        if first and settings.stake is not None and settings.agents is None and not group.created:
            raise InputError(
                f"{path}.stake would change the total of which {first}.stake_share is a share. "
                "Set stakes in [stake], or in groups that come before it."
            )
    if total > 1 + 1e-9:
        raise InputError(f"groups: the shares of the stake add up to {total:.1%}, over 100%")


def in_stake(groups: Mapping[str, Any], agents: int) -> dict[str, Any]:
    """Returns attackers' `[groups]` tables, with each count or share as a share of the stake."""

    def converted(table: Mapping[str, Any]) -> dict[str, Any]:
        own = dict(table)
        if (count := own.pop("count", None)) is not None:
            own["stake_share"] = count / agents
        elif (share := own.pop("share", None)) is not None:
            own["stake_share"] = share
        return own

    return {name: converted(table) for name, table in groups.items()}
