"""`rms reproduce`"""

from typing import Any

import click

from rmsframework.cli import options


@click.command("reproduce")
@click.argument("study")
@options.computing
def command(study: str, **given: Any) -> None:
    """Rerun a paper's experiments, and check its claims."""
    from rmsframework.cli.show import show
    from rmsframework.jobs.planning import study_job
    from rmsframework.jobs.start import start

    how = options.job_options(given, f"reproduce-{study}")
    show(start(lambda: study_job(study, options.settings(given), options.inputs(given)), how))
