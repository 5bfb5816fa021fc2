"""The attacker of `rms attack` in the market, for scripts that use parts of its search."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rmsframework.commands.attack.market.attacker import HarmSettings, MarketAttacker
from rmsframework.engine.state.ranks import Ranks
from rmsframework.execution.job import TaskContext
from rmsframework.execution.measurements import Measurements
from rmsframework.scenario.inputs import Inputs


def attacker_of(
    scenario: dict[str, Any], settings: HarmSettings, folder: Path, plugins: Sequence[Path] = ()
) -> MarketAttacker:
    """It runs in this process, and keeps its runs in the `folder`, where it also looks for them."""
    attacker = MarketAttacker(scenario, settings, "attack", Inputs(plugins))
    folder.mkdir(parents=True, exist_ok=True)
    context = TaskContext(Ranks(), folder, lambda _: None, math.inf, None)
    attacker.begin(Measurements(context, attacker, lambda _: 0).measure)
    return attacker
