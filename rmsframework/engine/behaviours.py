"""One behaviour of one group. It is shown only its own agents, and only in its window."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import numpy as np

from rmsframework.contract.memory import Memory, write_back
from rmsframework.contract.records import Identity
from rmsframework.engine.members import Members
from rmsframework.engine.state.contacts import Contacts
from rmsframework.hookspecs import BehaviourHooks, hookimpl
from rmsframework.numerics.arrays import Floats, Ints, all_pairs, read_only
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Hooks, Scene
from rmsframework.scenario.schema import Behaviour


class Role:
    def __init__(self, behaviour: Behaviour, group: int, position: int, seed: int) -> None:
        self.behaviour, self.group = behaviour, group
        self.name = f"role {group}.{position}"
        self.store = Store()
        self._seed, self._wrapped = seed, _Wrapped()
        plugin = copy.deepcopy(behaviour.plugin)
        self.hooks = Hooks(BehaviourHooks, f"behaviour {behaviour.name!r}", plugin, self._wrapped)

    def settle(self, contacts: Contacts) -> None:
        """Follow a change of the network."""
        population, targets = contacts.population, self.behaviour.targets
        self.is_member = (population.group == self.group) & population.present
        self.members = np.flatnonzero(self.is_member)
        self.is_target = population.present if targets is None else population.named(targets)
        self.is_target = self.is_target & ~population.named(self.behaviour.spared or ())
        self.store = self.store.rekeyed(np.flatnonzero(population.group == self.group) << 32)
        self._rows = self.store.keys.searchsorted(self.members << 32)
        self.own_members = np.flatnonzero(self.is_member & contacts.mine)
        self.claims: Ints | None = None
        """The keys of this rank's members with their targets."""
        if targets is not None and self.hooks.implements("gossipProtocol"):
            self.claims = all_pairs(self.own_members, np.flatnonzero(self.is_target))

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
        """What the behaviour's wrapper makes of the `honest` result."""
        self._wrapped.result = read_only(honest)
        given = self._call(hook, step, **arguments)
        return self.hooks.shares(hook, given, len(honest), or_nan=True)

    def _problem(self, identity: Identity) -> str:
        agents, links = len(self.is_member), np.asarray(identity.links, np.int64)
        if not (0 <= identity.parent < agents and self.is_member[identity.parent]):
            return f"the parent {identity.parent} is not one of its members"
        if identity.delay < 0 or ((links < 0) | (links >= agents)).any():
            return "an identity has a negative delay, or a link to no agent"
        if not identity.replaces and self.behaviour.offspring is None:
            return "only a behaviour with a `behaviours` parameter can create extra identities"
        return ""

    def _with_memory(self, hook: str, members: Members, step: int) -> object:
        memory = Memory(self.store, self._rows, step)
        given = self._call(hook, step, members=members, memory=memory)
        write_back(memory)
        return given

    def _call(self, hook: str, step: int, **arguments: object) -> object:
        random = Random(self._seed, step, f"{self.name} {hook}")
        elapsed = step - self.behaviour.window.start
        return self.hooks.call(hook, Scene(step=step, elapsed=elapsed, random=random, **arguments))


class _Wrapped:
    """Stands in for the RMS inside a behaviour's wrapper, with the result the RMS gave."""

    result: Floats

    @hookimpl
    def serviceReply(self) -> Floats:
        return self.result

    @hookimpl
    def gossipProtocol(self) -> Floats:
        return self.result
