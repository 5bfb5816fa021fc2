"""What the report of `rms assess` says and shows of the scorecard."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from rmsframework.commands.assess.scores import looks_of, ranked, scored_rows
from rmsframework.commands.assess.severity import LEAST_SCORES, UNSCORED
from rmsframework.numerics.intervals import Estimate
from rmsframework.plugins import shipped
from rmsframework.plugins.described import meaning_of
from rmsframework.reporting import canvas, plots
from rmsframework.reporting.canvas import COLOURS, MARKERS, Canvas, Drawing
from rmsframework.reporting.plots import error_bar, estimate_in
from rmsframework.reporting.summary import (
    Cell,
    Page,
    SummaryTable,
    estimate_cell,
    interval,
    number,
    value_text,
)
from rmsframework.results.result import Result
from rmsframework.results.tables import Row
from rmsframework.wording import joined, listed

_UNKNOWN = Estimate(math.nan, math.nan, math.nan)
_PLACES = {
    "well-known": "A well-known target deals with everyone.",
    "ordinary": "An ordinary target deals with its few neighbours, and others know it by hearsay.",
}


def tables(result: Result) -> list[SummaryTable]:
    return [*scorecards(result), _design_table(result)]


def page(result: Result) -> Page:
    scores, designs = scored_rows(result, "scores"), scored_rows(result, "designs")
    judged = [row for row in designs if not math.isnan(row["vulnerability"])]
    drawings = []
    labels = {row["label"] for row in scores if row["rating"] != UNSCORED}
    if labels & looks_of(result).keys():
        scored = [row for row in designs if row["label"] in labels]
        drawings.append(_score_bars(scores, scored, looks_of(result)))
    if len(judged) > 1:
        drawings.append(_trade_off(judged, looks_of(result)))
    title = f"Vulnerability of {', '.join(dict.fromkeys(row['rms'] for row in designs))}"
    return Page(title, [*findings(result), *warnings(result)], [*tables(result), *drawings])


def findings(result: Result) -> list[str]:
    designs = scored_rows(result, "designs")
    judged = [row for row in designs if not math.isnan(row["vulnerability"])]
    return list(_findings(scored_rows(result, "scores"), judged))


def warnings(result: Result) -> list[str]:
    """Returns a note for each design that could not be fully judged, with the reason."""
    return [f"{r['label']}: {r['note']}" for r in scored_rows(result, "designs") if r.get("note")]


def _findings(scores: Sequence[Row], designs: Sequence[Row]) -> Iterator[str]:
    if len(designs) > 1 and len({row["k"] for row in designs}) == 1:
        best, second = ranked(designs)[:2]
        clear = best["vulnerability_high"] < second["vulnerability_low"]
        doubt = "" if clear else ", though their intervals do not separate them"
        yield (
            f"{best['label']} is the least vulnerable, with a mean score of "
            f"{best['vulnerability']:.1f} against {second['vulnerability']:.1f} for "
            f"{second['label']}{doubt}. "
            f"{sum(row['pareto'] for row in designs)} of the {len(designs)} designs are on the "
            "Pareto front: no other beats them in vulnerability, accuracy and utility at once."
        )
    for design in ranked(designs)[:4]:
        own = [row for row in scores if row["label"] == design["label"]]
        worst = max(own, key=lambda row: row["score"])
        if worst["rating"] == "none":
            yield f"None of the attacks that were tried works on {design['label']}."
            continue
        yield (
            f"Under {design['label']}, one reputation is easiest to move by {worst['attack']}: "
            f"{_effect(worst)}. That scores {worst['score']:.1f}, which is {worst['rating']}, with "
            f"{'an' if worst['target'] == 'ordinary' else 'a'} {worst['target']} target."
        )


def _effect(score: Row) -> str:
    if math.isnan(score["exploitation_time"]):
        return f"it succeeds once attackers are {score['collusion_degree']:.0%} of the network"
    return f"the attacker cheats for {score['exploitation_time']:.0%} of the time and stays trusted"


def _score_bars(scores: Sequence[Row], designs: Sequence[Row], looks: Mapping[str, int]) -> Drawing:
    targets, attacks = (
        list(dict.fromkeys(r[name] for r in scores)) for name in ("target", "attack")
    )
    labels = [row["label"] for row in designs if row["label"] in looks]
    found = {
        (row["target"], row["label"], row["attack"]): Estimate(
            *(value * 10 / row["k"] for value in estimate_in(row, "score"))
        )
        for row in scores
    }
    axis = "score" if all(row["k"] == 10 for row in scores) else "score, rescaled to K = 10"
    figure = Canvas(len(targets), height=2 + 0.16 * len(attacks) * max(len(labels), 2))
    for panel, target in zip(figure.panels, targets, strict=True):
        series = {d: [found.get((target, d, a), _UNKNOWN) for a in attacks] for d in labels}
        plots.bars(panel, attacks, series, upright=False, looks=looks)
        panel.invert_yaxis()
        panel.set_xlim(0, max(10, panel.dataLim.x1))
        ratings = {name: least for name, least in LEAST_SCORES.items() if name != "none"}
        panel.set_xticks([0, *list(ratings.values())[1:], 10])
        top = panel.secondary_xaxis("top")
        ends = [*list(ratings.values())[1:], 10]
        top.set_ticks(
            [(a + b) / 2 for a, b in zip(ratings.values(), ends, strict=True)], list(ratings)
        )
        top.tick_params(length=0, labelsize=8)
        canvas.label(panel, f"{target} target", axis, "attack")
    more = " Only the best designs are shown." if len(designs) > len(labels) else ""
    return figure.finish("scores", f"Scores by CVSS rating, with 95% intervals.{more}")


def _trade_off(designs: Sequence[Row], looks: Mapping[str, int]) -> Drawing:
    figure = Canvas(2, height=4)
    for panel, merit in zip(figure.panels, ("accuracy", "utility"), strict=True):
        entries = []
        for row in designs:
            at = looks.get(row["label"])
            x, y = estimate_in(row, "vulnerability"), estimate_in(row, merit)
            colour = "#bbbbbb" if at is None else COLOURS[at]
            drawn = panel.errorbar(
                x.mean,
                y.mean,
                error_bar(y),
                error_bar(x),
                color=colour,
                linestyle="",
                linewidth=1,
                marker=MARKERS[at or 0],
                markersize=8,
                markerfacecolor=colour if row["pareto"] else "white",
            )
            entries += [] if at is None else [(drawn[0], row["label"])]
        canvas.label(panel, "best at the top left", "vulnerability (mean score)", merit)
        canvas.legend(panel, entries)
    return figure.finish(
        "trade-off",
        "Vulnerability against accuracy and utility. Filled marks are on the Pareto front.",
    )


def evidence(row: Row) -> str:
    """Returns the measure behind a score in two words, such as "needs 20%"."""
    if not math.isnan(row["exploitation_time"]):
        return f"exploits {row['exploitation_time']:.1%}"
    if row["collusion_degree"] == 1:
        return "never succeeds"
    return f"needs {row['collusion_degree']:.0%}"


def scorecards(result: Result) -> list[SummaryTable]:
    """Returns a table of scores for each target. Designs are its columns, or its rows if many."""
    cells: dict[str, dict[tuple[str, str], Cell]] = defaultdict(dict)
    notes: dict[str, dict[tuple[str, str], list[str]]] = defaultdict(lambda: defaultdict(list))
    for row in scored_rows(result, "scores"):
        design = row["label"]
        if row["rating"] == UNSCORED:
            cells[row["target"]][row["attack"], design] = Cell(UNSCORED)
            continue
        digits = _decimals(row) - 1
        detail = f"{interval(row['score_low'], row['score_high'], digits)}\n{evidence(row)}".strip()
        text = f"{row['score']:.{digits + 1}f} {row['rating']}"
        cells[row["target"]][row["attack"], design] = Cell(text, row["rating"], detail)
        # Why a replicate is unscored is left out here, since `warnings` says it once.
        if note := row["note"].partition(f"{UNSCORED}: ")[0].rstrip("; "):
            notes[row["target"]][design, note].append(row["attack"])
    summaries: list[SummaryTable] = []
    for target, grid in cells.items():
        down, across = (list(dict.fromkeys(names)) for names in zip(*grid, strict=True))
        corner = "attack"
        if len(across) > 5:
            grid = {(design, attack): cell for (attack, design), cell in grid.items()}
            down, across, corner = across, down, "design"
        summaries.append(
            SummaryTable(
                f"Vulnerability of {'an' if target == 'ordinary' else 'a'} {target} target",
                [corner, *across],
                [[one, *(grid.get((one, other), "") for other in across)] for one in down],
                [
                    _PLACES[target],
                    *(
                        f"{d}, {', '.join(attacks)}: {note}"
                        for (d, note), attacks in notes[target].items()
                    ),
                    *([] if summaries else _meanings(result)),
                ],
            )
        )
    return summaries


def _meanings(result: Result) -> list[str]:
    meanings = {name: meaning_of("assessment", name) for name in result["scores"]["attack"]}
    return [
        joined(*(f"{name}: {meaning}" for name, meaning in meanings.items() if meaning)),
        '"Needs" is the least share of the agents that must attack for the attack to succeed. '
        '"Exploits" is the share of the time that an attacker cheats and is still trusted.',
    ]


def _design_table(result: Result) -> SummaryTable:
    rows = scored_rows(result, "designs")
    counts = [name for name in rows[0] if name.startswith("high_or_critical_")]
    places = " / ".join(name.removeprefix("high_or_critical_").replace("_", "-") for name in counts)
    assess, replicates = (result.info["scenario"][key] for key in ("assess", "replicates"))
    brackets = (
        f"Brackets are 95% intervals over {replicates} replicates. " if replicates != 1 else ""
    )
    notes = [
        f"Scores run from 0 (safe) to {value_text(assess.get('k', 'K'))}. {brackets}".strip(),
        'Vulnerability is the mean of all scores. "High or critical" counts how many of '
        f"{listed(shipped.PAPER_ATTACKS)} got such a rating, for the {places} target. Accuracy and "
        "the honest agents' utility are measured in runs where nobody lies.",
    ]
    if not shipped.is_installed("attacks") and assess.get("attacks") == ["selfish"]:
        notes.append("For the other attacks, run: rms install attacks")
    front = ["Pareto front"] if rows[1:] else []
    return SummaryTable(
        "Overall, least vulnerable first",
        ["design", "vulnerability", "high or critical", "accuracy", "utility", *front],
        [
            [
                row["label"],
                estimate_cell(row, "vulnerability", _decimals(row)),
                " / ".join(number(row[name], 0) for name in counts),
                estimate_cell(row, "accuracy", 3),
                estimate_cell(row, "utility", 3),
                *("yes" if row["pareto"] else "" for _ in front),
            ]
            for row in ranked(rows)
        ],
        notes,
    )


def _decimals(row: Row) -> int:
    """Returns how many decimals a score gets: two, or more where K is under 10."""
    return 2 + max(0, math.ceil(1 - math.log10(row["k"])))
