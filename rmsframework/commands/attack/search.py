"""The search for the worst attack, which then removes the parts that the winner does not need."""

import json
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from statistics import fmean
from typing import Any, Generic, TypeVar

from rmsframework.commands.attack.objective import Objective
from rmsframework.commands.attack.plan import Plan
from rmsframework.commands.attack.space import Space

P = TypeVar("P")
BATCH = 8
"""How many plans are tried before the optimiser learns. It must not depend on the ranks."""
_WORST = -2.0
_PATIENCE = 10
"""How many draws each place in a batch gets, before the space counts as having no new plan."""
FINALISTS = (0, 1, 2, 4, 8, 16, 32)
"""The places in the ranking whose plans are tried again on more seeds. The very best often owe
their score to the random draws, or cheat so boldly that other seeds expose them."""
RETRIAL = 5
"""The finalists run on this many times as many seeds as the other plans."""
_NEGLIGIBLE = 0.02
"""A part or a parameter is removed if that loses at most this share of the damage."""


class Optimiser(Generic[P]):
    """An Optuna study that proposes plans in batches and learns from their scores.

    Its course depends on the seed and the scores alone, so a resumed search repeats it.
    """

    def __init__(
        self, draw: Callable[[Any], P], resolved: Callable[[P], object], seed: int, at_random: int
    ) -> None:
        """`draw` makes a plan from a trial. `resolved` returns what a plan runs.

        That is None for an invalid plan. The first `at_random` plans are random.
        """
        with warnings.catch_warnings():  # In a notebook, its progress bar asks for widgets.
            warnings.filterwarnings("ignore", "IProgress not found")
            import optuna

        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=at_random)
        with _quietly():
            self._study = optuna.create_study(direction="maximize", sampler=sampler)
        self._draw, self._resolved = draw, resolved
        self._scores: dict[str, float] = {"null": _WORST}

    def enqueue(self, parameters: dict[str, float], attributes: dict[str, Any]) -> None:
        """Makes one of the next trials have these `parameters`, and these `user_attrs`."""
        self._study.enqueue_trial(parameters, attributes)

    def improve(
        self, count: int, score: Callable[[Sequence[P]], Sequence[float]]
    ) -> list[tuple[P, float]]:
        """Scores up to `count` plans that were not tried before. Returns each with its score."""
        new: dict[str, P] = {}
        waiting = []
        for _ in range(count * _PATIENCE):
            plan = self._draw(trial := self._study.ask())
            key = json.dumps(self._resolved(plan), sort_keys=True)
            if key in self._scores:
                self._study.tell(trial, self._scores[key])
                continue
            new.setdefault(key, plan)
            waiting.append((trial, key))
            if len(new) == count:
                break
        self._scores.update(zip(new, score(list(new.values())), strict=True))
        for trial, key in waiting:
            self._study.tell(trial, self._scores[key])
        return [(plan, self._scores[key]) for key, plan in new.items()]


@contextmanager
def _quietly() -> Iterator[None]:
    """Keeps Optuna from logging in the block. Its level is the user's for the rest of the time."""
    logger = logging.getLogger("optuna")
    usual = logger.level
    logger.setLevel(max(usual, logging.WARNING))
    try:
        yield
    finally:
        logger.setLevel(usual)


def find_worst(
    objective: Objective, space: Space, textbook: Plan
) -> tuple[Plan, list[tuple[Plan, float]]]:
    """Returns the most damaging plan, and every plan that was tried with its score."""
    settings = objective.settings
    seeds, more = _seeds(objective)
    optimiser = Optimiser(
        space.draw, objective.valid_groups, seeds[0], at_random=settings.evaluations * 3 // 10
    )
    tried: list[tuple[Plan, float]] = []
    flawless: list[Plan] = []
    while not flawless and (batch := min(BATCH, settings.evaluations - len(tried))):
        if not (new := optimiser.improve(batch, lambda plans: _means(objective, plans, seeds))):
            break
        tried += new
        # There is no greater damage than 1, so the search ends if more seeds bear that out.
        best = [plan for plan, score in new if score == 1][:1]
        flawless = [plan for plan in best if _means(objective, [plan], more) == [1]]

    ranked = [plan for plan, _ in sorted(tried, key=lambda one: -one[1])]
    finalists = flawless or [ranked[at] for at in FINALISTS if at < len(ranked)]
    if space.allows(textbook) or not finalists:
        finalists.insert(0, textbook)
    scores = _means(objective, finalists, more)
    winner = finalists[scores.index(max(scores))]
    return winner if winner == textbook else _stripped(objective, space, winner, textbook), tried


def _stripped(objective: Objective, space: Space, winner: Plan, textbook: Plan) -> Plan:
    """Returns the simplest form of the winner that does about as much damage."""

    def simplifications() -> dict[str, Plan]:
        parts = winner.without_each(textbook, objective.settings)
        plans = [*parts, *winner.with_plain_cheating(), *winner.with_each_default()]
        return {name: plan for name, plan in plans if space.allows(plan) and plan not in held}

    seeds, more = _seeds(objective)
    [at_first], [score] = (_means(objective, [winner], on) for on in (seeds, more))
    hopeful, least = at_first - 0.2 * abs(at_first), score - _NEGLIGIBLE * abs(score)
    held: list[Plan] = []
    while winner not in held:  # One removal can make another part needless.
        held.append(winner)
        for name in simplifications():
            plan = simplifications().get(name)
            if (
                plan
                and objective.valid_groups(plan)
                and _means(objective, [plan], seeds)[0] >= hopeful  # This spares most of the runs.
                and _means(objective, [plan], more)[0] >= least
            ):
                winner = plan
    return winner


def _seeds(objective: Objective) -> tuple[list[int], list[int]]:
    """Returns the seeds that every plan is tried on, and the longer list for the finalists."""
    count = objective.settings.search_seeds
    return objective.search_seeds(count), objective.search_seeds(count * RETRIAL)


def _means(objective: Objective, plans: Sequence[Plan], seeds: Sequence[int]) -> list[float]:
    return list(map(fmean, objective.scores(plans, seeds)))
