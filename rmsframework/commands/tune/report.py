"""What the report of `rms tune` says and shows, in the market and in other worlds."""

from collections.abc import Iterator

import numpy as np

from rmsframework.commands.assess.report.verdicts import SHUT_OUT
from rmsframework.commands.attack.report import last_findings, meanings
from rmsframework.commands.tune import log_report
from rmsframework.commands.tune.space import column_of
from rmsframework.engine.market_measures import MEASURES
from rmsframework.errors import RmsError
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, MARKERS, Canvas, Drawing
from rmsframework.reporting.summary import (
    Page,
    Summary,
    SummaryTable,
    estimate_cell,
    table_of,
    value_text,
)
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.wording import joined, listed

_MET = "Each setting met the textbook attacks, a search of its own, and all that the tuning found."


class Tuning:
    """A tuning's rows and figures. `cost` is what has a `limit` with no attack, if it has one."""

    def __init__(self, result: Result) -> None:
        self.result, scenario = result, result.info["scenario"]
        self.default, self.tuned = rows_of(result["tuned"])
        self.columns = {key: column_of(key) for key in scenario["tune"]["over"]}
        self.cost, self.figure, self.sign, self.within = "cost", "damage", -1, "within_cost"
        """`sign` is 1 if higher figures are better for the RMS, and -1 if lower ones are."""
        self.limit = self.tuned.get("max_cost", scenario["tune"].get("min_protection"))
        self.least_entry = scenario["tune"].get("min_entry")
        self.digits, self.runs = 3, scenario["replicates"]
        for name in (name for name in MEASURES if f"worst_{name}" in self.tuned):
            self.cost, self.figure, self.sign = name, name, MEASURES[name].direction
            self.within, self.digits = "reaches_floor", 2

    def values(self, row: Row) -> str:
        values = ((key, value_text(row[column])) for key, column in self.columns.items())
        return ", ".join(f"{key} = {value or 'none'}" for key, value in values)

    def change(self, column: str) -> str:
        before, after = (f"{row[column]:z.{self.digits}f}" for row in (self.default, self.tuned))
        return f"from {before} to {after}"

    def demand(self) -> str:
        if self.cost == "cost":
            return f"costs at most {self.limit:z.3f} with no attack"
        floor = "" if self.limit is None else f"reaches the floor of {self.limit:g} with no attack"
        entry = "" if self.least_entry is None else f"keeps entry at {self.least_entry:g} or more"
        return listed(filter(None, [floor, entry]))

    def front(self) -> list[Row]:
        """Returns the settings that no other beats in both figures."""
        tried = self.result["settings"]
        plain, worst = (self.sign * tried[name] for name in (self.cost, f"worst_{self.figure}"))
        order, rows = np.lexsort((-worst, -plain)), rows_of(tried)
        return [rows[at] for at in order[worst[order] >= np.maximum.accumulate(worst[order])]]


def findings(result: Result) -> Iterator[str]:
    tuning = Tuning(result)
    tuned, cost = tuning.tuned, tuning.cost
    yield _verdict(tuning)
    shortfall = 0 if tuning.limit is None else tuning.sign * (tuning.limit - tuned[cost])
    if tuned[tuning.within] and shortfall > 0:
        yield (
            f"The tuned setting {tuning.demand()} on the seeds of the tuning, but has "
            f"{tuned[cost]:z.3f} on fresh ones. Leave a margin, or raise tune.search_seeds."
        )
    if "entry" in tuned:
        shut = (
            "So the tuned setting shuts them out. Try --min-entry."
            if tuned["entry"] < SHUT_OUT
            else ""
        )
        decisive = f"On the seeds of the tuning, it is {tuned['tuning_entry']:.3f}."
        entry = f"The entry of honest newcomers goes {tuning.change('entry')}."
        if tuning.values(tuned) == tuning.values(tuning.default):
            entry = f"The entry of honest newcomers is {tuned['entry']:.2f}."
        yield joined(entry, shut if tuning.least_entry is None else decisive)
    if cost != "cost" and tuning.sign > 0 and tuned[f"worst_{cost}_high"] < 0:
        yield (
            "Under its worst attack, the tuned RMS still does worse than choosing blind. It needs "
            "a defence that these parameters do not give."
        )
    yield f"The worst attack found on the tuned setting ({tuned['scenario']}): {tuned['attack']}"
    yield from last_findings(result, tuned)


def _verdict(tuning: Tuning) -> str:
    default, tuned, cost, figure = tuning.default, tuning.tuned, tuning.cost, tuning.figure
    chosen, change = tuning.values(tuned), tuning.change(f"worst_{figure}")
    plain = f"With no attack, {cost} goes {tuning.change(cost)}."
    if not tuned[tuning.within]:
        return (
            f"No setting that was tried {tuning.demand()}. The nearest is {chosen}. It has "
            f"{tuned[f'tuning_{cost}']:z.3f} on the seeds of the tuning, which decide this, and "
            f"{tuned[cost]:z.3f} on fresh ones."
        )
    if chosen == tuning.values(default):
        allowed = tuning.demand() or "was tried"
        return f"Tuning gained nothing: no setting that {allowed} beat the default, {chosen}."
    if tuned["better"]:
        moved = f"{'raised' if tuning.sign > 0 else 'lowered'} the worst {figure} {change}"
        return f"Tuning {moved}, with {chosen}. {plain} The setting is in tuned.toml."
    gained, advice = "nothing", "Keep the default."
    if tuned["worst_gain"] > 0:
        gained = f"nothing that {tuning.runs} seeds can tell from chance"
        advice = "Try more --replicates, or keep the default."
    if not default[tuning.within]:
        advice = (
            f"It was chosen since it {tuning.demand()}, where the default has "
            f"{default[f'tuning_{cost}']:z.3f} on the seeds of the tuning."
        )
    return (
        f"Tuning gained {gained}. With {chosen}, which is the setting in tuned.toml, the worst "
        f"{figure} goes {change}. {plain} {advice}"
    )


def check_floor(result: Result) -> None:
    """Raises an error if no setting kept to the limit on its figure with no attack."""
    if _is_on_a_log(result):
        if not (tuned := rows_of(result["tuned"])[-1])["reaches_floor"]:
            raise RmsError(log_report.missed_floors(tuned))
    elif not (tuning := Tuning(result)).tuned[tuning.within]:
        raise RmsError(f"no setting that was tried {tuning.demand()}")


def _comparison(tuning: Tuning) -> SummaryTable:
    rows, cost, figure = (tuning.default, tuning.tuned), tuning.cost, tuning.figure
    figures = {
        cost: (f"{cost} with no attack", "gain"),
        "attacked_cost": ("cost under the worst attack found", ""),
        "textbook_damage": ("damage of the textbook attack", ""),
        "entry": ("entry of honest newcomers", ""),
        f"listed_{figure}": ("under the worst listed threat", ""),
        f"worst_{figure}": (f"{figure} under the worst attack found", "worst_gain"),
    }
    texts = tuning.columns | (
        {"the worst listed threat": "listed_threat"} if cost == figure else {}
    )
    return SummaryTable(
        f"Both settings on {tuning.runs} fresh seeds, with 95% intervals",
        ["", "default", "tuned", "gain"],
        [
            *([name, *(value_text(row[own]) for row in rows), ""] for name, own in texts.items()),
            *(
                [
                    name,
                    *(estimate_cell(r, own, 3) for r in rows),
                    gain and estimate_cell(rows[1], gain, 3),
                ]
                for own, (name, gain) in figures.items()
                if f"{own}_low" in tuning.tuned
            ),
        ],
        [joined(meanings(tuning.result, figure), _MET)],
    )


def _trade_off(tuning: Tuning) -> Drawing:
    drawing, axes = Canvas(1, height=4.6), (tuning.cost, f"worst_{tuning.figure}")
    panel, tried, front = drawing.panels[0], tuning.result["settings"], tuning.front()
    [dots] = panel.plot(*(tried[name] for name in axes), ".", color=COLOURS[-1])
    [line] = panel.plot(
        *([r[name] for r in front] for name in axes), color=COLOURS[-1], linewidth=1
    )
    entries: list[tuple[object, str]] = [(dots, "a setting tried"), (line, "the best trade-offs")]
    for style, row in enumerate((tuning.default, tuning.tuned)):
        across, up = (
            np.nan_to_num([[abs(row[name] - row[f"{name}_{end}"])] for end in ("low", "high")])
            for name in axes
        )
        look = {"color": COLOURS[style], "marker": MARKERS[style], "linestyle": "", "capsize": 2}
        mark = panel.errorbar(row[axes[0]], row[axes[1]], up, across, **look)  # type: ignore[arg-type]
        entries.append((mark, f"{row['setting']}, on fresh seeds"))
    if tuning.limit is not None:
        entries.append((panel.axvline(tuning.limit, color=COLOURS[2], linestyle="--"), "the limit"))
    labels = f"{tuning.cost} with no attack", f"{tuning.figure} under the worst attack"
    canvas.label(panel, "the trade-off", *labels)
    canvas.legend(panel, entries)
    caption = (
        "Each dot is a setting under the attacks that the tuning knew, on its own seeds. The two "
        "marks, with 95% intervals, each had a longer search, so they may do worse than their dots."
    )
    return drawing.finish("trade-off", caption)


def _is_on_a_log(result: Result) -> bool:
    return "audit" in result.info["scenario"]


def summary(result: Result) -> Summary:
    if _is_on_a_log(result):
        return log_report.summary(result)
    return Summary([*findings(result), "", _comparison(Tuning(result))])


def page(result: Result) -> Page:
    if _is_on_a_log(result):
        return log_report.page(result)
    tuning, scenario = Tuning(result), result.info["scenario"]
    aim = (
        f"in the world {scenario['world']['name']}"
        if tuning.cost == "cost"
        else "for its worst attack"
    )
    front, rounds = (
        [row | {"best setting": tuning.values(row)} for row in rows]
        for rows in (tuning.front(), rows_of(result["rounds"]))
    )
    columns = ["best setting", tuning.cost, f"worst_{tuning.figure}", "entry"]
    notes = ["These are the settings on the plot's line. settings.csv has all that were tried."]
    parts = (
        _trade_off(tuning),
        _comparison(tuning),
        table_of("The best trade-offs, on the seeds of the tuning", front, columns, notes),
        table_of(
            "The rounds, on the seeds of the tuning",
            rounds,
            ["round", "best setting", "before", "after", "attack"],
            ["Before and after are the setting's worst figures around that round's search."],
        ),
    )
    return Page(f"Tuning {scenario['rms']['name']} {aim}", list(findings(result)), parts)
