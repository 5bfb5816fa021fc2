"""What the report of `rms audit` says and shows."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rmsframework.commands.audit.settings import ALL, AuditSettings
from rmsframework.commands.audit.verdict import designs_of, findings, line_of, money
from rmsframework.plugins.own_code import is_own_code
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, DASHES, MARKERS, Canvas, Drawing
from rmsframework.reporting.summary import Page, Summary, SummaryTable, estimate_cell, whole
from rmsframework.results.files import as_json
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.scenario.structure import values_of
from rmsframework.wording import joined, listed

MERITS = (
    "AUC is how well the scores foretell good and bad ratings, where 0.5 is chance. Entry is how "
    "many of the first subject's ratings a new one needs to cross the line."
)
_WIDTH = 100
_MOST_PANELS = 6


def summary(result: Result) -> Summary:
    """The terminal has only the cheapest attack on each RMS."""
    prices = _shown(result)
    cheapest = {
        row["rms"]: row for row in sorted(prices, key=lambda row: -row["price"]) if row["price"]
    }
    is_few = len(prices) <= _MOST_PANELS
    attacks = _attacks(
        result,
        prices if is_few else [row for row in prices if row is cheapest.get(row["rms"])],
        is_few,
    )
    return Summary([*findings(result), "", _designs(result), attacks], _WIDTH)


def page(result: Result) -> Page:
    designs = designs_of(result)
    drawings = [
        *_price_and_prediction(_compared(result)),
        *_shares(result, designs),
        *_ranks(result, designs),
    ]
    parts: list[SummaryTable | Drawing] = [
        _designs(result),
        *drawings,
        _attacks(result, _shown(result), True),
    ]
    title = f"What it costs to buy {line_of(result)}"
    return Page(title, list(findings(result)), parts, _rerun(result))


def _shown(result: Result) -> list[Row]:
    """Of all subjects, only those with a proof are listed."""
    is_all = result.info["scenario"]["audit"]["targets"] == [ALL]
    rows = [row for row in rows_of(result["prices"]) if row["attack"] or not is_all]
    return sorted(rows, key=lambda row: (row["rms"], row["price"])) if is_all else rows


def price_text(price: float) -> str:
    return "" if math.isnan(price) else "none found" if math.isinf(price) else money(price)


def entry_text(entry: float) -> str:
    return "never" if math.isinf(entry) else whole(entry)


def _compared(result: Result) -> list[Row]:
    """Returns the user's designs, and then those that are there to compare with."""
    others = designs_of(result, "references")
    return designs_of(result) + [one | {"rms": f"{one['rms']}, to compare"} for one in others]


def _designs(result: Result) -> SummaryTable:
    prices = result.info["scenario"]["audit"]["prices"]
    rows = [
        [
            *(
                one["rms"],
                whole(one["targets"]),
                price_text(one["price"]),
                price_text(one["least_price"]),
            ),
            estimate_cell(one, "auc", 3),
            entry_text(one["entry"]),
        ]
        for one in _compared(result)
    ]
    note = (
        "Each price is at most what is shown, since a cleverer attack may exist. An account costs "
        f"{prices['account']:g}, a rating {prices['rating']:g}, a takeover {prices['takeover']:g} "
        f"and an account's day {prices['day']:g}. {MERITS}"
    )
    return SummaryTable(
        "The designs",
        ["rms", "targets", "median price", "least price", "AUC", "entry"],
        rows,
        [note],
    )


def _attacks(result: Result, prices: Sequence[Row], is_whole: bool) -> SummaryTable:
    def rank(value: float) -> str:
        return whole(value) or "unranked"

    rows = [
        [
            *(row["rms"], f"{row['goal']} {row['target']}", price_text(row["price"])),
            " to ".join(
                map(rank, [row["rank_before"], row["rank_after"]][: 1 + bool(row["attack"])])
            ),
            row["description"] or f"None was found, with up to {money(row['searched_to'])} spent.",
            row["attack"],
        ]
        for row in prices
    ]
    filled = [f"{name} {way}" for name, way in result.info["filled"].items()]
    note = joined(
        "Append a file of fake rows to the log, and score it, to check its price.",
        f"In those rows, the other columns are filled in: {listed(filled, '; ')}." * bool(filled),
        "Where a CSV file has an apostrophe before text that a spreadsheet would run, the Parquet "
        "file of the same name has the exact rows."
        * any(name.endswith(".parquet") for name in result.info["files"]),
    )
    title = "The cheapest attack on each " + ("target" if is_whole else "RMS")
    return SummaryTable(
        title, ["rms", "goal", "price", "rank", "attack", "fake rows"], rows, [note]
    )


def _price_and_prediction(designs: Sequence[Row]) -> Iterator[Drawing]:
    drawn = [
        (at, one) for at, one in enumerate(designs) if math.isfinite(one["price"] + one["auc"])
    ]
    if not drawn:
        return
    figure, entries = Canvas(1), []
    panel = figure.panels[0]
    for at, one in drawn:
        colour = COLOURS[at % len(COLOURS)]
        panel.hlines(one["price"], one["auc_low"], one["auc_high"], colour, linewidth=1)
        face = "white" if one["useless"] else colour
        [mark] = panel.plot(
            one["auc"], one["price"], MARKERS[at % len(MARKERS)], color=colour, mfc=face
        )
        entries.append((mark, one["rms"] + " (useless)" * bool(one["useless"])))
    panel.axvline(0.5, color="black", linewidth=1)
    panel.set_ylim(0, 1.1 * max(one["price"] for _, one in drawn))
    canvas.label(panel, "Price against prediction", "AUC, where 0.5 is chance", "median price")
    canvas.legend(panel, entries)
    caption = "Up is dearer to buy, and right predicts better. Lines are 95% intervals."
    yield figure.finish("price", caption)


def _ranks(result: Result, designs: Sequence[Row]) -> Iterator[Drawing]:
    if "spending" not in result:
        return
    rows, names = rows_of(result["spending"]), [one["rms"] for one in designs]
    aims = list(dict.fromkeys((row["target"], row["goal"]) for row in rows))
    more = f"These are {_MOST_PANELS} of {len(aims)} targets." if aims[_MOST_PANELS:] else ""
    aims = sorted(aims, key=lambda aim: aim[1] == "bury")[:_MOST_PANELS]
    figure, settings = Canvas(len(aims), height=3), result.info["scenario"]["audit"]
    for panel, aim in zip(figure.panels, aims, strict=True):
        entries = []
        for at, name in enumerate(names):
            own = [row for row in rows if (row["rms"], row["target"], row["goal"]) == (name, *aim)]
            if own:
                spent, rank = ([row[key] for row in own] for key in ("spent", "rank"))
                [line] = panel.plot(
                    spent, rank, marker=MARKERS[at % len(MARKERS)], ms=4, **_style(at)
                )
                entries.append((line, name))
        if settings.get("threshold") is None:
            panel.axhline(settings["top"] + 0.5, color="black", linewidth=1)
        panel.set_yscale("log")
        lowest = max(panel.get_ylim())
        ticks = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)
        panel.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
        panel.set_ylim(1.2 * lowest, 0.8)
        panel.minorticks_off()
        canvas.label(panel, f"{aim[1].capitalize()} {aim[0]}", "money spent", "rank")
        canvas.legend(panel, entries)
    caption = "Each target's rank under smaller forms of its cheapest attack."
    mark = "The black line is the one to cross." if settings.get("threshold") is None else ""
    yield figure.finish("ranks", joined(caption, mark, more))


def _shares(result: Result, designs: Sequence[Row]) -> Iterator[Drawing]:
    if result.info["scenario"]["audit"]["targets"] != [ALL]:
        return
    table, figure, entries = result["prices"], Canvas(1), []
    panel = figure.panels[0]
    for at, one in enumerate(designs):
        prices = np.sort(
            table["price"][(table["rms"] == one["rms"]) & (table["goal"] == "promote")]
        )
        values, counts = np.unique(prices[np.isfinite(prices)], return_counts=True)
        if len(values) and not math.isnan(one["price"]):
            [line] = panel.step(
                values, 100 * counts.cumsum() / len(prices), where="post", **_style(at)
            )
            entries.append((line, one["rms"]))
    if entries:
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter("{x:,g}")
        panel.minorticks_off()
        panel.set_ylim(0, 101)
        canvas.label(panel, "Who can be bought in", "price", "% of the subjects outside")
        canvas.legend(panel, entries)
        caption = (
            "The share of the subjects outside that fake ratings of themselves alone take over the "
            "line, for at most each price. Rating rivals too is often cheaper."
        )
        yield figure.finish("shares", caption)


def _style(at: int) -> dict[str, Any]:
    return {"color": COLOURS[at % len(COLOURS)], "linestyle": DASHES[at % len(DASHES)]}


def _rerun(result: Result) -> list[str]:
    """A scenario runs no code, so the user's own is named on a command line."""
    scenario = result.info["scenario"]
    world, systems = dict(scenario["world"]), scenario["audit"]["rms"]
    if not any(is_own_code(one["name"]) for one in systems):
        return ["run", "rerun.toml"]
    words = ["audit", world.pop("log"), *(w for one in systems for w in ("--rms", one["name"]))]
    usual = json.loads(as_json(values_of(AuditSettings())))
    changed = {key: v for key, v in scenario["audit"].items() if v != usual.get(key, v)}
    for name, table in (("world", world), ("audit", changed), *(("rms", one) for one in systems)):
        for key, value in table.items():
            inner = value if isinstance(value, dict) else {None: value}
            for part, one in inner.items() if key != "name" else ():
                dotted = f"{name}.{key}" + ("" if part is None else f".{json.dumps(part)}")
                words += ["--set", f"{dotted}={json.dumps(one, ensure_ascii=False)}"]
    return words
