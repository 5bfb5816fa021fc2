"""The options and help of `rms report`."""

from pathlib import Path

import click


@click.command("report")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--export",
    is_flag=True,
    help="Also write DIR/export for a paper: figures as PDF, tables as LaTeX and Markdown, and a "
    "paragraph of methods.",
)
def command(folder: Path, export: bool) -> None:
    """Redraw the report of a result folder."""
    from rmsframework.commands.planning import redraw_report

    click.echo(f"Results: {redraw_report(folder, export=export)}")
    if export:
        click.echo(f"For a paper: {folder / 'export'}")
