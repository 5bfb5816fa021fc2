"""The options and help of `rms attack`."""

from functools import partial
from typing import Any

import click

from rmsframework.cli import options


@click.command("attack")
@click.argument("rms")
@click.option(
    "--goal",
    metavar="[slander|promote|exploit|loss|profit|harm]",
    default="slander",
    show_default=True,
    help="Lower a good agent's reputation, raise a bad one's, or refuse requests and stay trusted. "
    "In the market: leave buyers the least welfare, make the most profit, or leave the least "
    "protection.",
)
@options.budget("5; in the market, 20% of the agents")
@options.searching
@click.option(
    "--target",
    type=click.Choice(["ordinary", "well-known"]),
    default="ordinary",
    show_default=True,
    help="The target: an agent of median degree, or one linked to everyone. The market has none.",
)
@options.computing
def command(rms: str, network: str | None, **shared: Any) -> None:
    """Search for the worst attack on an RMS within a budget.

    The worst attack found and the goal's usual, textbook attack are then measured on seeds that the
    search never saw: by default 10 replicates, each with 100 agents and 300 steps. The market
    has 200 agents and 150 steps, and its textbook attack is the worst listed threat. With
    --world, the world says what the attacker may choose and what it is after.
    """
    from rmsframework.commands.attack.job import plan

    goal = shared["world"] or shared["settings"].get("attack.goal", shared["goal"])
    keys = options.search_keys(shared) | {"target": shared["target"]}
    job = partial(plan, "attack", rms, network, shared["world"], keys)
    options.execute(job, shared, f"attack-{rms}-{goal}")
