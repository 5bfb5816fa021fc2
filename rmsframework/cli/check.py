"""`rms check`"""

import click

from rmsframework.cli import options


@click.command("check")
@click.argument("name")
@options.plugin_files
def command(name: str, plugins: tuple[str, ...]) -> None:
    """Test an RMS, an attack or a world against the rules that results rest on."""
    from rmsframework.checks.verdicts import check_all

    check_all(name, plugins, click.echo)
