"""Measures what `canny` loses without each of its defences, for the table of its README."""

from pathlib import Path
from typing import Any

import rmsframework
from rmsframework import Threat, hookimpl
from rmsframework.results.tables import rows_of

HERE = Path(__file__)
PLUGINS = [
    HERE,
    HERE.with_name("known_attacks.py"),
    *sorted(HERE.parents[1].glob("plugins/wary/*.py")),
]
WITHOUT: dict[str, dict[str, float]] = {
    "nothing": {},
    "the cap": {"claim": 30},
    "the limit on leaning": {"lean": 1e4},
    "the limit on blame": {"blame": 1e5},
    "the limit on silence": {"silence": 0},
    "the test": {"learning": 0},
    "probation": {"probation": 0},
    "precedent": {"precedent": 0},
}
_BLANK = {"name": "forge", "targets": ["attackers", "others"], "deals": 0}
_WHISPERS = {"name": "learnt-whispers", "echo": 0.07}
_OF_PARTNERS = _WHISPERS | {"targets": "attackers", "above": -0.5}
_OF_THE_BEST = _WHISPERS | {"targets": "others", "above": 0.2}
ATTACKS: dict[str, list[dict[str, Any]]] = {
    "praise": [{"name": "promote", "targets": ["attackers", "others"]}],
    "slander": [
        _BLANK,
        _OF_PARTNERS | {"up": 0.05, "frank": 3, "rest": 7, "wait": 10},
        _OF_THE_BEST | {"up": -0.7, "wait": 10},
    ],
    "renewal": [{"name": "renew", "every": 3}, {"name": "promote", "targets": "attackers"}],
    "new-liars": [
        {"name": "renew", "every": 5},
        _BLANK,
        _OF_THE_BEST | {"up": -0.5},
        _OF_PARTNERS | {"up": 0.3},
    ],
}
"""The behaviours of attackers who are the best-linked agents, and never serve."""


@hookimpl
def threats() -> list[Threat]:
    def threat(name: str) -> Threat:
        group = {"best_linked": True, "cooperativeness": 0, "behaviours": ATTACKS[name]}
        return Threat(name, lambda count, _: {"attackers": {"count": count, **group}})

    return list(map(threat, ATTACKS))


def main() -> None:
    columns = ["none", "whisper", "hit-and-run", *ATTACKS]
    print(f"| without | {' | '.join(columns)} |\n{'|---' * (1 + len(columns))}|")
    for name, rms in WITHOUT.items():
        settings = {f"rms.{key}": value for key, value in rms.items()}
        result = rmsframework.assess(
            "canny",
            part="protection",
            threats=columns[1:],
            plugins=PLUGINS,
            settings=settings | {"assess.market.shares": []},
            replicates=2,
            report=False,
        )
        left = {
            r["threat"]: r["welfare"] for r in rows_of(result["protection"]) if r["rms"] == "canny"
        }
        print(f"| {name} | {' | '.join(f'{left[one]:z.2f}' for one in columns)} |", flush=True)


if __name__ == "__main__":
    main()
