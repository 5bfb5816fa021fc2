"""What a run starts from: a generated network, a network file or a rating log."""

import attrs

from rmsframework.errors import InputError
from rmsframework.hookspecs import BehaviourHooks
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.plugins.dispatch import Hooks
from rmsframework.readers.logs import Log
from rmsframework.readers.logs.frauds import Frauds
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import FILE_KEYS, GENERATOR_KEYS
from rmsframework.scenario.schema import Group, NetworkSettings
from rmsframework.scenario.structure import join
from rmsframework.scenario.unused import Unused


@attrs.frozen(eq=False)
class Start:
    """The agents that a run starts with, and the network or rating log read for them, if any."""

    labels: Labels
    graph: Graph | None = None
    log: Log | None = None
    frauds: Frauds | None = None


def starting_point(
    network: NetworkSettings, world: object, inputs: Inputs, unused: Unused, *, whole: bool
) -> Start:
    """With `whole`, a log comes with its ledger."""

    def refuse(keys: tuple[str, ...], reason: str) -> None:
        for key in keys:
            unused.refuse(f"network.{key}", reason)

    if isinstance(world, RatingLog):
        refuse((*GENERATOR_KEYS, *FILE_KEYS, "events"), "a replay has its log")
        log, frauds = inputs.log(world, whole=whole)
        return Start(log.network.labels, log.network.graph, log, frauds)
    if network.file is None:
        refuse(FILE_KEYS, "there is no network.file")
        return Start(Labels(network.agents))
    refuse(GENERATOR_KEYS, "there is a file, so no network is generated")
    read = inputs.network(network)
    return Start(read.labels, read.graph)


def check_replayable(groups: tuple[Group, ...]) -> None:
    """Refuse groups that contradict a rating log. Attackers may only lie and add identities."""
    for group in groups:
        path, settings = join("groups", group.name), group.settings
        if settings.cooperativeness != 1 or settings.joins or settings.services is not None:
            raise InputError(
                f"{path}: in a replay, the log decides when agents join and how they serve"
            )
        for behaviour in group.behaviours:
            hooks = Hooks(BehaviourHooks, behaviour.name, behaviour.plugin)
            if hooks.implements("cooperativeness") or hooks.implements("serviceReply"):
                raise InputError(
                    f"{path}: {behaviour.name} changes how agents serve, which the log decides"
                )
