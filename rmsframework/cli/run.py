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
    from rmsframework.commands.planning import run_job
    from rmsframework.execution.start import start
    from rmsframework.reporting.terminal import show

    how = options.job_options(given, scenario.stem)
    settings, axes = options.settings(given), options.sweep(sweep)
    show(start(lambda: run_job(scenario, None, None, settings, axes, options.inputs(given)), how))
