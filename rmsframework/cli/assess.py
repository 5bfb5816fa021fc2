"""`rms assess`"""

from typing import Any

import click

from rmsframework.cli import options
from rmsframework.commands.assess.severity import RATINGS


@click.command("assess")
@click.argument("rms", nargs=-1)
@click.option("--all", "every", is_flag=True, help="Rank every RMS that is installed.")
@click.option("--network", metavar="FILE", help="A network file, in place of generated networks.")
@click.option(
    "--target",
    type=click.Choice(["well-known", "ordinary", "both"]),
    default="both",
    show_default=True,
    help="Attack an agent linked to everyone, one of median degree, or each in turn.",
)
@click.option("--attack", "attacks", multiple=True, metavar="NAME", help="Measure only these.")
@click.option(
    "--fail-on",
    type=click.Choice(RATINGS[1:], case_sensitive=False),
    help="Exit with status 1 if any score has this rating or a worse one.",
)
@options.sweeps
@options.computing
def command(
    rms: tuple[str, ...],
    every: bool,
    network: str | None,
    target: str,
    attacks: tuple[str, ...],
    fail_on: str | None,
    sweep: tuple[str, ...],
    **given: Any,
) -> None:
    """Score how vulnerable each RMS is to each attack.

    By default: 10 replicates of 100 agents and 500 steps.
    """
    from rmsframework.commands.assess.scores import check_gate
    from rmsframework.commands.planning import assess_job
    from rmsframework.execution.job import Job
    from rmsframework.execution.start import start
    from rmsframework.reporting.terminal import show

    how = options.job_options(given, "-".join(["assess", *(["all"] if every else rms)]))
    settings, axes = options.settings(given), options.sweep(sweep)

    def plan() -> Job:
        inputs = options.inputs(given)
        names = list(dict.fromkeys([*rms, *inputs.rms_names()])) if every else rms
        return assess_job(names, network, target, attacks, settings, axes, inputs)

    result = start(plan, how)
    show(result)
    if fail_on:
        check_gate(result, fail_on)
