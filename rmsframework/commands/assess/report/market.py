"""The result of the market test, in words and in summary tables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from rmsframework.commands.assess.candidates import NO_THREAT, REFERENCE
from rmsframework.commands.assess.protection import columns_of
from rmsframework.commands.assess.report.verdicts import Verdicts, shuts_out
from rmsframework.commands.assess.scores import design_label, looks_of
from rmsframework.engine.market_measures import MEASURES, Prices
from rmsframework.numerics.intervals import estimate
from rmsframework.plugins import shipped
from rmsframework.plugins.described import meaning_of
from rmsframework.reporting.canvas import COLOURS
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
_COSTS = ("identities", "false_reports", "sales", "bad_sales", "profit")
_ENTRY = "Entry is what a good newcomer sells, as a share of what an equal incumbent does."
_RANKS = "Designs that the intervals cannot tell apart share a rank."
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
        self._looks = looks_of(result)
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

    def look(self, row: Row) -> int | None:
        """Returns the number of a design's colour, if it is among those that have one."""
        return len(COLOURS) - 1 if row["rms"] == REFERENCE else self._looks.get(row["design"])

    def findings(self) -> tuple[list[str], list[str]]:
        """Returns the verdict with its reasons and all warnings, and then the further findings."""
        measured, verdicts = self.measured(), Verdicts(self._scenario["replicates"], self.figure)
        brief, details = list[str](), []
        for design in measured[:_MOST_FINDINGS]:
            is_reference = design["label"] == self.reference(design)
            threats = len(self.by_threat[design["label"]].keys() - {NO_THREAT})
            answer = verdicts.answer(design, is_reference, threats)
            reason = joined(*verdicts.reasons(design, is_reference), *self._beside(design))
            if brief:
                details.append(joined(answer, reason))
            else:
                brief = [joined(answer, verdicts.winner(measured)), reason]
        return [*brief, *self._warnings(measured)], details

    def _warnings(self, measured: Sequence[Row]) -> Iterator[str]:
        closed = [one["design"] for one in measured[1:] if shuts_out(one)]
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
        rank = ["rank"] if self.designs[1:] else []
        ranking = [
            [
                *(number(row[name], 0) for name in rank),
                row["label"],
                estimate_cell(row, "plain", 2),
                row["worst_threat"],
                estimate_cell(row, "worst", 2),
                *(estimate_cell(row, name, 2) for name in entry),
            ]
            for row in sorted(rows, key=lambda row: -row["worst"])
        ]
        header = [*rank, "design", "unattacked", "worst threat", "under it", *entry]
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

    def threat_meanings(self) -> list[SummaryTable]:
        return threat_meanings(threat for own in self.by_threat.values() for threat in own)

    def _beside(self, design: Row) -> Iterator[str]:
        """Yields what the verdict must add on newcomers, on profit and on other markets."""
        if self.figure != "welfare":
            return
        if shuts_out(design):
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

    def _notes(self) -> Iterator[str]:
        assess = self._scenario["assess"]
        share, many = assess["market"].get("share"), self._scenario["replicates"] > 1
        counted = "stake" if self._scenario.get("stake", {}).get("budgets") else "agents"
        yield joined(
            MEASURES[self.figure].meaning,
            f"Attackers are {100 * share:.3g}% of the {counted}." if share else "",
            f"{REFERENCE} ignores gossip, and is there to compare with.",
            _ENTRY if self.figure == "welfare" else "",
            "Brackets are 95% intervals." if many else "",
            _RANKS if many and self.designs[1:] else "",
        )
        if not shipped.is_installed("attacks") and assess.get("threats") == [
            NO_THREAT,
            "cheats",
        ]:
            yield "No threat here lies. For those that do, run: rms install attacks"


def threat_meanings(threats: Iterable[str]) -> list[SummaryTable]:
    """Returns a table of what these threats do, if any of them says so."""
    rows = [
        [name, words] for name in dict.fromkeys(threats) if (words := meaning_of("threat", name))
    ]
    return [SummaryTable("What the threats are", ["threat", "what happens"], rows)] if rows else []
