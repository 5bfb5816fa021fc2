"""Find out how a reputation management system will be attacked, before you deploy it.

This module is the whole public API. Names load on first use, so importing it costs nothing.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rmsframework.analysis.trial import Trial
    from rmsframework.api import assess, run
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

__all__ = [
    "Assessment",
    "Deals",
    "Feedback",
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
    "PluginError",
    "Pool",
    "Random",
    "Result",
    "RmsError",
    "Scale",
    "Snapshot",
    "Trial",
    "assess",
    "hookimpl",
    "parameter",
    "run",
]

_MODULES = {
    "analysis.trial": ("Trial",),
    "api": ("assess", "run"),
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
}


def __getattr__(name: str) -> object:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
