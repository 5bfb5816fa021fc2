"""The options and help of `rms new`."""

from pathlib import Path

import click


@click.command("new")
@click.argument("name", metavar="NAME", type=click.Path(path_type=Path))
@click.option(
    "--kind", type=click.Choice(["rms", "attack", "world"]), default="rms", show_default=True
)
def command(name: Path, kind: str) -> None:
    """Write a working plugin, with a test, in the new folder NAME.

    An attack is a behaviour, with an assessment that gives it a row in the scorecard.
    """
    from rmsframework.plugins.scaffold import write_plugin

    click.echo(write_plugin(name, kind))
