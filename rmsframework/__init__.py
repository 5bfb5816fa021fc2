"""Find out how a reputation management system will be attacked, before you deploy it.

This module is the whole public API. Names load on first use, so importing it costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rmsframework.analysis.trial import Trial
    from rmsframework.api import assess, attack, inspect, replay, reproduce, run
    from rmsframework.arrays import Floats
    from rmsframework.declarations import Assessment, Gossip, Identity, Outcome
    from rmsframework.engine.deals import Deals
    from rmsframework.engine.feedback import Feedback
    from rmsframework.engine.inbox import Inbox, Messages
    from rmsframework.engine.measures import Snapshot
    from rmsframework.engine.members import Members
    from rmsframework.engine.memory import Memory
    from rmsframework.engine.pairs import Pairs
    from rmsframework.engine.pool import Pool
    from rmsframework.errors import InputError, PluginError, RmsError
    from rmsframework.figures import Figure, Panel, Report
    from rmsframework.hookspecs import hookimpl
    from rmsframework.one_agent import Agent, per_agent
    from rmsframework.parameters import parameter
    from rmsframework.randomness import Random
    from rmsframework.readers.table import TextTable, read_table
    from rmsframework.readers.text import read_text
    from rmsframework.results.result import Result
    from rmsframework.scale import Scale
    from rmsframework.scenario.setup import Setup
    from rmsframework.studies import Claim, Study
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
    "analysis.trial": ("Trial",),
    "api": ("assess", "attack", "inspect", "replay", "reproduce", "run"),
    "arrays": ("Floats",),
    "declarations": ("Assessment", "Gossip", "Identity", "Outcome"),
    "engine.deals": ("Deals",),
    "engine.feedback": ("Feedback",),
    "engine.inbox": ("Inbox", "Messages"),
    "engine.measures": ("Snapshot",),
    "engine.members": ("Members",),
    "engine.memory": ("Memory",),
    "engine.pairs": ("Pairs",),
    "engine.pool": ("Pool",),
    "errors": ("InputError", "PluginError", "RmsError"),
    "hookspecs": ("hookimpl",),
    "one_agent": ("Agent", "per_agent"),
    "worlds.reputations": ("Reputations",),
    "worlds.run": ("Run",),
    "parameters": ("parameter",),
    "randomness": ("Random",),
    "readers.table": ("TextTable", "read_table"),
    "readers.text": ("read_text",),
    "results.result": ("Result",),
    "scale": ("Scale",),
    "scenario.setup": ("Setup",),
    "studies": ("Claim", "Study"),
    "figures": ("Figure", "Panel", "Report"),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
