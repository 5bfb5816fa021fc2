"""`rms attack`"""

from typing import Any

import click

from rmsframework.cli import options


@click.command("attack")
@click.argument("rms")
@click.option(
    "--goal",
    type=click.Choice(["slander", "promote", "exploit"]),
    default="slander",
    show_default=True,
    help="Sink a good agent, lift a bad one, or refuse requests and stay trusted.",
)
@click.option(
    "--budget", type=int, metavar="N", help="Identities the attacker controls.  [default: 5]"
)
@click.option(
    "--evaluations", type=int, metavar="N", help="The most attacks to try.  [default: 160]"
)
@options.network
@click.option(
    "--target",
    type=click.Choice(["ordinary", "well-known"]),
    default="ordinary",
    show_default=True,
    help="An agent of median degree, or one linked to everyone.",
)
@click.option(
    "--without", multiple=True, metavar="NAME", help="Leave a behaviour out. May be repeated."
)
@options.computing
def command(rms: str, network: str | None, **shared: Any) -> None:
    """Search for the worst attack on an RMS within a budget.

    The winner and the textbook attack are then measured on fresh seeds, by default 10 replicates of
    100 agents and 300 steps.
    """
    from rmsframework.commands.attack.job import plan

    folder = f"attack-{rms}-{shared['settings'].get('attack.goal', shared['goal'])}"
    options.execute(lambda given: plan(rms, network, shared, given), shared, folder)
