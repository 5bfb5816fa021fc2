"""The options and help of `rms reproduce`."""

from typing import Any

import click

from rmsframework.cli import options


@click.command("reproduce")
@click.argument("study")
@options.computing
def command(study: str, **shared: Any) -> None:
    """Rerun a paper's experiments, and check its claims."""
    from rmsframework.commands.reproduce.job import StudyJob

    options.execute(lambda given: StudyJob(study, given), shared, f"reproduce-{study}")
