"""Optuna, as a source of attacks that depends only on a seed and on their damages."""

import logging
import warnings
from collections.abc import Callable, Sequence
from typing import Any, Generic

from rmsframework.commands.attack.attacker import A, Attacker

_WORST = -2.0
_PATIENCE = 10
"""How many draws each place in a batch gets, before the space counts as having no new plan."""


class Optimiser(Generic[A]):
    """An Optuna study that proposes plans in batches and learns from their scores.

    Its course depends on the seed and the scores alone, so a resumed search repeats it.
    """

    def __init__(
        self, attacker: Attacker[A], draw: Callable[[Any], A], seed: int, at_random: int
    ) -> None:
        """`draw` makes a plan from a trial. The first `at_random` plans are random."""
        with warnings.catch_warnings():  # In a notebook, its progress bar asks for widgets.
            warnings.filterwarnings("ignore", "IProgress not found")
            import optuna

        sampler = optuna.samplers.TPESampler(seed=seed % 2**32, n_startup_trials=at_random)
        logger = logging.getLogger("optuna")
        usual = logger.level  # It is the user's, so it is raised for this one message alone.
        logger.setLevel(logging.WARNING)
        self._study = optuna.create_study(direction="maximize", sampler=sampler)
        logger.setLevel(usual)
        self._attacker, self._draw = attacker, draw
        self._scores: dict[str, float] = {"": _WORST}

    def enqueue(self, parameters: dict[str, float], attributes: dict[str, Any]) -> None:
        """Makes one of the next trials have these `parameters`, and these `user_attrs`."""
        self._study.enqueue_trial(parameters, attributes)

    def improve(
        self, count: int, score: Callable[[Sequence[A]], Sequence[float]]
    ) -> list[tuple[A, float]]:
        """Scores up to `count` plans that were not tried before. Returns each with its score."""
        new: dict[str, A] = {}
        waiting = []
        for _ in range(count * _PATIENCE):
            plan = self._draw(trial := self._study.ask())
            if (key := self._attacker.identity(plan)) in self._scores:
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
