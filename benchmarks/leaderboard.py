"""Tunes and attacks each general-purpose RMS, and writes the leaderboard into the docs.

Tunings and searches resume from their folders. An RMS that is not named keeps its setting.
Every RMS then meets every known attack.
"""

from __future__ import annotations

import argparse
import csv
import itertools
import multiprocessing
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w
from in_process import attacker_of
from known_attacks import STORE

import rmsframework
from rmsframework.commands.attack.market.attacker import HarmSettings
from rmsframework.commands.attack.search import explore
from rmsframework.commands.tune.space import column_of
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, MARKERS, Canvas
from rmsframework.results.tables import rows_of

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
BY_HAND = [ROOT / "plugins/wary/alternating.py"]
KNOWN = [*BY_HAND, ROOT / "benchmarks/known_attacks.py"]
"""The plugins with the attacks that were written by hand, and with those that searches found."""
_WINDOW = {"window": {"low": 1, "high": 100}}
OVER: dict[str, Any] = {
    "canny": None,
    "wary": (),  # Its tuned setting keeps less than its default under `ambush`.
    "average": (),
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
"""What `rms tune` is given as `over` for each RMS. One that keeps its defaults has `()`."""
TUNING = {"steps": 70, "network.agents": 100, "tune.rounds": 1, "tune.evaluations": 24}
LEAST_GAIN = 0.05
"""A smaller gain in the tuning's small market is no reason to leave the defaults."""
SEARCH = HarmSettings(goal="loss", evaluations=48)
"""A quick standard attack."""
LISTED = "cartel", "sleepers", "sybils"
"""The listed threats that tend to pay best. The searches have already tried all for loss."""
MARKET_TEST: dict[str, Any] = {"assess.market.shares": []}
REPLICATES, SEED = 4, 7
"""Those of the published figures. No tuning or search has that seed."""
Row = dict[str, Any]


def tuned(name: str, **options: Any) -> str:
    """Returns the tuned values as TOML's pairs, or "" unless they beat the defaults."""
    if OVER[name] == ():
        return ""
    options = {"settings": TUNING, "replicates": 3, "without": ["learner"], **options}
    result = rmsframework.tune(name, goal="loss", over=OVER[name], plugins=BY_HAND, **options)
    _, row = rows_of(result["tuned"])
    values = (f"{key} = {row[column_of(key)]:g}" for key in result.info["scenario"]["tune"]["over"])
    return ", ".join(values) if row["worst_gain"] > LEAST_GAIN else ""


def parameters(values: str) -> dict[str, Any]:
    return dict(tomllib.loads(f"rms = {{{values}}}")["rms"])


def search(name: str, results: Path) -> str:
    """Stores the worst attack that is found on an RMS's better setting. Returns that setting.

    It leaves out the pruning and the tables of `rms attack`, which would take as long again.
    """
    values = tuned(name, output=results / f"{name}-tuning", resume=True, ranks=1, report=False)
    scenario = {"rms": {"name": name, **parameters(values)}}
    attacker = attacker_of(scenario, SEARCH, results / f"{name}-search")
    seeds, more = attacker.seeds()
    tried = explore(attacker, attacker.starts(attacker.listed), SEARCH.evaluations, seeds).ranked()
    found = attacker.worst([tried[place] for place in attacker.ending.finalists], more)
    groups = attacker.request(found, 0).groups
    assert groups is not None
    store(f"{name}-quick", groups, STORE)
    return values


def store(name: str, groups: Mapping[str, Any], folder: Path) -> None:
    """It never replaces an attack, since that may be the worst known on some RMS."""
    text = tomli_w.dumps({"groups": groups})
    for number in itertools.count(1):
        file = folder / (f"{name}.toml" if number == 1 else f"{name}-{number}.toml")
        if not file.exists():
            file.write_text(text, "utf-8")
        if file.read_text("utf-8") == text:
            return


def assessed(name: str, values: str, **options: Any) -> Row:
    """Returns the row of an RMS with these tuned `values`, under every known attack."""
    threats = [*LISTED, *(file.stem for file in (*BY_HAND, *sorted(STORE.glob("*.toml"))))]
    settings = {f"rms.{key}": value for key, value in parameters(values).items()}
    settings |= MARKET_TEST | options.pop("settings", {})
    options = {
        "replicates": REPLICATES,
        "seed": SEED,
        "threats": threats,
        "report": False,
        **options,
    }
    result = rmsframework.assess(
        name, part="protection", plugins=KNOWN, settings=settings, **options
    )
    design = next(row for row in rows_of(result["designs"]) if row["rms"] == name)
    cases = [row for row in rows_of(result["protection"]) if row["rms"] == name]
    cases = [row for row in cases if not row["reference"]] or cases
    worst, richest = (
        next(row for row in cases if row["threat"] == design[f"{measure}_worst_threat"])
        for measure in ("welfare", "profit")
    )
    row = {"rms": name, "tuned": values, "welfare": design["welfare"], "entry": design["entry"]}
    for measure, case in (("welfare", worst), ("profit", richest)):
        row |= {f"worst_{measure}{end}": case[measure + end] for end in ("", "_low", "_high")}
        row[f"{measure}_attack"] = case["threat"]
    return {key: round(v, 4) if isinstance(v, float) else v for key, v in row.items()}


def ranked(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: -float(row["worst_welfare"]))


def table(rows: Sequence[Row]) -> str:
    heads = "RMS", "worst welfare", "under", "no attack", "entry", "cheating pays", "tuned to"
    lines = [heads, ("---",) * len(heads)]
    for row in rows:
        worst, high, plain, entry, profit, least = (
            float(row[key])
            for key in (
                *("worst_welfare", "worst_welfare_high", "welfare", "entry"),
                *("worst_profit", "worst_profit_low"),
            )
        )
        gain = f"{profit:,.0f} by `{row['profit_attack']}`"
        pays = f"yes, {gain}" if least > 0 else f"perhaps, {gain}" if profit > 0 else "none found"
        lines.append(
            (
                *(f"`{row['rms']}`", f"{worst:z.2f} ± {high - worst:.2f}"),
                *(f"`{row['welfare_attack']}`", f"{plain:z.2f}", f"{entry:.2f}"),
                *(pays, row["tuned"]),
            )
        )
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def picture(rows: Sequence[Row]) -> str:
    figure = Canvas(1, height=1.5 + 0.22 * len(rows))
    panel, places, entries = figure.panels[0], range(len(rows)), []
    plain, worst = ([float(row[key]) for row in rows] for key in ("welfare", "worst_welfare"))
    panel.hlines(places, worst, plain, COLOURS[-1], lw=1)
    for at, values, label in ((1, worst, "worst attack known"), (2, plain, "no attack")):
        [marks] = panel.plot(values, places, MARKERS[at], color=COLOURS[at], markersize=5)
        entries.append((marks, label))
    panel.axvline(0, color="black", linewidth=1)
    panel.set_yticks(places, [row["rms"] + ", tuned" * bool(row["tuned"]) for row in rows])
    panel.set_ylim(len(rows) - 0.5, -0.5)
    panel.grid(False, axis="y")
    canvas.label(panel, "Welfare with a fifth of the agents attacking", "", "")
    panel.set_xlabel("welfare: 0 is choosing blind, and 1 is always choosing the best offer")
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
    parser.add_argument("names", nargs="*", default=list(OVER), metavar="RMS")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--results", type=Path, default=Path("results/leaderboard"))
    given = parser.parse_args()
    for name in set(given.names) - set(OVER):
        parser.error(f"{name} is not on the leaderboard. Add it to OVER.")
    chosen = {row["rms"]: row["tuned"] for row in stored(DOCS)}
    with multiprocessing.Pool(given.processes) as pool:
        found = pool.starmap(search, [(name, given.results) for name in given.names], chunksize=1)
    chosen |= dict(zip(given.names, found, strict=True))
    rows = ranked([assessed(*design, ranks=given.processes) for design in chosen.items()])
    print(table(rows))
    publish(rows, DOCS)


if __name__ == "__main__":
    main()
