"""The job of `rms reproduce`: all the tasks of a study's scenarios, then its claims."""

import shutil
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.display import Result
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.commands.reproduce.claim import Claim
from rmsframework.commands.reproduce.study import Study
from rmsframework.engine.batch.limits import Batchable
from rmsframework.errors import InputError, PluginError, RmsWarning
from rmsframework.execution.job import Staged, Task, TaskContext
from rmsframework.execution.publishing import defaults_of, identity_of, write_result, write_scenario
from rmsframework.plugins.dispatch import blaming
from rmsframework.results import tables
from rmsframework.results.files import as_json
from rmsframework.results.folder import outdated_work
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario

_EARLIER_STUDY = (
    "this job was begun with an earlier version of the study, and is finished with that version's "
    "scenarios. Today's claims do not fit those, so none are judged. To get them, run the study "
    "in a new folder."
)


@attrs.frozen(eq=False)
class _Part:
    """A task of one of the study's scenarios."""

    name: str
    number: int
    task: Task

    divisible = False

    def __str__(self) -> str:
        return f"{self.name}, {self.task}"

    @property
    def stage(self) -> int:
        return self.task.stage

    @property
    def scenario(self) -> Scenario | None:
        return self.task.scenario

    @property
    def batching(self) -> Batchable | None:
        return self.task.batching

    def perform(self, context: TaskContext) -> None:
        context.interim = context.interim and context.interim.get(self.name)
        self.task.perform(context)


class StudyJob:
    """The job of `rms reproduce`. Each scenario gets a result folder inside the study's folder."""

    def __init__(self, name: str, given: Given, begun: Mapping[str, Any] | None = None) -> None:
        """`begun` is the record of an earlier version's job, whose scenarios are then used."""
        if not isinstance(name, str):
            raise InputError("give a study by the name of its entry point in rmsframework.studies")
        self._name, self._changes, self.inputs = name, given.settings, given.inputs
        self._study = self.inputs.registry.load("study", name)
        if not isinstance(self._study, Study):
            raise PluginError(f"the entry point of the study {name!r} is not a Study")
        self._begun = begun
        if begun is None:
            self._jobs = jobs = {file: plan_scenario(file, given) for file in self._study.scenarios}
        else:
            self._jobs = jobs = {
                Path(f"{stem}.toml"): plan_scenario(table, Given(self.inputs))
                for stem, table in begun["scenario"].items()
            }
        parts = [
            _Part(file.stem, number, task)
            for file, job in jobs.items()
            for number, task in enumerate(job.tasks)
        ]

        self.tasks = sorted(parts, key=lambda part: part.stage)

    def as_begun(self, output: Path) -> "StudyJob":
        """Returns this job, or that of an earlier version of the study if `output` has its work."""
        begun = outdated_work(output, identity_of(self), defaults_of(self))
        if begun is None or begun.get("study") != self._name:
            return self
        if not begun.get("complete") and as_json(begun.get("changes")) == as_json(self._changes):
            warnings.warn(_EARLIER_STUDY, RmsWarning, stacklevel=1)
        inputs = Inputs(self.inputs.registry.files)
        return StudyJob(self._name, Given(inputs, self._changes), begun)

    def interim(self, finished: Mapping[int, Path]) -> dict[str, object]:
        jobs = [(file, job) for file, job in self._jobs.items() if isinstance(job, Staged)]
        return {file.stem: job.interim(self._of(file, finished)) for file, job in jobs}

    def _of(self, file: Path, finished: Mapping[int, Path]) -> dict[int, Path]:
        """Returns the finished tasks of one scenario, by their numbers in its own job."""
        parts = ((self.tasks[number], folder) for number, folder in finished.items())
        return {part.number: folder for part, folder in parts if part.name == file.stem}

    def settings(self) -> dict[str, Any]:
        return {
            "command": "reproduce",
            "study": self._name,
            "changes": self._changes,
            "title": self._study.title,
            "scenario": {file.stem: job.settings()["scenario"] for file, job in self._jobs.items()},
            "figures": [attrs.asdict(figure) for figure in self._study.figures],
        } | ({} if self._begun is None else {"figures": self._begun.get("figures", [])})

    def outputs(self) -> list[str]:
        inner = [
            f"{file.stem}/{name}"
            for file, job in self._jobs.items()
            for name in ("run.json", "scenario.toml", *job.outputs())
        ]
        return ["claims.csv", *inner] if self._begun is None else inner

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        results = {}
        for file, job in self._jobs.items():
            if own := self._of(file, finished):
                (folder := draft / file.stem).mkdir()
                if self._begun is None:
                    shutil.copyfile(file, folder / "scenario.toml")
                else:
                    table = job.settings()["scenario"]
                    write_scenario(folder / "scenario.toml", table, self.inputs)
                write_result(job, identity_of(job), own, folder, ranks=1)
                results[file.stem] = Result(folder)
        if len(finished) == len(self.tasks) and self._begun is None:
            with blaming(f"study {self._name!r}", "claims"):
                rows = [_row(claim) for claim in self._study.claims(results)]
            tables.write_table(draft / "claims.csv", rows)


def _row(claim: Claim) -> tables.Row:
    cause = "" if claim.holds else claim.cause
    unexplained = {"unknown": "The cause is not known.", "noise": "The interval cannot tell."}
    reason = cause and (claim.unless or unexplained.get(cause, ""))
    return {
        "claim": claim.claim,
        "paper": claim.paper,
        "ours": claim.ours,
        "holds": bool(claim.holds),
        "note": f"{claim.note} {reason}".strip(),
        "tolerance": claim.tolerance,
        "kind": claim.kind,
        "cause": cause,
        "low": claim.low,
        "high": claim.high,
    }
