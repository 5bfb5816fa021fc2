"""The options and help of `rms run`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from rmsframework.cli import options


@click.command("run")
@click.argument("scenario", type=click.Path(path_type=Path))
@options.network
@options.sweeps
@options.computing
def command(scenario: Path, network: str | None, **shared: Any) -> None:
    """Run a scenario file, with its replicates and sweep."""
    from rmsframework.commands.planning import plan_scenario

    options.execute(partial(plan_scenario, scenario, network=network), shared, scenario.stem)
