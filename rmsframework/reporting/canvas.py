"""The style of all figures, and their conversion to SVG. Users' text is never read as markup.

matplotlib is imported only when something is drawn, so a command with no report starts sooner.
"""

from __future__ import annotations

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
"""Okabe and Ito's palette for colour-blind readers, with grey in place of their yellow."""
GREY, UNDER_ATTACK = COLOURS[-1], "#fdebd9"
"""Grey is for what is only there to compare with, or does not count. Attacks tint their steps."""
DASHES = ("-", (0, (5, 1.5)), (0, (5, 1, 1, 1)), (0, (2, 1)))
"""Dashes, markers and hatches tell series apart where colour does not."""
MARKERS = "osD^vPX*"
HATCHES = ("", "//", "..", "xx", "\\\\", "--", "++", "oo")

_STYLE = {
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e0e0e0",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.5,
    "hatch.linewidth": 0.5,
}


@attrs.frozen
class Drawing:
    """A finished figure: its file name without the suffix, its caption and its SVG text."""

    name: str
    caption: str
    svg: str
    figure: Figure = attrs.field(eq=False)


@contextmanager
def house_style() -> Iterator[None]:
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The reader's browser sets the text.
        yield


class Canvas:
    """A figure that is being drawn, with its panels in rows of up to `across`."""

    def __init__(
        self, panels: int, across: int = 2, height: float = 3.4, width: float = 7.5
    ) -> None:
        from matplotlib.figure import Figure

        across = min(panels, across)
        down = -(-panels // across)
        self._figure = Figure((width if across == 1 else 10, height * down), layout="constrained")
        self.panels = [self._figure.add_subplot(down, across, at + 1) for at in range(panels)]

    def finish(self, name: str, caption: str) -> Drawing:
        import matplotlib as mpl

        svg = io.StringIO()
        nothing: dict[str, Any] = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        with mpl.rc_context({"svg.hashsalt": name}):
            self._figure.savefig(svg, format="svg", metadata=nothing)
        text = svg.getvalue()
        # Group ids are only counters, which would repeat between the figures of a page.
        text = re.sub(r'<g id="[\w.]+_\d+"', "<g", text[text.index("<svg") :])
        return Drawing(name, caption, text, self._figure)


def plain(text: str, width: int = 48) -> str:
    """Returns text short enough for a label, without the control characters that XML forbids."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", text)
    return text if len(text) <= width else f"{text[: width - 1]}…"


def label(panel: Axes, title: str, x: str, y: str) -> None:
    panel.set_title(plain(title), loc="left")
    panel.set_xlabel(plain(x))
    panel.set_ylabel(textwrap.fill(plain(y.replace("_", " ")), 32))


def legend(panel: Axes, entries: Sequence[tuple[Any, str]], across: int = 2) -> None:
    """Puts a legend under the panel, where it hides nothing."""
    if entries:
        texts = [plain(text) for _, text in entries]
        panel.legend(
            [handle for handle, _ in entries],
            texts,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.2,
            ncols=across if max(map(len, texts)) < 50 / across else max(1, across - 1),
        )
