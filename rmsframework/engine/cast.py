"""All the behaviours of a run. Each rank runs them for all agents, so all decide alike."""

from __future__ import annotations

import functools
from collections.abc import Callable

import attrs
import numpy as np

from rmsframework.contract.feedback import mean_rows
from rmsframework.engine.behaviours import Role
from rmsframework.engine.members import Members
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Ints, Mask
from rmsframework.scenario.scenario import Scenario

_HOOKS = ("identities", "cooperativeness", "serviceReply", "gossipProtocol")


@attrs.frozen(eq=False)
class _Towards:
    """The cooperativeness of a role's members towards its targets alone."""

    role: Role
    cooperativeness: Floats


class Cast:
    def __init__(self, scenario: Scenario, seed: int, standing: Callable[[], Floats]) -> None:
        self.roles = [
            Role(behaviour, number, position, seed)
            for number, group in enumerate(scenario.groups)
            for position, behaviour in enumerate(group.behaviours)
        ]
        self._by_hook = {h: [r for r in self.roles if r.hooks.implements(h)] for h in _HOOKS}
        self._standing, self._replays = standing, scenario.log is not None
        self._targeted: list[_Towards] = []

    def settle(self, contacts: Contacts) -> None:
        """Follow a change of the network."""
        self._contacts, self._population = contacts, contacts.population
        self._usual = self._cooperativeness = self._population.setting("cooperativeness")
        if self._replays:
            self._cooperativeness = self._usual = np.full(len(self._population), np.nan)
        self.liars: Mask = np.zeros(len(self._population), bool)
        """The agents that lie at any time of the run."""
        for role in self.roles:
            role.settle(contacts)
            if role.hooks.implements("gossipProtocol"):
                self.liars |= role.is_member

    def playing(self, hook: str, step: int) -> list[Role]:
        roles = self._by_hook[hook]
        return [role for role in roles if role.behaviour.window.covers(step) and len(role.members)]

    def create_identities(self, step: int, changed: Callable[[], None]) -> None:
        for role in self.playing("identities", step):
            members = self._members(role, self._usual, self._standing)
            if len(members) and (identities := role.identities(members, step)):
                self._population.add(identities, role.behaviour.offspring, step)
                changed()

    def set_cooperativeness(self, step: int) -> None:
        """Within a group, a later behaviour overrides an earlier one."""
        roles = self.playing("cooperativeness", step)
        self._cooperativeness = self._usual.copy() if roles else self._usual
        self._targeted = []
        standing = functools.cache(self._standing) if len(roles) > 1 else self._standing
        for role in roles:
            values = role.cooperativeness(
                self._members(role, self._cooperativeness, standing), step
            )
            if not role.behaviour.is_selective:
                self._cooperativeness[role.members] = values
                self._targeted = [t for t in self._targeted if t.role.group != role.group]
            else:
                self._targeted.append(_Towards(role, np.zeros(len(self._population))))
                self._targeted[-1].cooperativeness[role.members] = values

    def cooperativeness_towards(self, provider: Ints, consumer: Ints) -> Floats:
        values: Floats = self._cooperativeness[provider]
        for towards in self._targeted:
            hit = towards.role.is_member[provider] & towards.role.is_target[consumer]
            values[hit] = towards.cooperativeness[provider[hit]]
        return values

    def cooperativeness(self) -> Floats:
        """Each agent's. For one who picks its victims, the mean over the consumers in reach."""
        if not self._targeted:
            return self._cooperativeness
        contacts, reach = self._contacts, self._contacts.in_reach
        provider = contacts.observer[reach]
        usual = self._cooperativeness
        change = self.cooperativeness_towards(provider, contacts.subject[reach]) - usual[provider]
        mean = np.nan_to_num(mean_rows(provider, change, len(usual)))[contacts.agents]
        return usual + contacts.ranks.complete(contacts.agents, mean, len(usual))

    def _members(self, role: Role, so_far: Floats, standing: Callable[[], Floats]) -> Members:
        targets = None if role.behaviour.targets is None else role.is_target
        return Members(role.members, targets, self._population, so_far, standing)
