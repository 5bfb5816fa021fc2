"""The options and help of `rms inspect`."""

import json
from pathlib import Path

import click

from rmsframework.scenario.keys import NETWORK_FORMATS


@click.command("inspect")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
@click.option(
    "--format",
    type=click.Choice(NETWORK_FORMATS),
    metavar="NAME",
    help="The file's format, as in the scenario key network.format.",
)
@click.option("--header/--no-header", default=None, help="Whether the first row is a header.")
@click.option("--encoding", metavar="NAME", help="The code page of a file that is not UTF-8.")
@click.option("--sheet", metavar="NAME", help="The sheet to read, if the file is a workbook.")
def command(
    file: Path,
    as_json: bool,
    format: str | None,
    header: bool | None,
    encoding: str | None,
    sheet: str | None,
) -> None:
    """Say how a network file is read, and what is dropped."""
    from rmsframework.readers.networks import read_network
    from rmsframework.reporting.terminal import print_facts

    facts = read_network(file, format, header, encoding, sheet).facts()
    if as_json:
        click.echo(json.dumps(facts, indent=2))
    else:
        print_facts(str(file), facts)
