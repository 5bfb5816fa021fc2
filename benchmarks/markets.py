"""Times the default market against C, and the commands that run it.

As a script, it prints the seconds of a run of an RMS that is measured as a search measures it.
"""

from __future__ import annotations

import os
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path
from unittest import mock

from timing import HERE, Rows, Timing, best_of, command, in_c, in_python

_RENEWING = 'groups.bad={count=40, cooperativeness=0, behaviours=[{name="renew", every=1}]}'
_UNFORGED = "cheats ballot-stuffing cartel spies camouflage on-off sleepers inversion whitewashers"
_RUNS = 5


def _run(rms: str, *attackers: str) -> Timing:
    keys = f"rms.name={rms}", f"replicates={_RUNS}", *attackers
    words = "run", str(HERE / "market.toml"), *(f"--set={key}" for key in keys)
    timing = command(*words)
    return timing._replace(steps=timing.steps / _RUNS)


def market() -> Rows:
    """The variable MARKET_C may name another C program, which first prints a run's seconds."""
    yield "one run", "time", "times as long as C"
    in_plain_c = partial(in_c, Path(os.environ.get("MARKET_C", HERE / "market.c")), 20)
    for name, work in {
        "`beta`": ("beta",),
        "`beta`, and 40 attackers who take a new identity in every step": ("beta", _RENEWING),
        "`wary`": ("wary",),
        "`travos`": ("travos",),
    }.items():
        now, limit = best_of(3, partial(_run, *work), in_plain_c)
        yield name, f"{now.steps:.2g} s", f"{now.steps / limit.steps:.1f}"
    now, limit = best_of(3, partial(in_python, "markets.py", "beta"), in_plain_c)
    yield "`beta`, as a search runs it", f"{now.steps:.2g} s", f"{now.steps / limit.steps:.1f}"


def market_commands() -> Rows:
    yield "work on one rank", "start to exit"
    threats = [f"--threat={name}" for name in (*_UNFORGED.split(), "sybils")]
    for words, more in (
        ("assess beta --part protection", threats),
        ("attack wary --goal harm --effort quick", []),
    ):
        yield f"`rms {words}`", f"{command(*words.split(), *more).wall:.0f} s"


def first_start() -> Rows:
    yield "command", "seconds more than the second time"
    small = "--replicates=2", "--set=steps=80", "--set=network.agents=50"
    for words in (("run", str(HERE / "market.toml")), ("assess", "beta")):
        with tempfile.TemporaryDirectory() as cache:
            with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
                first, second = (command(*words, *small).wall for _ in range(2))
            yield f"`rms {words[0]}`", f"{first - second:.0f}"


def _as_in_a_search(rms: str) -> float:
    from rmsframework.commands.attack.market.attacker import HarmSettings, MarketAttacker
    from rmsframework.scenario.inputs import Inputs

    attacker = MarketAttacker({"rms": {"name": rms}}, HarmSettings(), "attack", Inputs())
    run = partial(attacker.run, attacker.request(attacker.unattacked, 1), lambda: None, 1e10)
    run()
    return timeit.timeit(run, number=_RUNS) / _RUNS


if __name__ == "__main__":
    print(_as_in_a_search(sys.argv[1]))
