"""The agents and links that a scenario starts from: generated, from a file, or from a log."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from rmsframework.errors import InputError
from rmsframework.hookspecs import BehaviourHooks
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.plugins.dispatch import Hooks
from rmsframework.readers.frauds import Frauds
from rmsframework.readers.logs import Log, LogSettings
from rmsframework.scenario.formats import FILE_KEYS, GENERATOR_KEYS
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.schema import Group, NetworkSettings
from rmsframework.scenario.structure import join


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


def without(table: dict[str, Any], unused: Iterable[str]) -> dict[str, Any]:
    """A resolved scenario, without the defaults of dotted keys that do not apply."""
    table = copy.deepcopy(table)
    for key in unused:
        *parents, last = key.split(".")
        functools.reduce(lambda inner, part: inner.get(part, {}), parents, table).pop(last, None)
    return table


def _refuse(table: Mapping[str, Any], path: str, keys: tuple[str, ...], reason: str) -> None:
    for key in keys:
        if table.get(key) is not None:
            raise InputError(f"{path}.{key} does not apply: {reason}")
