"""Find out how a reputation management system will be attacked, before you deploy it.

This module is the whole public API. Names load on first use, so importing it costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rmsframework.api import assess, attack, inspect, replay, reproduce, run
    from rmsframework.commands.assess.trial import Trial
    from rmsframework.commands.reproduce.study import Claim, Study
    from rmsframework.contract.feedback import Feedback
    from rmsframework.contract.figures import Figure, Panel, Report
    from rmsframework.contract.memory import Memory
    from rmsframework.contract.records import Assessment, Gossip, Identity, Outcome
    from rmsframework.contract.scale import Scale, parameter
    from rmsframework.engine.behaviours import Members
    from rmsframework.engine.exchange.deals import Deals
    from rmsframework.engine.gossip.inbox import Inbox, Messages
    from rmsframework.engine.metrics.measures import Snapshot
    from rmsframework.engine.state.pairs import Pairs, Pool
    from rmsframework.errors import InputError, PluginError, RmsError
    from rmsframework.hookspecs import hookimpl
    from rmsframework.numerics.arrays import Floats
    from rmsframework.numerics.randomness import Random
    from rmsframework.plugins.per_agent import Agent, per_agent
    from rmsframework.readers.table import TextTable, read_table
    from rmsframework.readers.text import read_text
    from rmsframework.results.result import Result
    from rmsframework.scenario.setup import Setup
    from rmsframework.worlds.reputations import Reputations
    from rmsframework.worlds.run import Run

__all__ = [
    "Agent",
    "Assessment",
    "Claim",
    "Deals",
    "Feedback",
    "Figure",
    "Floats",
    "Gossip",
    "Identity",
    "Inbox",
    "InputError",
    "Members",
    "Memory",
    "Messages",
    "Outcome",
    "Pairs",
    "Panel",
    "PluginError",
    "Pool",
    "Random",
    "Report",
    "Reputations",
    "Result",
    "RmsError",
    "Run",
    "Scale",
    "Setup",
    "Snapshot",
    "Study",
    "TextTable",
    "Trial",
    "assess",
    "attack",
    "hookimpl",
    "inspect",
    "parameter",
    "per_agent",
    "read_table",
    "read_text",
    "replay",
    "reproduce",
    "run",
]

_MODULES = {
    "commands.assess.trial": ("Trial",),
    "api": ("assess", "attack", "inspect", "replay", "reproduce", "run"),
    "numerics.arrays": ("Floats",),
    "contract.records": ("Assessment", "Gossip", "Identity", "Outcome"),
    "engine.exchange.deals": ("Deals",),
    "contract.feedback": ("Feedback",),
    "engine.gossip.inbox": ("Inbox", "Messages"),
    "engine.metrics.measures": ("Snapshot",),
    "engine.members": ("Members",),
    "contract.memory": ("Memory",),
    "engine.state.pairs": ("Pairs",),
    "engine.state.pool": ("Pool",),
    "errors": ("InputError", "PluginError", "RmsError"),
    "hookspecs": ("hookimpl",),
    "plugins.per_agent": ("Agent", "per_agent"),
    "worlds.reputations": ("Reputations",),
    "worlds.run": ("Run",),
    "contract.parameters": ("parameter",),
    "numerics.randomness": ("Random",),
    "readers.table": ("TextTable", "read_table"),
    "readers.text": ("read_text",),
    "results.result": ("Result",),
    "contract.scale": ("Scale",),
    "scenario.setup": ("Setup",),
    "commands.reproduce.study": ("Claim", "Study"),
    "contract.figures": ("Figure", "Panel", "Report"),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
