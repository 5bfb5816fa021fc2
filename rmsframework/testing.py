"""The checks of `rms check`, as pytest parameters.

@pytest.mark.parametrize("check", checks("my-rms"))
def test_contract(check):
    check()
"""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from rmsframework.commands.check.rules import Rule, rules_for
from rmsframework.commands.check.testbed import Skipped, Testbed

__all__ = ["checks"]


def checks(
    plugin: object, *, plugins: Iterable[str | Path] = (), settings: Mapping[str, Any] | None = None
) -> list[Any]:
    """Returns a pytest parameter for each rule of `rms check`.

    Each is a function that fails, with the rule and the likely fix, if the plugin breaks it.
    `plugin` is the name of an RMS, a behaviour or a world, or an RMS class or instance.
    `settings` has a value for each dotted key, as `--set` gives them.
    """
    testbed, rules = rules_for(plugin, plugins, settings or {})
    return [pytest.param(partial(_check, rule, testbed), id=rule.name) for rule in rules]


def _check(rule: Rule, testbed: Testbed) -> None:
    try:
        failure = rule.failure(testbed)
    except Skipped as reason:
        pytest.skip(str(reason))
    if failure is not None:
        pytest.fail(f"Rule broken: {rule.name}: {failure}", pytrace=False)
