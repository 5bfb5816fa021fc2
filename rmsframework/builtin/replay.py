"""The world of a real rating log."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import attrs
import numpy as np

from rmsframework.builtin.exchange import Exchange
from rmsframework.readers.logs import LogSettings

if TYPE_CHECKING:
    from rmsframework.worlds.run import Run


@attrs.frozen(eq=False)
class Replay(LogSettings):
    """Agents join, link and rate as a log says. Liars and sybils can be added."""

    report = Exchange.report

    def simulate(self, given: Run) -> None:
        from rmsframework.engine.exchange.deals import GivenDeals
        from rmsframework.engine.simulation import Simulation
        from rmsframework.worlds.final_tables import write_final_tables
        from rmsframework.worlds.prediction import Forecast
        from rmsframework.worlds.recorder import Recorder

        run, context = given._planned, given._context
        log = run.scenario.log
        assert log is not None
        outcome = log.grade if self.graded else np.where(log.grade == 0.5, np.nan, log.grade > 0.5)
        began, steps = time.perf_counter(), run.scenario.steps
        simulation = Simulation(run.scenario, run.seed, context.ranks)
        recorder, forecast = (
            Recorder(simulation, run.number, context.folder),
            Forecast(simulation),
        )
        ready = time.perf_counter()
        while simulation.step < steps:
            forecast.predict()
            now = log.during(simulation.step)
            simulation.advance(GivenDeals(log.rater[now], log.subject[now], outcome[now]))
            recorder.observe()
            context.tick(simulation.step / steps)
        context.seconds.update(setup=ready - began, steps=time.perf_counter() - ready)
        recorder.flush()
        write_final_tables(simulation, run.number, context.folder)
        forecast.write({"run": run.number, "rms": run.scenario.rms.name}, context.folder)
