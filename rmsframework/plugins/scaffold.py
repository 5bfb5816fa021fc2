"""Writes a new plugin distribution from the files in `templates`."""

import re
import shlex
import textwrap
from importlib import metadata, resources
from pathlib import Path
from string import Template

from rmsframework.errors import InputError, suggestion
from rmsframework.plugins.installing import pip_command
from rmsframework.plugins.registry import Kind, Registry

_KINDS: dict[str, tuple[Kind, str]] = {
    "rms": ("RMS", "rms"),
    "attack": ("behaviour", "plugins"),
    "world": ("world", "worlds"),
}
_IMPORT_OF_THE_CORE = re.compile(r"(?m)^from rmsframework import (\([^)]*\)|.*)")


def write_plugin(folder: Path, kind: str) -> str:
    """Writes a plugin named after `folder`, and returns a message with the next commands to run."""
    if kind not in _KINDS:
        raise InputError(f"kind = {kind!r}: not a kind of plugin. {suggestion(kind, _KINDS)}")
    name, (registered_as, group) = folder.name, _KINDS[kind]
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"{name!r} cannot name a plugin. Use letters, digits and hyphens: my-{kind}"
        )
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Choose another name.")
    # Installing a distribution would silently replace one of the same name.
    if name in Registry().entries(registered_as) or any(
        metadata.distributions(name=f"rmsframework-{name}")
    ):
        raise InputError(f"a plugin named {name!r} is installed already. Choose another name.")

    words, path = (
        re.split("[-_]", name),
        shlex.quote(str(folder) if folder.is_absolute() else f"./{folder}"),
    )
    module, cls = "_".join(["rmsframework", *words]).lower(), "".join(map(str.capitalize, words))
    if cls in _IMPORTED:
        cls += kind.capitalize()
    first_use = f"rms assess {name}" if kind == "rms" else "rms run example.toml"
    values = {
        "name": name,
        "module": module,
        "cls": cls,
        "group": group,
        "entry": module if kind == "attack" else f"{module}:{cls}",
        "first_use": first_use,
        "core": metadata.version("rmsframework"),
    }
    files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"tests/test_{module.removeprefix('rmsframework_')}.py": "test.py",
        f"{module}/__init__.py": f"{kind}/plugin.py",
        "example.toml": f"{kind}/example.toml",
    }
    try:
        for file, template in files.items():
            source = _template(template)
            source = _IMPORT_OF_THE_CORE.sub(lambda found: _guarded(found[0]), source)
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(Template(source).substitute(values), "utf-8")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from error
    return (
        f"Wrote {folder}. The {kind} is in {folder / module / '__init__.py'}. Next:\n"
        f"  {pip_command()} install --editable {path}\n  rms check {name}\n"
        f"  {first_use.replace('example.toml', f'{path}/example.toml')}"
    )


def _template(name: str) -> str:
    return resources.files(__package__).joinpath(f"templates/{name}.in").read_text("utf-8")


def _guarded(statement: str) -> str:
    """Installing a plugin never installs the core, so its import must say what is missing."""
    indented = textwrap.indent(statement, "    ")
    return Template(_template("guard.py")).safe_substitute(statement=indented).rstrip()


_IMPORTED = {
    "Assessment",
    "Outcome",
    "Trial",
    "Feedback",
    "Floats",
    "Generator",
    "Inbox",
    "Memory",
    "Pairs",
    "Random",
    "Run",
    "Scale",
    "World",
    "None",
    "True",
    "False",
}
"""Names that the new class must avoid: Python's constants, and what the templates import."""
