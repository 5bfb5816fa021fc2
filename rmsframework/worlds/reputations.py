"""An RMS that a world feeds with the outcomes of its own deals."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.scale import Scale
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.engine.reputation.centralised import Centralised
from rmsframework.engine.reputation.personal import Personal
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError
from rmsframework.network.graph import Graph
from rmsframework.network.labels import Labels
from rmsframework.numerics.arrays import Floats, Ints, no_ints, one_number, pair_keys
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS, Group, GroupSettings


class Reputations:
    """A running RMS that a world feeds: outcomes go in, and reputations on [0, 1] come out."""

    def __init__(
        self, scenario: Scenario, seed: int, agents: int | None, stake: ArrayLike | None = None
    ) -> None:
        if stake is not None:
            stakes = np.array(stake, np.float64)
            if stakes.shape != (agents,) or not ((stakes >= 0) & np.isfinite(stakes)).all():
                raise ValueError("stake needs a number of `agents`, and 0 or more for each of them")
            scenario = attrs.evolve(scenario, listed_stakes=stakes)
        elif agents is not None and scenario.listed_stakes is not None:
            raise InputError("stake.file does not apply: this world has agents of its own")
        if agents is not None:
            scenario = attrs.evolve(
                scenario,
                groups=(Group(OTHERS, GroupSettings()),),
                sizes={},
                labels=Labels(agents),
                agents=agents,
                graph=Graph.from_keys(agents, no_ints()),
                events=[],
            )
        self.scale: Scale = scenario.traits.scale
        """The RMS's own scale."""
        self._simulation = Simulation(scenario, seed, Ranks(), truthful=False)
        for behaviour in self._simulation.behaviours.all:
            if any(
                map(behaviour.hooks.implements, ("cooperativeness", "serviceReply", "identities"))
            ):
                raise InputError(
                    f"{behaviour.hooks.name} does not apply: this world allows only lying "
                    "behaviours, such as slander"
                )

    def update(self, consumer: ArrayLike, provider: ArrayLike, outcome: ArrayLike) -> None:
        """Advance the RMS by one step with these deals. Outcomes run from 0, failed, to 1, served.

        A pair may deal any number of times, and dealing links it.
        """
        consumer, provider = checked_pairs(consumer, provider, self._simulation)
        outcome = np.broadcast_to(np.asarray(outcome, np.float64), consumer.shape)
        if not ((outcome >= 0) & (outcome <= 1)).all():
            raise ValueError("an outcome must be on [0, 1]")
        self._simulation.advance(GivenDeals(consumer, provider, outcome))

    def link(self, first: ArrayLike, second: ArrayLike, *, linked: bool = True) -> None:
        """Make or cut links, over which agents gossip, from the next step on."""
        simulation = self._simulation
        simulation.rewired |= simulation.population.link(
            *checked_pairs(first, second, self._simulation), linked=linked
        )

    def opinions(self, observer: ArrayLike, subject: ArrayLike, *, raw: bool = False) -> Floats:
        """Returns each observer's opinion of its subject. A stranger gets the initial value.

        With `raw`, opinions are on the RMS's own `scale`, and a vector counts as its mean.
        """
        keys = pair_keys(*checked_pairs(observer, subject, self._simulation))
        held = self._simulation.system.opinions_at(keys, raw=raw)
        if raw:
            return np.where(np.isnan(held), np.mean(self.scale.initial), held)
        return self._simulation.or_initial(held)

    def means(self) -> Floats:
        """Returns each agent's reputation: the mean opinion among honest agents that hold one."""
        return self._simulation.or_initial(self._simulation.system.reputations()[0])

    def published(self) -> Floats:
        """Returns each agent's reputation on the RMS's own scale. The RMS must be centralised.

        Under an RMS with `personalReputation`, it is the honest observers' mean.
        """
        return one_number(self._server().published()).copy()

    def forget(self, agents: ArrayLike) -> None:
        """Erase these agents' reputations, making them strangers. The RMS must be centralised."""
        self._server().forget(checked_pairs(agents, agents, self._simulation)[0])

    def copy(self) -> Reputations:
        """Returns an independent copy. Keep one to take back feedback that is given later."""
        own = self._simulation
        as_it_is = attrs.evolve(own.scenario.rms, plugin=own.hooks.plugin)
        other = Reputations(attrs.evolve(own.scenario, rms=as_it_is), own.seed, None)
        other._simulation.restore(own.step, own.saved())
        return other

    def _server(self) -> Centralised | Personal:
        if not isinstance(self._simulation.system, Centralised | Personal):
            raise ValueError("published and forget need run.reputations(central=True)")
        return self._simulation.system


def checked_pairs(first: ArrayLike, second: ArrayLike, simulation: Simulation) -> tuple[Ints, Ints]:
    """Returns the agent numbers that a world gave, checked and broadcast to one length."""
    ends = np.array(np.broadcast_arrays(first, second)).reshape(2, -1)
    agents = len(simulation.population)
    if ends.size and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= agents):
        raise ValueError(f"agents are whole numbers from 0 to {agents - 1}")
    return ends[0].astype(np.int64), ends[1].astype(np.int64)
