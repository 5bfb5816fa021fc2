"""The result of the market test, in words and in summary tables."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from rmsframework.commands.assess.candidates import NO_THREAT, REFERENCE
from rmsframework.commands.assess.protection import columns_of
from rmsframework.commands.assess.scores import design_label
from rmsframework.engine.market_measures import MEASURES, Prices
from rmsframework.numerics.intervals import estimate
from rmsframework.plugins import shipped
from rmsframework.reporting.plots import estimate_in
from rmsframework.reporting.summary import (
    Cell,
    SummaryTable,
    estimate_cell,
    number,
    point_label,
    swept_keys,
    value_text,
    whole,
)
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.wording import joined, listed

_MOST_FINDINGS = 3
"""More designs than this are only in the tables and the figures."""
_MOST_COLUMNS = 5
SHUT_OUT = 0.1
"""The entry under which an RMS counts as shutting honest newcomers out."""
_COSTS = ("identities", "false_reports", "sales", "bad_sales", "profit")
_ENTRY = "Entry is what a good newcomer sells, as a share of what an equal incumbent does."
_INTERVALS = "Brackets are 95% intervals, and designs that these cannot tell apart share a rank."
_ENDS = ("", "_low", "_high")


class Protection:
    """The market test of a result folder, by its `figure`.

    That is welfare, or protection if the result has none. Each row has its design's `label`, and
    the figure as `value`. The rows of designs have it under the keys of `columns_of`.
    """

    def __init__(self, result: Result) -> None:
        self.result, self._keys, self._scenario = (
            result,
            swept_keys(result),
            result.info["scenario"],
        )
        has_welfare = not np.isnan(result["designs"].get("worst_welfare", math.nan)).all()
        self.figure = "welfare" if has_welfare else "protection"
        self.markets = list(dict.fromkeys(result["protection"].get("market", ["classic"])))
        self.designs = sorted(
            self.rows("designs"), key=lambda row: np.nan_to_num(-row["worst"], nan=math.inf)
        )
        """The rows of `designs.csv`, with the best at its worst first."""
        self.by_threat: dict[str, dict[str, Row]] = defaultdict(dict)
        """The measured rows of `protection.csv` at the test's own share, by label and threat."""
        self._references: dict[str, str] = {}
        seen = set()
        for row in self.rows("protection"):
            if row["reference"]:
                self._references[self._market(row)] = row["label"]
            if (row["label"], row["threat"]) not in seen and not math.isnan(row["value"]):
                self.by_threat[row["label"]][row["threat"]] = row
            seen.add((row["label"], row["threat"]))  # Other shares come later.

    def rows(self, table: str) -> list[Row]:
        rows = rows_of(self.result[table]) if table in self.result else []
        aliases = {"value": self.figure, **columns_of(self.figure)}.items()
        for row in rows:
            row |= {
                a + end: row[own + end] for a, own in aliases for end in _ENDS if own + end in row
            }
            row |= {key: value_text(row[key]) for key in ("threat", "worst_threat") if key in row}
            row.setdefault("market", row.get(f"{self.figure}_market", self.markets[0]))
            row["design"] = design_label(row, self._keys)
            row["label"] = row["design"] + self._where(row["market"])
        return rows

    def by_share(self, label: str, threat: str) -> list[Row]:
        """Returns the measured rows of one threat at each share, with no attack as the first."""
        rows = self.rows("welfare_shares" if self.figure == "welfare" else "protection")
        own = [
            row for row in rows if row["label"] == label and row["threat"] in (threat, NO_THREAT)
        ]
        return sorted(
            (row for row in own if not math.isnan(row["value"])), key=lambda r: r["share"]
        )

    def reference(self, design: Row) -> str:
        """Returns the label of `first-hand` in the same market as a design."""
        return self._references[self._market(design)]

    def measured(self) -> list[Row]:
        return [design for design in self.designs if design["worst_threat"]]

    def standings(self) -> list[Row]:
        """Returns the `measured` designs, then a like row for each reference that is no design."""
        labels, entries = {design["design"] for design in self.designs}, dict[str, Row]()
        for row in self.rows("markets"):  # A row is of one market, and so is its entry.
            entries[row["label"]] = estimate_in(row, "entry").columns("entry")
        rows = [row | entries.get(row["label"], {}) for row in self.measured()]
        for label in dict.fromkeys(map(self.reference, self.designs)):
            own = self.by_threat.get(label, {})
            if (
                own
                and (worst := min(own.values(), key=lambda r: r["value"]))["design"] not in labels
            ):
                plain = estimate_in(own[NO_THREAT], "value") if NO_THREAT in own else estimate([])
                figures = plain.columns("plain") | estimate_in(worst, "value").columns("worst")
                figures |= {"worst_threat": worst["threat"], "rank": math.nan}
                rows.append(worst | entries.get(label, {}) | figures)
        return rows

    def findings(self) -> Iterator[str]:
        measured = self.measured()
        if len(measured) > 1:
            yield self._winner(*measured[:2])
        for design in measured[:_MOST_FINDINGS]:
            yield joined(*self._verdict(design), *self._beside(design))
        closed = [one["design"] for one in measured[_MOST_FINDINGS:] if _shuts_out(one)]
        if closed:
            yield f"These shut honest newcomers out: {listed(closed)}."
        yield from self._reversals()
        notes = defaultdict(list)
        for design in (design for design in self.designs if design["protection_note"]):
            notes[design["protection_note"]].append(design["design"])
        yield from (f"{', '.join(labels)}: {note}" for note, labels in notes.items())

    def tables(self) -> list[SummaryTable]:
        """Returns the ranking, and that in each market if there are several."""
        if not (rows := self.standings()):
            return []
        entry = ["entry"] if "entry" in rows[0] else []
        ranking = [
            [
                number(row["rank"], 0),
                row["label"],
                estimate_cell(row, "plain", 2),
                row["worst_threat"],
                estimate_cell(row, "worst", 2),
                *(estimate_cell(row, name, 2) for name in entry),
            ]
            for row in rows
        ]
        header = ["rank", "design", "unattacked", "worst threat", "under it", *entry]
        title = f"{self.figure.capitalize()} of honest agents"
        found = [SummaryTable(title, header, ranking, list(self._notes()))]
        if self.markets[1:] and self.figure == "welfare":
            cells: dict[str, list[str | Cell]] = {}
            for row in self.rows("markets"):
                cell = Cell(number(row["worst"], 2), detail=row["worst_threat"])
                cells.setdefault(row["design"], [row["design"]]).append(cell)
            title = "Welfare under the worst threat in each market"
            found.append(SummaryTable(title, ["design", *self.markets], list(cells.values())))
        return found

    def threat_tables(self, most: int) -> list[SummaryTable]:
        """Returns a table of costs for each design, if there are so few. Otherwise one has all."""
        designs, rows = self.measured(), self.standings()
        if self.figure == "welfare" and len(designs) <= most:
            return list(map(self._costs, designs))
        if not rows or len(rows) > _MOST_COLUMNS or self.markets[1:]:
            return []
        columns = [self.by_threat[row["label"]] for row in rows]
        grid = [
            [threat, *(number(c[threat]["value"], 2) if threat in c else "" for c in columns)]
            for threat in dict.fromkeys(threat for column in columns for threat in column)
        ]
        title = f"{self.figure.capitalize()} under each threat"
        return [SummaryTable(title, ["threat", *(row["label"] for row in rows)], grid)]

    def _costs(self, design: Row) -> SummaryTable:
        rows = [
            [threat, number(row["value"], 2), *(whole(row[name]) for name in _COSTS)]
            for threat, row in self.by_threat[design["label"]].items()
        ]
        purchases = self.by_threat[design["label"]][design["worst_threat"]]["purchases"]
        note = (
            f"Counts are of a whole run, in which honest agents make about {whole(purchases)} "
            f"purchases. {MEASURES['profit'].meaning} "
            f"{Prices(**self._scenario['assess'].get('prices') or {})}"
        )
        header = ["threat", "welfare", *(name.replace("_", " ") for name in _COSTS)]
        return SummaryTable(f"Each threat to {design['label']}", header, rows, [note])

    def _beside(self, design: Row) -> Iterator[str]:
        """Yields what the verdict must add on newcomers, on profit and on other markets."""
        if self.figure != "welfare":
            return
        if _shuts_out(design):
            yield (
                f"It shuts honest newcomers out{self._where(design['entry_market'])}: a good one "
                f"sells {design['entry']:.0%} of what an equal incumbent does."
            )
        if design["worst_profit_low"] > 0:
            threat, profit = design["profit_worst_threat"], whole(design["worst_profit"])
            where = self._where(design["profit_market"])
            yield f"Cheating pays{where}: under the threat {threat}, the profit is {profit}."
        own = [row for row in self.rows("markets") if row["design"] == design["design"]]
        if losing := [
            r["market"] for r in own if r["worst_gain_high"] < 0 and r["market"] != design["market"]
        ]:
            yield f"It does worse than ignoring gossip in these markets too: {listed(losing)}."

    def _reversals(self) -> Iterator[str]:
        """Yields the first few pairs of designs whose order clearly changes with the market."""
        ranks: dict[str, dict[str, float]] = defaultdict(dict)
        for row in self.rows("markets") if self.markets[1:] else ():
            ranks[row["design"]][row["market"]] = row["rank"]
        changes = []
        for one, other in combinations(ranks, 2):
            ahead, behind = (
                [market for market in self.markets if ranks[a][market] < ranks[b][market]]
                for a, b in ((one, other), (other, one))
            )
            if ahead and behind:
                wins, loses = listed(ahead), listed(behind)
                changes.append(f"{one} beats {other} in {wins}, but loses in {loses}.")
        if changes:
            yield joined("The order changes with the market.", *changes[:_MOST_FINDINGS])

    def _where(self, market: str) -> str:
        return f" in the {market} market" if self.markets[1:] else ""

    def _market(self, row: Row) -> str:
        return point_label(row, ["market", *(k for k in self._keys if not k.startswith("rms."))])

    def _winner(self, best: Row, second: Row) -> str:
        first, other = (f"{row['design']} ({row['worst']:z.2f})" for row in (best, second))
        if best["lead_low"] > 0:
            return f"Under their worst threats, {first} comes first, and {other} is next."
        return (
            f"Under their worst threats, {first} and {other} come first. {self._runs()} cannot "
            "tell them apart."
        )

    def _verdict(self, design: Row) -> Iterator[str]:
        label, reference = design["label"], self.reference(design)
        worst, threat = design["worst"], design["worst_threat"]
        under = f"its worst threat, {threat}, leaves {worst:z.2f}"
        if threat == NO_THREAT:
            under = "no threat leaves less"
        if design["worst_high"] < 0:
            under += ", which is worse than choosing blind"
        facts = f"Its {self.figure} is {design['plain']:z.2f} with no attack, and {under}."
        unattacked = f"{design['plain'] - design['gain']:z.2f} with no attack and "
        if math.isnan(design["plain"]):
            facts, unattacked = f"I{under[1:]}.", ""
        if label == reference or math.isnan(design["worst_gain"]):
            yield from (f"{label} ignores gossip." if label == reference else f"{label}:", facts)
            return
        yield f"At worst, {label} {self._compared(design, 'worst_gain')}."
        yield facts
        yield f"Ignoring gossip gives {unattacked}{worst - design['worst_gain']:z.2f} at worst."
        if unattacked and self._compared(design, "gain") != self._compared(design, "worst_gain"):
            yield f"With no attack, it {self._compared(design, 'gain')}."
        if design["break_even"] > 0:
            share = f"{max(design['break_even'], 0.01):.0%}"
            yield (
                f"Against the same attack, it falls under {REFERENCE} at about {share} attackers, "
                "by interpolation."
            )

    def _compared(self, design: Row, gain: str) -> str:
        """A difference counts only if its paired interval leaves out 0."""
        if design[f"{gain}_low"] > 0:
            return "protects honest agents better than ignoring gossip does"
        if design[f"{gain}_high"] < 0:
            return "protects honest agents less than ignoring gossip does"
        return f"may do better or worse than ignoring gossip: {self._runs().lower()} cannot tell"

    def _runs(self) -> str:
        replicates = self._scenario["replicates"]
        return "One replicate" if replicates == 1 else f"{replicates} replicates"

    def _notes(self) -> Iterator[str]:
        assess = self._scenario["assess"]
        share, many = assess["market"].get("share"), self._scenario["replicates"] > 1
        counted = "stake" if self._scenario.get("stake", {}).get("budgets") else "agents"
        yield joined(
            MEASURES[self.figure].meaning,
            f"Attackers are {100 * share:.3g}% of the {counted}." if share else "",
            f"{REFERENCE} ignores gossip.",
            _ENTRY if self.figure == "welfare" else "",
            _INTERVALS if many else "",
        )
        if not shipped.is_installed("attacks") and assess.get("threats") == [
            NO_THREAT,
            "cheats",
        ]:
            yield "No threat here lies. For those that do, run: rms install attacks"


def _shuts_out(design: Row) -> bool:
    return bool(design.get("entry", math.nan) < SHUT_OUT)
