"""A replay under one server, in which a step costs only its ratings and a pass over the agents."""

from typing import Any

import numpy as np

from rmsframework.contract.feedback import rated
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.exchange.offers import Offers
from rmsframework.engine.exchange.phases import ASKED, PROVIDED, RECEIVED, REQUESTED, count_deals
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.population import Population
from rmsframework.engine.state.ranks import Ranks
from rmsframework.hookspecs import RmsHooks
from rmsframework.network.graph import Graph
from rmsframework.numerics.arrays import Ints, first_of, pair_keys, second_of
from rmsframework.plugins.dispatch import Arguments, Hooks
from rmsframework.scenario.scenario import Scenario


def needs_no_contacts(scenario: Scenario) -> bool:
    """Returns whether this is a replay in which nothing looks at the pairs of earlier steps.

    An RMS may still ask for its `pool`, which the server keeps itself.
    """
    rates = Hooks(RmsHooks, scenario.traits.name, scenario.rms.plugin).implements("serviceRating")
    groups = any(group.behaviours or group.settings.well_known for group in scenario.groups)
    is_central = scenario.log is not None and scenario.traits.centralised
    return is_central and not (
        rates or groups or scenario.record.watch or scenario.exchange.hops != 1
    )


class _LateLinks(Population):
    """A population that makes the links of its deals only once somebody asks for them."""

    _waiting: list[Ints]
    _graph: Graph

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._waiting = []
        super().__init__(scenario, seed)

    @property
    def graph(self) -> Graph:
        if self._waiting:
            keys = np.concatenate(self._waiting)
            self._waiting = []
            # Half-width numbers, as a long log has tens of millions of pairs.
            ends: tuple[Any, Any] = (
                first_of(keys).astype(np.int32),
                second_of(keys).astype(np.int32),
            )
            del keys
            if self._wiring.links:
                self.link(*ends)
            else:
                self._wiring = Graph.from_links(len(self), *ends)
            self._rewire(ends[0][:0])
        return self._graph

    @graph.setter
    def graph(self, graph: Graph) -> None:
        self._graph = graph

    def take(self, step: int, deals: Ints) -> None:
        """Lets the step's newcomers arrive, and notes the pair keys of its `deals`."""
        arriving = np.flatnonzero(self._arrives == step)
        self.present[arriving], self._arrives[arriving] = True, -1
        self.head_count += len(arriving)
        self._waiting.append(deals)
        vars(self).pop("link_keys", None)


class CentralReplay(Simulation):
    """A `Simulation` for `needs_no_contacts`. Its contacts are only the pairs of the last step."""

    population: _LateLinks

    def __init__(self, scenario: Scenario, seed: int, *, truthful: bool = True) -> None:
        population = _LateLinks(scenario, seed)
        super().__init__(scenario, seed, Ranks(), truthful=truthful, population=population)

    def advance(self, given: GivenDeals | None = None) -> None:
        assert given is not None
        step, contacts, present = self.step, self.contacts, self.population.present
        keys = pair_keys(given.consumer, given.provider)
        self.population.take(step, keys)
        happens = present[given.consumer] & present[given.provider] & ~np.isnan(given.outcome)
        order = np.flatnonzero(happens & (given.consumer != given.provider))
        order = order[keys[order].argsort(kind="stable")]
        consumer, provider, outcome = (
            given.consumer[order],
            given.provider[order],
            given.outcome[order],
        )
        contacts.keys, contacts.observer, contacts.subject = keys[order], consumer, provider

        good, counters = (outcome > 0.5).astype(np.float64), self.counters
        count_deals(consumer, good, counters[REQUESTED], counters[RECEIVED])
        count_deals(provider, good, counters[ASKED], counters[PROVIDED])
        service, services = np.zeros(len(order), np.int64), self.scenario.exchange.services
        deals = Offers(
            consumer,
            provider,
            service,
            service,
            outcome,
            services,
            self.population,
            outcome=outcome,
        )
        shape = len(order), *np.shape(self.scenario.traits.scale.ratings[0])
        value = self.hooks.call("serviceRating", Arguments(deals=deals))
        value = self.hooks.numbers("serviceRating", value, shape)
        ratings = rated(np.arange(len(order)), service, value, len(services))
        self.system.step(step, ratings, None, [], None)
        if self.truth is not None:
            self.truth.step(step, ratings, None)
        self.cooperativeness = self.behaviours.cooperativeness()
        self.step += 1
