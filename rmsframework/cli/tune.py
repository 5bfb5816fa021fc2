"""The options and help of `rms tune`."""

from functools import partial
from typing import Any

import click

from rmsframework.cli import options
from rmsframework.errors import InputError
from rmsframework.scenario.keys import parse_setting, parse_sweep


@click.command("tune", short_help="Choose the parameters that protect best under attack.")
@click.argument("rms")
@click.option(
    "--over",
    multiple=True,
    metavar="NAME[=LOW:HIGH|=A,B,...]",
    help="Tune this parameter: in its declared range, in this one, or among these values. "
    "Repeatable.  [default: all that are not set]",
)
@click.option(
    "--goal",
    metavar="[loss|harm]",
    help="Tune for the worst welfare, or for the worst protection.  [default: harm]",
)
@click.option(
    "--min-entry",
    type=float,
    metavar="X",
    help="Choose among the settings under which good newcomers sell this share of what equal "
    "incumbents do. Exit with 1 if they do under none.",
)
@click.option(
    "--min-unattacked",
    type=float,
    metavar="X",
    help="Choose among the settings that give this much with no attack. Exit with 1 if none does.",
)
@click.option("--min-protection", type=float, hidden=True)
@click.option(
    "--max-cost",
    type=float,
    metavar="X",
    help="With --world, choose among the settings that cost honest agents at most this with no "
    "attack. Exit with 1 if none does.  [default: 0.01 more than the default setting]",
)
@click.option(
    "--log",
    metavar="FILE",
    help="Tune for the price that `rms audit` finds on this rating log, and not in the market.",
)
@click.option(
    "--min-auc",
    type=float,
    metavar="X",
    help="With --log, choose among the settings that predict this well. Exit with 1 if none does.  "
    "[default: 0.005 under the default setting]",
)
@options.budget("20% of the agents")
@options.searching
@options.computing
def command(rms: str, network: str | None, over: tuple[str, ...], **shared: Any) -> None:
    """Choose an RMS's parameters for the best welfare or protection under its worst attack.

    Each round tunes against the attacks known so far, and then searches for a new attack on the
    winner, with a quarter of the evaluations. The default and the tuned setting each get a whole
    search, and are compared on seeds that the tuning never saw.

    With --log, RMS is whatever `rms audit` takes, such as FILE.py:FUNCTION, whose keyword
    arguments are then tuned. Only --over, --min-auc, --price and the effort apply.
    """
    from rmsframework.commands.tune.job import own_keys, plan
    from rmsframework.commands.tune.report import check_floor

    if len(ranges := dict(map(_parameter, over))) < len(over):
        raise InputError("--over: name each parameter once")
    floors = shared["min_unattacked"], shared["min_protection"]
    keys = options.search_keys(shared) | own_keys(ranges or None, *floors, shared["max_cost"])
    keys |= {"min_entry": shared["min_entry"], "min_auc": shared["min_auc"]}
    job = partial(plan, rms, shared["log"], {"network": network, "world": shared["world"]}, keys)
    check_floor(options.execute(job, shared, f"tune-{rms}"))


def _parameter(text: str) -> tuple[str, object]:
    """Returns the name and the range that one `--over` gives, as `tune.over` has them."""
    name, has_range, values = text.partition("=")
    name = name.strip().removeprefix("rms.")
    if not has_range:
        return name, True
    if values.count(":") != 1 or "," in values:
        return name, parse_sweep(text)[1]
    ends = zip(("low", "high"), values.split(":"), strict=True)
    return name, dict(parse_setting(f"{end}={value}") for end, value in ends if value.strip())
