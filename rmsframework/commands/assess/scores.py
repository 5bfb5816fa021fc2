"""The scorecard's numbers: scores (TOCS 4.2), accuracy, the Pareto front and `--fail-on`."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rmsframework.commands.assess.candidates import REFERENCE
from rmsframework.commands.assess.design import Design, TrialSettings
from rmsframework.commands.assess.severity import RATINGS, UNSCORED, rating_of
from rmsframework.engine.batch.scheduler import simulation_of
from rmsframework.engine.metrics.measures import MEANS
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import RmsError
from rmsframework.numerics.intervals import estimate, last_tenth
from rmsframework.plugins.shipped import PAPER_ATTACKS
from rmsframework.reporting.canvas import COLOURS
from rmsframework.reporting.summary import point_label, swept_keys
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS

_SOCIETY = {f"at {level}": {"share": 0.1, "cooperativeness": level} for level in (0.8, 0.5, 0.2)}
MEASURES = ("collusion_degree", "time_to_falsify", "exploitation_time")

NEVER_SERVED = (
    "no request is ever served under the incentive, since nobody trusts a stranger enough. Raise "
    "the Scale's `initial`, or admit all with --set exchange.incentive=threshold "
    "--set exchange.threshold=0"
)


def mixed_society(design: Design[TrialSettings]) -> Scenario:
    """Returns the scenario in which accuracy and utility are measured.

    It has an incentive, and a tenth of the agents at each cooperativeness of 0.8, 0.5 and 0.2.
    """
    incentive = design.scenario.exchange.incentive.replace("none", "proportional")
    return design.changed({"exchange.incentive": incentive}, _SOCIETY)


def measure_quality(scenario: Scenario, seed: int, tick: Callable[[], None]) -> dict[str, float]:
    """Runs the scenario and returns its accuracy and the honest agents' utility (eq. 16).

    Accuracy is 1 minus the mean error (eq. 11) over the last tenth of the run.
    """
    means = []
    with simulation_of(scenario, seed, Ranks()) as simulation:
        while simulation.step < scenario.steps:
            simulation.advance()
            tick()
            if simulation.step > last_tenth(scenario.steps):
                means.append(simulation.measures().means)
    by_name = dict(zip(MEANS, np.array(means).transpose(2, 0, 1)[1:], strict=True))
    others = [group.name for group in scenario.groups].index(OTHERS)
    return {
        "accuracy": 1 - estimate(by_name["error"][:, -1]).mean,
        "utility": float(by_name["utility"][-1, others]),
    }


def score_row(replicates: Sequence[Row], k: float, why_unscored: str) -> Row:
    """Returns the row of one attack on one target, with means over the scored replicates.

    The row is unscored unless more than half of the replicates have a score.
    """
    scored = [row for row in replicates if not math.isnan(row["score"])]
    notes = Counter(row["note"] for row in scored if row["note"])
    if missing := len(replicates) - len(scored):
        if len(scored) <= missing:
            scored, notes = [], Counter()
        notes[why_unscored] = missing
    score = estimate((row["score"] for row in scored), 0, k)
    return {
        **{name: estimate(row[name] for row in scored).mean for name in MEASURES},
        **score.columns("score"),
        "rating": rating_of(score.mean, k),
        "replicates": len(scored),
        "note": "; ".join(
            note if count == len(replicates) else f"{note} ({count} of {len(replicates)})"
            for note, count in notes.items()
        ),
    }


def design_row(
    trials: Sequence[Row], scores: Sequence[Row], quality: Sequence[Row], k: float
) -> Row:
    """Returns a design's row. Its vulnerability is the mean score, or NaN if any is missing."""
    unscored = {row["target"] for row in scores if row["rating"] == UNSCORED}
    by_replicate = [
        math.fsum(own := [row["score"] for row in trials if row["replicate"] == number]) / len(own)
        for number in sorted({row["replicate"] for row in trials if not unscored})
    ]
    # With no deal there is no rating, and the error would only be that of the initial value.
    accuracy = [] if never_served(quality) else [row["accuracy"] for row in quality]
    grave = Counter(
        row["target"]
        for row in scores
        if row["attack"] in PAPER_ATTACKS and row["rating"] in ("high", "critical")
    )
    return {
        **estimate(by_replicate, 0, k).columns("vulnerability"),
        "worst_score": math.nan
        if unscored
        else max((r["score"] for r in scores), default=math.nan),
        **{
            f"high_or_critical_{row['target'].replace('-', '_')}": (
                None if row["target"] in unscored else grave[row["target"]]
            )
            for row in scores
        },
        **estimate(accuracy, 0, 1).columns("accuracy"),
        **estimate((row["utility"] for row in quality), 0, 1).columns("utility"),
    }


def never_served(quality: Sequence[Row]) -> bool:
    return bool(quality) and all(row["utility"] == 0 for row in quality)


def pareto_front(designs: Sequence[Row]) -> list[bool]:
    """Returns whether each design is on the Pareto front of vulnerability, accuracy and utility.

    It is if no other is as good in all three and better in one. A design that is unscored, or that
    serves nobody, takes no part.
    """
    merits = [
        None
        if math.isnan(row["vulnerability"]) or row["utility"] == 0
        else tuple(
            -math.inf if math.isnan(value) else value
            for value in (-row["vulnerability"], row["accuracy"], row["utility"])
        )
        for row in designs
    ]
    return [
        own is not None
        and not any(
            other != own and all(theirs >= ours for theirs, ours in zip(other, own, strict=True))
            for other in filter(None, merits)
        )
        for own in merits
    ]


def check_gate(result: Result, rating: str) -> None:
    """Raises if any score has this rating or a worse one, or if any replicate has no score."""
    scores, problems = scored_rows(result, "scores"), []
    grave = RATINGS[RATINGS.index(rating) :]
    if met := [row for row in scores if row["rating"] in grave]:
        worst = max(met, key=lambda row: row["score"] / row["k"])
        problems.append(
            f"--fail-on {rating} is met by {len(met)} of {len(scores)} scores. The worst "
            f"is {worst['attack']} on {worst['rms']}'s {worst['target']} target: "
            f"{worst['score']:.3g}."
        )
    trials = rows_of(result["trials"])
    if names := dict.fromkeys(row["rms"] for row in trials if math.isnan(row["score"])):
        problems.append(
            f"--fail-on {rating} cannot pass, since {', '.join(names)} could not be scored in "
            "every replicate."
        )
    if problems:
        raise RmsError(" ".join(problems))


def design_label(row: Row, keys: Iterable[str]) -> str:
    return f"{row['rms']} {point_label(row, keys)}".strip()


def scored_rows(result: Result, table: str) -> list[Row]:
    """Returns the rows of `scores.csv` or `designs.csv`, each with its design's `label` and `k`."""
    keys, usual = swept_keys(result), result.info["scenario"]["assess"].get("k")
    rows = rows_of(result[table])
    for row in rows:
        row |= {"label": design_label(row, keys), "k": row.get("assess.k", usual) or 10}
        if "score" in row:  # The stored rating may assume that K is 10.
            row["rating"] = rating_of(row["score"], row["k"])
    return rows


def ranked(designs: Iterable[Row]) -> list[Row]:
    """Returns the designs with the least vulnerable first, and those that have no score last."""
    return sorted(designs, key=lambda r: np.nan_to_num(r["vulnerability"] / r["k"], nan=math.inf))


def looks_of(result: Result) -> dict[str, int]:
    """Returns the number of each design's colour and marker, for all figures of a page.

    Only the best designs get one. The last, whose colour is grey, is that of the reference.
    """
    keys, rows = swept_keys(result), rows_of(result["designs"])

    def badness(row: Row) -> list[float]:
        worst = (-row.get(name, math.nan) for name in ("worst_welfare", "worst_protection"))
        figures = [*worst, row.get("vulnerability", math.nan)]
        return list(np.nan_to_num(figures, nan=math.inf))

    reference = [row for row in rows if row["rms"] == REFERENCE]
    best = sorted((row for row in rows if row["rms"] != REFERENCE), key=badness)[: len(COLOURS) - 1]
    labels = {design_label(row, keys) for row in best}
    ordered = (label for row in rows if (label := design_label(row, keys)) in labels)
    looks = {label: at for at, label in enumerate(ordered)}
    return looks | {design_label(row, keys): len(COLOURS) - 1 for row in reference}
