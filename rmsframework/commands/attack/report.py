"""What the report of `rms attack` says and shows, for every goal and world."""

from collections.abc import Iterator

import numpy as np

from rmsframework.commands.assess.candidates import NO_THREAT
from rmsframework.commands.assess.report.market import threat_meanings
from rmsframework.commands.attack.market.attacker import BESIDE
from rmsframework.commands.attack.target.levels import level_finding, level_table
from rmsframework.commands.attack.validation import SPOILED
from rmsframework.engine.market_measures import MEASURES, Prices
from rmsframework.reporting import canvas
from rmsframework.reporting.canvas import COLOURS, Canvas, Drawing
from rmsframework.reporting.plots import with_intervals
from rmsframework.reporting.summary import (
    Page,
    Summary,
    SummaryTable,
    estimate_cell,
    table_of,
    whole,
)
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.scenario.schema import EVERYONE
from rmsframework.wording import joined

_EFFECTS = {
    "slander": "lowers the target's reputation by {:z.2f}",
    "promote": "raises the target's reputation by {:z.2f}",
    "exploit": "refuses {:.1%} of requests and stays trusted",
}
_WITHOUT = {
    "the wait": "If the attack does not wait to build credit",
    "its own way of cheating": "With the textbook's way of cheating",
    "its own way of lying": "With the textbook's way of lying",
    "how the helpers serve": "If the helpers serve normally",
    "choosing the best-linked": "Without recruiting the best-linked agents",
}
"""How a sentence begins for those rows of `parts.csv` that do not read well after "Without"."""
_LEAD = (
    "The lead is how much more the found attack achieves than any textbook one, which is an attack "
    "as it is usually described, with no search."
)
_CONTROL = (
    "Damage is how far the attack moves the target's reputation, compared with a control run in "
    "which the same recruits never lie, such as found-control.toml."
)


def figure_of(result: Result) -> str:
    """Returns the column that the search went by."""
    goal = result["attacks"].get("goal", [None])[0]
    return next((name for name, kind in MEASURES.items() if kind.goal == goal), "damage")


def meanings(result: Result, figure: str) -> str:
    """Returns what the figure means. A world has its own words for damage and cost."""
    if (declared := result.info.get("threat_model")) is None:
        return MEASURES[figure].meaning if figure in MEASURES else ""

    def meaning(role: str) -> str:
        words = declared["words"].get(name := declared[role])
        return f"{words[0].lower()}{words[1:]} ({name})" if words else f"the measure {name}"

    return f"Damage is {meaning('damage')}. Cost is {meaning('cost')}."


def last_findings(result: Result, row: Row) -> Iterator[str]:
    """Yields the row's note, what `--time` allowed, and the behaviours that were not searched."""
    yield from filter(None, [row.get("note")])
    if "asked" in result.info:
        evaluations = result.info["scenario"][result.info["command"]]["evaluations"]
        yield (
            f"The time allowed {evaluations:,} evaluations. rerun.toml has that number, and "
            "gives the same result."
        )
    for name, keys in result.info.get("behaviours", {}).get("left_out", {}).items():
        yield (
            f"The behaviour “{name}” was not searched, since it declares neither a default nor a "
            f"range for {', '.join(keys)}."
        )


def attack_findings(result: Result) -> Iterator[str]:
    *plain, textbook, found = rows_of(result["attacks"])
    runs, figure = result.info["scenario"]["replicates"], figure_of(result)
    differs, settings = found["description"] != textbook["description"], result.info["scenario"]
    if has_target := found.get("goal") in _EFFECTS:
        yield from last_findings(result, found)  # Its note may say that the damage means little.
    yield from _pays(result, found) if figure == "profit" else ()
    yield from [_withstands(textbook, found)] if figure == "welfare" else ()
    yield from filter(None, [_verdict(result, textbook, found, figure)])
    if differs:
        yield f"The found attack is: {found['description']}." if plain else found["description"]
    elif "threats" in result and settings["attack"]["evaluations"] < len(
        result["threats"]["threat"]
    ):
        yield "The listed threats used up all evaluations. To search, raise --evaluations."
    for row in (found, textbook) if differs else (textbook,):
        for cause in filter(row.get, SPOILED):
            yield (
                f"The {row['strategy']} attack {SPOILED[cause]} in {row[cause]} of {runs} runs, "
                "which count as no damage."
            )
    parts = [
        row for name in ("parts", "choices") if name in result for row in rows_of(result[name])
    ]
    for row in sorted(parts, key=lambda row: (not row["matters"], -np.nan_to_num(row["loss"]))):
        if found["better"] if has_target else row["matters"]:
            yield _part_finding(row, figure, found[figure], runs)
    if "sales" in found and found["threat"] != NO_THREAT:
        keys = "identities", "new_identities", "false_reports", "sales", "bad_sales"
        counts = (whole(found[key]) for key in keys)
        costs = "It takes {} identities ({} new) and {} false reports. Of its {} sales, {} fail."
        other = "profit" if figure == "welfare" else "welfare"
        yield f"{costs.format(*counts)} It {MEASURES[other].effect.format(found[other])}."
    if "levels" in result:
        yield level_finding(result["levels"], found["goal"])
    for row in plain:
        cost = f"With no attack, the cost to honest agents is {row['cost']:z.3f}."
        yield joined(cost, meanings(result, figure))
    yield from () if has_target else last_findings(result, found)


def _withstands(textbook: Row, found: Row) -> str:
    worst = min(textbook, found, key=lambda row: row["welfare"])
    if worst["welfare_low"] > 0:
        return (
            f"Under the worst attack found, buyers still do better with {found['rms']} than by "
            "choosing blind. A longer search, or a reader of its source, may find worse."
        )
    how = "worse than by" if worst["welfare_high"] < 0 else "not clearly better than by"
    return f"{found['rms']} does not withstand attack: buyers then do {how} choosing blind."


def _pays(result: Result, found: Row) -> Iterator[str]:
    """Yields whether cheating pays, and at what price of an account it stops."""
    rms, runs = found["rms"], result.info["scenario"]["replicates"]
    if not found["profit_low"] > 0:
        doubt = (
            f"{runs} seeds cannot tell whether cheating pays under {rms}. Try more --replicates."
        )
        yield doubt if found["profit"] > 0 else f"Under {rms}, none of the attacks tried pays."
        return
    paying = [row for row in (found, *rows_of(result["threats"])) if row["profit_low"] > 0]
    if free := [row for row in paying if not row["new_identities"]]:
        what = f"the threat “{free[0]['threat']}”" if free[0]["threat"] else "the found attack"
        end = f"No price of an account stops that, since {what} pays without any new account."
        if found["new_identities"]:
            end += f" The most profitable attack stops paying at {found['break_even_price']:.3g}."
    else:
        price = max(row["break_even_price"] for row in paying)
        end = (
            f"The attacks that were measured stop paying if an account costs {price:.3g}. Search "
            f"again with --price account={price:.3g}, for another may pay then."
        )
    yield f"Cheating pays under {rms}. {end}"


def _verdict(result: Result, textbook: Row, found: Row, figure: str) -> str:
    runs = result.info["scenario"]["replicates"]
    usual, effect = _effect(textbook, figure, runs), _effect(found, figure, runs)
    rival, more = "the textbook attack", "better" if found.get("goal") in _EFFECTS else "worse"
    plain = ""
    if textbook.get("threat"):
        rival, value = (
            f"the worst listed threat, “{textbook['threat']}”",
            result["threats"][figure][0],
        )
        plain = "" if np.isnan(value) else f"With no attack, {figure} is {value:z.2f}."
        plain = "" if figure == "profit" else plain
    if textbook.get("threat") == NO_THREAT:
        if found["threat"]:
            harmless = f"No attack that was tried lowers {figure}."
            return "" if figure == "profit" else joined(harmless, plain)
        chance = "" if found["better"] else f"On {runs} seeds, the difference may be chance."
        return joined(f"The search found an attack that {effect}.", plain, chance)
    if found["better"]:
        subject = f"T{rival[1:]}," if textbook.get("threat") else f"T{rival[1:]}"
        return joined(f"The search found an attack that {effect}.", plain, f"{subject} {usual}.")
    if found["lead"] > 0:
        return joined(
            f"Nothing clearly {more} was found than {rival}, which {usual}. The search's best "
            f"attack {effect}, but on {runs} seeds its lead may be chance. More --replicates would "
            "tell.",
            plain,
        )
    differs = found["description"] != textbook["description"]
    best = f"The search's best attack {effect}." if differs else ""
    return joined(f"Nothing {more} was found than {rival}, which {usual}.", best, plain)


def _effect(row: Row, figure: str, runs: int) -> str:
    if figure in MEASURES:
        return MEASURES[figure].effect.format(row[figure])
    if row.get("goal") not in _EFFECTS:
        return f"does a damage of {row['damage']:z.3f}"
    trusted = runs - row["exposed"] - row["overspent"]
    if row["goal"] != "exploit" or trusted == runs:
        return _EFFECTS[row["goal"]].format(row["damage"])
    if not trusted:
        return "fails in every run"
    refusal = _EFFECTS["exploit"].format(row["damage"] * runs / trusted)
    return f"{refusal} in {trusted} of {runs} runs, a damage of {row['damage']:.2f}"


def _part_finding(row: Row, figure: str, whole: float, runs: int) -> str:
    if "choice" in row:
        without = f"With the textbook's {row['choice']}={row['textbook_value']}"
    else:
        without = _WITHOUT.get(row["without"], f"Without {row['without']}")
    if row["matters"]:
        moves = "rises" if row[figure] > whole else "falls"
        return f"{without}, the {figure} {moves} from {whole:z.2f} to {row[figure]:z.2f}."
    return (
        f"{without}, the {figure} is {row[figure]:z.2f}. With {runs} seeds, that is not clearly "
        f"less than {whole:z.2f}."
    )


def _tables(result: Result) -> Iterator[SummaryTable]:
    rows, figure = rows_of(result["attacks"]), figure_of(result)
    textbook, found = rows[-2:]
    notes = [meanings(result, figure) or (_CONTROL if textbook["control"] else "")]
    names = {"unattacked": "no attack"}
    shown: list[Row] = [
        row | {"attack": names.get(row["strategy"], row["strategy"])} for row in rows
    ]
    shown = [{k: v for k, v in r.items() if k != "lead" or r is shown[-1]} for r in shown]
    if "threats" in result:
        files = {"none": textbook["control"], textbook["threat"]: textbook["scenario"]}
        shown = [
            row | {"attack": row["threat"], "scenario": files.get(row["threat"], "")}
            for row in rows_of(result["threats"])
        ] + ([] if found["threat"] else [found | {"attack": "(found)"}])
    runs = result.info["scenario"]["replicates"]
    title = f"{figure.capitalize()} on {runs} fresh seeds, with 95% intervals"
    if "lead" in shown[-1]:
        notes.append(_LEAD)
    columns, digits = ["attack", figure, "cost", "lead", "scenario"], 0 if figure == "profit" else 3
    yield table_of(title, shown, columns, [joined(*notes)], digits)
    if "sales" in found:
        counts = [name for name in BESIDE if name not in ("welfare", "outcome")]
        costs = [
            {"attack": row["attack"], "welfare": f"{row['welfare']:z.2f}"}
            | {name: whole(row[name]) for name in counts}
            for row in shown
        ]
        prices = Prices(**result.info["scenario"]["attack"].get("prices") or {})
        notes = [f"Counts are of a whole run. {MEASURES['profit'].meaning} {prices}"]
        yield table_of(
            "What each attack costs and earns", costs, ["attack", "welfare", *counts], notes
        )
    if "behaviours" in result and not found.get("threat"):
        parts = [
            r | {"behaviour": ""} if r["setting"] else r for r in rows_of(result["behaviours"])
        ]
        notes = ["The findings say who uses each behaviour, against whom and from which step."]
        title = "What the found attack is made of"
        yield table_of(title, parts, ["behaviour", "setting", "meaning"], notes)
    if "parts" in result:
        parts = rows_of(result["parts"])
        parts = [row | {"matters": "yes" if row["matters"] else "not clearly"} for row in parts]
        title = "The found attack, without each part in turn"
        yield table_of(title, parts, ["without", figure, "loss", "matters"], digits=digits)
    if "choices" in result:
        columns = ["choice", "textbook_value", "found_value", "meaning"]
        yield table_of("The attacker's choices", rows_of(result["choices"]), columns)
    if "levels" in result:
        yield level_table(result["levels"], found["level"])


def _measures(result: Result) -> SummaryTable:
    rows: dict[str, Row] = {}
    for row in rows_of(result["measures"]):
        name = row["metric"].replace("_", " ")
        name += "" if row["group"] == EVERYONE else f" ({row['group']})"
        cell = estimate_cell({"": row["mean"], "_low": row["low"], "_high": row["high"]}, "", 3)
        rows.setdefault(name, {"measure": name})[row["strategy"]] = cell
    columns = ["measure", "unattacked", "textbook", "found"]
    return table_of("All of the world's measures", list(rows.values()), columns)


def _drawing(result: Result) -> Drawing:
    from matplotlib.ticker import MaxNLocator

    figure, drawn = figure_of(result), [name for name in ("budgets", "search") if name in result]
    textbook, found = rows_of(result["attacks"])[-2:]
    panels = (drawing := Canvas(len(drawn), height=3.8)).panels
    if "budgets" in drawn:
        panel, budgets, entries = panels[0], result["budgets"], []
        for at, row in enumerate([textbook] if found.get("threat") else [textbook, found]):
            own = budgets["strategy"] == row["strategy"]
            ends = np.column_stack([budgets[figure + end][own] for end in ("", "_low", "_high")])
            line = with_intervals(panel, budgets["budget"][own], ends, at)
            entries.append((line, row.get("threat") or row["strategy"]))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
        panel.update_datalim([(budgets["budget"][0], 0)])
        title = "the same attacks with other budgets"
        canvas.label(panel, title, "budget", f"{figure} on fresh seeds")
        canvas.legend(panel, entries)
    if "search" in drawn:
        panel, search = panels[-1], result["search"]
        values = np.maximum(search["score"], 0) if "score" in search else search[figure]
        worst = np.fmin if figure in MEASURES and MEASURES[figure].direction > 0 else np.fmax
        [dots] = panel.plot(values, ".", color=COLOURS[-1], markersize=4)
        [line] = panel.plot(worst.accumulate(values), color=COLOURS[1], drawstyle="steps-post")
        canvas.label(panel, "the search", "evaluation", f"{figure} on the search's seeds")
        canvas.legend(panel, [(dots, "an attack"), (line, "the worst so far")])
    caption = joined(
        f"{figure.capitalize()} against budget, with 95% intervals." if "budgets" in drawn else "",
        "The search's worst attack is pruned afterwards, which can change its figure.",
    )
    return drawing.finish(
        "harm" if figure in MEASURES else "damage" if drawn[1:] else "search", caption
    )


def summary(result: Result) -> Summary:
    """The market's tables have a row for every threat, so its findings stand alone."""
    first, *others = _tables(result)
    if "threats" in result:
        return Summary(list(attack_findings(result)), rest=["", first, *others])
    return Summary([*attack_findings(result), "", first], rest=others)


def page(result: Result) -> Page:
    scenario, tables = result.info["scenario"], list(_tables(result))
    title = f"The worst attack found on {scenario['rms']['name']}"
    if "threat_model" in result.info:
        key, world = result.info["threat_model"]["budget"], scenario["world"]
        title += f" in the world {world['name']}"
        title += f", with {key} = {world[key]}" if key in world else ""
        tables.append(_measures(result))
    else:
        title += f": {scenario['attack']['goal']}, with a budget of {scenario['attack']['budget']}"
    tables += threat_meanings(result["threats"]["threat"]) if "threats" in result else []
    return Page(title, list(attack_findings(result)), [_drawing(result), *tables])
