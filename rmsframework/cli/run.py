"""The options and help of `rms run`."""

from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options


@click.command("run")
@click.argument("scenario", type=click.Path(path_type=Path))
@options.sweeps
@options.computing
def command(scenario: Path, **shared: Any) -> None:
    """Run a scenario file, with its replicates and sweep."""
    from rmsframework.commands.planning import plan_scenario

    options.execute(lambda given: plan_scenario(scenario, given), shared, scenario.stem)
