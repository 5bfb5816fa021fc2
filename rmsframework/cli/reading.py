"""The options that say how a log or a network is read, which several commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?")


class JoinsScale(click.Command):
    """A click command that also accepts `--scale 1 5`, and reads it as `--scale 1,5`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = args.index("--scale") + 1 if "--scale" in args else len(args)
        if len(two := args[at : at + 2]) == 2 and all(map(_NUMBER.fullmatch, two)):
            args = [*args[:at], ",".join(two), *args[at + 2 :]]
        return super().parse_args(ctx, args)


def two_numbers(
    _ctx: click.Context, _option: click.Parameter, text: str | None
) -> list[float] | None:
    if text is None:
        return None
    if not (
        both := re.fullmatch(rf"({_NUMBER.pattern})\s*(?:,|:|\.\.)\s*({_NUMBER.pattern})", text)
    ):
        raise click.BadParameter("give the worst and the best rating, such as 1,5 or -10,10")
    return [float(both[1]), float(both[2])]


def _recodings(
    _ctx: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, float | str] | None:
    recode: dict[str, float | str] = {}
    for text in texts:
        pairs = list(re.finditer(rf"([^=]*)=\s*({_NUMBER.pattern}|[-+]?\.\d+|drop)\s*(,|$)", text))
        if not pairs or "".join(pair[0] for pair in pairs) != text:
            raise click.BadParameter(f"{text!r} is not like good=1,bad=0 or 99=drop")
        recode |= {p[1].strip(): p[2] if p[2] == "drop" else float(p[2]) for p in pairs}
    return recode or None


_OPTIONS = (
    click.option(
        "--columns",
        metavar="A,B,C,D",
        help="The rater, subject, rating and time, by names or by numbers from 1. Give three if "
        "there is no time, and two for a network.",
    ),
    click.option(
        "--two-sided/--one-sided",
        default=None,
        help="Whether user 5 and item 5 are two agents.  [default: as the file says, or else one]",
    ),
    click.option(
        "--period",
        metavar="TIME",
        help="How much of the log's time makes one step.  [default: 7d]",
    ),
    click.option(
        "--scale",
        callback=two_numbers,
        metavar="WORST,BEST",
        help="The worst and the best possible rating. By default, the log's own.",
    ),
    click.option(
        "--recode",
        multiple=True,
        callback=_recodings,
        metavar="VALUE=NEW",
        help="What a value in the log stands for: a rating, as in good=1,bad=0, or none, as in "
        "99=drop, =drop for empty cells, rater:NA=drop or time:0=drop. Repeatable.",
    ),
    click.option(
        "--labels",
        metavar="FILE",
        help="A file of known frauds, to test the final reputations against.",
    ),
    click.option(
        "--date-order",
        type=click.Choice(["day-first", "month-first"]),
        help="How to read a date such as 01/02/2024.",
    ),
    click.option(
        "--time-unit",
        metavar="UNIT",
        help="The unit of times that are plain numbers, such as ms, d, or 12s for blocks.",
    ),
    click.option(
        "--decimal",
        type=click.Choice([".", ","]),
        help="The decimal mark, which decides how 1,234 is read.",
    ),
    click.option("--encoding", metavar="NAME", help="The code page of a file that is not UTF-8."),
    click.option("--sheet", metavar="NAME", help="The sheet to read, if the file is a workbook."),
    click.option("--member", metavar="NAME", help="The file to read, if an archive has several."),
)


def options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        option(command)
    return command


def world_of(log: Path, given: dict[str, Any]) -> dict[str, Any]:
    """Returns the keys of the world `replay` that these options set."""
    keys = "period scale labels date_order time_unit decimal encoding sheet member two_sided recode"
    columns = given["columns"] and given["columns"].split(",")
    return {"log": log, "columns": columns, **{key: given[key] for key in keys.split()}}
