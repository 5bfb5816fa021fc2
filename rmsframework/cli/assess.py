"""The options and help of `rms assess`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from rmsframework.cli import options
from rmsframework.commands.assess.severity import RATINGS
from rmsframework.errors import InputError

if TYPE_CHECKING:
    from rmsframework.commands.planning import Given
    from rmsframework.execution.job import Job


@click.command("assess", short_help="Measure each RMS's protection and vulnerability.")
@click.argument("rms", nargs=-1)
@click.option("--all", "every", is_flag=True, help="Rank every RMS that is installed.")
@click.option(
    "--part",
    type=click.Choice(["both", "protection", "scorecard"]),
    help="What to measure. By default both, or the scorecard if --attack alone is given.",
)
@options.threats
@click.option(
    "--min-protection",
    type=float,
    metavar="X",
    help="Exit with status 1 if any design keeps less than this under its worst threat.",
)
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
    """Measure how well each RMS protects honest agents, and score its vulnerability.

    The market test runs 200 agents for 150 steps under each threat. The scorecard runs 100 agents
    for 500 steps under each attack. Both have 10 replicates by default.
    """
    from rmsframework.commands.assess.candidates import REFERENCE
    from rmsframework.commands.assess.job import plan
    from rmsframework.commands.assess.protection import check_protection
    from rmsframework.commands.assess.scores import check_gate

    if min_protection is not None:
        if not min_protection <= 1:
            raise InputError(f"--min-protection {min_protection:g}: protection is at most 1")
        shared["part"] = shared["part"] or "both"

    def checked_plan(given: Given) -> Job:
        names = rms
        if every:  # The reference is shown in any case, and has no place in the scorecard.
            installed = [name for name in given.inputs.rms_names() if name != REFERENCE]
            names = tuple(dict.fromkeys([*rms, *installed]))
        job = plan(names, shared["network"], shared, given)
        if fail_on and "scores.csv" not in job.outputs():
            raise InputError("--fail-on needs the scorecard. For protection, use --min-protection.")
        if min_protection is not None and "protection.csv" not in job.outputs():
            raise InputError("--min-protection needs the market test. For scores, use --fail-on.")
        return job

    result = options.execute(
        checked_plan, shared, "-".join(["assess", *(["all"] if every else rms)])
    )
    if min_protection is not None:
        check_protection(result, min_protection)
    if fail_on:
        check_gate(result, fail_on)
