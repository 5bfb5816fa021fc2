"""The commands as Python functions. Each hands the options that they all share to `execute`."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rmsframework.commands.assess import job as assess_job
from rmsframework.commands.attack import job as attack_job
from rmsframework.commands.display import Result
from rmsframework.commands.inspection import inspect_file
from rmsframework.commands.planning import execute, plan_scenario
from rmsframework.commands.replay import job as replay_job
from rmsframework.commands.reproduce.job import StudyJob
from rmsframework.commands.tune import job as tune_job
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
    """
    return execute(lambda given: plan_scenario(scenario or {}, given, rms, network), locals())


def assess(
    *rms: object,
    network: object = None,
    target: str = "both",
    attacks: Sequence[str] | None = None,
    part: str | None = None,
    threats: Sequence[str] | None = None,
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
) -> Result:
    """Measure each RMS's protection and score its vulnerability, as `rms assess` does.

    rms: names, classes or instances.
    target: "well-known", "ordinary" or "both".
    attacks: the names of the attacks to measure. By default, all that are installed.
    part: "protection", "scorecard" or "both". By default both, or the scorecard if `attacks` are
        given and `threats` are not.
    threats: the names of the market's threats. By default, all that are installed.

    The other arguments are those of `run`.
    """
    shared = dict(locals())
    return execute(lambda given: assess_job.plan(rms, network, shared, given), shared)


def attack(
    rms: object,
    *,
    goal: str = "slander",
    world: str | None = None,
    budget: float | None = None,
    effort: str | None = None,
    evaluations: int | None = None,
    network: object = None,
    target: str = "ordinary",
    without: Sequence[str] = (),
    threats: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
) -> Result:
    """Search for the worst attack on an RMS, as `rms attack` does.

    goal: "slander", "promote", "exploit" or "harm".
    world: a world with a `ThreatModel`, which then takes the place of the goal and sets the unit
        of the budget.
    budget: the attacker's identities. By default 5, or for "harm" 20% of the agents.
    effort: "quick", "normal" or "thorough", in place of a number of `evaluations`.
    without: behaviours to leave out of the search.
    threats: in the market, the listed threats to start from and compare with. By default, all.

    The other arguments are the command's options, and those of `run`.
    """
    shared = dict(locals())
    keys: dict[str, object] = {
        "goal": goal,
        "budget": budget,
        "effort": effort,
        "evaluations": evaluations,
    }
    keys |= {"without": without, "threats": threats, "target": target}
    return execute(partial(attack_job.plan, "attack", rms, network, world, keys), shared)


def tune(
    rms: object,
    *,
    over: Mapping[str, Any] | Sequence[str] | None = None,
    goal: str | None = None,
    min_unattacked: float | None = None,
    min_protection: float | None = None,
    world: str | None = None,
    max_cost: float | None = None,
    budget: float | None = None,
    effort: str | None = None,
    evaluations: int | None = None,
    network: object = None,
    without: Sequence[str] = (),
    threats: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
) -> Result:
    """Choose an RMS's parameters for the best protection at its worst, as `rms tune` does.

    over: the names of the parameters to tune, or a dict that gives each a list of values,
        `{"low": 0.5, "high": 1}`, or True for its declared range. By default, all that are not set.
    min_unattacked: the least protection with no attack. If no setting has it, the column
        `reaches_floor` of the table `tuned` is false. `min_protection` is its older name.
    max_cost: in a `world`, the greatest cost with no attack. If no setting keeps to it, the column
        `within_cost` is false.

    The other arguments are those of `attack` and `run`.
    """
    shared = dict(locals())
    keys: dict[str, object] = {
        "goal": goal,
        "budget": budget,
        "effort": effort,
        "evaluations": evaluations,
    }
    keys |= {"without": without, "threats": threats}
    keys |= tune_job.own_keys(over, min_unattacked, min_protection, max_cost)
    return execute(partial(attack_job.plan, "tune", rms, network, world, keys), shared)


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
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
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
    return execute(lambda given: replay_job.plan(world, rms, architecture, given), locals())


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
) -> Result:
    """Rerun a paper's experiments and check its claims, as `rms reproduce` does.

    The arguments are those of `run`, and apply to each of the study's scenarios.
    """
    return execute(lambda given: StudyJob(study, given), locals())
