"""The options and help of `rms replay`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options, reading


@click.command("replay", cls=reading.JoinsScale)
@click.argument("log", type=click.Path(path_type=Path))
@click.argument("rms", nargs=-1)
@click.option(
    "--rms", "more", multiple=True, metavar="NAME", help="Another way to name an RMS. Repeatable."
)
@click.option(
    "--graded", is_flag=True, help="Use each rating's value, not only whether it is good or bad."
)
@click.option(
    "--architecture",
    type=click.Choice(["central", "distributed"]),
    default="central",
    show_default=True,
    help="Predict each rating from the global reputation, or from the rater's own opinion.",
)
@reading.options
@options.sweeps
@options.computing
def command(
    log: Path, rms: tuple[str, ...], more: tuple[str, ...], architecture: str, **shared: Any
) -> None:
    """Run RMSs over a real rating log: which would have warned us?

    LOG has a rater, a subject, a rating and a time in each row. Without a time, it is one step.
    """
    from rmsframework.commands.replay.job import plan

    world = reading.world_of(log, shared) | {"graded": shared["graded"]}
    options.execute(partial(plan, world, rms + more, architecture), shared, f"replay-{log.stem}")
