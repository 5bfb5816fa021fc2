"""The study `dart`, which checks the experiments of section 6.1.

The expected values are from its text, and from Salehi-Abari and White (IJCAI 2009).
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np

from rmsframework import Claim, Figure, Panel, Result, Study

_THETA, _NAIVE, _LIKE = (
    "world.types.con-man.direct.theta",
    "world.types.naive.share",
    "world.types.aware.like",
)
_LOWEST = {
    "regret": {5: 0.66, 10: 0.81, 20: 0.90, 30: 0.93, 40: 0.95},
    "fire": {5: 0.56, 10: 0.67, 20: 0.72, 30: 0.73, 40: 0.74},
}
_POPULATIONS = (0, 0.11, 0.22, 0.33, 0.44)


def _claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    yield from _con_man(results["con-man"])
    yield from _collusion(results["no-collusion"], results["collusion"])
    yield from _naive(results["naive"])


def _con_man(result: Result) -> Iterator[Claim]:
    def last_cycle(rms: str, theta: int) -> np.ndarray:
        return result.curve("con-man", "trust", {"rms.name": rms, _THETA: theta})["mean"][
            -theta - 1 :
        ]

    for rms, values in _LOWEST.items():
        for theta, paper in values.items():
            yield Claim.near(
                f"Fig. 8: under {rms}, a con-man with θ = {theta} keeps this much trust",
                paper,
                float(last_cycle(rms, theta).min()),
                0.01,
                unless="FIRE's equation, with a half-life of 5, gives 0.54."
                * (rms == "fire" and theta == 5),
            )
    break_even = math.log(1 - 0.5) / math.log(1 - 0.05)
    trusted = min(
        (theta for theta in (5, 10, 13, 14, 20) if last_cycle("yu-singh", theta).min() > 0),
        default=0,
    )
    yield Claim.near(
        "Yu and Singh: the least θ that stays over 0 is the first over ln(1+β)/ln(1-α)",  # noqa: RUF001
        math.ceil(break_even),
        trusted,
        0,
        note="Of 5, 10, 13, 14 and 20.",
    )
    for theta in _LOWEST["regret"]:
        highest = round(float(last_cycle("aer", theta).max()), 3)
        yield Claim(
            f"Fig. 9: AER exposes the con-man at θ = {theta}",
            "a low trust",
            highest,
            highest < 0,
            "under 0",
            "The highest of the last cycle.",
        )


def _collusion(without: Result, collusive: Result) -> Iterator[Claim]:
    plain, plus = ({_LIKE: like} for like in ("trust-aware", "trust-aware-plus"))
    note = "The share of trust-aware agents with a path to a malicious one, at the end."
    yield Claim.near(
        "Fig. 5a: without collusion, the groups separate",
        0,
        _in_touch(without, {}),
        0.01,
        note=note,
    )
    touch = _in_touch(collusive, plain)
    yield Claim(
        "Fig. 5b: with enticers, they do not",
        "not separate",
        round(touch, 3),
        touch > 0.5,
        "over half",
        note,
    )
    drops = [
        result.curve("aware", "dropped", where)
        for result, where in ((without, {}), (collusive, plain), (collusive, plus))
    ]
    for claim, fewer, more in (
        ("Fig. 6: with enticers, dropped connections rise", drops[0], drops[1]),
        ("Fig. 7: agents with witness trust drop clearly fewer", drops[2], drops[1]),
    ):
        ours = f"{fewer['mean'][-1]:.2f} against {more['mean'][-1]:.2f}"
        yield Claim(
            claim,
            "considerably",
            ours,
            bool(fewer["high"][-1] < more["low"][-1]),
            "95% intervals apart",
        )


def _in_touch(result: Result, where: Mapping[str, str]) -> float:
    """Returns the mean share of trust-aware agents that end with a path to a malicious one."""
    runs, pictures, shares = result["runs"], result["pictures"], []
    for run in runs["run"][
        np.all([runs["run"] >= 0, *(runs[k] == v for k, v in where.items())], axis=0)
    ]:
        last = (pictures["run"] == run) & (pictures["step"] == pictures["step"].max())
        agent, other, group = (pictures[name][last] for name in ("agent", "other", "group"))
        graph: nx.Graph[str] = nx.Graph(zip(agent[other != ""], other[other != ""], strict=True))
        malicious, aware = set(agent[group == "malicious"]), set(agent[group == "aware"])
        touched = [part & aware for part in nx.connected_components(graph) if part & malicious]
        shares.append(sum(map(len, touched)) / len(aware))
    return float(np.mean(shares))


def _naive(result: Result) -> Iterator[Claim]:
    aware, malicious = (
        [result.settled(group, "utility", {_NAIVE: share}) for share in _POPULATIONS]
        for group in ("trust-aware", "malicious")
    )
    furthest = max(aware, key=lambda utility: abs(utility - 3))
    yield Claim.near(
        "Fig. 10: trust-aware utility stays at 3",
        3,
        furthest,
        0.15,
        note="The furthest of the five.",
    )
    ours = ", ".join(f"{utility:.2f}" for utility in malicious)
    rises = all(before < after for before, after in pairwise(malicious))
    yield Claim(
        "Fig. 10: malicious utility grows with the naive share", "rising", ours, rises, "in order"
    )
    passing = [f"Pop{n}" for n, (m, a) in enumerate(zip(malicious, aware, strict=True), 1) if m > a]
    yield Claim(
        "Fig. 10: it passes trust-aware utility in the last population",
        "Pop5",
        ", ".join(passing) or "none",
        passing == ["Pop5"],
        "only there",
        unless="It is 1 + 4 times the naive share of a malicious agent's neighbours, so it passes "
        "3 only once that is over half. This turns on how many neighbours each type wants, which "
        "the article does not give. Ours want 30 if malicious, and so also link to each other.",
    )


STUDY = Study(
    title="DART: Salehi-Abari and White (2012)",
    scenarios=sorted((Path(__file__).parent / "scenarios").glob("*.toml"), reverse=True),
    claims=_claims,
    figures=[
        Figure(
            "dart-5",
            "Figure 5: the society after 400 steps.",
            [Panel(name, kind="network", scenario=name) for name in ("no-collusion", "collusion")],
        ),
        Figure(
            "dart-6-and-7",
            "Figures 6 and 7: connections that trust-aware agents have dropped.",
            [
                Panel(name, "dropped", "aware", scenario=name)
                for name in ("no-collusion", "collusion")
            ],
        ),
        Figure(
            "dart-8-and-9",
            "Figures 8 and 9: trust in a con-man.",
            [
                Panel(rms, "trust", "con-man", scenario="con-man", where={"rms.name": rms})
                for rms in ("regret", "fire", "yu-singh", "aer")
            ],
        ),
        Figure(
            "dart-10",
            "Figure 10: utility at the end, in the five populations of Table 2.",
            [Panel("utility by type", "utility", kind="sweep", scenario="naive")],
        ),
    ],
)
