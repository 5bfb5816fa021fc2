"""The rules of `rms check`, the choice of those that apply to a plugin, and their verdicts."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.check import testbed
from rmsframework.commands.check.screening import ROWS_FIX, SEEDS_FIX, STATE_FIX
from rmsframework.commands.check.testbed import Broken, Skipped, Testbed
from rmsframework.commands.planning import settings_of
from rmsframework.errors import InputError, PluginError, RmsError
from rmsframework.execution.own_rank import announced
from rmsframework.plugins.binding import MisfitError
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import parse


@attrs.frozen
class Rule:
    """A rule that a plugin must keep: its name, the function that tries it, and the likely fix."""

    name: str
    attempt: Callable[[Testbed], object]
    fix: str

    def failure(self, on: Testbed) -> str | None:
        """Returns what went wrong, or None if the rule is kept. It may raise `Skipped`."""
        try:
            self.attempt(on)
        except (Broken, MisfitError) as error:
            return f"{str(error).rstrip('.')}. Likely fix: {self.fix}"
        except RmsError as error:
            return str(error)
        return None


def _with_every_rms(on: Testbed) -> None:
    for name in on.inputs.rms_names():
        for architecture in ("distributed", "central"):
            try:
                on.finished(
                    on.scenario(rms={"name": name}, **{"exchange.architecture": architecture})
                )
            except RmsError as error:
                raise RmsError(
                    f"with {name} in the {architecture} architecture: {error}"
                ) from error


_HOOKS = Rule(
    "hooks are spelt right and decorated",
    lambda on: parse(on.scenario(), on.inputs),
    "use the names and arguments of the hook reference, each under @hookimpl.",
)
_SEEDS = Rule("equal seeds give equal results", testbed.equal_seeds, SEEDS_FIX)
_RANKS = Rule(
    "results are the same on 1 and 3 ranks, and in any blocks of rows", testbed.any_ranks, ROWS_FIX
)
_STATE = Rule("state survives churn and a checkpoint", testbed.churn_and_checkpoint, STATE_FIX)
_FOR_RMS = (
    _HOOKS,
    Rule(
        "values stay finite and on the scale",
        testbed.finite_values,
        "guard divisions, such as 0/0 before the first rating, and clip results to the Scale.",
    ),
    Rule(
        "a better provider gets a better reputation",
        testbed.better_provider,
        "check the sign of the update, and that the Scale's `ratings` are (bad, good).",
    ),
    _SEEDS,
    _RANKS,
    _STATE,
    Rule(
        "every installed attack applies",
        testbed.attacks_apply,
        "make the Scale's `reports` the worst and the best that gossipProtocol can send, and "
        "expect reports about agents that the sender never met.",
    ),
)
_EVERY_RMS = Rule(
    "it applies to every installed RMS",
    _with_every_rms,
    "work on levels from 0 to 1, where NaN is silence, and return one for each row.",
)
_RUNS = Rule(
    "it runs, and records something",
    lambda on: _records(on.tables(on.scenario())),
    "call run.measure or run.record in simulate.",
)


def _records(tables: dict[str, bytes]) -> None:
    if not tables.keys() - {"runs.csv", "settled.csv"}:
        raise Broken("it wrote no table")


def rules_for(
    plugin: object, files: Iterable[str | Path], settings: Mapping[str, Any]
) -> tuple[Testbed, tuple[Rule, ...]]:
    """Returns the testbed for a plugin, with the user's `settings`, and the rules that apply."""
    if (announced() or (1, 0))[0] != 1:
        raise InputError("the check starts its own ranks, so run it as one process")
    plain, rules = _plain_rules(plugin, files)
    on = attrs.evolve(plain, given=settings_of(settings, None, None))
    if settings:
        with contextlib.suppress(PluginError):  # The first rule reports that.
            parse(on.scenario(), on.inputs)
    return on, rules


def _plain_rules(plugin: object, files: Iterable[str | Path]) -> tuple[Testbed, tuple[Rule, ...]]:
    """Returns the default testbed and the rules for a plugin's name, or for an RMS object."""
    inputs = Inputs(files)
    registry = inputs.registry
    if isinstance(plugin, str) and plugin not in registry.entries("RMS"):
        if plugin in registry.entries("world"):
            return Testbed(inputs, {"world.name": plugin}), (_RUNS, _SEEDS)
        if plugin in registry.entries("behaviour"):
            settings = {"groups.attackers": Testbed(inputs, {}).attack(plugin)}
            # In the centralised architecture, lies reach even the default RMS, `average`.
            settings |= {"exchange": {"incentive": "none", "architecture": "central"}}
            return Testbed(inputs, settings), (_HOOKS, _EVERY_RMS, _SEEDS, _RANKS, _STATE)
    rms = inputs.objects.adopt(plugin)
    inputs.rms_class(rms["name"])
    return Testbed(inputs, {"rms": rms}), _FOR_RMS


def check_all(
    plugin: object,
    files: Iterable[str | Path],
    settings: Mapping[str, Any],
    say: Callable[[str], None],
) -> None:
    testbed, rules = rules_for(plugin, files, settings)
    name = plugin if isinstance(plugin, str) else "the RMS"
    failures: list[str] = []
    for rule in rules:
        try:
            failure = rule.failure(testbed)
        except Skipped as reason:
            say(f"skipped  {rule.name}: {reason}")
            continue
        if failure is None:
            say(f"ok       {rule.name}")
            continue
        repeated = any(earlier in failure for earlier in failures)
        say(f"FAILED   {rule.name}: {'the same error as above' if repeated else failure}")
        failures.append(failure)
        if rule is rules[0]:
            raise RmsError(f"{name} does not run, so the other rules were not tried")
    if failures:
        raise RmsError(f"{name} fails {len(failures)} of {len(rules)} rules")
