"""The default world: service exchange on a network."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import attrs

from rmsframework.contract.figures import Report

if TYPE_CHECKING:
    from rmsframework.worlds.run import Run

_CHECKPOINT_SECONDS = 30
_CHECKPOINT_SHARE = 0.05


@attrs.frozen(eq=False)
class Exchange:
    """Agents announce, select, request, reply and rate, then gossip and form opinions."""

    _divisible = True
    report = Report(final=("utility", "fairness", "provider_utility"))

    def simulate(self, given: Run) -> None:
        from rmsframework.engine.simulation import Simulation
        from rmsframework.results.checkpoints import Checkpoints
        from rmsframework.worlds.final_tables import write_final_tables
        from rmsframework.worlds.recorder import Recorder

        run, context = given._planned, given._context
        began, steps, ranks = time.perf_counter(), run.scenario.steps, context.ranks
        simulation = Simulation(run.scenario, run.seed, ranks)
        checkpoints = Checkpoints(context.folder, ranks)
        if saved := checkpoints.latest():
            simulation.restore(*saved)
        recorder = Recorder(simulation, run.number, context.folder)
        ready = time.perf_counter()
        every = context.checkpoint_every
        due = ready + (_CHECKPOINT_SECONDS if every is None else every)
        while simulation.step < steps:
            simulation.advance()
            recorder.observe()
            context.tick(simulation.step / steps)
            if simulation.step < steps and ranks.any((now := time.perf_counter()) >= due):
                recorder.flush()
                checkpoints.save(simulation.step, simulation.state())
                cost = time.perf_counter() - now
                usual = max(_CHECKPOINT_SECONDS, cost / _CHECKPOINT_SHARE)
                due = now + cost + (usual if every is None else every)
        context.seconds.update(setup=ready - began, steps=time.perf_counter() - ready)
        recorder.flush()
        write_final_tables(simulation, run.number, context.folder)
