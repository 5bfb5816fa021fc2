"""The options and help of `rms assess`."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from rmsframework.cli import options
from rmsframework.commands.assess.severity import RATINGS


@click.command("assess")
@click.argument("rms", nargs=-1)
@click.option("--all", "every", is_flag=True, help="Rank every RMS that is installed.")
@options.network
@click.option(
    "--target",
    type=click.Choice(["well-known", "ordinary", "both"]),
    default="both",
    show_default=True,
    help="Attack an agent linked to everyone, one of median degree, or each in turn.",
)
@click.option(
    "--attack",
    "attacks",
    multiple=True,
    metavar="NAME",
    help="Measure only this attack. Repeatable.",
)
@click.option(
    "--fail-on",
    type=click.Choice(RATINGS[1:], case_sensitive=False),
    help="Exit with status 1 if any score has this rating or a worse one, or is missing.",
)
@options.sweeps
@options.computing
def command(rms: tuple[str, ...], every: bool, fail_on: str | None, **shared: Any) -> None:
    """Score how vulnerable each RMS is to each attack.

    By default it runs 10 replicates, each with 100 agents and 500 steps.
    """
    from rmsframework.commands.assess.job import plan
    from rmsframework.commands.assess.scores import check_gate

    def names(installed: Callable[[], list[str]]) -> Sequence[str]:
        return list(dict.fromkeys([*rms, *installed()])) if every else rms

    where = shared["network"], shared["target"], shared["attacks"]
    folder = "-".join(["assess", *(["all"] if every else rms)])
    result = options.execute(
        lambda given: plan(names(given.inputs.rms_names), *where, given), shared, folder
    )
    if fail_on:
        check_gate(result, fail_on)
