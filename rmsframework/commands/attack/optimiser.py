"""Optuna's tree-structured Parzen estimator, asked for plans a batch at a time."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence

from rmsframework.commands.attack.plan import Groups, Plan
from rmsframework.commands.attack.space import Space

BATCH = 8
"""How many plans it tries before it learns from them. More ranks must not change this."""
_WORST = -2.0
_PATIENCE = 10
"""Draws for each place in a batch, before the space counts as exhausted."""


class Optimiser:
    """Its course depends on the seed and the scores alone, so a resumed search repeats it."""

    def __init__(
        self, space: Space, groups: Callable[[Plan], Groups | None], seed: int, at_random: int
    ) -> None:
        """`groups` gives None for a plan that is refused. The first so many are `at_random`."""
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=at_random)
        self._study = optuna.create_study(direction="maximize", sampler=sampler)
        self._space, self._groups = space, groups
        self._scores: dict[str, float] = {"null": _WORST}

    def improve(
        self, count: int, score: Callable[[Sequence[Plan]], Sequence[float]]
    ) -> list[tuple[Plan, float]]:
        """Up to `count` plans that were not tried before, with their scores."""
        new: dict[str, Plan] = {}
        waiting = []
        for _ in range(count * _PATIENCE):
            plan = self._space.draw(trial := self._study.ask())
            key = json.dumps(self._groups(plan), sort_keys=True)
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
