"""A result for a paper: its figures as PDF, its tables as LaTeX and Markdown, and its methods."""

import io
import re
from collections.abc import Callable, Iterator, Sequence

from rmsframework.reporting.canvas import Drawing, plain
from rmsframework.reporting.summary import Cell, SummaryTable
from rmsframework.results.files import EXPORT

_IN_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # After a row's end, these would be read as its options.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
}
_LONG_CELL = 30


def exported(
    parts: Sequence[object], findings: Sequence[str], methods: str
) -> dict[str, str | bytes]:
    """Returns the content of each file, by its path in the result folder."""
    drawings = [part for part in parts if isinstance(part, Drawing)]
    tables = [part for part in parts if isinstance(part, SummaryTable)]
    files: dict[str, str | bytes] = {f"{one.name}.pdf": _pdf(one) for one in drawings}
    files["figures.tex"] = "\n".join(map(_latex_figure, drawings))
    files["tables.tex"] = "\n".join(map(_latex_table, tables))
    files["tables.md"] = "\n".join(map(_markdown_table, tables))
    for ending, escape in (("tex", _latex), ("md", _markdown)):
        files[f"findings.{ending}"] = "\n".join(f"{escape(one)}\n" for one in findings)
        files[f"methods.{ending}"] = f"{escape(methods)}\n"
    return {f"{EXPORT}/{name}": content for name, content in files.items() if content}


def _pdf(drawing: Drawing) -> bytes:
    pdf = io.BytesIO()
    drawing.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return pdf.getvalue()


def _latex(text: str) -> str:
    escaped = "".join(_IN_LATEX.get(sign, sign) for sign in plain(text, len(text)))
    return escaped.replace("--", "-{}-")


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", plain(text, len(text)))


def _rows(table: SummaryTable, escape: Callable[[str], str]) -> Iterator[list[str]]:
    for row in (table.header, *table.rows):
        texts = (f"{one.text} {one.detail}" if isinstance(one, Cell) else one for one in row)
        yield [escape(text.replace("\n", " ").strip()) for text in texts]


def _latex_figure(drawing: Drawing) -> str:
    return (
        "\\begin{figure}\n\\centering\n"
        f"\\includegraphics[width=\\linewidth]{{{drawing.name}.pdf}}\n"
        f"\\caption{{{_latex(drawing.caption)}}}\n\\end{{figure}}\n"
    )


def _latex_table(table: SummaryTable) -> str:
    """Columns of long text wrap, and a table that is still wider than the page shrinks."""
    columns = "".join(
        r"p{.55\linewidth}" if max(map(len, column)) > _LONG_CELL else "l"
        for column in zip(*_rows(table, str), strict=True)
    )
    header, *rows = (" & ".join(row) + r" \\" for row in _rows(table, _latex))
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{_latex(' '.join([f'{table.title}.', *table.notes]))}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\hline", header, r"\hline", *rows, r"\hline"),
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join([*lines, ""])


def _markdown_table(table: SummaryTable) -> str:
    header, *rows = (f"| {' | '.join(row)} |" for row in _rows(table, _markdown))
    grid = "\n".join([header, "|---" * len(table.header) + "|", *rows])
    paragraphs = f"## {_markdown(table.title)}", grid, *map(_markdown, filter(None, table.notes))
    return "\n\n".join(paragraphs) + "\n"
