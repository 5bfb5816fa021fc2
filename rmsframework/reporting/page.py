"""The writer of `report.html`, a single page that needs no network and runs no script."""

import shlex
from importlib import resources
from pathlib import Path

import jinja2

from rmsframework.reporting.canvas import Drawing, house_style
from rmsframework.reporting.summary import Presenter
from rmsframework.results.files import as_json, clash_error, in_the_way, own_files, write_text
from rmsframework.results.result import Result


def write_report(result: Result, presenter: Presenter) -> Path:
    """Writes the page and its figures into the result's folder, and lists them in `run.json`."""
    folder = result.folder
    with house_style():
        shown = presenter.page(result)
    plugins = [file for file in result.info["inputs"] if file.endswith(".py")]
    command = ["rms", *shown.rerun, *(word for file in plugins for word in ("--plugin", file))]
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    rerun = folder / "rerun.toml"
    page = environment.from_string(source).render(
        page=shown,
        info=result.info,
        command=shlex.join(command),
        scenario=rerun.read_text(encoding="utf-8") if rerun.exists() else "",
    )
    files = {f"{part.name}.svg": part.svg for part in shown.parts if isinstance(part, Drawing)}
    files["report.html"] = page
    if clashes := in_the_way(folder, files, own_files(result.info)):
        raise clash_error(folder, clashes, "")
    result.info["files"] = sorted({*own_files(result.info), *files})
    write_text(folder / "run.json", as_json(result.info))
    for name, text in files.items():
        write_text(folder / name, text)
    return folder / "report.html"
