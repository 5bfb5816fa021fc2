"""One run under one attack, and what came of it."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from rmsframework.commands.assess.trial import Trial
from rmsframework.commands.attack.plan import Groups
from rmsframework.engine.exchange.phases import ASKED, PROVIDED, RECEIVED, REQUESTED
from rmsframework.engine.simulation import Simulation
from rmsframework.numerics.intervals import last_tenth
from rmsframework.scenario.schema import OTHERS

Answer = dict[str, float]


@attrs.frozen
class Question:
    """With no `groups`, it asks for the scorecard's exploitation time of `oscillate`."""

    seed: int
    groups: Groups | None
    budget: int = 0
    cheats: bool = False
    """Whether the target is the attacker. The run then ends when it loses trust."""
    rms: Mapping[str, Any] = attrs.Factory(dict)
    """Parameters that differ from the user's."""

    @property
    def key(self) -> str:
        text = json.dumps(attrs.asdict(self), sort_keys=True)
        return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()


class Probe(Trial):
    def measure(self, question: Question) -> Answer:
        """`survived` is the share of the attack's steps before it was exposed or `overspent`.

        `refused` is the target's mean share of a step's requests, and 0 in a step that it is away.
        `gain` is its share received less its share provided, over the same of honest agents.
        """
        assert question.groups is not None
        simulation = self._simulation(question.groups)
        acts = any(role.behaviour.window.start < self.steps for role in simulation.cast.roles)
        self._at(self.start if acts or question.cheats else last_tenth(self.steps), simulation)
        population, steps = simulation.population, self.steps - self.start
        course = [math.nan] * (simulation.step - self.start)
        refused = gain = 0.0
        overspent = False
        before, contacts = simulation.counters.copy(), None
        while simulation.step < self.steps:
            simulation.advance()
            self._tick()
            if simulation.contacts is not contacts:  # The network has changed.
                contacts = simulation.contacts
                target, honest = population.named(["target"]), population.named([OTHERS])
                before = np.pad(before, ((0, 0), (0, len(population) - before.shape[1])))
                if overspent := not _keeps_to(question, simulation, target, honest):
                    break
            own = target.nonzero()[0]
            reputation = simulation.system.reputation_of(int(own[0])) if len(own) else math.nan
            if question.cheats and len(own):
                if not reputation >= self.threshold:
                    break
                deals = simulation.counters - before
                received, provided = _shares(deals[:, own[0]].tolist())
                honest_received, honest_provided = _shares((deals @ honest).tolist())
                refused += 1 - provided
                gain += received - provided - (honest_received - honest_provided)
                before += deals
            course.append(reputation)
        settled = self._settled(course) if len(course) == steps else math.nan
        return {
            "survived": len(course) / steps,
            "overspent": overspent,
            "settled": settled,
            "refused": refused / steps,
            "gain": gain / steps,
        }


def _shares(deals: list[int]) -> tuple[float, float]:
    received, provided = (
        deals[a] / deals[b] if deals[b] else 1
        for a, b in ((RECEIVED, REQUESTED), (PROVIDED, ASKED))
    )
    return received, provided


def _keeps_to(
    question: Question, simulation: Simulation, target: np.ndarray, honest: np.ndarray
) -> bool:
    """Another party's behaviour may create more identities, or more links, than it should."""
    population = simulation.population
    controlled = population.present & ~honest & (question.cheats | ~target)
    links = population.graph.degree[population.created]
    return bool(
        controlled.sum() <= question.budget and (links <= max(population.mean_degree, 1)).all()
    )
