"""What the report of a tuning on a log says and shows."""

import math

from rmsframework.commands.audit.report import MERITS, entry_text, price_text
from rmsframework.commands.audit.verdict import line_of
from rmsframework.commands.tune.space import column_of
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, Canvas
from rmsframework.reporting.summary import Page, Summary, SummaryTable, number, value_text
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.wording import counted, listed


def summary(result: Result) -> Summary:
    return Summary([_finding(result), "", _table(result)], 100)


def page(result: Result) -> Page:
    priced = [row for row in rows_of(result["settings"]) if math.isfinite(row["price"])]
    figure = Canvas(1)
    panel = figure.panels[0]
    panel.plot([r["auc"] for r in priced], [r["price"] for r in priced], "o", color=COLOURS[0])
    canvas.label(panel, "The settings that reach the floors", "AUC", "median price in the tuning")
    drawing = figure.finish("settings", "Up is dearer to buy, and right predicts better.")
    title = f"Tuning {result['tuned']['rms'][0]} for the price of {line_of(result)}"
    return Page(title, [_finding(result)], [_table(result), *[drawing] * bool(priced)])


def missed_floors(tuned: Row) -> str:
    return (
        f"No setting tried is useful, with an AUC of at least {number(tuned['min_auc'])} and an "
        f"entry of at most {entry_text(tuned['max_entry'])}."
    )


def _finding(result: Result) -> str:
    default, tuned = rows_of(result["tuned"])
    if not tuned["reaches_floor"]:
        return f"{missed_floors(tuned)} The nearest is shown."
    prices = (
        f"On {counted(tuned['targets'], 'target')} that the tuning did not see, the median price "
        f"is {price_text(tuned['price'])}, against {price_text(default['price'])} for the default."
    )
    if tuned["better"] or not default["reaches_floor"]:
        keys = result.info["scenario"]["tune"]["over"]
        values = " ".join(f"--set rms.{key}={value_text(tuned[column_of(key)])}" for key in keys)
        return f"Use {values}. {prices}"
    return f"Keep the default, since tuning gained under a tenth. {prices}"


def _table(result: Result) -> SummaryTable:
    keys = list(result.info["scenario"]["tune"]["over"])
    rows = [
        [
            *(row["setting"], *(value_text(row[column_of(key)]) for key in keys)),
            *(price_text(row[key]) for key in ("price", "least_price", "tuning_price")),
            *(number(row["auc"]), entry_text(row["entry"])),
        ]
        for row in rows_of(result["tuned"])
    ]
    heads = ["setting", *keys, "median price", "least price", "in the tuning", "AUC", "entry"]
    ranges = listed(
        f"{key} from {own['low']:g} to {own['high']:g}"
        if isinstance(own, dict)
        else f"{key} in {own}"
        for key, own in result.info["scenario"]["tune"]["over"].items()
    )
    note = (
        f"It tried {counted(len(result['settings']['auc']), 'setting')}, with {ranges}. The median "
        "and the least price are of targets that the tuning did not see, and the next is the "
        f"median of those that it did. Each is at most what is shown. {MERITS}"
    )
    return SummaryTable("Default and tuned", heads, rows, [note])
