"""The commands. `COMMANDS` is the one place where one that writes a result is registered.

Such a command is a package here. Its `job` module plans the work and writes the tables, and its
`report` module is a `Presenter`. Its options are in the `cli` module of its name.
"""

import importlib
from typing import Any

COMMANDS = {
    "run": None,
    "assess": "assess",
    "attack": "attack",
    "audit": "audit",
    "tune": "tune",
    "replay": None,
    "reproduce": None,
}
"""Each command's name, and the scenario table, if any, that makes `rms run` do that command."""


def module_of(command: str, part: str) -> Any:
    """Returns a command's "job" or "report" module, imported on demand to keep `--help` quick."""
    if command not in COMMANDS:
        raise LookupError(f"no command {command!r} writes a result")
    return importlib.import_module(f"{__name__}.{command}.{part}")
