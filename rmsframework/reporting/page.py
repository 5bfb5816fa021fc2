"""Writes `report.html`: one page that needs no network and runs no script."""

from __future__ import annotations

import shlex
from importlib import resources
from pathlib import Path

import jinja2

from rmsframework.commands.assess import report as of_assessment
from rmsframework.commands.replay import report as of_replay
from rmsframework.commands.reproduce import report as of_study
from rmsframework.commands.run import report as of_run
from rmsframework.commands.run import world_report as of_world
from rmsframework.commands.run.summary import sheets_of
from rmsframework.contract import figures as of_attack
from rmsframework.errors import InputError, RmsError
from rmsframework.reporting.canvas import house_style
from rmsframework.results.files import as_json, clash_error, in_the_way, own_files, write_text
from rmsframework.results.result import Result
from rmsframework.scenario.experiment import as_text

_DESCRIBERS = {
    "run": of_run,
    "assess": of_assessment,
    "attack": of_attack,
    "replay": of_replay,
    "reproduce": of_study,
}


def write_report(folder: Path) -> Path:
    result = Result(folder)
    describer = _DESCRIBERS[result.info["command"]]
    if describer is of_run and result.info["scenario"].get("world", {}).get("name") != "exchange":
        describer = of_world
    with house_style():
        title, findings, drawings = describer.describe(result)
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    rerun = folder / "rerun.toml"
    page = environment.from_string(source).render(
        title=title,
        findings=findings,
        sheets=sheets_of(result),
        drawings=drawings,
        info=result.info,
        command=_rerun_command(result),
        scenario=rerun.read_text(encoding="utf-8") if rerun.exists() else "",
    )
    files = {f"{drawing.name}.svg": drawing.svg for drawing in drawings} | {"report.html": page}
    if clashes := in_the_way(folder, files, own_files(result.info)):
        raise clash_error(folder, clashes, "")
    result.info["files"] = sorted({*own_files(result.info), *files})
    write_text(folder / "run.json", as_json(result.info))
    for name, text in files.items():
        write_text(folder / name, text)
    return folder / "report.html"


def redraw(folder: Path) -> Path:
    """The same for a folder that anything may have happened to."""
    try:
        return write_report(folder)
    except OSError as error:
        raise RmsError(f"cannot write the report to {folder}: {error.strerror}") from error
    except (LookupError, TypeError, ValueError, AttributeError, jinja2.UndefinedError) as error:
        raise InputError(
            f"{folder} is not a whole result folder ({type(error).__name__}: {error})"
        ) from error


def _rerun_command(result: Result) -> str:
    info = result.info
    words = ["reproduce", info["study"]] if "study" in info else ["run", "rerun.toml"]
    for file in info["inputs"]:
        words += ["--plugin", file] if file.endswith(".py") else []
    for key, value in info.get("changes", {}).items():
        words += ["--set", f"{key}={as_text(value)}"]
    return shlex.join(["rms", *words])
