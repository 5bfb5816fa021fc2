"""The options and help of `rms replay`."""

import re
from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")


class JoinsScale(click.Command):
    """A click command that also accepts `--scale 1 5`, and reads it as `--scale 1,5`."""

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


@click.command("replay", cls=JoinsScale)
@click.argument("log", type=click.Path(path_type=Path))
@click.option(
    "--rms", multiple=True, required=True, metavar="NAME", help="An RMS to run. Repeatable."
)
@click.option(
    "--period",
    default="7d",
    show_default=True,
    metavar="TIME",
    help="How much of the log's time makes one step.",
)
@click.option(
    "--graded", is_flag=True, help="Use each rating's value, not only whether it is good or bad."
)
@click.option(
    "--scale",
    callback=two_numbers,
    metavar="WORST,BEST",
    help="The worst and the best possible rating. By default, the lowest and highest in the log.",
)
@click.option(
    "--architecture",
    type=click.Choice(["central", "distributed"]),
    default="central",
    show_default=True,
    help="Predict each rating from the global reputation, or from the rater's own opinion.",
)
@click.option(
    "--labels",
    metavar="FILE",
    help="A file of known frauds, to test the final reputations against.",
)
@click.option(
    "--columns", metavar="A,B,C,D", help="The header's names for rater, subject, rating, time."
)
@click.option(
    "--date-order",
    type=click.Choice(["day-first", "month-first"]),
    help="How to read a date such as 01/02/2024.",
)
@click.option(
    "--time-unit", metavar="UNIT", help="The unit of times that are plain numbers: s, ms, h, d, ..."
)
@click.option(
    "--decimal",
    type=click.Choice([".", ","]),
    help="The decimal mark, which decides how 1,234 is read.",
)
@click.option("--encoding", metavar="NAME", help="The code page of a file that is not UTF-8.")
@click.option("--sheet", metavar="NAME", help="The sheet to read, if the file is a workbook.")
@options.sweeps
@options.computing
def command(log: Path, rms: tuple[str, ...], architecture: str, **shared: Any) -> None:
    """Run RMSs over a real rating log: which would have warned us?

    LOG has a rater, a subject, a rating and a time in each row.
    """
    from rmsframework.commands.replay.job import plan

    keys = "period graded scale labels date_order time_unit decimal encoding sheet"
    world = {"log": log, "columns": shared["columns"] and shared["columns"].split(",")}
    world |= {key: shared[key] for key in keys.split()}
    options.execute(
        lambda given: plan(world, rms, architecture, given), shared, f"replay-{log.stem}"
    )
