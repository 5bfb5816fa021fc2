"""Estimates a run's memory from its scenario, before any of it is allocated."""

from __future__ import annotations

import math
from collections.abc import Iterable

import attrs
import numpy as np

from rmsframework.engine.central_replay import needs_no_contacts
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.opinions import is_dense, opinion_hops
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError, RmsError
from rmsframework.hookspecs import BehaviourHooks, RmsHooks
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Ints
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Hooks
from rmsframework.plugins.traits import schedule_of
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS, Group, GroupSettings

_PER_AGENT, _PER_LINK, _PER_CONTACT, _PER_DEAL = 240, 30, 70, 60
"""Bytes of the engine's own arrays, beside what the stores hold."""
_PER_RATING, _PER_POOLED = 70, 100
"""The same for a central replay, and more if the RMS keeps something for each pair."""
_PER_ROUTE = 4
"""Bytes for the row that a report goes to, for each link that it goes over."""
_ON_EVERY_RANK = 60
"""Further bytes for each agent, which do not divide among the ranks."""
_SAMPLED = 64
"""The number of agents whose reach is counted."""
_NEGLIGIBLE = 2**18
"""A run with fewer pairs than this fits on any machine."""


def memory_needed(scenario: Scenario, ranks: int = 1) -> float:
    """Returns about how many bytes each of the `ranks` of one run holds, or 0 for a small run."""
    return scenario.prepared.memory + _engine_memory(scenario, ranks)


def _engine_memory(scenario: Scenario, ranks: int) -> float:
    if scenario.log is not None and needs_no_contacts(scenario):
        pooled = Hooks(RmsHooks, "", scenario.rms.plugin)
        keeps_pairs = not pooled.implements("globalReputation") or pooled.wants(
            "globalReputation", "pool"
        )
        each = _PER_RATING + _PER_POOLED * keeps_pairs
        return len(scenario.log.grade) * each + scenario.agents * 2 * _PER_AGENT
    size = _Size.of(scenario)
    if scenario.dealing.catalogue:
        return _market_memory(scenario, size, ranks)
    contacts = size.pairs_within(scenario.exchange.hops)
    hops = opinion_hops(scenario)
    opinions = 0.0 if scenario.traits.centralised else size.pairs_within(hops)
    sent = _share_sent(scenario)
    if sent < 1:  # A rating is heard by those who were linked by then, which is about half.
        known = size.first_hand_messages() / max(size.messages(1), 1) * (1 + sent) / 2
        opinions = min(opinions, contacts + opinions * known)
    if scenario.traits.hears_lies:
        opinions = min(opinions + size.claims * (1 + size.degree), size.agents**2)
    if contacts + opinions < _NEGLIGIBLE:
        return 0
    per = _bytes_per_row(scenario)
    report = 8 * np.size(scenario.traits.scale.reports[0]) + (0 if is_dense(scenario) else 4)
    reports = opinions if scenario.traits.relays else contacts
    messages = 0.0
    if scenario.traits.gossips and not scenario.traits.centralised:
        messages = size.messages(hops if scenario.traits.relays else scenario.exchange.hops)
    divided = (
        opinions * per["opinions"]
        + messages * _PER_ROUTE * (not is_dense(scenario)) * sent
        + min(messages, size.first_hand_messages()) * per["witnesses"]
        + contacts * (per["contacts"] + _PER_CONTACT + _PER_DEAL * len(scenario.exchange.services))
        + size.agents * per["agents"]
    )
    heard = min(1, (1 + size.degree) / ranks) * reports * report * scenario.traits.gossips
    return float(divided / ranks + heard + size.network_bytes(ranks))


def _share_sent(scenario: Scenario) -> float:
    """In a replay, an RMS that reports from no memory speaks only of that step's ratings."""
    if scenario.log is None:
        return 1
    hooks = Hooks(RmsHooks, "", scenario.rms.plugin)
    remembers = any(hooks.wants("gossipProtocol", name) for name in ("memory", "local", "opinions"))
    return 1 if remembers else 1 / scenario.steps


def rows_needed(scenario: Scenario, *, hearsay: bool) -> float:
    """Returns about how many opinions a run holds, with or without those from `hearsay` alone."""
    hops = opinion_hops(scenario) if hearsay else scenario.network.horizon or scenario.exchange.hops
    return len(scenario.labels) + _Size.of(scenario).pairs_within(hops)


def is_cut_into_blocks(scenario: Scenario) -> bool:
    """Returns whether a call of the RMS's hooks may get only some of the run's agents."""
    most = scenario.traits.block_rows
    return most is None or rows_needed(scenario, hearsay=True) > most


def check_memory(scenario: Scenario, ranks: int, free: float) -> None:
    """Refuse a run that needs more than `free` bytes on each of its ranks."""
    needed = memory_needed(scenario, ranks)
    if needed <= free:
        return
    fitting = [
        f"{setting} (about {_readable(memory_needed(other, ranks))})"
        for setting, other in _lighter(scenario)
        if memory_needed(other, ranks) <= free
    ]
    advice = scenario.prepared.to_save_memory
    raise InputError(
        f"this run needs about {_readable(needed)} of memory{' per rank' * (ranks > 1)}, and "
        f"{_readable(free)} is free. "
        + (f"It would fit with {' or '.join(fitting)}." if fitting else advice)
    )


@attrs.frozen
class _Size:
    """The estimated size of a scenario's network, including the identities yet to be created."""

    scenario: Scenario
    agents: float
    degree: float
    hubs: float
    """The number of well-known agents."""
    claims: float
    """The number of (liar, target) pairs."""
    crowds: float
    """Pairs of new identities that share a target, and so are two hops apart."""

    @classmethod
    def of(cls, scenario: Scenario) -> _Size:
        sizes: dict[str, float] = {
            group.name: scenario.sizes.get(group.name, len(group.settings.agents or ()))
            for group in scenario.groups
        }
        sizes[OTHERS] = len(scenario.labels) - sum(sizes.values())
        crowds = claims = 0.0
        for group in (*(g for g in scenario.groups if not g.created), *scenario.groups[::-1]):
            for behaviour in group.behaviours:
                if behaviour.offspring and not sizes[behaviour.offspring]:
                    totals = getattr(behaviour.plugin, schedule_of(behaviour.plugin).totals, ())
                    sizes[behaviour.offspring] = max(totals, default=0) * sizes[group.name]
        for group in scenario.groups:
            for behaviour in group.behaviours:
                targets = sum(sizes.get(name, 1) for name in behaviour.targets or ())
                if behaviour.offspring:
                    crowds += sizes[behaviour.offspring] ** 2 / max(targets or sizes[group.name], 1)
                if behaviour.lies:
                    claims += sizes[group.name] * targets
        degree = scenario.network.degree
        if scenario.graph is not None:
            degree = 2 * scenario.graph.links / scenario.agents
        elif scenario.network.generator == "complete":
            degree = scenario.agents - 1
        hubs = sum(sizes[group.name] for group in scenario.groups if group.settings.well_known)
        return cls(scenario, sum(sizes.values()), degree, hubs, claims, crowds)

    def network_bytes(self, ranks: int) -> float:
        """Returns a rank's bytes for agents and links. If the network changes, it has all links."""
        groups = self.scenario.groups
        changes = self.scenario.events or any(group.settings.joins for group in groups)
        changes = changes or any(
            Hooks(BehaviourHooks, "", behaviour.plugin).implements("identities")
            for group in groups
            for behaviour in group.behaviours
        )
        links = self.pairs_within(1) * _PER_LINK / (1 if changes else ranks)
        return self.agents * (_ON_EVERY_RANK + _PER_AGENT / ranks) + links

    def messages(self, hops: int | None) -> float:
        """Returns how many reports arrive in a step, if agents report on all within `hops`.

        In a real network the hubs have both the most to say and the most listeners.
        """
        graph = self.scenario.graph
        if graph is None or hops is None or self.hubs or not graph.links:
            return self.pairs_within(hops) * self.degree
        return _total_reach(graph, hops, graph.degree) + self.crowds * self.degree * (hops > 1)

    def first_hand_messages(self) -> float:
        """Returns a limit on `messages`: in a log, one who relays nothing reports whom it rated."""
        log = self.scenario.log
        if log is None or self.scenario.traits.relays:
            return math.inf
        degree = log.network.graph.degree
        rated = np.minimum(np.bincount(log.rater, minlength=len(degree)), degree)
        return float(rated @ degree.astype(float)) + self.claims * self.degree

    def pairs_within(self, hops: int | None) -> float:
        agents, degree, graph = self.agents, self.degree, self.scenario.graph
        if hops is None or (self.hubs and hops > 1):
            return agents**2
        if hops == 1:
            return min(agents * (degree + 2 * self.hubs), agents**2)
        generator = self.scenario.network.generator
        if graph is not None and self.scenario.log is not None:
            each = _total_reach(graph, hops, 1) / graph.agents
        elif graph is not None:
            each = float(graph.reach(hops).mean())
        elif generator == "ring":
            each = degree * hops
        else:  # `onward` is how many more agents a link leads to. With hubs, it grows with size.
            onward = degree * math.log(agents) / 4 if generator == "scale-free" else degree
            each = degree * sum(onward**hop for hop in range(min(hops, 32)))
        return min(agents * each + self.crowds, agents**2)


def _total_reach(graph: Graph, hops: int, weight: Ints | int) -> float:
    """Returns about the weighted sum, over all agents, of the number of others within `hops`.

    Around hubs, `Graph.reach` counts the same agents many times. A sample shows by how much.
    """
    bound = graph.reach(hops)
    totals = np.cumsum(bound * weight, dtype=float)
    sample = totals.searchsorted((np.arange(_SAMPLED) + 0.5) / _SAMPLED * totals[-1])
    counted = [len(graph.within(np.array([agent]), hops)) for agent in sample]
    return float(totals[-1] * np.mean(counted / bound[sample]))


def _bytes_per_row(scenario: Scenario) -> dict[str, float]:
    """Measures the bytes in a row of each store by running one step with three agents.

    Only the RMS knows what it remembers, so this cannot be worked out from the scenario.
    """
    triangle = attrs.evolve(
        scenario,
        groups=(Group(OTHERS, GroupSettings()),),
        labels=Labels(3),
        agents=3,
        graph=Graph.from_links(3, np.array([0, 1, 2]), np.array([1, 2, 0])),
        events=[],
        log=None,
        sizes={},
        listed_stakes=None,
    )
    simulation = Simulation(triangle, 0, Ranks())
    try:
        simulation.advance()
    except RmsError:  # A guess, for an RMS may name agents or groups that the triangle lacks.
        return {"opinions": 100, "witnesses": 0, "contacts": 100, "agents": 100}
    state = simulation.state()

    def width(*names: str) -> float:
        return sum(_row_bytes(state[name]) for name in names if name in state)

    return {
        "opinions": width("opinions"),
        "witnesses": width("witnesses"),
        "contacts": width("contacts", "truth pairs", "server pairs"),
        "agents": width("observers", "truth subjects", "server subjects"),
    }


def _row_bytes(stores: Iterable[Store]) -> float:
    return max(
        (s.keys.itemsize + sum(fill.nbytes for fill in s.fills.values()) for s in stores if len(s)),
        default=0,
    )


def _lighter(scenario: Scenario) -> Iterable[tuple[str, Scenario]]:
    """Yields changes that would save memory, each as its description and the changed scenario."""
    if scenario.dealing.catalogue:
        for sellers in (100, 50):
            if scenario.exchange.offers < sellers < scenario.exchange.sellers:
                fewer = attrs.evolve(scenario.exchange, sellers=sellers)
                yield f"exchange.sellers = {sellers}", attrs.evolve(scenario, exchange=fewer)
        return
    if any(group.settings.well_known for group in scenario.groups):
        groups = [
            attrs.evolve(group, settings=attrs.evolve(group.settings, well_known=False))
            for group in scenario.groups
        ]
        plain = attrs.evolve(scenario, groups=tuple(groups))
        yield "no well_known group (in `rms assess`, --target ordinary)", plain
    if scenario.exchange.hops != 1:
        near = attrs.evolve(scenario.exchange, announce="neighbours")
        yield 'exchange.announce = "neighbours"', attrs.evolve(scenario, exchange=near)
    for horizon in (2, 1):
        if (scenario.exchange.hops or math.inf) <= horizon < (opinion_hops(scenario) or math.inf):
            network = attrs.evolve(scenario.network, horizon=horizon)
            yield f"network.horizon = {horizon}", attrs.evolve(scenario, network=network)
    if not scenario.traits.centralised:
        traits = attrs.evolve(scenario.traits, centralised=True, gossips=False, relays=False)
        yield 'exchange.architecture = "central"', attrs.evolve(scenario, traits=traits)


def _readable(size: float) -> str:
    for unit, name in ((1e12, "TB"), (1e9, "GB")):
        if size >= unit:
            return f"{size / unit:,.1f} {name}"
    return f"{size / 1e6:.0f} MB"


def _market_memory(scenario: Scenario, size: _Size, ranks: int) -> float:
    """Every agent has a contact and an opinion for each seller and each neighbour."""
    traits, sellers = (
        scenario.traits,
        size.agents * min(1, scenario.exchange.sellers / len(scenario.labels)),
    )
    pairs = min(size.agents * sellers + size.pairs_within(1), size.agents**2)
    if pairs < _NEGLIGIBLE:
        return 0
    per = _bytes_per_row(scenario)
    # A report needs its fields and its subject, and a route for each link that it goes over.
    report = 8 * np.size(traits.scale.reports[0]) + 4 + _PER_ROUTE * size.degree
    each = (
        per["opinions"]
        + per["witnesses"]
        + per["contacts"]
        + _PER_CONTACT
        + report * traits.gossips
    )
    return float(pairs * each / ranks + size.network_bytes(ranks))
