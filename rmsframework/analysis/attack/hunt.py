"""Finds the worst plan, on the search's own seeds."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from rmsframework.analysis.attack.arena import Arena
from rmsframework.analysis.attack.optimiser import Optimiser
from rmsframework.analysis.attack.plan import Plan
from rmsframework.analysis.attack.space import Space

FINALISTS = (0, 1, 2, 4, 8, 16, 32)
"""Their ranks. The very best are often lucky, or cheat so boldly that other seeds expose them."""
RETRIAL = 5
"""The finalists run on so many times the seeds."""
_NEGLIGIBLE = 0.02
"""A part or a parameter goes if the damage without it is at most this share smaller."""


def hunt(arena: Arena, space: Space, textbook: Plan) -> tuple[Plan, list[tuple[Plan, float]]]:
    """The winner, and all that were tried with their scores."""
    settings = arena.settings
    seeds, more = (arena.search_seeds(settings.search_seeds * times) for times in (1, RETRIAL))

    def mean_scores(plans: Sequence[Plan], on: Sequence[int] = seeds) -> list[float]:
        return list(map(fmean, arena.scores(plans, on)))

    optimiser = Optimiser(
        space, arena.valid_groups, seeds[0], at_random=settings.evaluations * 3 // 10
    )
    tried: list[tuple[Plan, float]] = []
    while batch := min(settings.batch, settings.evaluations - len(tried)):
        if not (new := optimiser.improve(batch, mean_scores)):
            break
        tried += new
        if max(score for _, score in new) == 1:  # There is no greater damage.
            break

    ranked = sorted(tried, key=lambda one: -one[1])
    finalists = [textbook, *(ranked[rank][0] for rank in FINALISTS if rank < len(ranked))]
    scored = zip(finalists, mean_scores(finalists, more), strict=True)
    winner, score = max(scored, key=lambda one: one[1])

    def simplifications() -> dict[str, Plan]:
        return {**dict(winner.without_each(textbook, settings)), **dict(winner.with_each_default())}

    least, [at_first] = score - _NEGLIGIBLE * abs(score), mean_scores([winner])
    for name in simplifications() if winner != textbook else ():
        plan = simplifications().get(name)
        # A look at the first seeds alone spares most of the runs.
        hopeful = plan and arena.valid_groups(plan) and mean_scores([plan])[0] >= 0.8 * at_first
        if plan and hopeful and mean_scores([plan], more)[0] >= least:
            winner = plan
    return winner, tried
