"""The study `communities`, which checks the thesis's experiments and propositions."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

from rmsframework import Claim, Figure, Panel, Result, Study
from rmsframework_communities.games import Game, least_deterring_penalty

_ALL = "(all)"
_PENALTY, _EFFORT, _STRATEGY = (
    "world.controller.penalty",
    "world.controller.effort",
    "world.faker.strategy",
)


def _claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    yield from _reputation(results["honest"], results["caught"])
    yield from _deterrence(results["accuracy"])
    yield _bound(results["bound"], results["unwatched"])
    community, single = (
        results["singles"].settled(g, "demand_variation") for g in ("ordinary", "single")
    )
    yield Claim(
        "Appendix A: communities have steadier demand than single services",
        "steadier",
        f"{community:.2f} against {single:.2f}",
        community < single,
        "in order",
        "The coefficient of variation of requests over 50 steps.",
        "Demand follows a provider's rank, and varies most where the ranking runs out of users. "
        "That place falls to either kind, and single services often rank first.",
    )
    yield from _games()


def _reputation(honest: Result, caught: Result) -> Iterator[Claim]:
    yield Claim.near(
        "Fig. 4.2: an honest community's reputation approaches its quality",
        0,
        honest.settled("ordinary", "error"),
        0.05,
        note="The mean distance from its services' mean quality.",
        unless="Eq. 5 mixes in the share of demand, and overload, which pull good ones down. "
        "A poor one is little used, so its master serves everyone from its best services.",
    )
    for penalty in dict.fromkeys(caught["runs"][_PENALTY].tolist()):
        where = {_PENALTY: penalty}
        peak = float(caught.curve("faker", "gain", where)["low"].max())
        end = caught.settled("faker", "reputation", where) - caught.settled(
            "faker", "quality", where
        )
        yield Claim(
            f"Fig. 3.9: a faker rises, then ends below its quality (P = {penalty:g})",
            "ends at -0.061",
            f"gains {peak:+.3f} or more, ends at {end:+.3f}",
            peak > 0 > end,
            "the signs",
            "Its gain over real ratings alone, and its reputation less its quality.",
        )


def _deterrence(result: Result) -> Iterator[Claim]:
    efforts = sorted(set(result["runs"][_EFFORT].tolist()))

    def by_effort(strategy: str, group: str, metric: str) -> list[float]:
        return [result.settled(group, metric, {_STRATEGY: strategy, _EFFORT: e}) for e in efforts]

    for strategy, paper in (("rational", "falls"), ("random", "does not fall")):
        accuracy, fakes = (
            by_effort(strategy, _ALL, "accuracy"),
            by_effort(strategy, "faker", "fakes"),
        )
        ordered = [count for _, count in sorted(zip(accuracy, fakes, strict=True))]
        falls = all(one > other for one, other in pairwise(ordered))
        yield Claim(
            f"Fig. 4.3: as accuracy rises, faking by {strategy} fakers {paper}",
            paper,
            ", ".join(
                f"{count:.1f} at {share:.0%}" for count, share in zip(fakes, accuracy, strict=True)
            ),
            falls == (strategy == "rational"),
            "in order",
            "Fakes for each faker, at the accuracy measured.",
        )
    rational, random = (
        by_effort(strategy, _ALL, "accuracy")[-1] for strategy in ("rational", "random")
    )
    ours = f"{random:.2f} against {rational:.2f}"
    yield Claim(
        "4.4.1: random fakers lower the controller's accuracy",
        "lower",
        ours,
        random < rational,
        "in order",
    )


def _bound(watched: Result, unwatched: Result) -> Claim:
    """Compares the penalty at which simulated faking stops paying with Proposition 4.7's bound."""
    penalties = sorted(set(watched["runs"][_PENALTY].tolist()))
    gains = [(p, watched.settled("faker", "gain", {_PENALTY: p})) for p in penalties]
    even = next(
        (
            p + (q - p) * over / (over - under)
            for (p, over), (q, under) in pairwise(gains)
            if over > 0 >= under
        ),
        math.nan,
    )
    detection, improvement = (
        watched.settled(_ALL, "detection", {_PENALTY: 0}),
        unwatched.settled("faker", "gain"),
    )
    bound = least_deterring_penalty(detection, improvement)
    return Claim.near(
        "Proposition 4.7: the penalty at which simulated faking stops paying",
        round(bound, 4),
        even,
        round(bound / 4, 4),
        note=f"The bound is for the measured q = {detection:.2f} and Imp = {improvement:.3f}.",
    )


def _games() -> Iterator[Claim]:
    for weights, numbers in (((1,), ("4.1", "4.2", "4.3")), ((0.5, 0.5), ("4.5", "4.4", "4.6"))):
        game, shots = Game(weights), len(weights)
        fake, normal, penalise, ignore = (letter * shots for letter in "FNPI")
        strategy, how = game.dominant().get("community", ("none", ""))
        yield Claim(
            f"Proposition {numbers[0]}: faking is dominant",
            fake,
            f"{strategy}, {how}",
            strategy == fake,
        )
        nash = ", ".join(map("/".join, game.nash()))
        claim = f"Proposition {numbers[1]}: the only Nash equilibrium"
        yield Claim(
            claim,
            f"{fake}/{penalise}",
            nash,
            game.nash() == [(fake, penalise)],
            note="In pure strategies.",
        )
        wanted = [(fake, ignore), (normal, ignore)][shots - 1 :]
        paper, ours = (", ".join(map("/".join, cells)) for cells in (wanted, game.pareto()))
        yield Claim(
            f"Proposition {numbers[2]}: these are Pareto-optimal",
            paper,
            ours,
            {*wanted} <= {*game.pareto()},
        )


STUDY = Study(
    title="Communities of web services: Moazin (2010)",
    scenarios=sorted((Path(__file__).parent / "scenarios").glob("*.toml")),
    claims=_claims,
    figures=[
        Figure(
            "communities-reputation",
            "Figures 4.2 and 3.9: honest communities, and fakers that are caught.",
            [
                Panel(
                    "honest", ("reputation", "quality", "delivered"), "ordinary", scenario="honest"
                ),
                Panel("fakers", ("reputation", "quality"), "faker", scenario="caught"),
            ],
        ),
        Figure(
            "communities-4.3",
            "Figure 4.3: the controller's accuracy and the fakes of each faker, by its effort.",
            [
                Panel("accuracy", "accuracy", kind="sweep", scenario="accuracy"),
                Panel("fakes", "fakes", "faker", kind="sweep", scenario="accuracy"),
            ],
        ),
        Figure(
            "communities-bound",
            "Proposition 4.7: the reputation that one fake gains.",
            [Panel("gain by penalty", "gain", "faker", kind="sweep", scenario="bound")],
        ),
        Figure(
            "communities-singles",
            "Appendix A: requests to communities and to single services.",
            [
                Panel(m.replace("_", " "), m, scenario="singles")
                for m in ("demand", "demand_variation")
            ],
        ),
    ],
)
