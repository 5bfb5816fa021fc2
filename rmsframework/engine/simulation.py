"""One run of the `exchange` world, step by step."""

import copy
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from rmsframework.contract.arguments import Snapshot
from rmsframework.contract.feedback import Ratings
from rmsframework.engine.behaviours import Behaviours
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.exchange.market import Market
from rmsframework.engine.exchange.phases import PROVIDED, RECEIVED, REQUESTED, ServiceExchange
from rmsframework.engine.exchange.policies import Policies
from rmsframework.engine.reputation.centralised import Centralised
from rmsframework.engine.reputation.distributed import Distributed
from rmsframework.engine.reputation.global_reputation import Defaults
from rmsframework.engine.reputation.local_means import LocalMeans, global_reputation_class
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.opinions import share_out
from rmsframework.engine.state.population import Population
from rmsframework.engine.state.ranks import Ranks
from rmsframework.hookspecs import RmsHooks
from rmsframework.numerics.arrays import (
    Floats,
    Ints2,
    Mask,
    agent_keys,
    no_ints,
    one_number,
    sorted_set,
)
from rmsframework.numerics.kernels import mean_rows
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Hooks
from rmsframework.scenario.scenario import Scenario


class Simulation:
    """One run of the `exchange` world, advanced a step at a time.

    The truth-holder computes reputations from the true feedback, to measure the RMS's error.
    `truthful=False` skips it: the run is the same, but `snapshot` cannot be used.
    """

    def __init__(
        self, scenario: Scenario, seed: int, ranks: Ranks, *, truthful: bool = True
    ) -> None:
        # Freeing one large array makes glibc keep such memory, where it would otherwise map and
        # unmap every temporary array of every hook.
        np.empty(2**21)
        self.scenario, self.seed, self.ranks = scenario, seed, ranks
        self.step = 0
        """The number of the next step to run."""
        self.population = Population(scenario, seed)
        traits = scenario.traits
        defaults, self._policies = Defaults(traits.shape), Policies(scenario, self.population)
        rms = copy.deepcopy(scenario.rms.plugin)
        self.hooks = defaults.hooks = Hooks(RmsHooks, traits.name, rms, defaults, self._policies)
        self.behaviours = Behaviours(scenario, seed, self._neighbour_opinion)
        architecture = Centralised if traits.centralised else Distributed
        self.system = architecture(scenario, seed, self.hooks, self.behaviours)
        unknown = np.full(traits.shape, np.nan)
        self.truth = (
            global_reputation_class(self.hooks)("truth", traits, self.hooks, seed, unknown)
            if truthful
            else None
        )
        self.counters: Ints2 = np.zeros((4, 0), np.int64)
        """Requests and services so far, in the columns of this rank's agents."""
        self.lapsed = np.zeros(0, bool)
        """Whether each agent has ever been less than fully cooperative."""
        self.cooperativeness: Floats = np.zeros(0)
        self._trust: Floats | None = None

        self._owner = share_out(scenario, self.population.graph, ranks.size)
        self._rebuild(Store(), Store())

    def advance(self, given: GivenDeals | None = None) -> None:
        """Runs one step. `given` deals replace service exchange, and link those who made them."""
        step = self.step
        before = self.population.present.copy() if self.scenario.exchange.is_market else None
        linked = given is not None and self.population.link(given.consumer, given.provider)
        if self.population.advance(step) or linked or self.rewired:
            self._network_changed()
        self.behaviours.create_identities(step, self._network_changed)
        if before is not None and step:
            self._judge_newcomers(before)
        self.behaviours.set_cooperativeness(step)
        if given is None:
            ratings, grid = self.exchange.trade(step, self.counters)
        else:
            assert isinstance(self.exchange, ServiceExchange)
            ratings, grid = self.exchange.take(given, step, self.counters), None
        verified = None
        if self.scenario.exchange.verified:  # A refusal that was rated counts as a deal.
            verified = self.contacts.keys[sorted_set(self.exchange.dealt(), ratings.row)]
        self.system.step(
            step, ratings, grid, self.behaviours.active("gossipProtocol", step), verified
        )
        self._trust = None
        if self.truth is not None:
            self.truth.step(step, ratings, grid)
            if (now := self.behaviours.cooperativeness()) is not self.cooperativeness:
                self.cooperativeness = now
                self.lapsed |= (now < 1) & self.population.present
        self.step += 1

    def snapshot(self) -> tuple[Snapshot, Ints2]:
        """Returns every agent's measures after the last step, and the counters of all ranks."""
        assert self.truth is not None
        counters = self.ranks.add_up(self.counters.copy()) if self.ranks.size > 1 else self.counters
        honest, everyone = self.system.reputations()
        agents = self.population.present, self.behaviours.liars, self.cooperativeness
        deals = counters[REQUESTED], counters[RECEIVED], counters[PROVIDED]
        return Snapshot(
            self.step - 1, *agents, honest, everyone, self.truth.unit(), *deals
        ), counters

    def protection(self) -> Floats | None:
        """Returns the market's `protection` in the last step, or None if this is no market."""
        return self.exchange.protection() if isinstance(self.exchange, Market) else None

    def or_initial(self, reputations: Floats) -> Floats:
        """Returns `reputations`, which are on [0, 1], with the initial one in place of NaN."""
        if not (unknown := np.isnan(reputations)).any():
            return reputations
        initial = self.scenario.traits.initial_on_unit(self.population.head_count)
        return np.where(unknown, initial, reputations)

    def saved(self) -> list[tuple[str, Store]]:
        """Returns a copy of the `state`, in the form that `restore` takes."""
        state = self.state().items()
        return [(name, store.part(slice(None))) for name, stores in state for store in stores]

    def state(self) -> dict[str, list[Store]]:
        """Returns this rank's part of all that later steps depend on, without copying it."""
        counters = Store(agent_keys(np.flatnonzero(self._owner == self.ranks.rank)))
        counters.array("counters", (4,), 0, np.int64)[:] = self.counters.T[counters.agents()]
        counters.array("lapsed", (), False, bool)[:] = self.lapsed[counters.agents()]
        state = {
            "counters": [counters],
            "contacts": [self.contacts.store],
            "observers": [self.contacts.agent_store],
            **self.system.state(),
            **(self.truth.state() if self.truth else {}),
        }
        if self.ranks.rank == 0:
            state |= {name: [store] for name, store in self.population.state().items()}
            state |= {behaviour.name: [behaviour.store] for behaviour in self.behaviours.all}
        return state

    def restore(self, step: int, parts: Iterable[tuple[str, Store]]) -> None:
        """Continues from the `state` of all ranks of an earlier run, however many it had.

        If the parts hold no population, this run keeps its own, with its own groups.
        """
        shared = {
            "agents",
            "wiring",
            "labels",
            *(behaviour.name for behaviour in self.behaviours.all),
        }
        everywhere = {"counters"}
        if self.scenario.traits.whole_pool:
            everywhere |= {"truth subjects", "server subjects"}
        if self.scenario.traits.whole_pool or global_reputation_class(self.hooks) is LocalMeans:
            everywhere |= {"truth pairs", "server pairs"}
        state: dict[str, list[Store]] = defaultdict(list)
        for name, store in parts:
            if name in shared or name in everywhere:
                state[name].append(store if name == "labels" else store.part(slice(None)))
            elif len(store):
                self._assign_owners(store.span()[1] + 1)
                state[name].append(store.of(self._owner == self.ranks.rank))
        if "agents" in state:
            self.population.restore(state["agents"][0], state["wiring"][0], state["labels"][0])
        else:
            for earlier in range(step):
                self.population.advance(earlier)
        for behaviour in self.behaviours.all:
            behaviour.store = Store.merged(state[behaviour.name])
        self._rebuild(Store.merged(state["contacts"]), Store.merged(state["observers"]), state)
        counters = Store.merged(state["counters"])
        self.counters[:] = counters.arrays["counters"].T * (self._owner == self.ranks.rank)
        self.lapsed[:] = counters.arrays["lapsed"]
        self.step = step

    def _judge_newcomers(self, before: Mask) -> None:
        """Lets the RMS value the market's new sellers before they make their first offers.

        They would otherwise stand out by the scale's `initial`, even under an RMS that gives
        everyone one value. A copy of the RMS takes a step with no deals and no reports.
        """
        new = self.population.present & self.population.sells
        new[: len(before)] &= ~before
        if not new.any():
            return
        scenario, usual = self.scenario, self.trust()
        shared = scenario, scenario.traits, self.hooks, self.behaviours, self.population, self.ranks
        system, contacts = copy.deepcopy((self.system, self.contacts), {id(x): x for x in shared})
        system.rebuild(contacts)
        nothing = np.empty((0, *np.shape(scenario.traits.scale.ratings[0])))
        ratings = Ratings(no_ints(), no_ints(), nothing, len(scenario.exchange.services))
        system.step(self.step, ratings, None, [], no_ints())
        self._trust = np.where(new[contacts.subject], system.trust().T, usual.T).T

    def _network_changed(self) -> None:
        self._rebuild(self.contacts.store, self.contacts.agent_store)

    def _rebuild(
        self, pair_store: Store, agent_store: Store, state: dict[str, list[Store]] | None = None
    ) -> None:
        agents = len(self.population)
        self._assign_owners(agents)
        if added := agents - len(self.lapsed):
            self.counters = np.pad(self.counters, ((0, 0), (0, added)))
            self.lapsed = np.pad(self.lapsed, (0, added))
        self.contacts = contacts = Contacts(
            self.scenario, self.population, self._owner, self.ranks, pair_store, agent_store
        )
        self.behaviours.rebuild(contacts)
        self.system.rebuild(contacts, state)
        if self.truth is not None:
            self.truth.rebuild(contacts, state)
        self.rewired = False
        """Set this after changing the population's links between steps, to force a rebuild."""
        parts = self.scenario, self.seed, self.hooks, self.behaviours
        self.exchange = (
            Market(*parts, self._policies, contacts, self.trust)
            if self.scenario.exchange.is_market
            else ServiceExchange(*parts, contacts, self.trust)
        )
        self._trust = None

    def _assign_owners(self, agents: int) -> None:
        """New identities go to the ranks in turn."""
        new = np.arange(len(self._owner), agents, dtype=np.int32) % self.ranks.size
        self._owner = np.append(self._owner, new)

    def trust(self) -> Floats:
        if self._trust is None:
            self._trust = self.system.trust()
        return self._trust

    def _neighbour_opinion(self) -> Floats:
        """Returns each agent's mean reputation among its neighbours, or else the initial one."""
        contacts, agents = self.contacts, len(self.population)
        opinions = contacts.mirror(one_number(self.trust()))[contacts.linked]
        means = mean_rows(contacts.observer[contacts.linked], opinions, agents)[contacts.agents]
        return self.ranks.complete(contacts.agents, self.or_initial(means), agents)
