"""The keys of a scenario's `[tune]` table, in the market and in a world with a threat model."""

from typing import Any

import attrs

from rmsframework.commands.attack.market.attacker import HarmSettings
from rmsframework.commands.attack.world.attacker import WorldAttackSettings
from rmsframework.contract.scale import parameter

_OVER = (
    "a table with true, a list of values or `{low, high}` for each parameter to tune; by default "
    "all that `[rms]` does not set"
)
_ROUNDS = "how many times a new attack is searched for"
_SETTINGS = "settings tried in a round; by default 2, and 2 a parameter"


@attrs.frozen
class TuneSettings(HarmSettings):
    """The keys of `[tune]` in the market."""

    over: Any = parameter(None, doc=_OVER)
    min_protection: float | None = parameter(
        None,
        high=1,
        doc="the least that a setting must give with no attack, as `--min-unattacked` sets it",
    )
    rounds: int = parameter(3, low=1, high=100, doc=_ROUNDS)
    settings: int | None = parameter(None, low=1, high=1000, doc=_SETTINGS)
    min_entry: float | None = parameter(
        None, low=0, high=1, doc="the least entry that a setting must give honest newcomers"
    )

    def __attrs_post_init__(self) -> None:
        if self.goal == "profit":
            raise ValueError(
                "profit is no goal to tune for, since an RMS that lets nobody earn would win. "
                "Use loss."
            )


@attrs.frozen
class WorldTuneSettings(WorldAttackSettings):
    """The keys of `[tune]` in a world that has a threat model."""

    over: Any = parameter(None, doc=_OVER)
    max_cost: float | None = parameter(
        None,
        low=0,
        high=1,
        doc="the most that a setting may cost honest agents with no attack; by default 0.01 more "
        "than the default setting does",
    )
    rounds: int = parameter(3, low=1, high=100, doc=_ROUNDS)
    settings: int | None = parameter(None, low=1, high=1000, doc=_SETTINGS)


@attrs.frozen
class LogTuneSettings:
    """The keys of `[tune]` on a log. Its `[audit]` has the line, the prices and the effort."""

    over: Any = parameter(None, doc=_OVER)
    min_auc: float | None = parameter(
        None, low=0, high=1, doc="the least AUC; by default 0.005 under that of the default setting"
    )
    max_entry: float | None = parameter(
        None, low=1, doc="the longest entry; by default twice that of the default setting"
    )
    settings: int | None = parameter(
        None, low=2, high=1000, doc="settings tried; by default 8, and 6 a parameter"
    )
