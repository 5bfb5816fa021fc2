"""`rms run`"""

from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options


@click.command("run")
@click.argument("scenario", type=click.Path(path_type=Path))
@options.sweeps
@options.computing
def command(scenario: Path, sweep: tuple[str, ...], **given: Any) -> None:
    """Run a scenario file, with its replicates and sweep."""
    from rmsframework.cli.show import show
    from rmsframework.jobs.planning import run_job
    from rmsframework.jobs.start import start

    how = options.job_options(given, scenario.stem)
    settings, axes = options.settings(given), options.sweep(sweep)
    show(start(lambda: run_job(scenario, None, None, settings, axes, options.inputs(given)), how))
