"""The runs that measure an attack on one target."""

import math

import numpy as np

from rmsframework.commands.assess.trial import SimulatedTrial
from rmsframework.commands.attack.repertoire import overspends
from rmsframework.engine.batch.scheduler import AnyRun
from rmsframework.engine.exchange.phases import ASKED, PROVIDED, RECEIVED, REQUESTED
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.numerics.intervals import last_tenth
from rmsframework.scenario.schema import OTHERS


class Evaluation(SimulatedTrial):
    """A trial that carries out run requests for one seed and one setting of the RMS."""

    def measure(self, request: RunRequest) -> Measurement:
        """Runs the request and returns these measures.

        survived: the share of the attack's steps before it lost trust or overspent.
        overspent: whether it made more identities or links than it may.
        settled: the target's mean reputation over the last tenth of the run.
        refused: the mean share of a step's requests that the target refused, 0 while it is away.
        gain: the target's share received minus its share provided, minus that of honest agents.
        """
        assert request.groups is not None
        with self._simulation(request.groups) as simulation:
            return self._measured(request, simulation)

    def _measured(self, request: RunRequest, simulation: AnyRun) -> Measurement:
        acts = any(
            behaviour.settings.window.start < self.steps for behaviour in simulation.behaviours.all
        )
        self._bring_to(self.start if acts or request.cheats else last_tenth(self.steps), simulation)
        population, steps = simulation.population, self.steps - self.start
        course = [math.nan] * (simulation.step - self.start)
        refused = gain = 0.0
        overspent = False
        before, graph = simulation.counters.copy(), None
        while simulation.step < self.steps:
            simulation.advance()
            self._tick()
            if population.graph is not graph:  # The network has changed.
                graph = population.graph
                target, honest = population.named(["target"]), population.named([OTHERS])
                own = target.nonzero()[0].tolist()
                before = np.append(before, np.zeros((4, len(target) - before.shape[1]), int), 1)
                others = [OTHERS] if request.cheats else [OTHERS, "target"]
                if overspent := overspends(simulation, request.budget, others):
                    break
            reputation = simulation.reputation_of(own[0]) if own else math.nan
            if request.cheats and own:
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
