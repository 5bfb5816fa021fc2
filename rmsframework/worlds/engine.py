"""The engine as a world drives it, with the standard tables and checkpoints."""

import math
import warnings
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
from numpy.typing import ArrayLike

from rmsframework.engine.batch.scheduler import AnyRun, alone, simulation_of
from rmsframework.engine.central_replay import CentralReplay, needs_no_contacts
from rmsframework.engine.exchange.deals import GivenDeals
from rmsframework.errors import RmsWarning
from rmsframework.execution.job import TaskContext
from rmsframework.numerics.arrays import Floats, pair_keys
from rmsframework.numerics.compiled import clock
from rmsframework.results.checkpoints import Checkpoints, IncompleteCheckpoint
from rmsframework.scenario.experiment import PlannedRun
from rmsframework.scenario.setup import EngineUse
from rmsframework.worlds.final_tables import write_final_tables
from rmsframework.worlds.prediction import Forecast
from rmsframework.worlds.recorder import Recorder
from rmsframework.worlds.reputations import checked_pairs

_CHECKPOINT_SECONDS = 30
_CHECKPOINT_SHARE = 0.05
"""Checkpoints are taken less often if they would cost more than this share of the time."""
_NO_CHECKPOINTS = (
    "the RMS or a behaviour keeps state outside `memory`, which a checkpoint cannot hold. "
    "So this run saves none, and --resume begins it again."
)


class Engine:
    """The scenario's network, groups, behaviours and RMS, for a world to advance.

    In each step of `Run.steps`, call either `trade` or `update`, once. Every step is measured as in
    the world `exchange`.
    """

    def __init__(
        self, planned: PlannedRun, context: TaskContext, use: EngineUse, ending: ExitStack
    ) -> None:
        began = clock()
        self._number, self._context, self._use = planned.number, context, use
        simulation: AnyRun
        if needs_no_contacts(planned.scenario):
            simulation = CentralReplay(planned.scenario, planned.seed)
        else:
            started = simulation_of(planned.scenario, planned.seed, context.ranks)
            simulation = ending.enter_context(started)
        self._simulation = simulation
        self._checkpoints = Checkpoints(context.folder, context.ranks)
        if saved := self._checkpoints.latest():
            simulation.restore(*saved)
        self._resumed = saved is not None
        self._fresh_plugins = simulation.state_on_plugins() if use.stateless else ""
        self._recorder = Recorder(simulation, planned.number, context.folder)
        self._forecast = None if planned.scenario.log is None else Forecast(alone(simulation))
        self._ready = clock()
        context.seconds["setup"] = self._ready - began

    def trade(self) -> None:
        """Run one step of service exchange. It needs `Setup.use_engine(trades=True)`."""
        if not self._use.trades:
            raise ValueError("trade needs setup.use_engine(trades=True). Otherwise call update")
        self._simulation.advance()
        self._recorder.observe()

    def update(self, consumer: ArrayLike, provider: ArrayLike, outcome: ArrayLike) -> None:
        """Run one step with the world's own deals, as `Reputations.update` does.

        An outcome of NaN links the two agents, and is not rated.
        """
        if self._use.trades:
            raise ValueError("a world with trades=True calls trade, and not update")
        consumer, provider = checked_pairs(
            consumer, provider, simulation := alone(self._simulation)
        )
        outcome = np.broadcast_to(np.asarray(outcome, np.float64), consumer.shape)
        if ((outcome < 0) | (outcome > 1)).any():
            raise ValueError("an outcome must be on [0, 1], or NaN")
        if self._forecast:
            self._forecast.predict()
        simulation.advance(GivenDeals(consumer, provider, outcome))
        self._recorder.observe()

    def opinions(self, observer: ArrayLike, subject: ArrayLike) -> Floats:
        """Returns each observer's opinion of its subject on [0, 1], like `Reputations.opinions`."""
        simulation = alone(self._simulation)
        observer, subject = checked_pairs(observer, subject, simulation)
        own = np.flatnonzero(simulation.contacts.owner[observer] == simulation.ranks.rank)
        held = simulation.system.opinions_at(pair_keys(observer[own], subject[own]))
        return simulation.or_initial(simulation.ranks.complete(own, held, len(observer)))

    def _steps(self) -> Iterator[int]:
        """Yields the remaining steps. In a stateless world, it saves checkpoints between them."""
        simulation, every = self._simulation, self._context.checkpoint_every
        steps = simulation.scenario.steps
        due = self._ready + (_CHECKPOINT_SECONDS if every is None else every)
        for step in range(simulation.step, steps):
            yield step
            if simulation.step != step + 1:
                raise ValueError("call engine.trade or engine.update once in each step")
            now = clock()
            if self._use.stateless and step + 1 < steps and simulation.ranks.any(now >= due):
                if self._has_state_on_plugins():
                    warnings.warn(_NO_CHECKPOINTS, RmsWarning, stacklevel=1)
                    due = math.inf
                    continue
                self._recorder.flush()
                self._checkpoints.save(simulation.step, simulation.state())
                cost = clock() - now
                usual = max(_CHECKPOINT_SECONDS, cost / _CHECKPOINT_SHARE)
                due = now + cost + (usual if every is None else every)

    def _has_state_on_plugins(self) -> bool:
        """A checkpoint holds no such state, so a run that has it cannot go on from one."""
        simulation = self._simulation
        has = simulation.ranks.any(simulation.state_on_plugins() != self._fresh_plugins)
        if has and self._resumed:
            raise IncompleteCheckpoint
        return has

    def _finish(self) -> None:
        simulation, context = self._simulation, self._context
        if self._resumed:
            self._has_state_on_plugins()
        if simulation.step != simulation.scenario.steps:
            raise ValueError("a world that uses the engine must advance it in every step")
        context.seconds["steps"] = clock() - self._ready
        self._recorder.flush()
        write_final_tables(simulation, self._number, context.folder)
        if self._forecast:
            names = {"run": self._number, "rms": simulation.scenario.rms.name}
            self._forecast.write(names, context.folder)
