"""Find out how a reputation management system will be attacked, before you deploy it.

This module is the whole public API. Names load on first use, so importing it costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rmsframework.analysis.trial import Trial
    from rmsframework.api import assess, reproduce, run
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
    from rmsframework.hookspecs import hookimpl
    from rmsframework.parameters import parameter
    from rmsframework.randomness import Random
    from rmsframework.results.result import Result
    from rmsframework.scale import Scale
    from rmsframework.studies import Claim, Figure, Panel, Study

__all__ = [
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
    "Result",
    "RmsError",
    "Scale",
    "Snapshot",
    "Study",
    "Trial",
    "assess",
    "hookimpl",
    "parameter",
    "reproduce",
    "run",
]

_MODULES = {
    "analysis.trial": ("Trial",),
    "api": ("assess", "reproduce", "run"),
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
    "parameters": ("parameter",),
    "randomness": ("Random",),
    "results.result": ("Result",),
    "scale": ("Scale",),
    "studies": ("Claim", "Figure", "Panel", "Study"),
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
