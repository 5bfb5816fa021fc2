"""Tries all of a plugin's rules, for `rms check`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from rmsframework.commands.check.bench import Skipped
from rmsframework.commands.check.rules import rules_for
from rmsframework.errors import RmsError


def check_all(
    name: str, files: Iterable[str | Path], settings: Mapping[str, Any], say: Callable[[str], None]
) -> None:
    bench, rules = rules_for(name, files, settings)
    failures: list[str] = []
    for rule in rules:
        try:
            failure = rule.failure(bench)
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
