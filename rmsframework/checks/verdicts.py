"""Tries all of a plugin's rules, for `rms check`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from rmsframework.checks.bench import Skipped
from rmsframework.checks.rules import rules_for
from rmsframework.errors import RmsError


def check_all(name: str, files: Iterable[str | Path], say: Callable[[str], None]) -> None:
    bench, rules = rules_for(name, files)
    broken = 0
    for rule in rules:
        try:
            failure = rule.failure(bench)
        except Skipped as reason:
            say(f"skipped  {rule.name}: {reason}")
            continue
        say(f"ok       {rule.name}" if failure is None else f"FAILED   {rule.name}: {failure}")
        broken += failure is not None
        if broken and rule is rules[0]:
            raise RmsError(f"{name} does not run, so the other rules were not tried")
    if broken:
        raise RmsError(f"{name} breaks {broken} of {len(rules)} rules")
