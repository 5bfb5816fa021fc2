"""`rms replay`"""

import re
from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")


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


@click.command("replay", cls=JoinsScale)
@click.argument("log", type=click.Path(path_type=Path))
@click.option(
    "--rms", multiple=True, required=True, metavar="NAME", help="An RMS to run. Repeatable."
)
@click.option(
    "--period", default="7d", show_default=True, metavar="TIME", help="The length of a step."
)
@click.option("--graded", is_flag=True, help="Keep a rating's size, not only good or bad.")
@click.option(
    "--scale",
    callback=two_numbers,
    metavar="WORST,BEST",
    help="By default, the log's range.",
)
@click.option(
    "--architecture",
    type=click.Choice(["central", "distributed"]),
    default="central",
    show_default=True,
    help="Predict from one server's value, or from the rater's own opinion.",
)
@click.option("--labels", metavar="FILE", help="Known frauds, to score the final reputations by.")
@click.option(
    "--columns", metavar="A,B,C,D", help="The header's names for rater, subject, rating, time."
)
@click.option(
    "--date-order", type=click.Choice(["day-first", "month-first"]), help="Of 01/02/2024."
)
@click.option("--time-unit", metavar="UNIT", help="Of times that are numbers: s, ms, h, d, ...")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of 1,234.")
@click.option("--encoding", metavar="NAME", help="The code page of a file that is not UTF-8.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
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
