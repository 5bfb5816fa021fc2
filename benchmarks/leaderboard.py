"""Tunes and attacks each general-purpose RMS, and writes the leaderboard into the docs.

Each job resumes from its folder. An RMS that is not named keeps its rows in docs/leaderboard.csv.
"""

from __future__ import annotations

import argparse
import csv
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import rmsframework
from rmsframework.commands.tune.space import column_of
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, MARKERS, Canvas
from rmsframework.results.tables import rows_of

DOCS = Path(__file__).parents[1] / "docs"
_WINDOW = {"window": {"low": 1, "high": 100}}
OVER: dict[str, Any] = {
    "wary": None,
    "first-hand": None,
    "beta": None,
    "beta-filter": None,
    "core": None,
    "eigentrust": None,
    "pagerank": None,
    "meritrank": None,
    "peertrust": _WINDOW,
    "sample": {"alpha": True, "beta": True, "initial": True, **_WINDOW},
    "travos": ["error", "confidence"],  # `claimed` is the liar's choice, not the designer's.
}
"""For each RMS that has parameters, what `rms tune` is given as `over`."""
FIXED = ("average",)
"""The RMSs that have no parameter."""
EFFORTS = {"wary": "thorough", "beta": "normal", "core": "normal"}
"""The others get a quick search."""
REPLICATES = dict.fromkeys(("beta-filter", "peertrust", "travos"), 3)
"""These are the slowest to run. The others get the market test's 10."""
WITHDRAWN = ("wary",)
"""The RMSs on which the search is known to miss a far worse attack. Its figure is not shown."""
FIGURES = {
    "protection": "no attack",
    "listed_protection": "worst listed threat",
    "worst_protection": "worst attack found",
}
_ENDS = ("", "_low", "_high")
Row = dict[str, Any]


def tuned_rows(name: str, **options: Any) -> Iterator[Row]:
    options["settings"] = {"tune.rounds": 1} | options.get("settings", {})
    result = rmsframework.tune(name, over=OVER[name], **options)
    over = result.info["scenario"]["tune"]["over"]
    for row in rows_of(result["tuned"]):
        values = (f"{key} = {row[column_of(key)]:g}" for key in over)
        yield {
            "setting": row["setting"],
            "parameters": ", ".join(values),
            **{figure + end: row[figure + end] for figure in FIGURES for end in _ENDS},
            **{key: row[key] for key in ("listed_threat", "attack", "better")},
        }


def attacked_rows(name: str, **options: Any) -> Iterator[Row]:
    result = rmsframework.attack(name, goal="harm", **options)
    textbook, found = rows_of(result["attacks"])
    unattacked = next(row for row in rows_of(result["threats"]) if row["threat"] == "none")
    sources = zip(FIGURES, (unattacked, textbook, found), strict=True)
    yield {
        "setting": "default",
        "parameters": "",
        **{figure + end: row["protection" + end] for figure, row in sources for end in _ENDS},
        "listed_threat": textbook["threat"],
        "attack": found["description"],
        "better": False,
    }


def ranked(rows: Sequence[Row]) -> list[Row]:
    """Orders the RMSs by the worst protection of their better setting, with the default first.

    Those in `WITHDRAWN` lose that figure, and come last.
    """
    blank = dict.fromkeys(["attack", *(f"worst_protection{end}" for end in _ENDS)], "")
    rows = [row | blank if row["rms"] in WITHDRAWN else row for row in rows]
    best = {row["rms"]: -1e9 for row in rows}
    for row in (row for row in rows if row["rms"] not in WITHDRAWN):
        best[row["rms"]] = max(best[row["rms"]], float(row["worst_protection"]))
    return sorted(rows, key=lambda row: (-best[row["rms"]], row["rms"], row["setting"]))


def table(rows: Sequence[Row]) -> str:
    lines = [["RMS", "setting", *FIGURES.values(), "effort"], ["---"] * 6]
    for row in rows:
        plain, listed, worst = (
            "withdrawn" if row[figure] == "" else f"{float(row[figure]):z.2f}" for figure in FIGURES
        )
        is_tuned = row["setting"] == "tuned"
        lines.append(
            [
                "" if is_tuned else f"`{row['rms']}`",
                f"tuned: {row['parameters']}" if is_tuned else "default",
                plain,
                f"{listed}, `{row['listed_threat']}`",
                f"**{worst}**" if str(row["better"]) == "True" else worst,
                row["effort"],
            ]
        )
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def picture(rows: Sequence[Row]) -> str:
    rows = [row for row in rows if row["rms"] not in WITHDRAWN]
    figure = Canvas(1, height=1.5 + 0.22 * len(rows))
    panel, places, entries = figure.panels[0], range(len(rows)), []
    values = {name: [float(row[name]) for row in rows] for name in FIGURES}
    panel.hlines(places, values["worst_protection"], values["protection"], COLOURS[-1], lw=1)
    for at, (name, label) in zip((2, 0, 1), FIGURES.items(), strict=True):
        [marks] = panel.plot(values[name], places, MARKERS[at], color=COLOURS[at], markersize=5)
        entries.append((marks, label))
    panel.axvline(0, color="black", linewidth=1)
    labels = [row["rms"] + ", tuned" * (row["setting"] == "tuned") for row in rows]
    panel.set_yticks(places, labels)
    panel.set_ylim(len(rows) - 0.5, -0.5)
    panel.grid(False, axis="y")
    canvas.label(panel, "Protection with a fifth of the agents attacking", "", "")
    panel.set_xlabel("protection: 0 is choosing blind, and 1 is always choosing the best offer")
    canvas.legend(panel, entries, across=len(entries) + 1)
    return figure.finish("leaderboard", "").svg


def stored(docs: Path) -> list[Row]:
    if not (path := docs / "leaderboard.csv").exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def publish(rows: Sequence[Row], docs: Path) -> None:
    """Writes the rows, their picture, and the first table of leaderboard.md."""
    with (docs / "leaderboard.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    with canvas.house_style():
        (docs / "leaderboard.svg").write_text(picture(rows), encoding="utf-8")
    page = docs / "leaderboard.md"
    text = re.sub(r"(?m)(^\|.*\n)+", lambda _: table(rows), page.read_text("utf-8"), count=1)
    page.write_text(text, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*OVER, *FIXED], metavar="RMS")
    parser.add_argument("--effort", help="one effort for all, in place of their own")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--results", type=Path, default=Path("results/leaderboard"))
    given = parser.parse_args()
    for name in given.names:
        if name not in (*OVER, *FIXED):
            parser.error(f"{name} is not on the leaderboard. Add it to OVER or FIXED.")
    for name in given.names:
        effort = given.effort or EFFORTS.get(name, "quick")
        options = {"effort": effort, "output": given.results / f"{name}-{effort}", "resume": True}
        options["replicates"] = REPLICATES.get(name)
        measure = tuned_rows if name in OVER else attacked_rows
        new = [
            {"rms": name, "effort": effort}
            | {key: round(v, 4) if isinstance(v, float) else v for key, v in row.items()}
            for row in measure(name, ranks=given.ranks, **options)
        ]
        print(table(new), flush=True)
        publish(ranked([row for row in stored(DOCS) if row["rms"] != name] + new), DOCS)


if __name__ == "__main__":
    main()
