"""The functions that run scenarios, logs and studies, and that read their files."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rmsframework.commands.display import Result
from rmsframework.commands.inspection import inspect_file
from rmsframework.commands.planning import (
    Changes,
    execute,
    options_of,
    plan_scenario,
    redraw_report,
)
from rmsframework.commands.replay import job as replay_job
from rmsframework.commands.reproduce.job import StudyJob
from rmsframework.readers.logs.settings import with_text_keys


def run(
    scenario: str | Path | Mapping[str, Any] | None = None,
    *,
    rms: object = None,
    network: object = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: float | None = None,
) -> Result:
    """Run a scenario, with its replicates and sweep, as `rms run` does.

    scenario: a TOML file, or the same tables as a dict.
    rms: a name, a class or an instance, in place of the scenario's `[rms]`.
    network: a file, a networkx graph, or a table of links from pandas, Polars or Arrow, in place of
        the scenario's network.
    settings, sweep: a value, or a list of values, for each dotted key.
    plugins: Python files with RMSs, behaviours or metrics.
    output: the result folder. Without it the folder is temporary: it lasts as long as the
        result does, and has no report.
    checkpoint_every: the seconds between a run's checkpoints.
    """
    changes = Changes(plugins, settings, seed, replicates, sweep)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    plan = partial(plan_scenario, scenario or {}, rms=rms, network=network)
    return execute(plan, changes, options)


def replay(
    log: object,
    *rms: object,
    period: str | float = "7d",
    graded: bool = False,
    scale: tuple[float, float] | None = None,
    architecture: str = "central",
    labels: object = None,
    columns: Sequence[str | int] | None = None,
    two_sided: bool | None = None,
    member: str | None = None,
    recode: Mapping[Any, float | str | None] | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: float | None = None,
) -> Result:
    """Run RMSs over a rating log, as `rms replay` does.

    log, labels: each a file, or a table of pandas, Polars or Arrow.
    recode: what values in the log stand for, as in `{"good": 1, "bad": 0, 99: "drop"}`.

    More of how the file is read is set with keys, as in `settings={"world.decimal": ","}`.
    The other arguments mean what the command's options of the same names do.
    """
    world = {"log": log, "period": period, "graded": graded, "scale": scale, "labels": labels}
    world |= {"columns": columns, "two_sided": two_sided, "member": member}
    world["recode"] = with_text_keys(recode)
    changes = Changes(plugins, settings, seed, replicates, sweep)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    return execute(partial(replay_job.plan, world, rms, architecture), changes, options)


def reproduce(
    study: str,
    *,
    settings: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
    checkpoint_every: float | None = None,
) -> Result:
    """Rerun a paper's experiments and check its claims, as `rms reproduce` does.

    The arguments are those of `run`, and apply to each of the study's scenarios.
    """
    changes = Changes(plugins, settings, seed, replicates)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    return execute(partial(StudyJob, study), changes, options)


def inspect(
    file: object,
    *,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    kind: str | None = None,
    columns: Sequence[str | int] | None = None,
    two_sided: bool | None = None,
    member: str | None = None,
    recode: Mapping[Any, float | str | None] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Returns the facts about how a file or a table is read, as `rms inspect --json` prints them.

    kind: "network", "log" or "labels". By default, whichever fits.
    settings: further keys of the world `replay`, such as `{"period": "1d"}`.
    """
    given: dict[str, Any] = {
        "format": format,
        "header": header,
        "encoding": encoding,
        "sheet": sheet,
        "recode": recode,
    }
    given |= {"columns": columns, "two_sided": two_sided, "member": member, **(settings or {})}
    return inspect_file(file, kind, given)


def report(folder: str | Path, *, export: bool = False) -> Path:
    """Redraw the report of a result folder, as `rms report` does. Returns the page's path.

    With `export`, the folder `export` inside it gets the figures, tables and methods for a paper.
    """
    return redraw_report(Path(folder), export=export)
