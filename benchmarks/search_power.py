"""Measures how many planted flaws a search finds, beside a lesser one.

That is a random search for the goal harm, and the search without its learner for the goal loss.
"""

from __future__ import annotations

import argparse
import multiprocessing
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from in_process import attacker_of
from planted import KEYS, VERIFIED

from rmsframework import Threat
from rmsframework.commands.attack.attacker import Tried
from rmsframework.commands.attack.market.attacker import Attack, HarmSettings, MarketAttacker
from rmsframework.commands.attack.market.evolution import evolve
from rmsframework.commands.attack.market.variation import Variation
from rmsframework.commands.attack.search import find

MARKET = {"steps": 100, "network": {"agents": 80}, "replicates": 4}
METHODS = ("search", "lesser")


class Left(NamedTuple):
    """The figure that an attack leaves on fresh seeds, with the flaw and without it."""

    flawed: float
    sound: float

    def exploits(self, listed: Left, key: Left) -> bool:
        """Returns whether it gets halfway from the listed threats to the key, through the flaw."""
        is_harmful = self.flawed <= (listed.flawed + key.flawed) / 2
        return is_harmful and self.sound - self.flawed >= (key.sound - key.flawed) / 2


def contest(flaw: str, seed: int, settings: HarmSettings) -> dict[str, Left]:
    """Returns what the worst listed threat, the key and each method's winner leave."""
    exchange = {"verified": flaw in VERIFIED}
    table = MARKET | {"seed": seed, "rms": {"name": flaw}, "exchange": exchange}
    with tempfile.TemporaryDirectory() as folder:
        attacker = attacker_of(
            table, settings, Path(folder), [Path(__file__).with_name("planted.py")]
        )
        textbook, found, _ = find(attacker)
        lesser = find(attacker.under(proposers=[evolve if settings.goal == "loss" else _at_random]))
        key = Threat("key", lambda count, _: {"attackers": {"count": count, **KEYS[flaw]}})
        attacker.candidate.threats["key"] = key
        attacks = [textbook, found, lesser[1], "key"]
        sides = (
            map(fmean, attacker.under(rms=rms).values(attacks, attacker.fresh))
            for rms in ({}, {"flawed": False})
        )
        return dict(zip(("listed", *METHODS, "key"), map(Left, *sides), strict=True))


def _at_random(
    attacker: MarketAttacker, starts: Sequence[Attack], evaluations: int, seeds: Sequence[int]
) -> Tried[Attack]:
    attacks, variation = list(starts), Variation(attacker.repertoire, seeds[0])
    while len(attacks) < evaluations:
        if (one := variation.drawn()) not in attacks and attacker.accepts(one):
            attacks.append(one)
    return Tried(zip(attacks, attacker.damages(attacks, seeds), strict=True))


def rows(flaw: str, contests: Sequence[dict[str, Left]]) -> Iterator[str]:
    yield f"`{flaw}`"
    for attack in ("listed", "key"):
        flawed, sound = map(fmean, zip(*(one[attack] for one in contests), strict=True))
        yield f"{flawed:z.2f} ({sound:z.2f})"
    for method in METHODS:
        hits = sum(one[method].exploits(one["listed"], one["key"]) for one in contests)
        yield f"{fmean(one[method].flawed for one in contests):z.2f}, {hits} of {len(contests)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flaws", nargs="*", default=list(KEYS))
    parser.add_argument("--goal", choices=["loss", "harm"], default="loss")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--evaluations", type=int, default=HarmSettings().evaluations)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    settings = HarmSettings(goal=given.goal, evaluations=given.evaluations)
    print("| RMS | worst listed threat | key | search | lesser search |\n" + "|---" * 5 + "|")
    with multiprocessing.Pool(given.processes) as pool:
        started = {
            flaw: [pool.apply_async(contest, (flaw, seed, settings)) for seed in given.seeds]
            for flaw in given.flaws
        }
        for flaw, contests in started.items():
            print(f"| {' | '.join(rows(flaw, [one.get() for one in contests]))} |", flush=True)


if __name__ == "__main__":
    main()
