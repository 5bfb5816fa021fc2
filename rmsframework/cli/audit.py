"""The options and help of `rms audit`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options, reading


@click.command("audit", cls=reading.JoinsScale)
@click.argument("log", type=click.Path(path_type=Path))
@click.option(
    "--rms",
    multiple=True,
    metavar="RMS",
    help="A name, FILE.py:FUNCTION, MODULE:FUNCTION, FILE.sql or 'cmd:PROGRAM ARGS'. Repeatable.",
)
@click.option("--top", type=int, metavar="K", help="The line to cross.  [default: 10]")
@click.option("--threshold", type=float, metavar="X", help="A score that is the line instead.")
@click.option(
    "--target",
    multiple=True,
    metavar="ID",
    help="A subject as the log spells it, or `all`. Repeatable.  [default: a panel of six]",
)
@click.option(
    "--goal",
    type=click.Choice(["promote", "bury"]),
    help="By default, the other side of the line from where the target is.",
)
@options.prices_option(
    "What the attacker pays for a new account, a rating, the takeover of a real account, or "
    "keeping an account for a day.  [default: account=1, rating=1, takeover=20, day=0]"
)
@click.option(
    "--patience",
    metavar="DAYS",
    help="How long before the log's end an attack may start.  [default: half the log's span]",
)
@click.option(
    "--effort",
    type=click.Choice(["quick", "normal", "thorough"]),
    help="Call an RMS up to 100, 300 or 1,200 times for a target.  [default: normal]",
)
@click.option(
    "--min-price",
    type=float,
    metavar="X",
    help="Exit with status 1 if an attack is cheaper, or if an RMS is useless.",
)
@reading.options
@partial(options.computing, runs=False)
def command(log: Path, rms: tuple[str, ...], min_price: float | None, **shared: Any) -> None:
    """Find what it costs to buy a ranking, on your own log and with your own code.

    LOG has a rater, a subject, a rating and a time in each row. Each price comes with the fake rows
    that prove it. Beside it stand how well the RMS predicts, and how soon it lets a newcomer in.
    """
    from rmsframework.commands.audit import job, verdict

    verdict.check_min_price(min_price)
    names = "top", "threshold", "goal", "prices", "patience", "effort"
    keys = {name: shared[name] for name in names} | {"targets": shared["target"]}
    plan = partial(job.plan, reading.world_of(log, shared), rms, keys)
    verdict.check_gate(options.execute(plan, shared, f"audit-{log.stem}"), min_price)
