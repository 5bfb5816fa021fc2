"""The writer of `report.html`, a single page that needs no network.

Its only script is the one that plays a recorded run back.
"""

import re
import shlex
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from rmsframework.reporting.canvas import Drawing, house_style
from rmsframework.reporting.export import exported
from rmsframework.reporting.playback import recording
from rmsframework.reporting.playback.view import View, view_of
from rmsframework.reporting.summary import Presenter
from rmsframework.results.files import add_files, clash_error, in_the_way, own_files
from rmsframework.results.result import Result

_DATA = (".csv", ".toml", ".parquet")


def write_report(result: Result, presenter: Presenter, methods: str = "") -> Path:
    """Writes the page and its figures into the result's folder, and lists them in `run.json`.

    Given a paragraph of `methods`, it also writes the files for a paper.
    """
    folder = result.folder
    with house_style():
        shown = presenter.page(result)
        view = view_of(recording.read_recording(folder)) if recording.is_in(result) else None
        drawings = [*shown.parts, view and view.still]
        files = exported(drawings, shown.findings, methods) if methods else {}
    parts = shown.parts if view is None else _with_view(shown.parts, view)
    plugins = [file for file in result.info["inputs"] if file.endswith(".py")]
    command = ["rms", *shown.rerun, *(word for file in plugins for word in ("--plugin", file))]
    rerun = folder / "rerun.toml"
    data = [name for name in own_files(result.info) if name.endswith(_DATA)]
    page = template("page.html").render(
        page=shown,
        parts=parts,
        view=view,
        unwatched=view is None and _could_have_a_view(result),
        info=result.info,
        data=data,
        linked=partial(_linked, data),
        command=shlex.join(command),
        scenario=rerun.read_text(encoding="utf-8") if rerun.exists() else "",
    )
    files |= {f"{part.name}.svg": part.svg for part in drawings if isinstance(part, Drawing)}
    files["report.html"] = page
    if clashes := in_the_way(folder, files, own_files(result.info)):
        raise clash_error(folder, clashes, "")
    add_files(folder, result.info, files)
    return folder / "report.html"


def template(name: str) -> jinja2.Template:
    """Returns a template of this package, which escapes all text that it is given."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)


def _linked(files: Sequence[str], text: str) -> Markup:
    """Returns the text as HTML, in which each of these files that it names is a link."""
    return Markup().join(
        Markup('<a href="{}">{}</a>').format(quote(word), word) if word in files else word
        for word in re.split(r"([\w./-]*\w)", text)
    )


def _with_view(parts: Sequence[object], view: View) -> list[object]:
    """Puts the view after the first row of figures, or at the end if the page has none."""
    drawn = [isinstance(part, Drawing) for part in parts]
    at = next((at for at in range(1, len(parts)) if drawn[at - 1] > drawn[at]), len(parts))
    return [*parts[:at], view, *parts[at:]]


def _could_have_a_view(result: Result) -> bool:
    world = result.info["scenario"].get("world", {}).get("name")
    return world == "exchange" and (result.info["command"] != "assess" or "protection" in result)
