"""The agents and links that a scenario starts from: generated, from a file, or from a log."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from rmsframework.errors import InputError
from rmsframework.hooks import Hooks
from rmsframework.hookspecs import BehaviourHooks
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.readers.frauds import Frauds
from rmsframework.readers.ratings import Log, LogSettings
from rmsframework.scenario.formats import FILE_KEYS, GENERATOR_KEYS
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.schema import Group, NetworkSettings
from rmsframework.scenario.structure import join

_SIMULATED = (
    "services",
    "announce",
    "selection",
    "temperature",
    "demand",
    "incentive",
    "threshold",
    "rate_refusals",
)


@attrs.frozen(eq=False)
class Start:
    labels: Labels
    graph: Graph | None = None
    log: Log | None = None
    frauds: Frauds | None = None


def starting_point(
    table: Mapping[str, Any], network: NetworkSettings, world: object, inputs: Inputs
) -> Start:
    given = table.get("network", {})
    if isinstance(world, LogSettings):
        _refuse(given, "network", (*GENERATOR_KEYS, *FILE_KEYS, "events"), "a replay has its log")
        _refuse(
            table.get("exchange", {}), "exchange", _SIMULATED, "a replay's deals are in its log"
        )
        log, frauds = inputs.log(world)
        return Start(log.network.labels, log.network.graph, log, frauds)
    if network.file is None:
        _refuse(given, "network", FILE_KEYS, "there is no network.file")
        return Start(Labels(network.agents))
    _refuse(given, "network", GENERATOR_KEYS, "there is a file, so no network is generated")
    read = inputs.network(network)
    return Start(read.labels, read.graph)


def check_replayable(groups: tuple[Group, ...]) -> None:
    """Attackers can lie and add identities, but the log says how everyone served."""
    for group in groups:
        path, settings = join("groups", group.name), group.settings
        if settings.cooperativeness != 1 or settings.joins or settings.services is not None:
            raise InputError(
                f"{path}: in a replay, the log decides who joins when, and how all serve"
            )
        for behaviour in group.behaviours:
            hooks = Hooks(BehaviourHooks, behaviour.name, behaviour.plugin)
            if hooks.implements("cooperativeness") or hooks.implements("serviceReply"):
                raise InputError(
                    f"{path}: {behaviour.name} changes how agents serve, which a log fixes"
                )


def without_unused(table: dict[str, Any], *, has_graph: bool, has_log: bool) -> dict[str, Any]:
    """A resolved scenario, without the defaults that do not apply to its start."""
    unused = {
        "network": GENERATOR_KEYS if has_graph else (),
        "exchange": _SIMULATED if has_log else (),
    }
    return table | {
        name: {key: value for key, value in table[name].items() if key not in keys}
        for name, keys in unused.items()
    }


def _refuse(table: Mapping[str, Any], path: str, keys: tuple[str, ...], reason: str) -> None:
    for key in keys:
        if table.get(key) is not None:
            raise InputError(f"{path}.{key} does not apply: {reason}")
