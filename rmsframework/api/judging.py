"""The functions that judge an RMS under attack, and harden it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rmsframework.commands.assess import job as assess_job
from rmsframework.commands.attack import job as attack_job
from rmsframework.commands.display import Result
from rmsframework.commands.planning import Changes, execute, options_of
from rmsframework.commands.tune import job as tune_job


def assess(
    *rms: object,
    network: object = None,
    target: str = "both",
    attacks: Sequence[str] | None = None,
    part: str | None = None,
    threats: Sequence[str] | None = None,
    every: bool = False,
    min_protection: float | None = None,
    fail_on: str | None = None,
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
    """Measure each RMS's protection and score its vulnerability, as `rms assess` does.

    rms: names, classes or instances.
    target: "well-known", "ordinary" or "both".
    attacks: the names of the attacks to measure. By default, all that are installed.
    part: "protection", "scorecard" or "both". By default both, or the scorecard if `attacks` are
        given and `threats` are not.
    threats: the names of the market's threats. By default, all that are installed.
    every: whether to add every installed RMS, as `--all` does.
    min_protection: raise `RmsError` if any design keeps less than this under its worst threat.
    fail_on: raise `RmsError` if any score has this rating or a worse one, or is missing. The
        ratings are "low", "medium", "high" and "critical".

    Both errors come after the result is written, so an `output` keeps it. The other arguments are
    those of `run`.
    """
    gates = assess_job.Gates(min_protection, fail_on)
    keys = {"target": target, "attacks": attacks, "part": part, "threats": threats}
    changes = Changes(plugins, settings, seed, replicates, sweep)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    result = execute(partial(assess_job.plan, rms, every, network, keys, gates), changes, options)
    gates.check(result)
    return result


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
    checkpoint_every: float | None = None,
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
    keys: dict[str, object] = {"goal": goal, "budget": budget, "effort": effort}
    keys |= {"evaluations": evaluations, "without": without, "threats": threats, "target": target}
    changes = Changes(plugins, settings, seed, replicates)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    return execute(partial(attack_job.plan, "attack", rms, network, world, keys), changes, options)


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
    checkpoint_every: float | None = None,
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
    keys: dict[str, object] = {"goal": goal, "budget": budget, "effort": effort}
    keys |= {"evaluations": evaluations, "without": without, "threats": threats}
    keys |= tune_job.own_keys(over, min_unattacked, min_protection, max_cost)
    changes = Changes(plugins, settings, seed, replicates)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    return execute(partial(attack_job.plan, "tune", rms, network, world, keys), changes, options)
