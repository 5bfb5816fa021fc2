"""The functions that list, install, write and check plugins."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rmsframework.commands import catalogue
from rmsframework.commands.check.rules import check_all
from rmsframework.errors import RmsError, reworded
from rmsframework.plugins import installing, shipped
from rmsframework.plugins.registry import Registry
from rmsframework.plugins.scaffold import write_plugin


def list_plugins(name: str | None = None, *, plugins: Iterable[str | Path] = ()) -> dict[str, Any]:
    """Returns the installed plugins, or the parameters of one, as `rms plugins` prints them.

    The key "rows" has a dict for each plugin or parameter, and "notes" has the sentences below
    them, such as why a plugin is broken. A parameter's "plugin" says whose it is, since an RMS and
    a world may share a name.
    """
    registry = Registry(plugins)
    tables = catalogue.details(registry, name) if name else catalogue.overview(registry)
    rows = [
        ({"plugin": table.title} if name else {}) | dict(zip(table.header, row, strict=True))
        for table in tables
        for row in table.rows
    ]
    return {"rows": rows, "notes": [note for table in tables for note in table.notes]}


def install(
    *names: str, every: bool = False, source: str | Path | None = None, dry_run: bool = False
) -> list[list[str]]:
    """Install the project's own plugins, as `rms install` does. Returns the installer's commands.

    every: whether to install all of them, as `--all` does.
    source: a clone, a folder of wheels or a git+ URL, as `--from` takes it.
    dry_run: whether to return the commands without running them.

    Restart Python before you use the new plugins.
    """
    origin = None if source is None else str(source)
    commands = installing.commands_for(shipped.folders_for(names, every), origin)
    if not dry_run:
        for words in commands:
            installing.run(words)
    return commands


def new(folder: str | Path, *, kind: str = "rms") -> Path:
    """Write a working plugin that is named after its `folder`, as `rms new` does. Returns that.

    kind: "rms", "attack" or "world".
    """
    write_plugin(Path(folder), kind)
    return Path(folder)


def check(
    plugin: object, *, settings: Mapping[str, Any] | None = None, plugins: Iterable[str | Path] = ()
) -> list[str]:
    """Test a plugin against the rules, as `rms check` does. Returns a line for each rule.

    plugin: the name of an RMS, a behaviour or a world, or an RMS class or instance.

    If a rule is broken, it raises `RmsError` with those lines.
    """
    lines: list[str] = []
    try:
        check_all(plugin, plugins, settings or {}, lines.append)
    except RmsError as error:
        raise reworded(error, "\n".join([str(error), *lines])) from None
    return lines
