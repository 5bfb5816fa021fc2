"""How far a search has come, and how many evaluations fit in the time that it is given."""

import bisect
import contextlib
import warnings
from collections.abc import Callable
from typing import Any

from rmsframework.commands.attack.attacker import BATCH, Attacker
from rmsframework.commands.attack.search import explore
from rmsframework.errors import RmsWarning
from rmsframework.execution.measurements import Measurements
from rmsframework.numerics.compiled import clock
from rmsframework.readers.logs.settings import unit_seconds
from rmsframework.scenario.structure import refusal
from rmsframework.wording import duration

_TRIAL = 0.08
"""The least share of the time that goes into finding the pace."""
_FEWEST = 2 * BATCH
"""So many new attacks are tried, however short the time."""


def seconds_of(time: object, command: str) -> float:
    """Returns a length such as "90s" in seconds, which is also the unit of a bare number."""
    with contextlib.suppress(ValueError):
        if (text := str(time))[:1].isdigit():
            return unit_seconds(f"{text}s" if text[-1].isdigit() else text)
    raise refusal(f"{command}.time", time, "give a length such as 90s, 5min or 2h")


class Waiting:
    """The clock of one job, which takes about so many `runs` for a number of evaluations."""

    def __init__(self, attacker: Attacker[Any], runs: Callable[[int], int]) -> None:
        self._attacker, self._runs, self._began, self._trial_runs = attacker, runs, clock(), 0.0

    def share(self, done: float) -> float:
        """Returns the share of the job that is over after so many runs."""
        settings = self._attacker.settings
        if settings.time is not None:
            return min((clock() - self._began) / self._seconds(), 0.95)
        return done / max(self._trial_runs + self._runs(settings.evaluations), 1.05 * done)

    def evaluations_that_fit(self, done: Measurements) -> int:
        """Finds the pace by short searches. Their runs are kept among those `done`.

        A search cannot simply be cut off, since it goes from exploring to refining by the share
        of its evaluations. It is also followed by finalists, pruning and fresh seeds.
        """
        attacker, most, before = self._attacker, int(self._attacker.settings.evaluations), done.work
        starts, seeds, began = attacker.starts(attacker.listed), attacker.seeds()[0], clock()
        size = len(starts) + _FEWEST
        while size < most:
            if len(explore(attacker, starts, size, seeds)) < size:
                return size  # It has found the worst, or there is nothing more to try.
            if clock() - began >= _TRIAL * self._seconds():
                break
            size *= 2
        if size >= most:
            return most
        self._trial_runs, now = done.work, clock()
        pace, spent = (now - began) / max(done.work - before, 1), now - self._began

        def needed(evaluations: int) -> float:
            return spent + pace * self._runs(evaluations)

        if (least := needed(0)) > 1.2 * self._seconds():
            is_tuning = attacker.command == "tune"
            lower = "--replicates, tune.rounds or tune.settings" if is_tuning else "--replicates"
            warnings.warn(
                f"{duration(self._seconds())} is too short. Even with only {size} evaluations, "
                f"this takes about {duration(least)}. To shorten it, lower {lower}.",
                RmsWarning,
                stacklevel=1,
            )
        return max(bisect.bisect(range(1, most + 1), self._seconds(), key=needed), size)

    def _seconds(self) -> float:
        return seconds_of(self._attacker.settings.time, self._attacker.command)
