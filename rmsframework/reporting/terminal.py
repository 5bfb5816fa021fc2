"""The printing of summary tables and findings on the terminal."""

import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rmsframework.execution.own_rank import announced, is_first_rank
from rmsframework.reporting.summary import Cell, Presenter, SummaryTable, value_text
from rmsframework.results.result import Result

_STYLES = {"none": "blue", "low": "cyan", "medium": "yellow", "high": "red", "critical": "bold red"}
_MOST_ROWS = 6


def show(result: Result, presenter: Presenter) -> None:
    """Prints the summary of a result and its path. Under an MPI launcher, only one rank prints."""
    if is_first_rank():
        summary, page = presenter.summary(result), result.folder / "report.html"
        for part in map(_cut, summary.parts) if page.exists() else [*summary.parts, *summary.rest]:
            if isinstance(part, str):
                _print(part, summary.width)
            else:
                print_tables([part], summary.width)
        _print(f"Results: {page if page.exists() else result.folder}", None)


def _cut(part: SummaryTable | str) -> SummaryTable | str:
    if isinstance(part, str) or len(part.rows) <= _MOST_ROWS:
        return part
    note = f"The report has all {len(part.rows)} rows."
    return attrs.evolve(part, rows=part.rows[:_MOST_ROWS], notes=[note, *part.notes])


def print_facts(title: str, facts: Mapping[str, Any]) -> None:
    """Prints the facts of `rms inspect`: those of a log and its labels first, if it has any."""
    own = {key: value for key, value in facts.items() if key not in ("log", "labels", "not_a_log")}
    parts = [(title, facts["log"])] if "log" in facts else []
    parts += [("Its labels", facts["labels"])] if "labels" in facts else []
    for heading, part in (*parts, ("As a network" if parts else title, own)):
        print_tables(_fact_tables(heading, part))
    if "not_a_log" in facts:
        _print(f"It is not read as a rating log: {facts['not_a_log']}", None)


def _fact_tables(title: str, facts: Mapping[str, Any]) -> Iterator[SummaryTable]:
    columns, dropped = facts.get("columns", {}), facts["dropped"] | facts.get("skipped_lines", {})
    apart = ("columns", "dropped", "skipped_lines", "notes", "first_rows")
    flat = {"format": facts["format"], **columns} | {
        k: v for k, v in facts.items() if k not in apart
    }
    flat |= {f"{key} dropped": count for key, count in dropped.items()}
    rows = []
    for key, value in flat.items():
        between = ", " if key == "first_labels" else " to "
        shown = (
            between.join(map(value_text, value)) if isinstance(value, list) else value_text(value)
        )
        if shown:
            rows.append([key.replace("_", " "), shown])
    yield SummaryTable(title, rows[0], rows[1:], facts["notes"])
    if first := [list(map(value_text, row)) for row in facts.get("first_rows", ())]:
        yield SummaryTable("The first rows as read", [*columns, "label"][: len(first[0])], first)


def print_tables(summaries: Iterable[SummaryTable], width: int | None = None) -> None:
    console = _console()
    console.width = min(console.width, width or console.width)
    for summary in summaries:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name in summary.header:
            table.add_column(_text(name), overflow="fold")
        for row in summary.rows:
            table.add_row(*map(_text, row))
        console.print(_text(summary.title), style="bold")
        console.print(table)
        for note in summary.notes:
            _print(note, width)
        console.print()


def _print(sentences: str, width: int | None) -> None:
    """Prints a paragraph. Lines break only at spaces, so options and file names stay whole."""
    console, text = _console(), _text(sentences).plain
    if width:
        text = textwrap.fill(
            text, min(width, console.width), break_long_words=False, break_on_hyphens=False
        )
    console.print(Text(text), soft_wrap=True)


def _console() -> Console:
    """Returns the console. A pipe or a log gets no colours and no wrapping.

    Open MPI makes both look like a terminal, so a run on several ranks is treated as a log.
    """
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    if sys.stdout.isatty() and (announced() or (1, 0))[0] == 1:
        return Console(highlight=False)
    return Console(width=240, highlight=False, color_system=None)


def _text(cell: str | Cell) -> Text:
    """Returns a cell as rich text, in which users' text is never markup or an escape sequence."""
    if isinstance(cell, str):
        return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], cell))
    text = Text(cell.text)
    text.stylize(_STYLES.get(cell.rating or "", ""))
    return text.append(f"\n{cell.detail}".replace("]\n", "] "), "dim") if cell.detail else text
