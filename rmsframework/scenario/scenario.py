"""Parses a scenario's table into a `Scenario`, and checks that its parts fit together."""

import copy
import functools
import inspect
import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from rmsframework.contract.figures import Report
from rmsframework.errors import InputError, PluginError, suggestion
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Floats
from rmsframework.plugins.traits import Traits
from rmsframework.readers.events import Event, newcomers
from rmsframework.readers.logs import Log
from rmsframework.readers.logs.frauds import Frauds
from rmsframework.scenario import groups as grouping
from rmsframework.scenario import idle
from rmsframework.scenario.dealing import Dealing, dealing_of, exchange_of
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import GENERATOR_KEYS, with_defaults
from rmsframework.scenario.schema import (
    OTHERS,
    Chosen,
    ExchangeSettings,
    Group,
    GroupSettings,
    NetworkSettings,
    RecordSettings,
    RunSettings,
)
from rmsframework.scenario.setup import Prepared, Setup, declared, prepare
from rmsframework.scenario.stake import StakeSettings, check_stake_shares, listed_stakes
from rmsframework.scenario.start import check_replayable, starting_point
from rmsframework.scenario.structure import (
    as_table,
    build,
    join,
    refusal,
    settable_fields,
    values_of,
)
from rmsframework.scenario.unused import Unused

_TABLES = ("network", "rms", "exchange", "groups", "stake", "record", "world", "sweep")
_PERSONAL_MEASUREMENTS = 10


@attrs.frozen(eq=False)
class Scenario:
    """A checked scenario, ready to run: its settings, its plugins and the files that it names."""

    steps: int
    seed: int
    replicates: int
    network: NetworkSettings
    exchange: ExchangeSettings
    record: RecordSettings
    rms: Chosen
    traits: Traits
    world: Chosen
    prepared: Prepared
    unused: Unused
    groups: tuple[Group, ...]
    sizes: Mapping[str, int]
    """The size of each group that has a count or a share."""
    labels: Labels
    """The network's agents, then those that events bring in."""
    agents: int
    graph: Graph | None
    """The network that was read, or None if each run generates its own."""
    log: Log | None
    frauds: Frauds | None
    events: list[Event]
    metrics: Mapping[str, Any]
    stake: StakeSettings | None
    listed_stakes: Floats | None
    """Each agent's stake, if a file or the world gives them."""

    @property
    def dealing(self) -> Dealing:
        return dealing_of(self.exchange)

    @property
    def has_stake(self) -> bool:
        """Whether the scenario says anything about stake."""
        given = ((group.settings.stake, group.settings.stake_share) for group in self.groups)
        return self.stake is not None or any(keys != (None, None) for keys in given)

    @property
    def counts_in_stake(self) -> bool:
        return self.stake is not None and self.stake.budgets

    @property
    def report(self) -> Report:
        return self.prepared.report

    def is_recorded(self, step: int) -> bool:
        return step % self.record.every == 0 or step == self.steps - 1

    def fewest_sellers(self) -> int:
        """Returns about how many agents sell the market's rarest service, once all have joined."""
        sizes = {g.name: self.sizes.get(g.name, len(g.settings.agents or ())) for g in self.groups}
        sizes[OTHERS] = len(self.labels) - sum(sizes.values())
        offering = min(
            sum(sizes[group.name] for group in self.groups if group.offers(service))
            for service in self.exchange.services
        )
        return offering * min(self.exchange.sellers, len(self.labels)) // len(self.labels)

    def market_note(self) -> str:
        """Returns a sentence if the market is too small for `exchange.lots`, and otherwise ""."""
        return self.dealing.note(self.fewest_sellers())

    def table(self) -> dict[str, Any]:
        """Returns the scenario as a file would give it, with every default written out."""
        table = {
            "steps": self.steps,
            "seed": self.seed,
            "replicates": self.replicates,
            "world": {"name": self.world.name, **values_of(self.world.plugin)},
            "network": values_of(self.network),
            "rms": {"name": self.rms.name, **values_of(self.rms.plugin)},
            "exchange": values_of(self.exchange),
            "groups": {
                group.name: grouping.group_table(group, self.groups)
                for group in self.groups
                if not group.created
            },
            "record": values_of(self.record),
        } | ({} if self.stake is None else {"stake": values_of(self.stake)})
        # Keys that are not in use are left out, so that work begun without them can be resumed.
        usual, later = ExchangeSettings(), ("verified", "turnover", "rated", "misrated")
        off = [f"exchange.{k}" for k in later if getattr(self.exchange, k) == getattr(usual, k)]
        return without(table, [*self.unused.refused, *off])


def parse(table: Mapping[str, Any], inputs: Inputs) -> Scenario:
    """Returns the scenario in `table`, after checking all that can be checked without running."""
    _check_misplaced(table, inputs)
    run = build(RunSettings, table, "", also=_TABLES)
    world = _chosen(
        {"name": "exchange", **as_table(table.get("world", {}), "world")}, "world", inputs
    )
    given, table = table, with_defaults(table, declared(world.plugin).default_settings)
    unused, network = Unused(given), build(NetworkSettings, table.get("network", {}), "network")
    exchange = exchange_of(as_table(table.get("exchange", {}), "exchange"), network, unused)
    record = build(RecordSettings, table.get("record", {}), "record")
    stake = build(StakeSettings, table["stake"], "stake") if "stake" in table else None
    if stake is not None and table["stake"].keys() & {"distribution", "spread"} == {"spread"}:
        unused.refuse("stake.spread", "there is no stake.distribution")
    usual = declared(world.plugin).default_rms or (None if "rms" in table else "average")
    rms = _chosen({"name": usual, **as_table(table.get("rms", {}), "rms")}, "rms", inputs)
    groups = grouping.parse_groups(table.get("groups", {}), inputs.registry)

    is_historic = hasattr(rms.plugin, "historyReputation")
    start = starting_point(network, world.plugin, inputs, unused, whole=is_historic)
    labels = start.labels
    names = [group.name for group in groups]
    prepared = prepare(world, Setup(given, unused, inputs, exchange, len(labels), names, rms))
    steps = run.steps if "steps" in table else declared(world.plugin).default_steps or run.steps
    steps = prepared.steps or steps
    if start.log is not None:
        check_replayable(groups)
        steps = run.steps if "steps" in table else start.log.steps
        if "architecture" not in table.get("exchange", {}):
            exchange = attrs.evolve(exchange, architecture="central")
    traits = Traits.of(rms.name, rms.plugin, exchange.services, exchange.architecture)
    if start.log is not None and traits.personal and "every" not in table.get("record", {}):
        # A measurement needs every observer's opinions, and a prediction only the rater's.
        record = attrs.evolve(record, every=math.ceil(steps / _PERSONAL_MEASUREMENTS))
    agents = len(labels)
    events = inputs.events(network.events, network.encoding) if network.events else []
    labels += newcomers(events, labels)

    _check_horizon(network, exchange)
    check_stake_shares(groups)
    _check_references(groups, record, exchange, labels)
    metrics = inputs.registry.usable("metric") if record.metrics is None else record.metrics
    scenario = Scenario(
        steps=steps,
        seed=run.seed,
        replicates=run.replicates,
        network=network,
        exchange=exchange,
        record=record,
        rms=rms,
        traits=traits,
        world=world,
        prepared=prepared,
        unused=unused,
        groups=groups,
        sizes=grouping.group_sizes(groups, labels, agents),
        labels=labels,
        agents=agents,
        graph=start.graph,
        log=start.log,
        frauds=start.frauds,
        events=events,
        metrics={name: inputs.registry.load("metric", name) for name in metrics},
        stake=stake,
        listed_stakes=listed_stakes(stake, labels, inputs),
    )
    scenario.market_note()  # It refuses a market that is too small.
    _note_idle_keys(scenario, inputs)
    return scenario


def _note_idle_keys(scenario: Scenario, inputs: Inputs) -> None:
    """Adds the core's ignored keys to the world's, and notes those that the user has changed."""
    network, groups, unused = scenario.network, scenario.groups, scenario.unused
    if any(g.settings.near or g.settings.best_linked or g.settings.ordinary for g in groups):
        for key in GENERATOR_KEYS:  # Links choose these members, even in a world that has none.
            unused.ignored.pop(f"network.{key}", None)
    rules = [
        idle.of_network(network),
        idle.of_stake(scenario.stake),
        idle.of_exchange(scenario.exchange, scenario.rms, groups),
        idle.of_groups(groups, scenario.steps),
    ]
    defaults = dict(declared(scenario.world.plugin).default_settings)
    if scenario.world.name in ("exchange", "replay"):
        rules.append(idle.of_rms(scenario.traits, network))
    if scenario.log is not None:
        rules.append(idle.of_log(scenario.log, scenario.traits, scenario.exchange, groups))
        defaults["exchange.architecture"] = "central"
    for key, reason in itertools.chain(*rules):
        unused.ignore(key, reason)
    classes = {
        "network": NetworkSettings,
        "exchange": ExchangeSettings,
        "stake": StakeSettings,
        "record": RecordSettings,
        "world": type(scenario.world.plugin),
        "rms": type(scenario.rms.plugin),
        **{f"groups.{group.name}": GroupSettings for group in groups},
    }
    inputs.idle.add(unused, unused.changed(classes, defaults))


def _chosen(given: object, path: str, inputs: Inputs) -> Chosen:
    table = as_table(given, path)
    name = table.get("name")
    if not isinstance(name, str):
        raise InputError(f'{path} needs a name, such as name = "beta"')
    if path == "rms":
        return Chosen(name, inputs.objects.make(name, table, path))
    cls = inputs.registry.load("world", name)
    if not callable(getattr(cls, "simulate", None)) or inspect.isabstract(cls):
        raise PluginError(f"world {name!r} needs a method simulate(self, run)")
    return Chosen(name, build(cls, table, path, also=("name",)))


def _check_misplaced(table: Mapping[str, Any], inputs: Inputs) -> None:
    """Refuse a parameter of the RMS that is given at the top level, without its `rms.`."""
    rms, known = table.get("rms"), (*_TABLES, *settable_fields(RunSettings))
    key = next((key for key in table if key not in known), None)
    name = rms.get("name") if isinstance(rms, Mapping) else None
    if key and isinstance(name, str) and key in settable_fields(inputs.rms_class(name)):
        raise refusal(key, table[key], f"unknown key. Did you mean 'rms.{key}'?")


def _check_horizon(network: NetworkSettings, exchange: ExchangeSettings) -> None:
    if network.horizon is not None and (exchange.hops is None or exchange.hops > network.horizon):
        raise InputError(
            f"exchange.announce = {exchange.announce!r} reaches beyond network.horizon = "
            f"{network.horizon}, so agents could hold no opinion of their own providers"
        )


def _check_references(
    groups: tuple[Group, ...], record: RecordSettings, exchange: ExchangeSettings, labels: Labels
) -> None:
    for group in reversed(groups):  # A sybil inherits its behaviours' targets: blame those first.
        path = join("groups", group.name)
        for position, behaviour in enumerate(group.behaviours):
            for key in ("targets", "spared"):
                where = f"{path}.behaviours.{position}.{key}"
                grouping.check_names(getattr(behaviour, key) or (), where, groups, labels)
        grouping.check_placing(group, groups, labels)
        for service in group.settings.services or ():
            if service not in exchange.services:
                hint = suggestion(service, exchange.services)
                raise refusal(f"{path}.services", service, f"not in exchange.services. {hint}")
    for position, watch in enumerate(record.watch):
        for key, name in values_of(watch).items():
            grouping.check_names([name], f"record.watch.{position}.{key}", groups, labels)


def without(table: dict[str, Any], unused: Iterable[str]) -> dict[str, Any]:
    """Returns a copy of `table` without the `unused` dotted keys."""
    table = copy.deepcopy(table)
    for key in unused:
        *parents, last = key.split(".")
        functools.reduce(lambda inner, part: inner.get(part, {}), parents, table).pop(last, None)
    return table
