"""The options and help of `rms assess`."""

from functools import partial
from typing import Any

import click

from rmsframework.cli import options
from rmsframework.commands.assess.severity import RATINGS


@click.command("assess", short_help="Measure what each RMS leaves honest buyers under attack.")
@click.argument("rms", nargs=-1)
@click.option(
    "--all", "every", is_flag=True, help="Rank every installed RMS but the scorers of a log."
)
@click.option(
    "--part",
    type=click.Choice(["both", "protection", "scorecard"]),
    help="What to measure. By default both, or the scorecard if --attack alone is given.",
)
@options.threats
@click.option(
    "--market",
    "markets",
    multiple=True,
    type=click.Choice([*options.MARKETS, "all"]),
    help="Test in this market. Repeatable: the verdict is then the worst.  [default: classic]",
)
@options.prices
@click.option(
    "--min-welfare",
    type=float,
    metavar="X",
    help="Exit with status 1 if any design leaves less welfare than this under its worst threat.",
)
@click.option("--min-protection", type=float, metavar="X", help="The same for protection.")
@options.network
@click.option(
    "--target",
    type=click.Choice(["well-known", "ordinary", "both"]),
    default="both",
    show_default=True,
    help="The scorecard's target: an agent linked to everyone, one of median degree, or both.",
)
@click.option(
    "--attack",
    "attacks",
    multiple=True,
    metavar="NAME",
    help="Score only this attack. Repeatable.",
)
@click.option(
    "--fail-on",
    type=click.Choice(RATINGS[1:], case_sensitive=False),
    help="Exit with status 1 if any score has this rating or a worse one, or is missing.",
)
@options.sweeps
@options.computing
def command(
    rms: tuple[str, ...],
    every: bool,
    fail_on: str | None,
    min_protection: float | None,
    **shared: Any,
) -> None:
    """Measure the welfare of honest buyers under each RMS, and score its vulnerability.

    The market test runs 200 agents for 150 steps under each threat. The scorecard runs 100 agents
    for 500 steps under each attack. Both have 10 replicates by default.
    """
    from rmsframework.commands.assess.job import Gates, plan

    gates = Gates(min_protection, fail_on, shared["min_welfare"])
    job = partial(plan, rms, every, shared["network"], shared, gates)
    gates.check(options.execute(job, shared, "-".join(["assess", *(["all"] if every else rms)])))
