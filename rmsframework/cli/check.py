"""`rms check`"""

import click

from rmsframework.cli import options
from rmsframework.scenario.keys import parse_setting


@click.command("check")
@click.argument("name")
@options.set_keys
@options.plugin_files
def command(name: str, settings: tuple[str, ...], plugins: tuple[str, ...]) -> None:
    """Test a plugin against the rules that results rest on.

    NAME is an RMS, a behaviour or a world.
    """
    from rmsframework.commands.check.rules import check_all

    check_all(name, plugins, dict(map(parse_setting, settings)), click.echo)
