"""Audits each scorer on two public logs, and writes the leaderboard's second table.

An audit that was stopped goes on. With --defences, it prints the table of `earned`'s README.
"""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import rmsframework
from rmsframework.commands.audit.report import entry_text, price_text
from rmsframework.results.tables import rows_of

PAGE = Path(__file__).parents[1] / "docs/leaderboard.md"
SCORERS = "earned", "bayesian", "wilson", "qr-median", "bridging", "rev2"
WITHOUT: dict[str, dict[str, float]] = {
    "nothing": {},
    "votes": {"rms.band": 0.5},
    "earning a say": {"rms.full_say": 1},
    "the limit on bad votes": {"rms.bad_share": 1},
    "the prior": {"rms.prior": 0.1},
}
_HEADS = [
    f"{log}{figure}"
    for log in ("MovieLens: ", "Bitcoin OTC: ")
    for figure in ("price", "least", "AUC", "entry")
]


def cells(name: str, logs: Sequence[Path], folder: Path, **options: Any) -> list[str]:
    options["settings"] = {"audit.references": [], **options.get("settings", {})}
    row = []
    for number, log in enumerate(logs):
        own: dict[str, Any] = {"output": folder / str(number), "resume": True, "report": False}
        [one] = rows_of(rmsframework.audit(log, name, **own, **options)["designs"])
        price = price_text(one["price"]) + ", useless" * bool(one["useless"])
        row += [
            price,
            price_text(one["least_price"]),
            f"{one['auc']:.3f}",
            entry_text(one["entry"]),
        ]
    return row


def table(first: str, rows: dict[str, list[str]]) -> str:
    heads = [first, *(head if "price" in head else head.partition(": ")[2] for head in _HEADS)]
    lines = [heads, ["---"] * len(heads), *([name, *own] for name, own in rows.items())]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs=2, type=Path, metavar="LOG")
    parser.add_argument("--defences", action="store_true")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--results", type=Path, default=Path("results/scorers"))
    given = parser.parse_args(words)
    if given.defences:
        rows = {
            name: cells(
                "earned", given.logs, given.results / name, settings=keys, ranks=given.ranks
            )
            for name, keys in WITHOUT.items()
        }
        return print(table("without", rows))
    rows = {
        f"`{name}`": cells(
            name, given.logs, given.results / name, effort="thorough", ranks=given.ranks
        )
        for name in SCORERS
    }
    print(text := table("scorer", rows))
    page = re.sub(r"(?m)^\| scorer .*\n(\|.*\n)*", lambda _: text, PAGE.read_text("utf-8"))
    PAGE.write_text(page, "utf-8")
    return None


if __name__ == "__main__":
    main()
