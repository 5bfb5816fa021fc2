"""The options and help of `rms report`."""

from pathlib import Path

import click


@click.command("report")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Redraw the report of a result folder."""
    from rmsframework.commands.planning import redraw_report

    click.echo(f"Results: {redraw_report(folder)}")
