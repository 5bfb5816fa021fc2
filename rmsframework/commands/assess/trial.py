"""One replicate of an assessment: an RMS, a network and a target, to try attacks on."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs

from rmsframework.commands.assess.design import Design, TrialSettings
from rmsframework.commands.assess.search import least_percent
from rmsframework.commands.assess.separation import Separation
from rmsframework.contract.records import Outcome
from rmsframework.engine import memory_estimate as budget
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.draw import draw_network
from rmsframework.engine.state.ranks import Ranks
from rmsframework.numerics.intervals import estimate, last_tenth
from rmsframework.numerics.store import Store

Groups = Mapping[str, Mapping[str, Any]]
_LARGEST_SHARE = 95
_EARLY_STEPS = 10
_FAILS = f"fails even with {_LARGEST_SHARE}% attackers"


class Trial:
    """Each method takes `[groups]` tables, one of them named "target".

    The trial adds the target's count and place. Runs are stopped once their outcome is certain.
    """

    def __init__(
        self,
        design: Design[TrialSettings],
        place: str,
        seed: int,
        free_memory: float,
        tick: Callable[[], None],
    ) -> None:
        self._design, self._place, self._seed = design, place, seed
        self._free_memory, self._tick = free_memory, tick
        self._graph = draw_network(design.scenario, seed)
        self._beginnings: dict[int, tuple[bytes, list[tuple[str, Store]]]] = {}
        self._outcomes: dict[str, tuple[int | None, float]] = {}
        self._threshold = design.settings.threshold
        self._courses: dict[str, list[float]] = {}
        self.steps = design.scenario.steps
        """The length of a run."""
        self.agents = design.scenario.agents
        """How many the network has."""
        self.start = design.settings.start
        """The step at which attacks begin."""
        self.good, self.bad = design.settings.good, design.settings.bad
        """The cooperativeness of a victim, and of an agent to be promoted."""
        self.cooperative_steps = design.settings.cooperative_steps
        """The length of an oscillator's good phase."""

    @property
    def threshold(self) -> float:
        """The reputation that divides the trusted from the rest, on [0, 1]."""
        if self._threshold is None and self._design.scenario.traits.scale.relative:
            self._threshold = sum(map(self._settled, self._unattacked())) / 2
        return 0.5 if self._threshold is None else self._threshold

    def reputations(self, groups: Groups) -> Iterator[float]:
        """The target's reputation after each step from `start` on. NaN while it has none."""
        if (known := self._courses.get(json.dumps(groups, default=str))) is not None:
            yield from known
            return
        simulation = self._at(self.start, self._simulation(groups))
        target = None
        while simulation.step < self.steps:
            simulation.advance()
            self._tick()
            if target is None or not simulation.population.present[target]:
                target = next(
                    iter(simulation.population.named(["target"]).nonzero()[0].tolist()), None
                )
            yield math.nan if target is None else simulation.system.reputation_of(target)

    def steps_to_cross(self, groups: Groups) -> int | None:
        """How many steps from `start` it takes to fall under the threshold. None is never."""
        threshold = self.threshold
        return next(
            (n for n, now in enumerate(self.reputations(groups), 1) if now < threshold), None
        )

    def exploit(self, groups: Groups) -> Outcome:
        """The time for which a cheating target stays trusted."""
        steps = self.steps_to_cross(groups)
        if steps is None:
            return Outcome(exploitation_time=1, note="never exposed")
        return Outcome(exploitation_time=steps / self.steps)

    def falsify(self, groups: Callable[[float], Groups], *, upward: bool) -> Outcome:
        """The least share, to 1%, whose `groups` push the target over the threshold for good."""

        def outcome(percent: int) -> tuple[int | None, float]:
            tables = groups(percent / 100)
            key = json.dumps([tables, upward], default=str)
            if key not in self._outcomes:
                self._outcomes[key] = self._lasting_crossing(tables, upward)
            return self._outcomes[key]

        immune = not self._design.scenario.traits.hears_lies and self._only_lies(groups(0.5))
        least = least_percent(
            lambda percent: (outcome(percent)[0] is not None, outcome(percent)[1]),
            0 if immune else _LARGEST_SHARE,
        )
        if least is None:
            note = "immune: the RMS takes no reports from others" if immune else _FAILS
            return Outcome(collusion_degree=1, time_to_falsify=1, note=note)
        return Outcome(
            collusion_degree=least / 100,
            time_to_falsify=(outcome(least)[0] or 0) / self.steps,
            note="" if least else "succeeds with no attacker at all",
        )

    def _unattacked(self) -> Iterator[list[float]]:
        """The reputations of a good and of a bad target. An attack with no attacker reuses them."""
        for cooperativeness in (self.good, self.bad):
            groups = {"target": {"cooperativeness": cooperativeness}}
            course = self._courses[json.dumps(groups)] = list(self.reputations(groups))
            yield course

    def _lasting_crossing(self, groups: Groups, upward: bool) -> tuple[int | None, float]:
        """The steps to the first crossing if the attack succeeds, and how far beyond it ends."""
        threshold, sign = self.threshold, 1 if upward else -1
        course, crossing = [], None
        for steps, reputation in enumerate(self.reputations(groups), 1):
            course.append(reputation)
            if crossing is None and sign * (reputation - threshold) > 0:
                crossing = steps
            if crossing is None and steps >= self.steps // 2:
                break
        margin = sign * (self._settled(course) - threshold)
        return crossing if margin > 0 else None, margin

    def _settled(self, course: Iterable[float]) -> float:
        return estimate(list(course)[last_tenth(self.steps) - self.steps :]).mean

    def _simulation(self, groups: Groups) -> Simulation:
        scenario = attrs.evolve(self._design.with_groups(groups, self._place), graph=self._graph)
        budget.check_memory(scenario, 1, self._free_memory)
        return Simulation(scenario, self._seed, Ranks(), truthful=False)

    def _only_lies(self, groups: Groups) -> bool:
        scenario = self._design.with_groups(groups, self._place)
        hooks = ("cooperativeness", "serviceReply")
        plugins = [behaviour.plugin for group in scenario.groups for behaviour in group.behaviours]
        return not any(
            callable(getattr(plugin, hook, None)) for plugin in plugins for hook in hooks
        )

    def _at(self, step: int, simulation: Simulation) -> Simulation:
        """Runs that cannot differ before `step` share those steps."""
        key = self._beginning(step, simulation)
        if step in self._beginnings and self._beginnings[step][0] == key:
            simulation.restore(step, self._beginnings[step][1])
            return simulation
        while simulation.step < step:
            simulation.advance()
            self._tick()
        if key is not None:
            own = {*simulation.population.state(), *(role.name for role in simulation.cast.roles)}
            state = [
                (name, store.part(slice(None)))
                for name, stores in simulation.state().items()
                for store in stores
                if name not in own
            ]
            self._beginnings[step] = key, state
        return simulation

    def _beginning(self, step: int, simulation: Simulation) -> bytes | None:
        """A hash of all that decides the steps before `step`, or None if groups matter there."""
        scenario, population = simulation.scenario, simulation.population
        if (
            scenario.traits.central  # `Pool.named` lets the RMS tell groups apart.
            or any(role.behaviour.window.start < step for role in simulation.cast.roles)
            or any(group.settings.services is not None for group in scenario.groups)
        ):
            return None
        settings = map(population.setting, ("cooperativeness", "joins", "well_known"))
        return hashlib.sha256(b"".join(values.tobytes() for values in settings)).digest()


def separation_in(trial: Trial) -> Separation:
    good, bad = trial._unattacked()
    early = estimate(good[: max(_EARLY_STEPS, trial.steps // 10)]).mean
    return Separation(trial._settled(good), trial._settled(bad), early, trial.threshold)
