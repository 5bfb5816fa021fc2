"""What the reputation hooks do where an RMS leaves them out."""

from __future__ import annotations

from rmsframework.contract.feedback import Feedback, ratio
from rmsframework.contract.memory import Memory
from rmsframework.engine.state.pool import Pool
from rmsframework.hookspecs import hookimpl
from rmsframework.numerics.arrays import Floats
from rmsframework.numerics.randomness import Random
from rmsframework.plugins.dispatch import Hooks, Scene


class Defaults:
    hooks: Hooks

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        new = feedback.total
        total, count = memory.array("sum of ratings", new.shape[1:]), memory.array("ratings")
        total += new
        count += feedback.count
        return ratio(total.T, count).T

    @hookimpl
    def informationFusion(self, local: Floats) -> Floats:
        return local

    @hookimpl
    def globalReputation(self, pool: Pool, step: int, random: Random) -> Floats:
        scene = Scene(
            pairs=pool.pairs, feedback=pool.feedback, memory=pool.memory, step=step, random=random
        )
        local = self.hooks.call("localReputation", scene)
        return pool.mean(self.hooks.numbers("localReputation", local, (len(pool), *self._shape)))
