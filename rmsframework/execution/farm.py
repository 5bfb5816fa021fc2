"""Hands out tasks as ranks fall free. Rank 0 works too, and answers between its own steps."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence

from rmsframework.engine.state.ranks import MpiRanks

_PAUSE = 0.001


class Farm:
    def __init__(self, ranks: MpiRanks, tasks: Sequence[int]) -> None:
        self._communicator, self._rank = ranks.communicator, ranks.rank
        self._waiting = deque(tasks[ranks.size :])
        self._first = tasks[ranks.rank] if ranks.rank < len(tasks) else None
        self._busy = min(ranks.size, len(tasks)) - 1
        self.done = 0
        """On rank 0, how many tasks all ranks have finished."""

    def __iter__(self) -> Iterator[int]:
        """This rank's tasks. Asking for the next says that the last is finished."""
        task = self._first
        while task is not None:
            yield task
            if self._rank == 0:
                self.done += 1
                task = self._next()
            else:
                self._communicator.send(self._rank, dest=0)
                while not self._communicator.iprobe(source=0):
                    time.sleep(_PAUSE)
                task = self._communicator.recv(source=0)

    def serve(self) -> bool:
        """Answer the ranks that have finished a task. True while any is still at work."""
        while self._rank == 0 and self._communicator.iprobe():
            rank, task = self._communicator.recv(), self._next()
            self._communicator.send(task, dest=rank)
            self.done += 1
            self._busy -= task is None
        return self._rank == 0 and self._busy > 0

    def wait(self, tick: Callable[[], None]) -> None:
        """Until the other ranks have finished too."""
        while self.serve():
            tick()
            time.sleep(2 * _PAUSE)

    def _next(self) -> int | None:
        return self._waiting.popleft() if self._waiting else None
