"""`rms replay`"""

from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options


@click.command("replay", cls=options.JoinsScale)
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
    callback=options.two_numbers,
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
def command(
    log: Path, rms: tuple[str, ...], architecture: str, sweep: tuple[str, ...], **given: Any
) -> None:
    """Run RMSs over a real rating log: which would have warned us?

    LOG has a rater, a subject, a rating and a time in each row.
    """
    from rmsframework.commands.planning import replay_job
    from rmsframework.execution.start import start
    from rmsframework.reporting.terminal import show

    keys = (
        "period",
        "graded",
        "scale",
        "labels",
        "date_order",
        "time_unit",
        "decimal",
        "encoding",
        "sheet",
    )
    world = {"log": log, "columns": given["columns"] and given["columns"].split(",")}
    world |= {key: given[key] for key in keys}
    how, settings = options.job_options(given, f"replay-{log.stem}"), options.settings(given)
    axes = options.sweep(sweep)
    show(
        start(
            lambda: replay_job(world, rms, architecture, settings, axes, options.inputs(given)), how
        )
    )
