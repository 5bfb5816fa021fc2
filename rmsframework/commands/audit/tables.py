"""What each task of an audit saves, and the tables and proofs that are made of it."""

import json
import math
import shutil
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

from rmsframework.commands.audit.proofs import write_proof
from rmsframework.commands.audit.targets import Found
from rmsframework.readers.logs.filling import Filler
from rmsframework.results.tables import Row, write_table

_PRICES = (
    "rms target goal price accounts takeovers ratings days rank_before rank_after calls attack "
    "description plain_price searched_to confirmed cut_short"
)
_ROWS = "rows.json"
Folders = Mapping[str, Sequence[Path]]
"""The folders of each RMS's finished tasks."""


def save(folder: Path, found: Found, merits: Sequence[Row], filler: Filler) -> None:
    for place, made in found.proofs.items():
        write_proof(folder / f"proof-{place}.csv", filler, made)
        found.prices[place]["attack"] = str(place)
    rows = {"prices": found.prices, "spending": found.spending, "merits": merits}
    (folder / _ROWS).write_text(json.dumps(rows), "utf-8")


def join(own: Folders, references: Folders, draft: Path) -> None:
    tables: dict[str, list[Row]] = {"prices": [], "designs": [], "references": [], "spending": []}
    for number, (name, folders) in enumerate(own.items(), 1):
        prices = _rows(folders, "prices")
        for count, row in enumerate((row for row in prices if "attack" in row), 1):
            for file in row["folder"].glob(f"proof-{row['attack']}.*"):
                shutil.copyfile(file, draft / f"fake-{number}-{count}{file.suffix}")
            row["attack"] = f"fake-{number}-{count}.csv"
        tables["designs"] += _design(name, folders, prices)
        tables["prices"] += [{key: row.get(key) for key in _PRICES.split()} for row in prices]
        tables["spending"] += _rows(folders, "spending")
    for name, folders in references.items():
        prices = _rows(folders, "prices")
        cut = {"cut_short": int(any(row.get("cut_short") for row in prices))}
        tables["references"] += [row | cut for row in _design(name, folders, prices)]
    (draft / "prices.csv").write_text(f"{_PRICES.replace(' ', ',')}\n")  # There may be no row.
    for name, rows in tables.items():
        if rows:
            write_table(draft / f"{name}.csv", rows)


def _rows(folders: Sequence[Path], part: str) -> list[Row]:
    """A row with a proof also gets its `folder`."""
    return [
        row | ({"folder": folder} if "attack" in row else {})
        for folder in folders
        for row in json.loads((folder / _ROWS).read_text("utf-8"))[part]
    ]


def _design(name: str, folders: Sequence[Path], prices: Sequence[Row]) -> list[Row]:
    """If most of the prices that were checked are wrong, it withholds those with no proof."""
    checks = [row["confirmed"] for row in prices if "confirmed" in row]
    if is_off := 2 * sum(checks) < len(checks):
        for row in (row for row in prices if "attack" not in row):
            row |= dict.fromkeys(("price", "accounts", "takeovers", "ratings", "days"))
    known = [row["price"] for row in prices if row["price"]]
    median = statistics.median(known) if known and not is_off else math.nan
    summed = {"price": median, "least_price": min(known, default=math.nan), "targets": len(prices)}
    return [{"rms": name, **summed, **merits} for merits in _rows(folders, "merits")]
