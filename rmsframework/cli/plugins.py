"""The options and help of `rms plugins`."""

import click

from rmsframework.cli import options


@click.command("plugins")
@click.argument("name", required=False)
@options.plugin_files
def command(name: str | None, plugins: tuple[str, ...]) -> None:
    """List the installed plugins, or the parameters of one."""
    from rmsframework.commands import catalogue
    from rmsframework.plugins.registry import Registry
    from rmsframework.reporting.terminal import print_tables

    registry = Registry(plugins)
    print_tables(catalogue.details(registry, name) if name else catalogue.overview(registry))
