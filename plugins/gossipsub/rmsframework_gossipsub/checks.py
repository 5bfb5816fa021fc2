"""The scorer against the Go router's tests (G1 to G4), Lodestar (G5, G6) and the JS scorer."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from rmsframework import Claim
from rmsframework_gossipsub import Gossipsub
from rmsframework_gossipsub.presets import decay
from rmsframework_gossipsub.scorer import Scorer

_JS_DIGITS = 1e-6
_ALL_THREE = ("block", "aggregate", "subnet")
_WITH_D_OF_8 = Gossipsub(revision=1)
"""The JS scorer was given Lighthouse's formulas with D = 8, which sets the cap of P2."""


def _peer(rms: Gossipsub, meshes: Sequence[str]) -> Scorer:
    """Returns the record of one peer that has just been grafted in these topics."""
    scorer = Scorer(rms, 1)
    scorer.remesh(np.array([[name in meshes] for name in rms.parameters().topics]))
    return scorer


def _score(scorer: Scorer) -> float:
    return float(scorer.scores(scorer.by_topic())[0])


def _only(score: Any = None, **topic: float) -> Scorer:
    return _peer(
        Gossipsub(preset="none", topics={"only": {"rate": 1, **topic}}, score=score), ["only"]
    )


def _course(meshes: Sequence[str], silent_from: Sequence[int], slots: int) -> list[float]:
    """Returns a peer's score after each slot from 0 on. It delivers until it falls silent."""
    scorer, course = _peer(_WITH_D_OF_8, meshes), [0.0]
    for slot in range(1, slots + 1):
        delivers = np.array([[slot < start] for start in silent_from])
        first = np.array([[slot % 8 == 0], [130], [61]])
        scorer.deliver(delivers * first, delivers * np.array([[1], [1042], [488]]))
        scorer.tick()
        course.append(_score(scorer))
    return course


def _of_go() -> Iterator[tuple[str, float, float]]:
    yield "G1: the decay of a counter that lives 3600 ticks", 0.9987216039048303, decay(3600)
    scorer = _only(first_message_deliveries_weight=1, first_message_deliveries_cap=2000)
    scorer.deliver(100, 100)
    for tick in range(1, 12):
        scorer.tick()
        if tick in (1, 11):
            yield f"G2: 100 first deliveries, after tick {tick}", 100 * 0.9**tick, _score(scorer)
    deficit = {"mesh_message_deliveries_threshold": 20, "mesh_message_deliveries_cap": 100}
    scorer = _only(mesh_failure_penalty_weight=-1, **deficit)
    scorer.tick()
    scorer.tick()
    scorer.remesh(np.array([[False]]))
    yield "G3: pruned with a deficit of 20", -400, _score(scorer)
    scorer = _only({"behaviour_penalty_weight": -1, "behaviour_penalty_decay": 0.99})
    for count in (1, 2):
        scorer.misbehaviour += 1
        yield f"G4: behaviour penalty {count}", -(count**2), _score(scorer)
    scorer.tick()
    yield "G4: a tick later", -3.9204, _score(scorer)


def _of_lodestar() -> Iterator[tuple[str, float, float]]:
    parameters = Gossipsub(preset="lodestar").parameters()
    for key, value in {
        "first_message_deliveries_decay": 0.9928302477768374,
        "first_message_deliveries_cap": 34.86870846001471,
        "first_message_deliveries_weight": 1.1471603557060206,
        "mesh_message_deliveries_decay": 0.9716279515771061,
        "mesh_message_deliveries_threshold": 0.6849191409056553,
        "mesh_message_deliveries_weight": -607.5279367581859,
    }.items():
        yield f"G5: {key} of blocks", value, getattr(parameters.topics["block"], key)
    weight = parameters.score.behaviour_penalty_weight
    yield "G6: behaviour_penalty_weight", -15.879335171059182, weight


def _of_js() -> Iterator[tuple[str, float, float]]:
    never, block, aggregate = (
        10**6,
        _course(["block"], [0] * 3, 600),
        _course(["aggregate"], [0] * 3, 33),
    )
    masked = _course(_ALL_THREE, [never, never, 301], 900)
    for what, course, expected in (
        (
            "G7: honest in three topics",
            _course(_ALL_THREE, [never] * 3, 600),
            {10: 7.701744, 100: 17.235565, 300: 27.788215, 600: 29.116875},
        ),
        ("G8: silent in blocks", block, {32: 0.533333, 33: 0.432721, 300: 4.882721}),
        ("G9: silent in aggregates", aggregate, {32: 0.533333, 33: -19492.901254}),
        ("G10: silent in one of three", masked, {400: 22.626682, 450: 13.429468, 600: 11.507518}),
    ):
        yield from ((f"{what}, slot {n}", value, course[n]) for n, value in expected.items())
    yield "G8: how far under 0 it falls in 600 slots", 0, min(block)
    yield "G10: its least score from then to slot 900", 10.996108, min(masked[301:])
    scorer = _peer(Gossipsub(), ["block"])
    for count, expected_score in ((1, -107.5), (3, -967.5)):
        scorer.invalid[0] = count
        yield f"G11: invalid block {count}", expected_score, _score(scorer)
    scorer = _peer(Gossipsub(), [])
    scorer.know([0], [11])
    yield "G12: 11 peers at one address", -483.75, _score(scorer)


def check_values() -> Iterator[Claim]:
    for claim, theirs, ours in (*_of_go(), *_of_lodestar()):
        yield Claim.near(claim, theirs, ours, 1e-9)
    for claim, theirs, ours in _of_js():
        yield Claim.near(claim, theirs, ours, _JS_DIGITS)
    scorer = _peer(Gossipsub(preset="filecoin"), ["blocks", "messages"])
    for _ in range(600):
        scorer.tick()
    yield Claim.near("G13: silent for 600 ticks in Filecoin", 0.00005478, _score(scorer), 1e-9)
