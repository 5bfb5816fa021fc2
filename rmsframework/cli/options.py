"""The options that several commands share, and the function that runs a job with them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rmsframework.execution.startup import load_engine
from rmsframework.scenario.keys import parse_setting, parse_sweep

if TYPE_CHECKING:
    from rmsframework.commands.display import Result
    from rmsframework.commands.planning import Given
    from rmsframework.execution.job import Job


plugin_files = click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load plugins from a file."
)
set_keys = click.option(
    "--set",
    "settings",
    multiple=True,
    callback=lambda _ctx, _option, texts: dict(map(parse_setting, texts)),
    metavar="KEY=VALUE",
    help="Set a scenario key, such as network.agents=200.",
)
network = click.option(
    "--network", metavar="FILE", help="Use this network file in place of generated networks."
)
world = click.option(
    "--world",
    metavar="NAME",
    help="Work in this world, with the attacker, budget and damage that it declares.",
)
sweeps = click.option(
    "--sweep",
    multiple=True,
    metavar="KEY=A,B,...",
    help="Run once for each value of a scenario key.",
)
threats = click.option(
    "--threat",
    "threats",
    multiple=True,
    metavar="NAME",
    help="In the market, use only this one of the listed threats. Repeatable.",
)
MARKETS = ("classic", "open", "sparse", "good")


def prices_option(help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--price",
        "prices",
        multiple=True,
        callback=lambda _ctx, _option, texts: (
            dict(parse_setting(t, "account=5") for t in texts) or None
        ),
        metavar="NAME=X",
        help=help,
    )


prices = prices_option(
    "What attackers pay in the market, where a sale earns 1: service for serving well, account for "
    "an identity, or rating for a false report.  [default: service=0.7, account=1, rating=0]"
)
_SEARCHING = (
    click.option(
        "--effort",
        type=click.Choice(["quick", "normal", "thorough"]),
        help="Try up to 48, 160 or 640 attacks in a search.  [default: normal]",
    ),
    click.option("--evaluations", type=int, metavar="N", help="Try up to this many instead."),
    click.option(
        "--time",
        metavar="90s|5min|2h",
        help="Try as many as fit in about this time. rerun.toml then has their number.",
    ),
    click.option(
        "--without",
        multiple=True,
        metavar="NAME",
        help="Leave a behaviour, the `learner` or a world's choice out of the search. Repeatable.",
    ),
    threats,
    click.option("--market", type=click.Choice(MARKETS), help="The market.  [default: classic]"),
    prices,
    world,
    network,
)
_COMPUTING = (
    click.option(
        "-o",
        "--output",
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="The result folder. By default, a new one under results/.",
    ),
    click.option("--ranks", type=click.IntRange(min=1), metavar="N", help="Start N MPI ranks."),
    click.option("--seed", type=int, metavar="N", help="The seed of the first replicate."),
    set_keys,
    plugin_files,
    click.option("--no-report", is_flag=True, help="Write the tables only."),
    click.option("--resume", is_flag=True, help="Go on with the unfinished work in the folder."),
    click.option("--force", is_flag=True, help="Replace the results in the folder."),
)
_RUNNING = (
    click.option("--replicates", type=int, metavar="N", help="How many seeds to run."),
    click.option(
        "--checkpoint-every",
        type=click.FloatRange(min=0),
        metavar="SECONDS",
        help="Seconds between a run's checkpoints. By default 30, or more if saving is slow.",
    ),
)


def budget(default: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Returns the option `--budget`, which only a world may count in fractions."""
    return click.option(
        "--budget",
        type=float,
        callback=lambda _ctx, _option, n: int(n) if n is not None and n.is_integer() else n,
        metavar="N",
        help="How many identities the attacker controls, or a world's own budget.  "
        f"[default: {default}]",
    )


def searching(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options of the commands that search for attacks."""
    for option in reversed(_SEARCHING):
        option(command)
    return command


def search_keys(shared: dict[str, Any]) -> dict[str, Any]:
    """Returns the keys that those options and `--budget` set in the command's table."""
    keys = {key: shared[key] for key in ("goal", "budget", "effort", "evaluations", "without")}
    keys |= {"market": shared["market"], "prices": shared["prices"], "time": shared["time"]}
    return keys | {"threats": shared["threats"] or None}


def computing(command: Callable[..., None], *, runs: bool = True) -> Callable[..., None]:
    """Adds the options of every command that writes a result, and loads the engine first.

    A command that simulates no `runs` has no replicates and no checkpoints.
    """

    @functools.wraps(command)
    def loaded(**given: Any) -> None:
        load_engine()
        command(**{"replicates": None, "checkpoint_every": None, **given})

    for option in reversed([*_COMPUTING, *_RUNNING * runs]):
        option(loaded)
    return loaded


def execute(plan: Callable[[Given], Job], shared: dict[str, Any], name: str) -> Result:
    """Runs a job with the `shared` options and prints its summary. `name` is its default folder."""
    from rmsframework.commands import display, planning
    from rmsframework.reporting.terminal import show

    sweep: dict[str, list[Any]] = {}
    for key, values in map(parse_sweep, shared.get("sweep", ())):
        sweep.setdefault(key, []).extend(values)
    _warn_of_idle_options(shared)
    changes = planning.Changes(
        shared["plugins"], shared["settings"], shared["seed"], shared["replicates"], sweep
    )
    keys = "output", "ranks", "force", "resume", "checkpoint_every"
    running = {key: shared[key] for key in keys}
    result = planning.execute(
        plan, changes, planning.options_of(**running, report=not shared["no_report"], name=name)
    )
    show(result, display.presenter_of(result))
    return result


def _warn_of_idle_options(shared: dict[str, Any]) -> None:
    """A job refuses other values of these options, but cannot tell that a default was typed."""
    from rmsframework.scenario.unused import warn_of_no_effect

    context, reasons = click.get_current_context(), {}
    if shared.get("world") not in (None, "exchange"):
        reasons = dict.fromkeys(("goal", "target"), "the world declares its own damage")
    elif shared.get("goal") in ("harm", "loss", "profit"):
        reasons = {"target": f"the goal {shared['goal']} has no target"}
    elif shared.get("part") == "protection":
        reasons = {"target": "only the scorecard has a target"}
    for option in context.command.params:
        name = str(option.name)
        typed = context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE
        if name in reasons and typed and ("part" in shared or shared[name] == option.default):
            warn_of_no_effect(f"--{name}", reasons[name])
