"""The attacks that are stored in the folder `attacks`, as threats. Load this file with `--plugin`.

They are for 150 steps. One that is named after an RMS and an effort is the result of that search.
"""

import tomllib
from pathlib import Path
from typing import Any

from rmsframework import Threat, hookimpl

STORE = Path(__file__).with_name("attacks")
_ATTACKERS = 40


def threat_of(file: Path) -> Threat:
    roles = tomllib.loads(file.read_text("utf-8"))["groups"]

    def groups(attackers: int, _steps: int) -> dict[str, dict[str, Any]]:
        return {
            name: role | {"count": role["count"] * attackers // _ATTACKERS}
            for name, role in roles.items()
        }

    return Threat(file.stem, groups)


@hookimpl
def threats() -> list[Threat]:
    return [threat_of(file) for file in sorted(STORE.glob("*.toml"))]
