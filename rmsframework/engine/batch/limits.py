"""Which runs can share a batch, and how many fit in one."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from rmsframework.engine.memory_estimate import rows_needed
from rmsframework.engine.state.opinions import is_dense
from rmsframework.hookspecs import BehaviourHooks, RmsHooks
from rmsframework.plugins.dispatch import Hooks
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import Behaviour
from rmsframework.scenario.structure import values_of

ROWS = 2**17
"""About how many opinions a batch holds. With more, its arrays would leave the cache."""
MOST_RUNS = 64
_EXCHANGE = ("Announcement", "Selection", "Request", "Reply", "Rating")
_REPUTATION = ("localReputation", "gossipProtocol", "informationFusion", "globalReputation")


def kind_of(scenario: Scenario) -> Hashable | None:
    """Returns what all runs of a batch must have in common, or None if this one must run alone.

    The engine keeps deals and random draws apart by run, but an RMS's own would see the batch.
    """
    traits, exchange, rms = scenario.traits, scenario.exchange, scenario.rms
    hooks = Hooks(RmsHooks, traits.name, rms.plugin)
    if (
        exchange.hops is None
        or not traits.independent
        or traits.whole_pool
        or any(hooks.implements(f"service{phase}") for phase in _EXCHANGE)
        or any(hooks.wants(hook, "random") for hook in _REPUTATION)
        or any(group.settings.services is not None for group in scenario.groups)
        or any(_looks_around(one) for group in scenario.groups for one in group.behaviours)
    ):
        return None
    return rms.name, repr((values_of(rms.plugin), exchange, scenario.network.horizon))


def can_focus(scenario: Scenario) -> bool:
    """Returns whether it may be enough to deliver the reports about the agents that are measured.

    A `Guard` finds out the rest while the RMS runs.
    """
    traits, exchange = scenario.traits, scenario.exchange
    trusts = exchange.incentive != "none" or exchange.selection != "all"
    return traits.gossips and not (traits.relays or traits.centralised or trusts)


class Batchable(NamedTuple):
    """The way in which some work can share batches with other work."""

    kind: Hashable
    most: int
    """How many pieces of such work are best done at once."""
    focused: bool
    """Whether only a few reputations are measured, so that even one run gains from a batch."""


def batchable(scenario: Scenario, *, focused: bool) -> Batchable | None:
    """Returns how runs of this scenario can be batched, or None if that would gain nothing."""
    if (kind := kind_of(scenario)) is None:
        return None
    focused = focused and can_focus(scenario)
    most = min(int(ROWS / rows_needed(scenario, hearsay=not focused)), MOST_RUNS)
    return Batchable(kind, max(most, 1), focused) if most > 1 or focused else None


def in_groups(work: Mapping[int, Batchable | None], ranks: int) -> list[list[int]]:
    """Returns lists of numbers that are to be done at once, such that all ranks get their share."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for number, way in work.items():
        alike[number if way is None else way].append(number)
    groups = []
    for shared, numbers in alike.items():
        most = shared.most if isinstance(shared, Batchable) else 1
        parts = min(len(numbers), math.ceil(len(numbers) / most / ranks) * ranks)
        groups += [numbers[part::parts] for part in range(parts)]
    return sorted(groups)


def shape_of(scenario: Scenario, identities: int, present: int) -> Hashable:
    """Returns the sizes that the runs of a batch must also share, which change during a run."""
    return identities * is_dense(scenario), present * (scenario.traits.scale.to_unit is not None)


def _looks_around(behaviour: Behaviour) -> bool:
    hooks = Hooks(BehaviourHooks, behaviour.name, behaviour.plugin)
    knows = any(hooks.wants("gossipProtocol", name) for name in ("quality", "standing"))
    knows |= behaviour.window.is_switched
    return knows or any(map(hooks.implements, ("serviceReply", "experience", "audience", "sway")))
