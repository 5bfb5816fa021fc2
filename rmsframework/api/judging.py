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
    markets: Sequence[str] | None = None,
    prices: Mapping[str, float] | None = None,
    every: bool = False,
    min_welfare: float | None = None,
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
    """Measure each RMS's welfare and score its vulnerability, as `rms assess` does.

    rms: names, classes or instances.
    target: "well-known", "ordinary" or "both".
    attacks: the names of the attacks to measure. By default, all that are installed.
    part: "protection", "scorecard" or "both". By default both, or the scorecard if `attacks` are
        given and `threats` are not.
    threats: the names of the market's threats. By default, all that are installed.
    markets: some of "classic", "open", "sparse" and "good", or "all". By default, the first.
    prices: what attackers pay for a "service", an "account" and a "rating". A sale earns 1.
    every: whether to add every installed RMS, as `--all` does.
    min_welfare, min_protection: raise `RmsError` if any design keeps less under its worst threat.
    fail_on: raise `RmsError` if any score has this rating or a worse one, or is missing. The
        ratings are "low", "medium", "high" and "critical".

    These errors come after the result is written, so an `output` keeps it. The other arguments are
    those of `run`.
    """
    gates = assess_job.Gates(min_protection, fail_on, min_welfare)
    keys: dict[str, object] = {"target": target, "attacks": attacks, "part": part}
    keys |= {"threats": threats, "markets": markets, "prices": prices}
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
    time: str | float | None = None,
    network: object = None,
    target: str = "ordinary",
    without: Sequence[str] = (),
    threats: Sequence[str] | None = None,
    market: str | None = None,
    prices: Mapping[str, float] | None = None,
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

    goal: "slander", "promote", "exploit", or in the market "loss", "profit" or "harm".
    world: a world with a `ThreatModel`, which then takes the place of the goal and sets the unit
        of the budget.
    budget: the attacker's identities. By default 5, or in the market 20% of the agents.
    effort: "quick", "normal" or "thorough", in place of a number of `evaluations`.
    time: about how long it may take, as in "90s" or "5min". The result has the evaluations made.
    without: behaviours to leave out of the search.
    threats: in the market, the listed threats to start from and compare with. By default, all.
    market, prices: one of the markets of `assess`, and its prices.

    The other arguments are the command's options, and those of `run`.
    """
    keys: dict[str, object] = {"goal": goal, "budget": budget, "effort": effort}
    keys |= {"evaluations": evaluations, "without": without, "threats": threats, "target": target}
    keys |= {"time": time, "market": market, "prices": prices}
    changes = Changes(plugins, settings, seed, replicates)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    return execute(partial(attack_job.plan, "attack", rms, network, world, keys), changes, options)


def tune(
    rms: object,
    *,
    over: Mapping[str, Any] | Sequence[str] | None = None,
    goal: str | None = None,
    min_entry: float | None = None,
    min_unattacked: float | None = None,
    min_protection: float | None = None,
    world: str | None = None,
    max_cost: float | None = None,
    budget: float | None = None,
    effort: str | None = None,
    evaluations: int | None = None,
    time: str | float | None = None,
    network: object = None,
    without: Sequence[str] = (),
    threats: Sequence[str] | None = None,
    market: str | None = None,
    prices: Mapping[str, float] | None = None,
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
    """Choose an RMS's parameters for the best figure at its worst, as `rms tune` does.

    over: the names of the parameters to tune, or a dict that gives each a list of values,
        `{"low": 0.5, "high": 1}`, or True for its declared range. By default, all that are not set.
    goal: "loss" for welfare, or by default "harm" for protection.
    min_entry, min_unattacked: the least entry of newcomers, and the least figure with no attack.
        If no setting has both, the column `reaches_floor` of the table `tuned` is false.
    min_protection: the older name of `min_unattacked`.
    max_cost: in a `world`, the greatest cost with no attack. If no setting keeps to it, the column
        `within_cost` is false.

    The other arguments are those of `attack` and `run`.
    """
    keys: dict[str, object] = {"goal": goal, "budget": budget, "effort": effort}
    keys |= {"evaluations": evaluations, "without": without, "threats": threats}
    keys |= {"time": time, "market": market, "prices": prices, "min_entry": min_entry}
    keys |= tune_job.own_keys(over, min_unattacked, min_protection, max_cost)
    changes = Changes(plugins, settings, seed, replicates)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    return execute(partial(attack_job.plan, "tune", rms, network, world, keys), changes, options)
