"""The options and help of the commands that list, install, write and check plugins."""

import shlex
from pathlib import Path

import click

from rmsframework.cli import options


@click.command("plugins")
@click.argument("name", required=False)
@options.plugin_files
def listing(name: str | None, plugins: tuple[str, ...]) -> None:
    """List the installed plugins, or the parameters of one."""
    from rmsframework.commands import catalogue
    from rmsframework.plugins.registry import Registry
    from rmsframework.reporting.terminal import print_tables

    registry = Registry(plugins)
    print_tables(catalogue.details(registry, name) if name else catalogue.overview(registry))


@click.command("install", short_help="Install the project's own plugins.")
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Install every plugin of the project.")
@click.option(
    "--from",
    "origin",
    metavar="SOURCE",
    help="Take them from this clone, folder of wheels or git+ URL.",
)
@click.option("--dry-run", is_flag=True, help="Print the installer's commands, and run nothing.")
def install(names: tuple[str, ...], everything: bool, origin: str | None, dry_run: bool) -> None:
    """Install the project's own plugins, as in: rms install beta attacks

    They come from where rmsframework itself came from: the same clone, git commit or folder of
    wheels. pip or uv installs them, and never looks for them on PyPI. `rms plugins` lists those
    that are missing.
    """
    from rmsframework.plugins import installing, shipped

    folders = shipped.folders_for(names, everything)
    commands = installing.commands_for(folders, origin)
    if dry_run:
        click.echo("\n".join(map(shlex.join, commands)))
        return
    click.echo("Installing. Each plugin takes a few seconds.", err=True)
    for words in commands:
        installing.run(words)
    click.echo(f"Installed {', '.join(folders)}. `rms plugins` shows what they offer.")


@click.command("new")
@click.argument("name", metavar="NAME", type=click.Path(path_type=Path))
@click.option(
    "--kind", type=click.Choice(["rms", "attack", "world"]), default="rms", show_default=True
)
def new(name: Path, kind: str) -> None:
    """Write a working plugin, with a test, in the new folder NAME.

    An attack is a behaviour, with an assessment that gives it a row in the scorecard.
    """
    from rmsframework.plugins.scaffold import write_plugin

    click.echo(write_plugin(name, kind))


@click.command("check")
@click.argument("name")
@options.set_keys
@options.plugin_files
def check(name: str, settings: dict[str, object], plugins: tuple[str, ...]) -> None:
    """Test a plugin against the rules that results rest on.

    NAME is an RMS, a behaviour or a world.
    """
    from rmsframework.commands.check.rules import check_all

    check_all(name, plugins, settings, click.echo)


COMMANDS = listing, install, new, check
