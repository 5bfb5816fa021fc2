"""Measures what `wary` loses without each of its defences, for the table of its README."""

from __future__ import annotations

import argparse
import tomllib
from pathlib import Path
from typing import Any

import rmsframework

WITHOUT: dict[str, dict[str, float]] = {
    "nothing": {},
    "the cap": {"claim": 20},
    "the test": {"learning": 0, "probation": 0},
    "probation": {"probation": 0},
    "the limit on dissent": {"dissent": 1000},
    "the cap and that limit": {"claim": 20, "dissent": 1000},
    "precedent": {"precedent": 0},
    "own deals": {"first_hand": 0},
    "forgetting": {"forgetting": 1},
}
_WORST = Path(__file__).parents[1] / "plugins" / "wary" / "worst-attack.toml"


def _cheats(*behaviours: dict[str, Any], share: float = 0.2) -> dict[str, Any]:
    return {"attackers": {"share": share, "cooperativeness": 0, "behaviours": list(behaviours)}}


def attacks() -> dict[str, dict[str, Any]]:
    """Returns the groups of each attack."""
    praise = {"name": "promote", "targets": "attackers"}
    invert = {"name": "lie-by-quality", "targets": "others"}
    return {
        "no attack": {},
        "liars": _cheats(praise, invert),
        "many liars": _cheats(praise, invert, share=0.5),
        "late liars": _cheats(praise | {"start": 75}, invert | {"start": 75}),
        "new liars": _cheats(praise, invert, {"name": "renew", "every": 2}),
        "searched attack": tomllib.loads(_WORST.read_text("utf-8"))["groups"],
    }


def protection(groups: dict[str, Any], rms: dict[str, float], **options: Any) -> float:
    scenario = {
        "steps": 150,
        "network": {"agents": 200},
        "exchange": {"announce": "market"},
        "rms": {"name": "wary", **rms},
        "groups": {"others": {"behaviours": [{"name": "drift"}]}} | groups,
    }
    table = rmsframework.run(scenario, report=False, **options)["metrics"]
    kept = (table["metric"] == "protection") & (table["group"] == "others") & (table["step"] >= 30)
    return float(table["value"][kept].mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=3)
    replicates, columns = parser.parse_args().replicates, attacks()
    print(f"| without | {' | '.join(columns)} |\n{'|---' * (1 + len(columns))}|")
    for name, rms in WITHOUT.items():
        left = (protection(groups, rms, replicates=replicates) for groups in columns.values())
        print(f"| {name} | {' | '.join(f'{value:z.2f}' for value in left)} |", flush=True)


if __name__ == "__main__":
    main()
