"""The options and help of `rms check`."""

import click

from rmsframework.cli import options


@click.command("check")
@click.argument("name")
@options.set_keys
@options.plugin_files
def command(name: str, settings: dict[str, object], plugins: tuple[str, ...]) -> None:
    """Test a plugin against the rules that results rest on.

    NAME is an RMS, a behaviour or a world.
    """
    from rmsframework.commands.check.rules import check_all

    check_all(name, plugins, settings, click.echo)
