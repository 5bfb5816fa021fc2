"""The step of the `exchange` world, which a single run and a batch of runs have in common."""

from collections.abc import Mapping

import numpy as np

from rmsframework.contract.arguments import Snapshot
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.exchange.market import Market
from rmsframework.engine.exchange.phases import (
    PROVIDED,
    RECEIVED,
    REQUESTED,
    Draws,
    Exchange,
    ServiceExchange,
)
from rmsframework.engine.exchange.policies import Policies
from rmsframework.engine.reputation.centralised import Centralised
from rmsframework.engine.reputation.distributed import Distributed
from rmsframework.engine.reputation.forger import Forger
from rmsframework.engine.reputation.global_reputation import Defaults, GlobalReputation
from rmsframework.engine.reputation.local_means import global_reputation_class
from rmsframework.engine.reputation.personal import Personal, SameViews
from rmsframework.engine.state.boundary import Ownership
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.population import Population
from rmsframework.engine.state.ranks import Ranks
from rmsframework.numerics.arrays import Floats, Ints, Ints2, agent_keys, one_number, sorted_set
from rmsframework.numerics.heap import keep_freed_memory
from rmsframework.numerics.kernels import mean_rows
from rmsframework.numerics.store import Store
from rmsframework.plugins.fingerprint import fingerprint
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario

State = dict[str, list[Store]]
"""The stores that later steps depend on, by the names that they have in a checkpoint."""


class Stepper:
    """A population with its behaviours and its RMS, on a network that is fixed between rebuilds.

    The truth-holder computes reputations from the true feedback, to measure the RMS's error.
    `truthful=False` skips it: the run is the same, but it cannot be measured as a whole.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        population: Population,
        behaviours: Behaviours,
        draws: Draws,
        *,
        truthful: bool,
    ) -> None:
        keep_freed_memory()
        self.scenario, self.seed, self._draws = scenario, seed, draws
        self.population, self.behaviours = population, behaviours
        self.step = 0
        """The number of the next step to run."""
        traits = scenario.traits
        self._policies = Policies(scenario, population)
        self.hooks = self._new_rms()
        self._copies = [self.hooks.plugin, *(one.hooks.plugin for one in behaviours.all)]
        shared = Personal if traits.personal else Centralised
        architecture = shared if traits.centralised else Distributed
        self.system = architecture(scenario, seed, self.hooks, behaviours)
        self.truth: GlobalReputation | SameViews | None = None
        if truthful:  # With its own copy of the RMS, it cannot tell the other copy the truth.
            hooks, unknown = self._new_rms(), np.full(traits.shape, np.nan)
            hooks.shares_blame_with(self.hooks)
            self._copies.append(hooks.plugin)
            if isinstance(self.system, Personal):
                self.truth = self.system.truth_holder(hooks)
            else:
                self.truth = global_reputation_class(hooks)("truth", traits, hooks, seed, unknown)
        self._forgers = []
        for behaviour in behaviours.by_hook["experience"] if traits.hears_lies else ():
            self._copies.append((hooks := self._new_rms()).plugin)
            self._forgers.append(Forger(scenario, seed, hooks, behaviour, behaviours))
        self.counters: Ints2 = np.zeros((4, 0), np.int64)
        """Requests and services so far, with a column for each of this rank's agents."""
        self.lapsed = np.zeros(0, bool)
        """Whether each of this rank's agents has ever been less than fully cooperative."""
        self.cooperativeness: Floats = np.zeros(0)
        self._trust: Floats | None = None
        self._standing: tuple[Floats | None, Floats] = None, np.zeros(0)

    @property
    def ranks(self) -> Ranks:
        return self.contacts.ranks

    def trust(self) -> Floats:
        """Returns, for each contact, the observer's opinion of the subject on [0, 1]."""
        if self._trust is None:
            self._trust = self.system.trust()
        return self._trust

    def standing(self, agents: Ints) -> Floats:
        """Returns the agents' mean reputations among their neighbours, or else the initial one."""
        if (trust := self.trust()) is not self._standing[0]:
            contacts, ownership = self.contacts, self.contacts.ownership
            opinions, judged = (
                contacts.mirror(one_number(trust)),
                ownership.places(contacts.observer),
            )
            if not contacts.linked.all():
                opinions[~contacts.linked] = np.nan
            means = self.or_initial(mean_rows(judged, opinions, len(ownership.own)))
            self._standing = trust, ownership.gathered(means)
        return self._standing[1][agents]

    def or_initial(self, reputations: Floats) -> Floats:
        """Returns `reputations`, which are on [0, 1], with the initial one in place of NaN."""
        if not (unknown := np.isnan(reputations)).any():
            return reputations
        initial = self.scenario.traits.initial_on_unit(self.population.head_count)
        return np.where(unknown, initial, reputations)

    def own_snapshot(self) -> Snapshot:
        """Returns the measures of this rank's agents after the last step."""
        assert self.truth is not None
        own, counters = self.contacts.ownership.of_own, self.counters
        honest, everyone = self.system.reputations()
        return Snapshot(
            self.step - 1, own(self.population.present), own(self.behaviours.liars),
            own(self.cooperativeness), honest, everyone, self.truth.unit(),
            counters[REQUESTED], counters[RECEIVED], counters[PROVIDED],
        )  # fmt: skip

    def stores(self) -> State:
        """Returns this rank's part of the state, except for the population and the behaviours."""
        counters = Store(agent_keys(self.contacts.ownership.own))
        counters.array("counters", (4,), 0, np.int64)[:] = self.counters.T
        counters.array("lapsed", (), False, bool)[:] = self.lapsed
        return {
            "counters": [counters],
            "contacts": [self.contacts.store],
            "observers": [self.contacts.agent_store],
            **self.system.state(),
            **(self.truth.state() if self.truth else {}),
            **{name: stores for one in self._forgers for name, stores in one.state().items()},
        }

    def state_on_plugins(self) -> str:
        """Returns a hash of what the RMS and the behaviours keep outside their `memory`."""
        return fingerprint(self._copies)

    def _new_rms(self) -> RmsCalls:
        traits, defaults = self.scenario.traits, Defaults(self.scenario.traits.shape)
        defaults.hooks = RmsCalls(traits, self.scenario.rms.plugin, defaults, self._policies)
        return defaults.hooks

    def _interact(self, liars: list[Liar], given: GivenDeals | None = None) -> None:
        """Runs the step's deals and gossip, once the network and cooperativeness are settled."""
        step = self.step
        if given is None:
            ratings, grid = self.exchange.trade(step, self.counters)
        else:
            assert isinstance(self.exchange, ServiceExchange)
            ratings, grid = self.exchange.take(given, step, self.counters), None
        verified = None
        if self.scenario.exchange.verified:  # A refusal that was rated counts as a deal.
            verified = self.contacts.keys[sorted_set(self.exchange.dealt(), ratings.row)]
        forgers = [one for one in self._forgers if one.behaviour.is_active(step)]
        for forger in forgers:
            forger.forge(step, self.trust)
        self.system.step(step, ratings, grid, liars, verified)
        if isinstance(self.system, Distributed):
            for forger in forgers:
                forger.listen(self.system)
        self._trust = None
        if self.truth is not None:
            self.truth.step(step, ratings, grid)
            if (now := self.behaviours.cooperativeness()) is not self.cooperativeness:
                self.cooperativeness, own = now, self.contacts.ownership.of_own
                self.lapsed |= (own(now) < 1) & own(self.population.present)
        self.step += 1

    def _load(self, ownership: Ownership, state: Mapping[str, list[Store]]) -> None:
        """Starts from this rank's part of some `stores`, of which any may be missing."""
        state = State({name: [] for name in _STORES} | dict(state))
        contacts, observers, counters = (Store.merged(state[name]) for name in _STORES[:3])
        self._rebuild(ownership, contacts, observers, state)
        counters = counters.rekeyed(agent_keys(ownership.own))
        self.counters[:] = counters.array("counters", (4,), 0, np.int64).T
        self.lapsed[:] = counters.array("lapsed", (), False, bool)

    def _rebuild(
        self, ownership: Ownership, pairs: Store, agents: Store, state: State | None = None
    ) -> None:
        if added := len(ownership.own) - len(self.lapsed):
            self.counters = np.append(self.counters, np.zeros((4, added), np.int64), axis=1)
            self.lapsed = np.append(self.lapsed, np.zeros(added, bool))
        self.contacts = contacts = Contacts(
            self.scenario, self.population, ownership, pairs, agents
        )
        self.behaviours.rebuild(contacts)
        for part in (self.system, self.truth, *self._forgers):
            if part is not None:
                part.rebuild(contacts, state)
        maker = Market if self.scenario.dealing.has_lots else ServiceExchange
        parts = self.scenario, self._draws, self.hooks, self.behaviours, contacts
        self.exchange: Exchange = maker(*parts, self._trust_in_deals)
        self._trust = None

    def _trust_in_deals(self) -> Floats:
        self.population.guard.other_subjects()
        return self.trust()


_STORES = (
    *("contacts", "observers", "counters", "opinions", "witnesses"),
    *(f"{name} {part}" for name in ("truth", "server") for part in ("subjects", "pairs", "raters")),
)


def group_state(population: Population, behaviours: Behaviours) -> State:
    """Returns the part of a run's state that is the same on every rank."""
    stores = population.state() | {behaviour.name: behaviour.store for behaviour in behaviours.all}
    return {name: [store] for name, store in stores.items()}


def restore_groups(population: Population, behaviours: Behaviours, step: int, state: State) -> None:
    """Takes the `group_state` out of `state`. If it has none, the population keeps its own."""
    if "agents" in state:
        agents, labels, wiring = (state.pop(n, [None])[0] for n in ("agents", "labels", "wiring"))
        assert agents is not None and labels is not None
        population.restore(agents, wiring, labels)
    else:
        for earlier in range(step):
            population.advance(earlier)
    for behaviour in behaviours.all:
        behaviour.store = Store.merged(state.pop(behaviour.name, []))


def copied(state: State) -> list[tuple[str, Store]]:
    """Returns a copy of `state`, in the form that a run is restored from."""
    return [(name, store.part(slice(None))) for name, stores in state.items() for store in stores]
