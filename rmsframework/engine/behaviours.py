"""Runs the groups' behaviours. Each sees only its own agents, between its `start` and `stop`."""

import copy
import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.arguments import Members
from rmsframework.contract.memory import Memory, write_back
from rmsframework.contract.records import Identity
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.population import Population
from rmsframework.hookspecs import BehaviourHooks, hookimpl
from rmsframework.numerics.arrays import (
    Floats,
    Ints,
    Mask,
    agent_keys,
    all_pairs,
    first_of,
    read_only,
    second_of,
)
from rmsframework.numerics.kernels import mean_rows
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Arguments, Hooks
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import Behaviour

_HOOKS = ("identities", "cooperativeness", "serviceReply", "gossipProtocol")


class GroupMembers(Members):
    """The `Members` of one group, as one hook call sees them."""

    def __init__(
        self,
        agents: Ints,
        targets: Mask | None,
        population: Population,
        cooperativeness: Floats,
        reputation: Callable[[], Floats],
    ) -> None:
        self._agents, self._targets, self._population = agents, targets, population
        self._cooperativeness, self._reputation = cooperativeness, reputation

    def __len__(self) -> int:
        return len(self._agents)

    @property
    def agents(self) -> Ints:
        return read_only(self._agents)

    @property
    def cooperativeness(self) -> Floats:
        return self._cooperativeness[self._agents]

    @property
    def reputation(self) -> Floats:
        return self._reputation()[self._agents]

    @property
    def targets(self) -> Ints:
        return np.arange(0) if self._targets is None else np.flatnonzero(self._targets)

    @property
    def peers(self) -> Ints:
        return np.flatnonzero(self._population.present & ~self._population.created)

    @property
    def degree(self) -> Ints:
        return self._population.graph.degree

    def neighbours(self, agents: ArrayLike) -> Ints:
        given = np.unique(np.asarray(agents, np.int64))
        return np.intersect1d(second_of(self._population.graph.within(given, 1)), self.peers)

    @property
    def mean_degree(self) -> float:
        return self._population.mean_degree


class GroupBehaviour:
    """One behaviour of one group: the plugin, its memory, its members and its targets."""

    def __init__(self, settings: Behaviour, group: int, position: int, seed: int) -> None:
        self.settings, self.group = settings, group
        self.name = f"role {group}.{position}"  # A checkpoint key, which also seeds random draws.
        self.store = Store()
        self._seed, self._wrapped = seed, _Wrapped()
        plugin = copy.deepcopy(settings.plugin)
        self.hooks = Hooks(BehaviourHooks, f"behaviour {settings.name!r}", plugin, self._wrapped)

    def rebuild(self, contacts: Contacts) -> None:
        """Follow a change of the network."""
        population, targets = contacts.population, self.settings.targets
        self.is_member = (population.group == self.group) & population.present
        self.members = np.flatnonzero(self.is_member)
        self.is_target = population.present if targets is None else population.named(targets)
        self.is_target = self.is_target & ~population.named(self.settings.spared or ())
        self.store = self.store.rekeyed(agent_keys(np.flatnonzero(population.group == self.group)))
        self._rows = self.store.keys.searchsorted(agent_keys(self.members))
        self.own_members = np.flatnonzero(self.is_member & contacts.mine)
        self.claims: Ints | None = None
        """If it lies about `targets`, the (member, target) pair keys of this rank's members."""
        if targets is not None and self.hooks.implements("gossipProtocol"):
            self.claims = all_pairs(
                self.own_members, np.flatnonzero(self.is_target & population.sells)
            )

    def cooperativeness(self, members: Members, step: int) -> Floats:
        given = self._with_memory("cooperativeness", members, step)
        return self.hooks.shares("cooperativeness", given, len(members), or_nan=False)

    def identities(self, members: Members, step: int) -> Sequence[Identity]:
        given = self._with_memory("identities", members, step)
        if not isinstance(given, Sequence) or not all(isinstance(i, Identity) for i in given):
            raise self.hooks.fault("identities", f"returned {given!r:.60}, not a list of Identity")
        replaced = [identity.parent for identity in given if identity.replaces]
        if len(set(replaced)) < len(replaced):
            raise self.hooks.fault("identities", "replaced one agent twice")
        for identity in given:
            if problem := self._problem(identity):
                raise self.hooks.fault("identities", problem)
        return given

    def amend(self, hook: str, honest: Floats, step: int, **arguments: object) -> Floats:
        """Passes the `honest` result through the behaviour's wrapper, and returns its output."""
        self._wrapped.result = read_only(honest)
        given = self._call(hook, step, **arguments)
        return self.hooks.shares(hook, given, len(honest), or_nan=True)

    def _problem(self, identity: Identity) -> str:
        agents, links = len(self.is_member), np.asarray(identity.links, np.int64)
        if not (0 <= identity.parent < agents and self.is_member[identity.parent]):
            return f"the parent {identity.parent} is not a member of the behaviour's group"
        if identity.delay < 0 or ((links < 0) | (links >= agents)).any():
            return "an identity has a negative delay, or a link to an agent that does not exist"
        if not identity.replaces and self.settings.offspring is None:
            return "only a behaviour with a `behaviours` parameter can create extra identities"
        return ""

    def _with_memory(self, hook: str, members: Members, step: int) -> object:
        memory = Memory(self.store, self._rows, step)
        given = self._call(hook, step, members=members, memory=memory)
        write_back(memory)
        return given

    def _call(self, hook: str, step: int, **arguments: object) -> object:
        random = Random(self._seed, step, f"{self.name} {hook}")
        elapsed = step - self.settings.window.start
        return self.hooks.call(
            hook, Arguments(step=step, elapsed=elapsed, random=random, **arguments)
        )


class _Wrapped:
    """A stand-in for the RMS inside a behaviour's wrapper. It returns what the RMS returned."""

    result: Floats

    @hookimpl
    def serviceReply(self) -> Floats:
        return self.result

    @hookimpl
    def gossipProtocol(self) -> Floats:
        return self.result


@attrs.frozen(eq=False)
class _Towards:
    """The cooperativeness of a behaviour's members towards its targets alone."""

    behaviour: GroupBehaviour
    cooperativeness: Floats


class Behaviours:
    """All group behaviours of a run, and the cooperativeness that they give each agent."""

    def __init__(self, scenario: Scenario, seed: int, reputation: Callable[[], Floats]) -> None:
        self.all = [
            GroupBehaviour(behaviour, number, position, seed)
            for number, group in enumerate(scenario.groups)
            for position, behaviour in enumerate(group.behaviours)
        ]
        self._by_hook = {h: [b for b in self.all if b.hooks.implements(h)] for h in _HOOKS}
        self._reputation, self._replays = reputation, scenario.log is not None
        self._is_market = scenario.exchange.is_market
        self._targeted: list[_Towards] = []

    def rebuild(self, contacts: Contacts) -> None:
        """Follow a change of the network."""
        self._contacts, self._population = contacts, contacts.population
        self._usual = self._cooperativeness = self._population.setting("cooperativeness")
        if self._replays:
            self._cooperativeness = self._usual = np.full(len(self._population), np.nan)
        self.liars: Mask = np.zeros(len(self._population), bool)
        """The agents that lie at any time of the run."""
        for behaviour in self.all:
            behaviour.rebuild(contacts)
            if behaviour.hooks.implements("gossipProtocol"):
                self.liars |= behaviour.is_member

    def active(self, hook: str, step: int) -> list[GroupBehaviour]:
        behaviours = self._by_hook[hook]
        return [
            behaviour
            for behaviour in behaviours
            if behaviour.settings.window.covers(step) and len(behaviour.members)
        ]

    def create_identities(self, step: int, changed: Callable[[], None]) -> None:
        for behaviour in self.active("identities", step):
            members = self._members(behaviour, self._usual, self._reputation)
            if len(members) and (identities := behaviour.identities(members, step)):
                self._population.add(identities, behaviour.settings.offspring, step)
                changed()

    def set_cooperativeness(self, step: int) -> None:
        """Within a group, a later behaviour overrides an earlier one."""
        behaviours = self.active("cooperativeness", step)
        self._cooperativeness = self._usual.copy() if behaviours else self._usual
        self._targeted = []
        reputation = functools.cache(self._reputation) if len(behaviours) > 1 else self._reputation
        for behaviour in behaviours:
            values = behaviour.cooperativeness(
                self._members(behaviour, self._cooperativeness, reputation), step
            )
            if not behaviour.settings.is_selective:
                self._cooperativeness[behaviour.members] = values
                self._targeted = [t for t in self._targeted if t.behaviour.group != behaviour.group]
            else:
                self._targeted.append(_Towards(behaviour, np.zeros(len(self._population))))
                self._targeted[-1].cooperativeness[behaviour.members] = values

    def cooperativeness_towards(self, provider: Ints, consumer: Ints) -> Floats:
        values: Floats = self._cooperativeness[provider]
        for towards in self._targeted:
            hit = towards.behaviour.is_member[provider] & towards.behaviour.is_target[consumer]
            values[hit] = towards.cooperativeness[provider[hit]]
        return values

    def cooperativeness(self) -> Floats:
        """Returns each agent's cooperativeness, averaged over consumers if it has targets."""
        if not self._targeted:
            return self._cooperativeness
        if self._is_market:
            return self._averaged_over_everyone()
        contacts, reach = self._contacts, self._contacts.in_reach
        provider = contacts.observer[reach]
        usual = self._cooperativeness
        change = self.cooperativeness_towards(provider, contacts.subject[reach]) - usual[provider]
        mean = np.nan_to_num(mean_rows(provider, change, len(usual)))[contacts.agents]
        return usual + contacts.ranks.complete(contacts.agents, mean, len(usual))

    def of_subjects(self, behaviour: GroupBehaviour, keys: Ints) -> dict[str, Floats]:
        """Returns what a lying behaviour asks to know about the subjects of these pair keys."""
        known = {"quality": self.cooperativeness, "standing": self._reputation}
        wanted = (name for name in known if behaviour.hooks.wants("gossipProtocol", name))
        return {name: known[name]()[second_of(keys)] for name in wanted}

    def _averaged_over_everyone(self) -> Floats:
        """In the market, a seller's consumers are all other agents."""
        present, usual = self._population.present, self._cooperativeness
        selective = np.any([one.behaviour.is_member for one in self._targeted], axis=0)
        sellers = np.flatnonzero(selective & self._population.sells)
        keys = all_pairs(sellers, np.flatnonzero(present))
        provider = first_of(keys)
        change = self.cooperativeness_towards(provider, second_of(keys)) - usual[provider]
        averaged: Floats = usual + np.nan_to_num(mean_rows(provider, change, len(usual)))
        return averaged

    def _members(
        self, behaviour: GroupBehaviour, so_far: Floats, reputation: Callable[[], Floats]
    ) -> Members:
        targets = None if behaviour.settings.targets is None else behaviour.is_target
        return GroupMembers(behaviour.members, targets, self._population, so_far, reputation)
