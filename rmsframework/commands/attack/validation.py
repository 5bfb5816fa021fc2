"""The validation of the found attack on fresh seeds: whole, without each part, and by budget."""

import math
from collections.abc import Iterator, Mapping, Sequence

from rmsframework.commands.assess.trial import Separation, explain
from rmsframework.commands.attack.objective import Measurement, Objective, RunRequest
from rmsframework.commands.attack.plan import Plan
from rmsframework.numerics.intervals import Estimate, estimate
from rmsframework.results.tables import Row


def caveat(objective: Objective) -> str:
    """Returns a warning if the RMS cannot tell a good target from a bad one even with no attack."""
    settings, seeds = objective.settings, objective.fresh_seeds()
    levels = settings.good, settings.bad
    requests = [
        RunRequest(seed, {"target": {"cooperativeness": c}}) for c in levels for seed in seeds
    ]
    settled = [measurement["settled"] for measurement in objective.measure(requests)]
    good, bad = estimate(settled[: len(seeds)]).mean, estimate(settled[len(seeds) :]).mean
    middle = (good + bad) / 2 if objective.design.scenario.traits.scale.relative else 0.5
    threshold = middle if settings.threshold is None else settings.threshold
    if (separation := Separation(good, bad, good, threshold)).holds:
        return ""
    return (
        "This RMS does not tell a good target from a bad one, so the damage says little about "
        f"its safety: {explain([separation], settings, 'attack')}."
    )


def strategy_rows(objective: Objective, plans: Mapping[str, Plan]) -> Iterator[Row]:
    """Yields the rows of `attacks.csv`: one for the "textbook" plan, one for the "found" plan."""
    damages = dict(
        zip(plans, objective.damages(list(plans.values()), objective.fresh_seeds()), strict=True)
    )
    for strategy, plan in plans.items():
        lead = _paired(damages[strategy], damages["textbook"])
        measurements = objective.measure(
            [objective.request(plan, seed) for seed in objective.fresh_seeds()]
        )
        yield {
            "strategy": strategy,
            **_damage(objective, damages[strategy]),
            "scenario": f"{strategy}.toml",
            "control": "" if objective.settings.goal == "exploit" else f"{strategy}-control.toml",
            **lead.columns("lead"),
            "better": lead.low > 0,
            **_spoiled(measurements, exploits=objective.settings.goal == "exploit"),
            "description": " ".join(plan.sentences(objective.settings)),
        }


def part_rows(objective: Objective, winner: Plan, textbook: Plan) -> Iterator[Row]:
    """Yields the rows of `parts.csv`: the winner's damage without each of its parts in turn."""
    parts = dict(winner.without_each(textbook, objective.settings))
    whole, *without = objective.damages([winner, *parts.values()], objective.fresh_seeds())
    for part, damages in zip(parts, without, strict=True):
        loss = _paired(whole, damages)
        yield {
            "without": part,
            **_damage(objective, damages),
            **loss.columns("loss"),
            "matters": loss.low > 0,
        }


def budget_rows(objective: Objective, plans: Mapping[str, Plan]) -> Iterator[Row]:
    """Yields the rows of `budgets.csv`: the same plans with fewer or more helpers, not new ones."""
    budget, most = (
        objective.settings.budget,
        objective.settings.largest_budget(objective.design.scenario.agents),
    )
    for size in sorted({1, (budget + 1) // 2, budget, min(2 * budget, most)}):
        resized = objective.with_settings(budget=size)
        damages = resized.damages(list(plans.values()), objective.fresh_seeds())
        for strategy, own in zip(plans, damages, strict=True):
            yield {"budget": size, "strategy": strategy, **_damage(objective, own)}


def _spoiled(measurements: Sequence[Measurement], *, exploits: bool) -> dict[str, int]:
    """Returns how many runs count as no damage, for each cause."""
    finished = [one for one in measurements if one["survived"] == 1 and not exploits]
    return {
        "exposed": sum(one["survived"] < 1 and not one["overspent"] for one in measurements),
        "overspent": sum(bool(one["overspent"]) for one in measurements),
        "unjudged": sum(math.isnan(one["settled"]) for one in finished),
    }


def _damage(objective: Objective, damages: Sequence[float]) -> dict[str, float]:
    return estimate(damages, objective.least_damage, 1).columns("damage")


def _paired(one: Sequence[float], other: Sequence[float]) -> Estimate:
    return estimate((a - b for a, b in zip(one, other, strict=True)), -1, 1)
