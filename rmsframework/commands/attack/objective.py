"""An RMS and a goal: the damage that a plan does, on given seeds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from rmsframework.commands.assess.design import Design, TrialSettings
from rmsframework.commands.attack.plan import Groups, Plan
from rmsframework.commands.attack.probe import Answer, Question
from rmsframework.commands.attack.settings import AttackSettings
from rmsframework.errors import InputError
from rmsframework.scenario.experiment import replicate_seed

Ask = Callable[[Sequence[Question]], list[Answer]]


@attrs.frozen(eq=False)
class Arena:
    design: Design[TrialSettings]
    settings: AttackSettings
    ask: Ask

    @property
    def least_damage(self) -> int:
        """A lie can backfire."""
        return 0 if self.settings.goal == "exploit" else -1

    def fresh_seeds(self) -> list[int]:
        """Those of the scenario's replicates. No choice is made on them."""
        scenario = self.design.scenario
        return [replicate_seed(scenario.seed, number) for number in range(scenario.replicates)]

    def search_seeds(self, count: int) -> list[int]:
        return [replicate_seed(self.design.scenario.seed, -1 - number) for number in range(count)]

    def with_settings(self, **changes: Any) -> Arena:
        return attrs.evolve(self, settings=attrs.evolve(self.settings, **changes))

    def valid_groups(self, plan: Plan) -> Groups | None:
        try:
            self.design.with_groups(groups := plan.groups(self.settings), self.settings.target)
        except InputError:
            return None
        return groups

    def question(self, plan: Plan, seed: int) -> Question:
        settings = self.settings
        return Question(seed, plan.groups(settings), settings.budget, settings.goal == "exploit")

    def scores(self, plans: Sequence[Plan], seeds: Sequence[int]) -> list[list[float]]:
        """The damage of each plan on each seed, which is negative where it helps the RMS.

        An attacker that loses trust gets -1 to 0 by how soon, so that the search can climb.
        """
        questions = [self.question(plan, seed) for plan in plans for seed in seeds]
        if self.settings.goal == "exploit":
            scores = list(map(_refused, self.ask(questions)))
        else:
            controls = [self._control(plan, seed) for plan in plans for seed in seeds]
            answers = self.ask(questions + controls)
            scores = list(map(self._moved, answers, answers[len(questions) :]))
        return [scores[at : at + len(seeds)] for at in range(0, len(scores), len(seeds))]

    def damages(self, plans: Sequence[Plan], seeds: Sequence[int]) -> list[list[float]]:
        least = self.least_damage
        return [[max(score, least) for score in row] for row in self.scores(plans, seeds)]

    def textbook(self) -> Plan:
        settings = self.settings
        if settings.goal != "exploit":
            return Plan(lie={"name": settings.goal, "targets": "target"})
        seeds = self.search_seeds(settings.search_seeds)
        share = min(answer["time"] for answer in self.ask([Question(seed, None) for seed in seeds]))
        good = settings.cooperative_steps
        bad = self.design.scenario.steps if share == 1 else round(good * share / (1 - share))
        phases = {"cooperative_steps": good, "selfish_steps": bad}
        return Plan(cheat={"name": "oscillate", **phases, "start": max(settings.start - good, 0)})

    def _control(self, plan: Plan, seed: int) -> Question:
        groups = plan.control(self.settings, self.design.scenario.steps)
        return Question(seed, groups, self.settings.budget)

    def _moved(self, attacked: Answer, control: Answer) -> float:
        moved = attacked["settled"] - control["settled"]
        return 0 if math.isnan(moved) else moved if self.settings.goal == "promote" else -moved


def _refused(answer: Answer) -> float:
    return answer["refused"] if answer["survived"] == 1 else answer["survived"] - 1
