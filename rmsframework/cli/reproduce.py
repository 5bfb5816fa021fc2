"""`rms reproduce`"""

from typing import Any

import click

from rmsframework.cli import options


@click.command("reproduce")
@click.argument("study")
@options.computing
def command(study: str, **given: Any) -> None:
    """Rerun a paper's experiments, and check its claims."""
    from rmsframework.commands.planning import study_job
    from rmsframework.execution.start import start
    from rmsframework.reporting.terminal import show

    how = options.job_options(given, f"reproduce-{study}")
    show(start(lambda: study_job(study, options.settings(given), options.inputs(given)), how))
