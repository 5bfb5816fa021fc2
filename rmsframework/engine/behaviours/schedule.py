"""Runs the groups' behaviours between their `start` and `stop`, and keeps who serves how well."""

from collections.abc import Iterator

import attrs
import numpy as np

from rmsframework.engine.behaviours.group import GroupBehaviour, Known, Liar, OfAgents
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.population import Population
from rmsframework.numerics.arrays import Floats, Ints, Mask, first_of, second_of
from rmsframework.numerics.kernels import mean_rows
from rmsframework.scenario.scenario import Scenario

_HOOKS = ("identities", "cooperativeness", "serviceReply", "gossipProtocol", "experience")


@attrs.frozen(eq=False)
class Towards:
    """The cooperativeness of some providers towards some consumers alone."""

    providers: Mask
    consumers: Mask
    cooperativeness: Floats
    """It has an item for every agent."""


class Behaviours:
    """All group behaviours of a run, and the cooperativeness that they give each agent."""

    def __init__(self, scenario: Scenario, seed: int, reputation: OfAgents) -> None:
        known = Known(reputation, self._cooperativeness_of)
        self.all = [
            GroupBehaviour(behaviour, number, position, seed, known)
            for number, group in enumerate(scenario.groups)
            for position, behaviour in enumerate(group.behaviours)
        ]
        self.by_hook = {h: [b for b in self.all if b.hooks.implements(h)] for h in _HOOKS}
        self._switched = [one for one in self.all if one.settings.window.is_switched]
        self._replays, self.dealing = scenario.log is not None, scenario.dealing
        self.targeted: list[Towards] = []

    def follow(self, population: Population, mine: Mask) -> None:
        """Follows a change of the population. `mine` marks this rank's agents."""
        self._population, self.usual = population, population.setting("cooperativeness")
        if self._replays:
            self.usual = np.full(len(population), np.nan)
        self.untargeted = self.usual
        """Each agent's cooperativeness in this step, towards all that it does not single out."""
        self.liars: Mask = np.zeros(len(population), bool)
        """The agents that lie at any time of the run."""
        for behaviour in self.all:
            behaviour.follow(population, mine)
            if behaviour.settings.lies:
                self.liars |= behaviour.is_member

    def rebuild(self, contacts: Contacts) -> None:
        """Follows a change of the network."""
        self._contacts = contacts
        self.follow(contacts.population, contacts.mine)

    def active(self, hook: str, step: int) -> list[GroupBehaviour]:
        every = self.by_hook[hook]
        return [behaviour for behaviour in every if behaviour.is_active(step)] if every else every

    def lying(self, step: int) -> list[Liar]:
        return [one for one in self.all if one.settings.lies and one.is_active(step)]

    def create_identities(self, step: int) -> Iterator[None]:
        """Adds the step's new identities. It pauses after each change, for a rebuild."""
        for behaviour in self.active("identities", step):
            if behaviour in self._switched:
                behaviour.switch(step)
            if len(behaviour.members) and (identities := behaviour.identities(self.usual, step)):
                self._population.add(identities, behaviour.settings.offspring, step)
                yield

    def set_cooperativeness(self, step: int) -> None:
        """Switches members on and off for this step, and sets how well every agent serves."""
        switched = [behaviour for behaviour in self._switched if behaviour.is_active(step)]
        for behaviour in switched:
            behaviour.switch(step)
        self._serve(step)
        for behaviour in switched:
            behaviour.note_own_service(step)

    def _serve(self, step: int) -> None:
        """Within a group, a later behaviour overrides an earlier one."""
        behaviours = self.active("cooperativeness", step)
        self.untargeted = self.usual.copy() if behaviours else self.usual
        selective: list[tuple[int, Towards]] = []
        for behaviour in behaviours:
            values = behaviour.cooperativeness(self.untargeted, step)
            if behaviour.settings.is_selective:
                towards = Towards(behaviour.acting, behaviour.is_target, self.usual.copy())
                towards.cooperativeness[behaviour.members] = values
                selective.append((behaviour.group, towards))
            elif behaviour in self._switched:
                acts = behaviour.acting[members := behaviour.members]
                self.untargeted[members] = np.where(acts, values, self.untargeted[members])
                selective = [
                    (group, attrs.evolve(one, providers=one.providers & ~behaviour.acting))
                    for group, one in selective
                ]
            else:
                self.untargeted[behaviour.members] = values
                selective = selective and [one for one in selective if one[0] != behaviour.group]
        self.targeted = [towards for _, towards in selective] if selective else []

    def cooperativeness_towards(self, provider: Ints, consumer: Ints) -> Floats:
        values: Floats = self.untargeted.take(provider)
        for towards in self.targeted:
            hit = np.flatnonzero(towards.providers.take(provider))
            hit = hit[towards.consumers[consumer[hit]]]
            values[hit] = towards.cooperativeness[provider[hit]]
        return values

    def cooperativeness(self) -> Floats:
        """Returns an array that has the cooperativeness of this rank's agents at their numbers.

        For an agent with targets, it is the mean over those who can be its consumers.
        """
        if not self.targeted:
            return self.untargeted
        usual, (provider, consumer) = self.untargeted, self._possible_deals()
        change = self.cooperativeness_towards(provider, consumer) - usual[provider]
        averaged: Floats = usual + np.nan_to_num(mean_rows(provider, change, len(usual)))
        return averaged

    def _cooperativeness_of(self, agents: Ints) -> Floats:
        values, ownership = self.cooperativeness(), self._contacts.ownership
        if self.targeted:
            values = ownership.gathered(ownership.of_own(values))
        return values[agents]

    def _possible_deals(self) -> tuple[Ints, Ints]:
        """Returns the provider and the consumer of each deal that targets can make different."""
        contacts, population = self._contacts, self._population
        selective = np.any([towards.providers for towards in self.targeted], axis=0)
        in_reach = contacts.keys[contacts.in_reach & selective[contacts.observer]]
        sellers = selective & population.sells & contacts.mine
        keys = self.dealing.customers(sellers, in_reach, population.present)
        return first_of(keys), second_of(keys)
