"""Finds the worst plan, on the search's own seeds."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from rmsframework.commands.attack.objective import Arena
from rmsframework.commands.attack.optimiser import BATCH, Optimiser
from rmsframework.commands.attack.plan import Plan
from rmsframework.commands.attack.space import Space

FINALISTS = (0, 1, 2, 4, 8, 16, 32)
"""Their ranks. The very best are often lucky, or cheat so boldly that other seeds expose them."""
RETRIAL = 5
"""The finalists run on so many times the seeds."""
_NEGLIGIBLE = 0.02
"""A part or a parameter goes if the damage without it is at most this share smaller."""


def hunt(arena: Arena, space: Space, textbook: Plan) -> tuple[Plan, list[tuple[Plan, float]]]:
    """The winner, and all that were tried with their scores."""
    settings = arena.settings
    seeds, more = _seeds(arena)
    optimiser = Optimiser(
        space, arena.valid_groups, seeds[0], at_random=settings.evaluations * 3 // 10
    )
    tried: list[tuple[Plan, float]] = []
    flawless: list[Plan] = []
    while not flawless and (batch := min(BATCH, settings.evaluations - len(tried))):
        if not (new := optimiser.improve(batch, lambda plans: _means(arena, plans, seeds))):
            break
        tried += new
        # There is no greater damage than 1, so the search ends if more seeds bear that out.
        best = [plan for plan, score in new if score == 1][:1]
        flawless = [plan for plan in best if _means(arena, [plan], more) == [1]]

    ranked = [plan for plan, _ in sorted(tried, key=lambda one: -one[1])]
    finalists = flawless or [ranked[at] for at in FINALISTS if at < len(ranked)]
    if space.allows(textbook) or not finalists:
        finalists.insert(0, textbook)
    scores = _means(arena, finalists, more)
    winner = finalists[scores.index(max(scores))]
    return winner if winner == textbook else _stripped(arena, space, winner, textbook), tried


def _stripped(arena: Arena, space: Space, winner: Plan, textbook: Plan) -> Plan:
    """The plainest plan that does about as much damage."""

    def simplifications() -> dict[str, Plan]:
        parts = winner.without_each(textbook, arena.settings)
        plans = [*parts, *winner.with_plain_cheating(), *winner.with_each_default()]
        return {name: plan for name, plan in plans if space.allows(plan) and plan not in held}

    seeds, more = _seeds(arena)
    [at_first], [score] = (_means(arena, [winner], on) for on in (seeds, more))
    hopeful, least = at_first - 0.2 * abs(at_first), score - _NEGLIGIBLE * abs(score)
    held: list[Plan] = []
    while winner not in held:  # One removal can make another part needless.
        held.append(winner)
        for name in simplifications():
            plan = simplifications().get(name)
            if (
                plan
                and arena.valid_groups(plan)
                and _means(arena, [plan], seeds)[0] >= hopeful  # This spares most of the runs.
                and _means(arena, [plan], more)[0] >= least
            ):
                winner = plan
    return winner


def _seeds(arena: Arena) -> tuple[list[int], list[int]]:
    """For each attack, and for the finalists."""
    count = arena.settings.search_seeds
    return arena.search_seeds(count), arena.search_seeds(count * RETRIAL)


def _means(arena: Arena, plans: Sequence[Plan], seeds: Sequence[int]) -> list[float]:
    return list(map(fmean, arena.scores(plans, seeds)))
