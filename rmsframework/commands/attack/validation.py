"""Measures the winner on fresh seeds: against the textbook, without each part, and by budget."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from rmsframework.commands.assess.separation import Separation, explain
from rmsframework.commands.attack.objective import Arena
from rmsframework.commands.attack.plan import Plan
from rmsframework.commands.attack.probe import Answer, Question
from rmsframework.numerics.intervals import Estimate, estimate
from rmsframework.results.tables import Row


def caveat(arena: Arena) -> str:
    """Why a small damage proves nothing, if the RMS does not tell good from bad even unattacked."""
    settings, seeds = arena.settings, arena.fresh_seeds()
    levels = settings.good, settings.bad
    asked = [Question(seed, {"target": {"cooperativeness": c}}) for c in levels for seed in seeds]
    settled = [answer["settled"] for answer in arena.ask(asked)]
    good, bad = estimate(settled[: len(seeds)]).mean, estimate(settled[len(seeds) :]).mean
    middle = (good + bad) / 2 if arena.design.scenario.traits.scale.relative else 0.5
    threshold = middle if settings.threshold is None else settings.threshold
    if (separation := Separation(good, bad, good, threshold)).holds:
        return ""
    return (
        "This RMS does not tell a good target from a bad one, so the damage says little about "
        f"its safety: {explain([separation], settings, 'attack')}."
    )


def strategy_rows(arena: Arena, plans: Mapping[str, Plan]) -> Iterator[Row]:
    """Of the "textbook" and the "found" plan."""
    damages = dict(
        zip(plans, arena.damages(list(plans.values()), arena.fresh_seeds()), strict=True)
    )
    for strategy, plan in plans.items():
        lead = _paired(damages[strategy], damages["textbook"])
        answers = arena.ask([arena.question(plan, seed) for seed in arena.fresh_seeds()])
        yield {
            "strategy": strategy,
            **_damage(arena, damages[strategy]),
            "scenario": f"{strategy}.toml",
            "control": "" if arena.settings.goal == "exploit" else f"{strategy}-control.toml",
            **lead.columns("lead"),
            "better": lead.low > 0,
            **_spoiled(answers, exploits=arena.settings.goal == "exploit"),
            "description": " ".join(plan.sentences(arena.settings)),
        }


def part_rows(arena: Arena, winner: Plan, textbook: Plan) -> Iterator[Row]:
    parts = dict(winner.without_each(textbook, arena.settings))
    whole, *without = arena.damages([winner, *parts.values()], arena.fresh_seeds())
    for part, damages in zip(parts, without, strict=True):
        loss = _paired(whole, damages)
        yield {
            "without": part,
            **_damage(arena, damages),
            **loss.columns("loss"),
            "matters": loss.low > 0,
        }


def budget_rows(arena: Arena, plans: Mapping[str, Plan]) -> Iterator[Row]:
    """The same plans with fewer or more helpers. They are not searched for again."""
    budget, most = (
        arena.settings.budget,
        arena.settings.largest_budget(arena.design.scenario.agents),
    )
    for size in sorted({1, (budget + 1) // 2, budget, min(2 * budget, most)}):
        resized = arena.with_settings(budget=size)
        damages = resized.damages(list(plans.values()), arena.fresh_seeds())
        for strategy, own in zip(plans, damages, strict=True):
            yield {"budget": size, "strategy": strategy, **_damage(arena, own)}


def _spoiled(answers: Sequence[Answer], *, exploits: bool) -> dict[str, int]:
    """The runs that count as no damage, by cause."""
    finished = [one for one in answers if one["survived"] == 1 and not exploits]
    return {
        "exposed": sum(one["survived"] < 1 and not one["overspent"] for one in answers),
        "overspent": sum(bool(one["overspent"]) for one in answers),
        "unjudged": sum(math.isnan(one["settled"]) for one in finished),
    }


def _damage(arena: Arena, damages: Sequence[float]) -> dict[str, float]:
    return estimate(damages, arena.least_damage, 1).columns("damage")


def _paired(one: Sequence[float], other: Sequence[float]) -> Estimate:
    return estimate((a - b for a, b in zip(one, other, strict=True)), -1, 1)
