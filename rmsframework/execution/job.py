"""What a command has to do, as tasks whose tables do not depend on who ran them."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

import attrs

from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario

Progress = Callable[[float, int], None]
"""Gets the tasks done, with a fraction for one under way, and their number."""


@attrs.frozen(kw_only=True)
class Options:
    """How a job runs. None of this changes a result."""

    output: Path | None = None
    name: str | None = None
    """Of the folder under `results/`, if there is no `output`. With neither, it is temporary."""
    ranks: int | None = None
    force: bool = False
    resume: bool = False
    report: Callable[[Path], object] | None = None
    """Writes the page of a finished folder."""
    checkpoint_every: float | None = None
    oversubscribe: bool = False
    """Whether `ranks` may outnumber the cores."""

    def __attrs_post_init__(self) -> None:
        if self.force and self.resume:
            raise InputError("--force starts again and --resume goes on: give only one of them")
        if self.ranks is not None and self.ranks < 1:
            raise InputError(f"ranks = {self.ranks}: must be at least 1")


@attrs.define(eq=False)
class TaskContext:
    """What a task works with. Only its first rank writes tables."""

    ranks: Ranks
    folder: Path
    tick: Callable[[float], None]
    """To be called often, with the share of the task that is done."""
    free_memory: float
    checkpoint_every: float | None
    seconds: dict[str, float] = attrs.Factory(lambda: {"setup": 0.0, "steps": 0.0})


class Task(Protocol):
    """Its `str` names its settings, for error messages."""

    @property
    def scenario(self) -> Scenario:
        """The one to size its memory by."""

    @property
    def divisible(self) -> bool:
        """Whether several ranks can share it."""

    def perform(self, context: TaskContext) -> None: ...


class Job(Protocol):
    @property
    def inputs(self) -> Inputs: ...

    @property
    def tasks(self) -> Sequence[Task]: ...

    def settings(self) -> dict[str, Any]:
        """The `command`, its resolved `scenario`, and all else that decides the tables."""

    def outputs(self) -> Sequence[str]:
        """The files that it is sure to write, apart from `run.json` and the report."""

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        """Write the result's tables to `draft`, from the folders of the finished tasks."""
