"""The steps that all commands share: plan a job from the arguments, run it, draw its report."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands import COMMANDS, former_defaults, module_of
from rmsframework.commands.display import Result, presenter_of
from rmsframework.errors import InputError, RmsError, RmsWarning, reworded
from rmsframework.execution.job import Job, Options
from rmsframework.execution.start import start
from rmsframework.numerics.progress import Progress
from rmsframework.reporting.playback.recorder import Watchable, can_record, record
from rmsframework.reporting.playback.recording import add_to
from rmsframework.results.folder import default_path
from rmsframework.scenario import experiment, objects
from rmsframework.scenario.experiment import Sweep
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import anchored
from rmsframework.scenario.unused import IdleKeys, warn_of_no_effect


@attrs.frozen(eq=False)
class Given:
    """The user's input beside a scenario: plugins and files, and dotted keys to set or to sweep."""

    inputs: Inputs
    settings: Mapping[str, Any] = attrs.Factory(dict)
    sweep: Sweep = attrs.Factory(dict)


@attrs.frozen(eq=False)
class Changes:
    """The arguments with which any command changes its scenario, as the caller gave them."""

    plugins: Iterable[str | Path]
    settings: Mapping[str, Any] | None
    seed: int | None
    replicates: int | None
    sweep: Mapping[str, Iterable[Any]] | None = None


def options_of(
    output: str | Path | None,
    ranks: int | None,
    report: bool,
    force: bool,
    resume: bool,
    checkpoint_every: float | None,
    name: str | None = None,
) -> Options:
    """Without an `output`, the result goes to `results/NAME`. With neither, it is temporary."""
    return Options(
        output=None if output is None else Path(output),
        name=name,
        ranks=ranks,
        force=force,
        resume=resume,
        report=_record_and_report if report and (output is not None or name) else None,
        checkpoint_every=checkpoint_every,
    )


def execute(plan: Callable[[Given], Job], changes: Changes, options: Options) -> Result:
    """Plans a job and runs it."""
    settings = settings_of(changes.settings or {}, changes.seed, changes.replicates)
    plugins, sweep = changes.plugins, changes.sweep or {}

    def planned() -> Job:
        job = plan(Given(Inputs(plugins), settings, sweep))
        if options.resume and (options.output or options.name):
            folder = options.output or default_path(str(options.name), force=False, resume=True)
            if kept := former_defaults.for_begun(job, folder):
                job = plan(Given(Inputs(plugins), kept | settings, sweep))
        if options.checkpoint_every is not None and not _takes_checkpoints(job):
            reason = "this job has no checkpoints. After an interruption, it keeps what is finished"
            warn_of_no_effect("--checkpoint-every", reason)
        return job

    return start(planned, options, Result)


def _takes_checkpoints(job: Job) -> bool:
    """Only a plain run of a stateless world does. Assessments and searches make their own runs."""
    engines = (task.scenario.prepared.engine for task in job.tasks if task.scenario)
    stateless = any(engine and engine.stateless for engine in engines)
    return stateless and job.settings()["command"] in ("run", "replay", "reproduce")


def _record_and_report(job: Job, folder: Path, progress: Progress) -> None:
    """Records the run that is most worth watching, if the job has one, and draws the report."""
    result = Result(folder)
    try:
        run = job.to_watch(result) if isinstance(job, Watchable) else None
        if run and can_record(run.scenario) and (recorded := record(run, progress)):
            add_to(result, recorded)
    except RmsError as error:  # Recording calls hooks that the job itself may not have needed.
        warnings.warn(f"the report has no view of a run: {error}", RmsWarning, stacklevel=1)
    draw_report(folder)


def draw_report(folder: Path, *, export: bool = False) -> Path:
    """Writes `report.html` for the result in `folder`, as the command that made it shows it."""
    from rmsframework.commands.methods import methods_of
    from rmsframework.reporting.page import write_report

    result = Result(folder)
    return write_report(result, presenter_of(result), methods_of(result) if export else "")


def redraw_report(folder: Path, *, export: bool = False) -> Path:
    """Draws the report of an existing folder, with a plain error if the folder is damaged."""
    from jinja2 import UndefinedError

    try:
        return draw_report(folder, export=export)
    except OSError as error:
        raise RmsError(f"cannot write the report to {folder}: {error.strerror}") from error
    except (LookupError, TypeError, ValueError, AttributeError, UndefinedError) as error:
        problem = f"{type(error).__name__}: {error}"
        raise InputError(f"{folder} is not a whole result folder ({problem})") from error


def plan_scenario(
    scenario: str | Path | Mapping[str, Any],
    given: Given,
    rms: object = None,
    network: object = None,
) -> Job:
    """Checks a scenario and returns its job. A table such as `[assess]` sets its kind."""
    inputs, settings = given.inputs, given.settings
    if isinstance(scenario, Mapping):
        table, source = experiment.with_files_from(Path(), scenario), ""
    else:
        table, source = experiment.read_scenario(Path(scenario)), f"{scenario}: "
    if names := table.pop(objects.KEY, None):
        inputs.objects.required = list(map(str, names if isinstance(names, list) else [names]))
    if rms is not None:
        _put_rms(table, inputs.objects.adopt(rms))
    table = former_defaults.for_stored(table, inputs, settings)
    if network is not None:
        settings = {"network.file": inputs.adopt_network(network), **settings}
    command = next((name for name in reversed(COMMANDS) if COMMANDS[name] in table), "run")
    inputs.idle = IdleKeys()
    try:
        sweep = {
            key: [anchored(key, value, Path()) for value in values]
            for key, values in experiment.checked_sweep(given.sweep).items()
        }
        job: Job = module_of(command, "job").from_scenario(table, Given(inputs, settings, sweep))
    except InputError as error:
        raise reworded(error, f"{source}{error}") from None
    inputs.idle.warn()
    return job


def settings_of(
    given: Mapping[str, Any], seed: int | None, replicates: int | None
) -> dict[str, Any]:
    """Returns the dotted keys to set, with the paths of files taken from the working folder."""
    named = {"seed": seed, "replicates": replicates}
    settings = {key: anchored(key, value, Path()) for key, value in given.items()}
    return settings | {key: value for key, value in named.items() if value is not None}


def _put_rms(table: dict[str, Any], rms: dict[str, Any]) -> None:
    """Puts the caller's RMS into the scenario, in place of its own RMS or sweep of RMSs."""
    if isinstance(sweep := table.get("sweep"), Mapping):
        table["sweep"] = {key: v for key, v in sweep.items() if key not in ("rms", "rms.name")}
    if not isinstance(table.get("assess"), Mapping):
        table["rms"] = rms
        return
    table["assess"] = {**table["assess"], "rms": [rms]}
    if isinstance(shared := table.get("rms"), Mapping):
        table["rms"] = {key: value for key, value in shared.items() if key not in rms}
