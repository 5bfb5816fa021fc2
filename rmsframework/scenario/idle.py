"""The rules for which of the core's own keys have no effect, given the rest of a scenario."""

from collections.abc import Iterator, Sequence

from rmsframework.hookspecs import BehaviourHooks, RmsHooks
from rmsframework.plugins.dispatch import Hooks
from rmsframework.plugins.traits import Traits
from rmsframework.readers.logs import Log
from rmsframework.scenario.schema import (
    Behaviour,
    Chosen,
    ExchangeSettings,
    Group,
    NetworkSettings,
)
from rmsframework.scenario.stake import StakeSettings

Idle = Iterator[tuple[str, str]]
"""Dotted keys, each with the reason why it has no effect."""


def of_network(network: NetworkSettings) -> Idle:
    if network.generator != "small-world":
        yield "network.rewiring", 'network.generator is not "small-world"'
    if network.generator == "complete":
        yield "network.degree", "a complete network links everyone"
    if network.file is None and network.events is None:
        yield "network.encoding", "there is no network.file and no network.events"


def of_stake(stake: StakeSettings | None) -> Idle:
    if stake is None or stake.distribution == "equal":
        yield "stake.spread", 'stake.distribution is "equal"'
    for key in ("encoding", "sheet", "decimal") * (stake is None or stake.file is None):
        yield f"stake.{key}", "there is no stake.file"


def of_exchange(exchange: ExchangeSettings, rms: Chosen, groups: Sequence[Group]) -> Idle:
    if exchange.selection != "softmax":
        yield "exchange.temperature", 'exchange.selection is not "softmax"'
    if exchange.incentive != "threshold":
        yield "exchange.threshold", 'exchange.incentive is not "threshold"'
    if exchange.incentive == "none" and not (
        Hooks(RmsHooks, rms.name, rms.plugin).implements("serviceReply")
        or any(_has(one, "serviceReply") for group in groups for one in group.behaviours)
    ):
        yield "exchange.rate_refusals", 'exchange.incentive is "none", so nobody is refused'


def of_rms(traits: Traits, network: NetworkSettings) -> Idle:
    """These hold where the scenario's RMS is the only one, and the engine keeps the links."""
    if not traits.hears_lies:
        yield "exchange.verified", f"under {traits.name}, nobody hears reports"
    # Where links are cut, a horizon also decides which former partners are forgotten.
    if (traits.centralised or not traits.gossips) and network.events is None:
        yield "network.horizon", f"under {traits.name}, agents pass no opinions on"


def of_groups(groups: Sequence[Group], steps: int) -> Idle:
    for group in groups:
        settings, path = group.settings, f"groups.{group.name}"
        if settings.agents is not None:
            yield f"{path}.ordinary", "the members are listed, and not drawn"
        for position, behaviour in enumerate(group.behaviours):
            # A search's control starts its liars at exactly `steps`, to mark them and no more.
            if behaviour.window.start > steps:
                reason = f"the last step is {steps - 1}, so {behaviour.name} never begins"
                yield f"{path}.behaviours.{position}.start", reason


def of_log(log: Log, traits: Traits, exchange: ExchangeSettings, groups: Sequence[Group]) -> Idle:
    for key in ("period", "time_unit", "date_order") * (not log.has_time):
        yield f"world.{key}", "the table has no time"
    if traits.centralised and exchange.architecture == "distributed":
        yield "exchange.architecture", f"{traits.name} always has one server"
    liars = {group.name for group in groups if {one.lies for one in group.behaviours} == {True}}
    for group in groups if exchange.verified else ():
        for position, behaviour in enumerate(group.behaviours):
            if behaviour.offspring in liars:
                reason = "exchange.verified drops the ratings of accounts that have made no deal"
                yield f"groups.{group.name}.behaviours.{position}.behaviours", reason


def _has(behaviour: Behaviour, hook: str) -> bool:
    return Hooks(BehaviourHooks, behaviour.name, behaviour.plugin).implements(hook)
