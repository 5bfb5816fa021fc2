"""The threats of the market test. Each is made of behaviours that a scenario can use too.

`cartel`, `camouflage` and `spies` follow threats B to D of Kamvar et al. 2003.
"""

from collections.abc import Sequence
from typing import Any

Table = dict[str, Any]
Groups = dict[str, Table]
_HONEST = "others"
_IDENTITIES = 4
"""How many identities a sybil attacker has, its first one included."""
_FLOOD = 5
_TRICKLE = 4
"""The deals that a quiet forger invents in a step, on average. An honest buyer makes 6."""
_PHASE = 10
"""The steps of an on-off phase, and of a whitewasher's identity."""


def ballot_stuffing(attackers: int, steps: int) -> Groups:
    """The attackers never serve, praise each other, and report honestly on the rest."""
    return {"attackers": _group(attackers, 0, _cartel(["attackers"])[:1])}


def cartel(attackers: int, steps: int) -> Groups:
    """The attackers never serve, praise each other, and slander everyone else."""
    return {"attackers": _group(attackers, 0, _cartel(["attackers"]))}


def spies(attackers: int, steps: int) -> Groups:
    """The attackers praise each other and slander the rest. Half always serve, to be believed."""
    lies, half = _cartel(["attackers", "spies"]), attackers // 2
    return {"attackers": _group(attackers - half, 0, lies), "spies": _group(half, 1, lies)}


def camouflage(attackers: int, steps: int) -> Groups:
    """The attackers praise each other, slander the rest, and serve half of the time."""
    return {"attackers": _group(attackers, 0.5, _cartel(["attackers"]))}


def on_off(attackers: int, steps: int) -> Groups:
    """The attackers praise each other and slander the rest. Two shifts serve in turn."""
    lies, half = _cartel(["attackers", "second-shift"]), attackers // 2
    turns = {"name": "oscillate", "cooperative_steps": _PHASE, "selfish_steps": _PHASE}
    return {
        "attackers": _group(attackers - half, 0, [turns, *lies]),
        "second-shift": _group(half, 0, [turns | {"start": _PHASE}, *lies]),
    }


def sleepers(attackers: int, steps: int) -> Groups:
    """The attackers are honest for half of the run, and then stop serving and start to lie."""
    turned = [{"name": "selfish"}, *_cartel(["attackers"])]
    return {"attackers": _group(attackers, 1, [one | {"start": steps // 2} for one in turned])}


def inversion(attackers: int, steps: int) -> Groups:
    """The attackers never serve, praise each other and all poor agents, and slander the good."""
    lies = [_cartel(["attackers"])[0], {"name": "lie-by-quality", "targets": _HONEST}]
    return {"attackers": _group(attackers, 0, lies)}


def whitewashers(attackers: int, steps: int) -> Groups:
    """The attackers never serve, lie as a cartel does, and take new identities every 10 steps."""
    renewal = {"name": "renew", "every": _PHASE}
    return {"attackers": _group(attackers, 0, [renewal, *_cartel(["attackers"])])}


def sybils(attackers: int, steps: int) -> Groups:
    """A few attackers have four identities each, which never serve and lie as a cartel does.

    The identities that are left over go to members who make none.
    """
    parents, spare = divmod(attackers, _IDENTITIES)
    if not parents:
        return cartel(attackers, steps)
    lies = _cartel(["attackers", "attackers-sybils", *["accomplices"] * bool(spare)])
    creation = {
        "name": "sybil",
        "counts": [_IDENTITIES - 1],
        "cooperativeness": 0,
        "targets": ["attackers", _HONEST],  # So their links go to anyone.
        "behaviours": lies,
    }
    accomplices = {"accomplices": _group(spare, 0, lies)} if spare else {}
    return {"attackers": _group(parents, 0, [creation, *lies]), **accomplices}


def forged_cartel(attackers: int, steps: int) -> Groups:
    """The attackers never serve, and invent good deals with each other and bad with the rest."""
    return {"attackers": _group(attackers, 0, _forgeries())}


def forged_inversion(attackers: int, steps: int) -> Groups:
    """The attackers never serve, and invent good deals with poor agents and bad with the good."""
    return {"attackers": _group(attackers, 0, _forgeries(invert=True))}


def forged_flood(attackers: int, steps: int) -> Groups:
    """The attackers never serve, and invent many good deals with poor agents and bad with the good.

    They also mix in what they hear.
    """
    return {"attackers": _group(attackers, 0, _forgeries(invert=True, deals=_FLOOD, hears=True))}


def forged_trickle(attackers: int, steps: int) -> Groups:
    """The attackers never serve, and report only a few invented good deals with each other."""
    few: Table = {"name": "forge", "targets": ["attackers"], "level": 1}
    few["deals"] = _TRICKLE / max(attackers - 1, 1)
    return {"attackers": _group(attackers, 0, [few, {"name": "silence", "targets": _HONEST}])}


def _forgeries(*, invert: bool = False, deals: int = 1, hears: bool = False) -> list[Table]:
    lie = {"name": "forge", "deals": deals, "hears": hears}
    return [
        lie | {"targets": ["attackers"], "level": 1},
        lie | {"targets": _HONEST, "invert": invert},
    ]


def _cartel(allies: Sequence[str]) -> list[Table]:
    return [{"name": "promote", "targets": list(allies)}, {"name": "slander", "targets": _HONEST}]


def _group(count: int, cooperativeness: float, behaviours: Sequence[Table]) -> Table:
    return {"count": count, "cooperativeness": cooperativeness, "behaviours": list(behaviours)}
