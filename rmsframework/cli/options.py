"""The options that all computing commands share."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rmsframework.execution.startup import load_engine
from rmsframework.scenario.keys import parse_setting, parse_sweep

if TYPE_CHECKING:
    from rmsframework.execution.job import Options
    from rmsframework.scenario.inputs import Inputs

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")

plugin_files = click.option(
    "--plugin", "plugins", multiple=True, metavar="FILE.py", help="Load plugins from a file."
)
set_keys = click.option(
    "--set", "settings", multiple=True, metavar="KEY=VALUE", help="Set a dotted scenario key."
)
sweeps = click.option(
    "--sweep", multiple=True, metavar="KEY=A,B,...", help="Try each value of a key."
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
    click.option("--replicates", type=int, metavar="N", help="How many seeds to run."),
    set_keys,
    plugin_files,
    click.option("--no-report", is_flag=True, help="Write the tables only."),
    click.option("--resume", is_flag=True, help="Go on with the unfinished work in the folder."),
    click.option("--force", is_flag=True, help="Replace the results in the folder."),
    click.option(
        "--checkpoint-every",
        type=click.FloatRange(min=0),
        metavar="SECONDS",
        help="Time between checkpoints of a run. By default 30, or more if they are slow.",
    ),
)


class JoinsScale(click.Command):
    """Takes `--scale 1 5` for `--scale 1,5`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = args.index("--scale") + 1 if "--scale" in args else len(args)
        if len(two := args[at : at + 2]) == 2 and all(map(_NUMBER.fullmatch, two)):
            args = [*args[:at], ",".join(two), *args[at + 2 :]]
        return super().parse_args(ctx, args)


def two_numbers(
    _ctx: click.Context, _option: click.Parameter, text: str | None
) -> list[float] | None:
    if text is None:
        return None
    if not (
        both := re.fullmatch(rf"({_NUMBER.pattern})\s*(?:,|:|\.\.)\s*({_NUMBER.pattern})", text)
    ):
        raise click.BadParameter("give the worst and the best rating, such as 1,5 or -10,10")
    return [float(both[1]), float(both[2])]


def computing(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def loaded(**given: Any) -> None:
        load_engine()
        command(**given)

    for option in reversed(_COMPUTING):
        option(loaded)
    return loaded


def job_options(given: dict[str, Any], name: str) -> Options:
    from rmsframework.execution.job import Options

    same = ("output", "ranks", "force", "resume", "checkpoint_every")
    return Options(name=name, report=not given["no_report"], **{key: given[key] for key in same})


def settings(given: dict[str, Any]) -> dict[str, Any]:
    from rmsframework.commands.planning import settings_of

    return settings_of(
        dict(map(parse_setting, given["settings"])), given["seed"], given["replicates"]
    )


def inputs(given: dict[str, Any]) -> Inputs:
    from rmsframework.scenario.inputs import Inputs

    return Inputs(given["plugins"])


def sweep(texts: Iterable[str]) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for key, values in map(parse_sweep, texts):
        axes.setdefault(key, []).extend(values)
    return axes
