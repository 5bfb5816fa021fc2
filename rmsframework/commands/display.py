"""The `Result` that users get: a folder's tables, shown as the command that made them shows them.

The packages below read a folder with the base class, which knows of no command.
"""

import base64
from functools import cached_property
from typing import Any

import attrs

from rmsframework.commands import module_of
from rmsframework.reporting.canvas import Drawing, house_style
from rmsframework.reporting.summary import Page, Presenter, SummaryTable
from rmsframework.results import result as stored

_MOST_ROWS = 20


class Result(stored.Result):
    """The tables of a result folder by name, as in `result["groups"]`.

    A table is a dict of numpy arrays, read from disk when it is asked for. A notebook shows a
    result as its findings, its main table and its first figure.
    """

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        self._unchanged()
        page = self._page
        printer.text("\n".join([page.title, *page.findings, f"Tables: {', '.join(self)}"]))

    def _repr_html_(self) -> str:
        from rmsframework.reporting.page import template

        self._unchanged()
        page = self._page
        table = next((part for part in page.parts if isinstance(part, SummaryTable)), None)
        figure = next((part for part in page.parts if isinstance(part, Drawing)), None)
        if table and len(table.rows) > _MOST_ROWS:
            cut = f"These are the first {_MOST_ROWS} of {len(table.rows)} rows."
            table = attrs.evolve(table, rows=table.rows[:_MOST_ROWS], notes=[cut, *table.notes])
        return template("notebook.html").render(
            page=page,
            part=table,
            linked=str,
            figure=figure,
            # As an image, a figure keeps its own styles and ids apart from those of the notebook.
            image=figure and base64.b64encode(figure.svg.encode()).decode(),
            complete=self.info["complete"],
            temporary=self._temporary,
            folder=self.folder,
            tables=list(self),
            report=self.folder / "report.html" if "report.html" in self.info["files"] else None,
        )

    @cached_property
    def _page(self) -> Page:
        with house_style():
            return presenter_of(self).page(self)


def presenter_of(result: stored.Result) -> Presenter:
    presenter: Presenter = module_of(result.info["command"], "report")
    return presenter
