"""The study `dart`, which checks the experiments of section 6.1.

The expected values are from its text, and from Salehi-Abari and White (IJCAI 2009). The article
omits its agent types. Ours were built with section 6.1 in view, so every claim on a society counts
as fitted. A scenario whose name ends in "-10" is the same one with `socializing = 10` for all.
"""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import networkx as nx
import numpy as np

from rmsframework import Claim, Figure, Floats, Panel, Result, Study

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
_PLAIN, _PLUS = ({_LIKE: like} for like in ("trust-aware", "trust-aware-plus"))
_CONSIDERABLE = 0.25
"""The least relative change that we call considerable. A slight one is from 1% up to this."""
_READING = "socializing = 10 for all types"


def _claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    yield from _con_man(results["con-man"])
    preset, alike = (
        [
            *_collusion(results[f"no-collusion{suffix}"], results[f"collusion{suffix}"]),
            *_naive(results[f"naive{suffix}"]),
        ]
        for suffix in ("", "-10")
    )
    for claim, again in zip(preset, alike, strict=True):
        yield attrs.evolve(claim, kind="fitted").with_reading(_READING, again)


def _con_man(result: Result) -> Iterator[Claim]:
    """These runs have no luck in them, so each value is exact."""

    def last_cycle(rms: str, theta: int) -> Floats:
        trust: Floats = result.curve("con-man", "trust", {"rms.name": rms, _THETA: theta})["mean"]
        return trust[-theta - 1 :]

    for rms, values in _LOWEST.items():
        for theta, paper in values.items():
            yield Claim.near(
                f"Fig. 8: under {rms}, a con-man with θ = {theta} keeps this much trust",
                paper,
                float(last_cycle(rms, theta).min()),
                0.01,
                note="The lowest of the last cycle."
                + (" The paper's value is from IJCAI 2009." if rms == "fire" else ""),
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
    yield Claim.between(
        "Fig. 9: AER exposes the con-man, whatever its θ",
        "a low trust",
        max(float(last_cycle("aer", theta).max()) for theta in _LOWEST["regret"]),
        most=0,
        note="The highest trust in a last cycle, over θ = 5, 10, 20, 30 and 40.",
    )


def _collusion(without: Result, collusive: Result) -> Iterator[Claim]:
    note = "The share of trust-aware agents with a path to a malicious one, at the end."
    yield Claim.near(
        "Fig. 5a: without collusion, the groups separate", 0, _in_touch(without, {}), 0, note=note
    )
    yield Claim.between(
        "Fig. 5b: with enticers, they do not",
        "not separate",
        _in_touch(collusive, _PLAIN),
        least=0.5,
        note=note,
    )
    enticed = _last(collusive, "aware", "dropped", _PLAIN)
    for claim, fewer in (
        ("Fig. 6: without enticers, agents drop fewer links", _last(without, "aware", "dropped")),
        (
            "Fig. 7: with witness trust, agents drop fewer links",
            _last(collusive, "aware", "dropped", _PLUS),
        ),
    ):
        yield Claim.between(
            claim,
            "considerably",
            1 - fewer / enticed,
            least=_CONSIDERABLE,
            note=f"The relative fall, from {enticed.mean():.2f} to {fewer.mean():.2f}.",
        )


def _in_touch(result: Result, where: Mapping[str, str]) -> list[float]:
    """Returns each run's share of trust-aware agents that end with a path to a malicious one."""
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
    return shares


def _naive(result: Result) -> Iterator[Claim]:
    def utility(group: str, shares: tuple[float, ...] = _POPULATIONS) -> Floats:
        """Returns a row for each population, and a column for each replicate."""
        return np.array([_last(result, group, "utility", {_NAIVE: share}) for share in shares])

    aware, malicious = utility("trust-aware"), utility("malicious")
    naive = utility("naive", _POPULATIONS[1:])
    yield Claim.near(
        "Fig. 10: trust-aware utility stays at 3",
        3,
        np.take_along_axis(aware, np.abs(aware - 3).argmax(axis=0, keepdims=True), axis=0)[0],
        0.05,
        note="The furthest of the five populations.",
    )
    grows = "Fig. 10: malicious utility grows considerably with the naive share"
    in_order = Claim.rising(grows, list(malicious))
    by_much = Claim.between(
        grows,
        "considerably",
        malicious[-1] / malicious[0] - 1,
        least=_CONSIDERABLE,
        note=f"The relative rise from Pop1 to Pop5. Each step must be a rise: {in_order.ours}.",
    )
    yield by_much if in_order.holds else in_order
    means = ", ".join(f"{mean:.2f}" for mean in naive.mean(axis=1))
    yield Claim.between(
        "Fig. 10: naive utility grows slightly with the naive share",
        "slightly",
        naive[-1] / naive[0] - 1,
        0.01,
        _CONSIDERABLE,
        note=f"The relative rise from Pop2 to Pop5: {means}.",
    )
    ratio = malicious / aware
    passes = Claim.rising(
        "Fig. 10: malicious utility passes trust-aware utility in the last population alone",
        [ratio[:-1].max(axis=0), 1, ratio[-1]],
        note="The ratio of the two must cross 1: its highest before Pop5, then 1, then Pop5's. "
        f"Malicious utility in Pop5 is {malicious[-1].mean():.2f}.",
    )
    yield attrs.evolve(passes, paper="in Pop5")


def _last(
    result: Result, group: str, metric: str, where: Mapping[str, Any] | None = None
) -> Floats:
    """Returns each replicate's value in the last step, which is the one that the article gives."""
    return result.curve_runs(group, metric, where)[1][:, -1]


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
            "dart-6-and-7-socializing-10",
            f"Figures 6 and 7 again, with {_READING}.",
            [
                Panel(name, "dropped", "aware", scenario=f"{name}-10")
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
            [
                Panel(
                    "the malicious want 30 neighbours", "utility", kind="sweep", scenario="naive"
                ),
                Panel("all want 10 neighbours", "utility", kind="sweep", scenario="naive-10"),
            ],
        ),
    ],
)
