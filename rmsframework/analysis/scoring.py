"""From outcomes to scores and ratings (TOCS 4.2), and the designs that no other beats."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from rmsframework.errors import RmsError
from rmsframework.intervals import estimate
from rmsframework.ratings import RATINGS, rating_of
from rmsframework.results.tables import Row, Table, rows_of

MEASURES = ("collusion_degree", "time_to_falsify", "exploitation_time")
PAPER_ATTACKS = ("slander", "promote", "selfish", "oscillate")


def score_row(replicates: Sequence[Row], k: float) -> Row:
    """One attack on one target: means over its replicates."""
    score = estimate((row["score"] for row in replicates), 0, k)
    notes = Counter(row["note"] for row in replicates if row["note"])
    return {
        **{name: estimate(row[name] for row in replicates).mean for name in MEASURES},
        **score.columns("score"),
        "rating": rating_of(score.mean),
        "replicates": len(replicates),
        "note": "; ".join(
            note if count == len(replicates) else f"{note} ({count} of {len(replicates)})"
            for note, count in notes.items()
        ),
    }


def design_row(
    trials: Sequence[Row], scores: Sequence[Row], quality: Sequence[Row], k: float
) -> Row:
    """Vulnerability is the mean score over all attacks and targets."""
    by_replicate = [
        estimate(row["score"] for row in trials if row["replicate"] == replicate).mean
        for replicate in sorted({row["replicate"] for row in trials})
    ]
    grave = Counter(
        row["target"]
        for row in scores
        if row["attack"] in PAPER_ATTACKS and row["rating"] in ("high", "critical")
    )
    return {
        **estimate(by_replicate, 0, k).columns("vulnerability"),
        "worst_score": max((row["score"] for row in scores), default=math.nan),
        **{
            f"high_or_critical_{row['target'].replace('-', '_')}": grave[row["target"]]
            for row in scores
        },
        **estimate((row["accuracy"] for row in quality), 0, 1).columns("accuracy"),
        **estimate((row["utility"] for row in quality), 0, 1).columns("utility"),
    }


def pareto_front(designs: Sequence[Row]) -> list[bool]:
    """Whether no other is as good in vulnerability, accuracy and utility, and better in one."""
    merits = [
        tuple(
            -math.inf if math.isnan(value) else value
            for value in (-row["vulnerability"], row["accuracy"], row["utility"])
        )
        for row in designs
    ]
    return [
        not any(
            other != own and all(theirs >= ours for theirs, ours in zip(other, own, strict=True))
            for other in merits
        )
        for own in merits
    ]


def check_gate(scores: Table, rating: str) -> None:
    """Fail if any score has this rating or a worse one."""
    met = [row for row in rows_of(scores) if RATINGS.index(row["rating"]) >= RATINGS.index(rating)]
    if met:
        worst = max(met, key=lambda row: row["score"])
        raise RmsError(
            f"--fail-on {rating} is met by {len(met)} of {len(scores['score'])} scores. The worst "
            f"is {worst['attack']} on {worst['rms']}'s {worst['target']} target: "
            f"{worst['score']:.2f}."
        )
