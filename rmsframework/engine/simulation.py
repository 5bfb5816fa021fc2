"""One run of the `exchange` world, step by step."""

import copy
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

import attrs
import numpy as np

from rmsframework.contract.arguments import Snapshot
from rmsframework.contract.feedback import Ratings
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.exchange.market import Market, Trades
from rmsframework.engine.metrics.measures import Measures, measure_runs
from rmsframework.engine.metrics.reduction import IN_ORDER, measure_at_owners
from rmsframework.engine.reputation.distributed import Distributed
from rmsframework.engine.reputation.local_means import LocalMeans, global_reputation_class
from rmsframework.engine.state.boundary import Ownership
from rmsframework.engine.state.population import Population
from rmsframework.engine.state.ranks import Ranks
from rmsframework.engine.state.sharing import shared_population
from rmsframework.engine.stepping import State, Stepper, copied, group_state, restore_groups
from rmsframework.numerics.arrays import Floats, Ints, Ints2, Mask, no_ints
from rmsframework.numerics.heap import give_back_freed_memory
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.scenario.scenario import Scenario


class Simulation(Stepper):
    """One run of the `exchange` world, advanced a step at a time, on any number of ranks."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        ranks: Ranks,
        *,
        truthful: bool = True,
        population: Population | None = None,
    ) -> None:
        """A `population` can be given only on one rank."""
        if population is None:
            population, owner = shared_population(scenario, seed, ranks)
        else:
            owner = np.zeros(len(population), np.int32)
        behaviours = Behaviours(scenario, seed, self.standing)
        draws = partial(Random, seed)
        super().__init__(scenario, seed, population, behaviours, draws, truthful=truthful)
        self.rewired = False
        """Set this after changing the population's links between steps, to force a rebuild."""
        self._rebuild(Ownership(owner, ranks), Store(), Store())
        if ranks.size > 1:  # The first rank has drawn and divided the whole network.
            give_back_freed_memory()

    def advance(self, given: GivenDeals | None = None) -> None:
        """Runs one step. `given` deals replace service exchange, and link those who made them."""
        step, contacts, before = self.step, self.contacts, self.population.present
        linked = given is not None and self.population.link(given.consumer, given.provider)
        if (
            self.population.advance(step) | self.population.turn_over(step)
            or linked
            or self.rewired
        ):
            self._network_changed()
        for _ in self.behaviours.create_identities(step):
            self._network_changed()
        if step and self.contacts is not contacts:
            self._judge_newcomers(before)
        self.behaviours.set_cooperativeness(step)
        self._interact(self.behaviours.lying(step), given)

    def measures(self) -> Measures:
        """Returns the means of the last step by group, and its rank correlation."""
        now, ownership = self.own_snapshot(), self.contacts.ownership
        group, groups = self.population.group, len(self.scenario.groups)
        if len(group) > IN_ORDER:
            return measure_at_owners(now, ownership.of_own(group), groups, self.lapsed, self.ranks)
        lapsed = ownership.gathered(self.lapsed)
        return measure_runs(self._gathered(now), group, groups, lapsed, self.population.bounds)[0]

    def snapshot(self) -> Snapshot:
        """Returns every agent's measures after the last step. Every rank must call this."""
        return self._gathered(self.own_snapshot())

    def all_counters(self) -> Ints2:
        """Returns the counters with a column for every agent. Every rank must call this."""
        return self.contacts.ownership.gathered(self.counters.T).T

    def degrees(self) -> Ints:
        """Returns every agent's number of neighbours. Every rank must call this."""
        ownership = self.contacts.ownership
        return ownership.gathered(self.population.graph.degree_of(ownership.own))

    def reputation_of(self, subject: int) -> float:
        """Returns one agent's mean reputation among the honest agents that hold an opinion."""
        return float(self.system.reputations_of(np.array([subject]))[0])

    def trades(self) -> Trades:
        """Returns what was traded in the last step. The run must be of the market."""
        assert isinstance(self.exchange, Market)
        return self.exchange.trades

    def saved(self) -> list[tuple[str, Store]]:
        """Returns a copy of the `state`, in the form that `restore` takes."""
        return copied(self.state())

    def state(self) -> State:
        """Returns this rank's part of all that later steps depend on, without copying it."""
        first = self.ranks.rank == 0
        return self.stores() | (group_state(self.population, self.behaviours) if first else {})

    def restore(self, step: int, parts: Iterable[tuple[str, Store]]) -> None:
        """Continues from the `state` of all ranks of an earlier run, however many it had.

        If the parts hold no population, this run keeps its own, with its own groups.
        """
        whole = {"agents", "wiring", "labels", *(one.name for one in self.behaviours.all)}
        if self.scenario.traits.whole_pool:
            whole |= {"truth subjects", "server subjects"}
        if self.scenario.traits.whole_pool or global_reputation_class(self.hooks) is LocalMeans:
            whole |= {"truth pairs", "server pairs"}
        state: State = defaultdict(list)
        ownership = self.contacts.ownership
        for name, store in parts:
            if name in whole:
                state[name].append(store if name == "labels" else store.part(slice(None)))
            elif len(store):
                ownership = ownership.grown(store.span()[1] + 1)
                state[name].append(store.of(ownership.owner == self.ranks.rank))
        restore_groups(self.population, self.behaviours, step, state)
        self._load(ownership.grown(len(self.population)), state)
        self.step = step

    def _gathered(self, own: Snapshot) -> Snapshot:
        if self.ranks.size == 1:
            return own
        step, _, _, *values = attrs.astuple(own, recurse=False)
        everyone = map(self.contacts.ownership.gathered, values)
        return Snapshot(step, self.population.present, self.behaviours.liars, *everyone)

    def _judge_newcomers(self, before: Mask) -> None:
        """Lets the RMS value the market's new sellers before they make their first offers.

        They would otherwise stand out by the scale's `initial`, even under an RMS that gives
        everyone one value. The RMS takes a step with no deals and no reports, which is undone.
        """
        if self.scenario.traits.personal:  # Its opinions already follow the network as it is now.
            return
        selling = self.population.present & self.population.sells
        if not len(strangers := self.scenario.dealing.strangers(before, selling)):
            return
        new = np.zeros(len(selling), bool)
        new[strangers] = True
        usual = self.trust()
        with self.hooks.on_trial():
            trust = self._trust_after_silence()
        self._trust = np.where(new[self.contacts.subject], trust.T, usual.T).T

    def _trust_after_silence(self) -> Floats:
        scenario = self.scenario
        nothing = np.empty((0, *np.shape(scenario.traits.scale.ratings[0])))
        ratings = Ratings(no_ints(), no_ints(), nothing, len(scenario.exchange.services))
        if isinstance(self.system, Distributed):
            return self.system.trust_after_silence(self.step, ratings)
        shared = scenario, scenario.traits, self.hooks, self.behaviours, self.population, self.ranks
        server, contacts = copy.deepcopy((self.system, self.contacts), {id(x): x for x in shared})
        server.rebuild(contacts)
        server.step(self.step, ratings, None, [], no_ints())
        return server.trust()

    def _network_changed(self) -> None:
        contacts, self.rewired = self.contacts, False
        ownership = contacts.ownership.grown(len(self.population))
        self._rebuild(ownership, contacts.store, contacts.agent_store)
