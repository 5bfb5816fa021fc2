"""The functions that judge an RMS under attack, and harden it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rmsframework.commands.assess import job as assess_job
from rmsframework.commands.attack import job as attack_job
from rmsframework.commands.audit import job as audit_job
from rmsframework.commands.audit import verdict
from rmsframework.commands.display import Result
from rmsframework.commands.planning import Changes, execute, options_of
from rmsframework.commands.tune import job as tune_job
from rmsframework.readers.logs.settings import with_text_keys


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
    log: object = None,
    min_auc: float | None = None,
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
    log, min_auc: a rating log on which to tune for the price that `audit` finds, and the least AUC.

    The other arguments are those of `attack` and `run`.
    """
    keys: dict[str, object] = {"goal": goal, "budget": budget, "effort": effort}
    keys |= {"evaluations": evaluations, "without": without, "threats": threats}
    keys |= {"time": time, "market": market, "prices": prices, "min_entry": min_entry}
    keys |= tune_job.own_keys(over, min_unattacked, min_protection, max_cost)
    changes = Changes(plugins, settings, seed, replicates)
    options = options_of(output, ranks, report, force, resume, checkpoint_every)
    places = {"network": network, "world": world}
    plan = partial(tune_job.plan, rms, log, places, keys | {"min_auc": min_auc})
    return execute(plan, changes, options)


def audit(
    log: object,
    *rms: object,
    top: int | None = None,
    threshold: float | None = None,
    target: object = None,
    goal: str | None = None,
    prices: Mapping[str, float] | None = None,
    patience: float | str | None = None,
    fill: Mapping[str, Any] | None = None,
    effort: str | None = None,
    min_price: float | None = None,
    scale: tuple[float, float] | None = None,
    columns: Sequence[str | int] | None = None,
    two_sided: bool | None = None,
    member: str | None = None,
    recode: Mapping[Any, float | str | None] | None = None,
    settings: Mapping[str, Any] | None = None,
    seed: int | None = None,
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    ranks: int | None = None,
    report: bool = True,
    force: bool = False,
    resume: bool = False,
) -> Result:
    """Find what it costs to buy a ranking on a rating log, as `rms audit` does.

    log: a file, or a table of pandas, Polars or Arrow.
    rms: functions from a table to scores, or whatever `--rms` takes, or RMS classes or instances.
    top, threshold: the line, as a rank or as a score. By default it is the top 10.
    target: a subject's id, a list of them, or "all". By default, a panel.
    prices: what the attacker pays for an "account", a "rating", a "takeover" and a "day".
    fill: for some of the log's other columns, the value that fake rows have.
    min_price: raise `RmsError` if an attack is cheaper, or if an RMS is useless. That comes after
        the result is written, so an `output` keeps it.

    The other arguments are the command's options, and those of `replay`.
    """
    verdict.check_min_price(min_price)
    is_one = isinstance(target, str) or not isinstance(target, Iterable)
    targets: Any = None if target is None else [target] if is_one else target
    keys: dict[str, object] = {"top": top, "threshold": threshold, "goal": goal, "prices": prices}
    keys |= {"patience": patience, "fill": fill, "effort": effort}
    keys["targets"] = None if targets is None else list(map(str, targets))
    world = {"log": log, "scale": scale, "columns": columns, "two_sided": two_sided}
    world |= {"member": member, "recode": with_text_keys(recode)}
    options = options_of(output, ranks, report, force, resume, None)
    changes = Changes(plugins, settings, seed, None)
    result = execute(partial(audit_job.plan, world, rms, keys), changes, options)
    verdict.check_gate(result, min_price)
    return result
