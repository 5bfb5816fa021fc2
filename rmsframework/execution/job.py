"""The interface between a command and its execution: a job, its tasks and its options."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import attrs

from rmsframework.engine.batch.limits import Batchable
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError
from rmsframework.numerics.progress import Progress
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario

DECIDED = "decided.json"
"""A task's file with the scenario that gives its result again, where the clock had a say in it."""
SO_FAR = "so-far.txt"
"""A task's file with what the user is told after Ctrl-C."""


@attrs.frozen(kw_only=True)
class Options:
    """The options for how and where a job runs. None of them changes a result."""

    output: Path | None = None
    name: str | None = None
    """The folder's name under `results/`, if `output` is None. With neither, it is temporary."""
    ranks: int | None = None
    force: bool = False
    resume: bool = False
    report: Callable[["Job", Path, Progress], object] | None = None
    """The function that writes `report.html` for a job's finished folder."""
    checkpoint_every: float | None = None
    oversubscribe: bool = False
    """Whether `ranks` may outnumber the cores."""

    def __attrs_post_init__(self) -> None:
        if self.force and self.resume:
            raise InputError("--force starts again and --resume goes on: give only one of them")
        if self.ranks is not None and self.ranks < 1:
            raise InputError(f"ranks = {self.ranks}: must be at least 1")
        if self.checkpoint_every is not None and self.checkpoint_every < 0:
            raise InputError(f"checkpoint_every = {self.checkpoint_every}: must be at least 0")


@attrs.define(eq=False)
class TaskContext:
    """The ranks, folder and limits that a task works with. Only its first rank writes tables."""

    ranks: Ranks
    folder: Path
    tick: Callable[[float], None]
    """The task calls this often, with the share of the task that is done."""
    free_memory: float
    checkpoint_every: float | None
    interim: Any = None
    """What the job concluded from the tasks of earlier stages."""
    seconds: dict[str, float] = attrs.Factory(lambda: {"setup": 0.0, "steps": 0.0})


class Task(Protocol):
    """One unit of a job, such as a run. Its tables do not depend on which ranks perform it.

    Its `str` names its settings, for error messages.
    """

    @property
    def scenario(self) -> Scenario | None:
        """The scenario to estimate its memory by, or None if the task checks that itself."""

    @property
    def divisible(self) -> bool:
        """Whether several ranks can share it."""

    @property
    def batching(self) -> Batchable | None:
        """How its runs can share batches with those of other tasks, if at all."""

    @property
    def stage(self) -> int:
        """It starts only when all tasks of earlier stages are finished."""

    def perform(self, context: TaskContext) -> None: ...


class Job(Protocol):
    """All that a command has to do: its tasks, and how their tables become one result."""

    @property
    def inputs(self) -> Inputs: ...

    @property
    def tasks(self) -> Sequence[Task]: ...

    def settings(self) -> dict[str, Any]:
        """Returns the `command`, its resolved `scenario`, and all else that decides the tables."""

    def outputs(self) -> Sequence[str]:
        """Returns the files that the job is sure to write, apart from `run.json` and the report."""

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        """Write the result's tables to `draft`, from the folders of the finished tasks."""


@runtime_checkable
class Staged(Protocol):
    """A job whose later tasks depend on what the earlier ones found."""

    def interim(self, finished: Mapping[int, Path]) -> object:
        """Returns what the tasks of a stage over 0 get as `context.interim`."""

    def weights(self) -> Sequence[float]:
        """Returns about how many seconds each task takes. In stage 0, only their ratios count."""


@runtime_checkable
class Shipped(Protocol):
    """A job whose scenarios come with a plugin, so that an upgrade can change them."""

    def as_begun(self, output: Path) -> Job:
        """Returns the job that goes on with the work in `output`."""
