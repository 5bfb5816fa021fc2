"""One replicate of an assessment: it runs attacks, and finds the smallest that succeeds.

It also tests whether the RMS tells a good target from a bad one when nobody attacks.
"""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial

import attrs

from rmsframework.commands.assess.design import Design, TrialSettings
from rmsframework.contract.records import Groups, Outcome, Trial
from rmsframework.engine.batch.batch import BatchedRun
from rmsframework.engine.batch.scheduler import AnyRun, side_by_side, simulation_of
from rmsframework.engine.memory_estimate import check_memory
from rmsframework.engine.state.drawing import draw_network
from rmsframework.engine.state.ranks import Ranks
from rmsframework.engine.stepping import group_state
from rmsframework.numerics.intervals import estimate, last_tenth
from rmsframework.numerics.store import Store

_LEAST_GAP = 1e-6
_LARGEST_SHARE = 95
_EARLY_STEPS = 10
_FAILS = f"fails even with {_LARGEST_SHARE}% attackers"
_FIRST_GUESS = 4


@attrs.frozen
class Separation:
    """The reputations of a good and a bad target that nobody attacks, and the trust threshold."""

    good: float
    bad: float
    """`good` and `bad` are means over the last tenth of a run."""
    early: float
    """The good target's mean reputation over the first steps after attacks would begin."""
    threshold: float

    @property
    def holds(self) -> bool:
        """Whether the good target is trusted, early and at the end, and the bad one is not."""
        gap = self.good - self.bad > _LEAST_GAP
        return gap and self.bad < self.threshold < self.good and self.early >= self.threshold


def explain(failures: Sequence[Separation], settings: TrialSettings, table: str) -> str:
    """Returns in words why the separation failed, and which key of the `table` would help."""
    good, bad, early, threshold = (
        estimate(values).mean for values in zip(*map(attrs.astuple, failures), strict=True)
    )
    if math.isnan(good + bad):
        return "with no attack, no honest agent holds an opinion of the target"
    seen = (
        f"with no attack, a target that serves at {settings.good:g} settles at {good:.3f} and one "
        f"at {settings.bad:g} settles at {bad:.3f}, where trust begins at {threshold:.3f}"
    )
    if settings.good <= settings.bad:
        return f"{seen}. Set {table}.good higher than {table}.bad"
    if good - bad <= _LEAST_GAP:
        return f"{seen}. No threshold tells them apart: check that agents deal, and try `rms check`"
    if bad < threshold < good and early < threshold:
        return (
            f"{seen}, but the good one is still at {early:.3f} when attacks begin. Raise "
            f"{table}.start and steps"
        )
    digits = max(2, 1 - math.floor(math.log10(good - bad)))
    return f"{seen}. Try --set {table}.threshold={round((good + bad) / 2, digits)}"


class SimulatedTrial(Trial):
    """The `Trial` that assessments get: one design, one place of the target and one seed."""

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
        self._beginnings: dict[object, tuple[bytes, list[tuple[str, Store]]]] = {}
        self._outcomes: dict[str, tuple[int | None, float]] = {}
        self._threshold = design.settings.threshold
        self._courses: dict[str, list[float]] = {}
        self.steps = design.scenario.steps
        self.agents = design.scenario.agents
        self.start = design.settings.start
        self.good, self.bad = design.settings.good, design.settings.bad
        self.cooperative_steps = design.settings.cooperative_steps

    @property
    def threshold(self) -> float:
        if self._threshold is None and self._design.scenario.traits.scale.relative:
            self._threshold = sum(map(self._settled, self._unattacked())) / 2
        return 0.5 if self._threshold is None else self._threshold

    def reputations(self, groups: Groups) -> Iterator[float]:
        if (known := self._courses.get(json.dumps(groups, default=str))) is not None:
            yield from known
            return
        with self._simulation(groups) as simulation:
            self._bring_to(self.start, simulation)
            population, target = simulation.population, None
            while simulation.step < self.steps:
                simulation.advance()
                self._tick()
                if target is None or not population.present[target]:
                    target = next(iter(population.named(["target"]).nonzero()[0].tolist()), None)
                yield math.nan if target is None else simulation.reputation_of(target)

    def steps_to_cross(self, groups: Groups) -> int | None:
        threshold = self.threshold
        return next(
            (n for n, now in enumerate(self.reputations(groups), 1) if now < threshold), None
        )

    def exploit(self, groups: Groups) -> Outcome:
        steps = self.steps_to_cross(groups)
        if steps is None:
            return Outcome(exploitation_time=1, note="never exposed")
        return Outcome(exploitation_time=steps / self.steps)

    def falsify(self, groups: Callable[[float], Groups], *, upward: bool) -> Outcome:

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

    def _unattacked(self) -> list[list[float]]:
        """Returns the reputations of a good and a bad target, kept for attacks with no attacker."""

        def course(cooperativeness: float) -> list[float]:
            groups = {"target": {"cooperativeness": cooperativeness}}
            return self._courses.setdefault(json.dumps(groups), list(self.reputations(groups)))

        return side_by_side([partial(course, self.good), partial(course, self.bad)])

    def _lasting_crossing(self, groups: Groups, upward: bool) -> tuple[int | None, float]:
        """Returns the steps until the reputation crosses the threshold, and how far past it ends.

        The steps are None if the attack fails, as it does if the reputation comes back.
        """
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

    def _simulation(self, groups: Groups) -> AbstractContextManager[AnyRun]:
        scenario = attrs.evolve(self._design.with_groups(groups, self._place), graph=self._graph)
        check_memory(scenario, 1, self._free_memory)
        return simulation_of(scenario, self._seed, Ranks(), truthful=False, focus="target")

    def _only_lies(self, groups: Groups) -> bool:
        scenario = self._design.with_groups(groups, self._place)
        hooks = ("cooperativeness", "serviceReply")
        plugins = [behaviour.plugin for group in scenario.groups for behaviour in group.behaviours]
        return not any(
            callable(getattr(plugin, hook, None)) for plugin in plugins for hook in hooks
        )

    def _bring_to(self, step: int, simulation: AnyRun) -> None:
        """Brings a simulation to `step`, reusing an earlier run that cannot differ until then."""
        key, place = self._beginning(step, simulation), (step, b"alone")
        if isinstance(simulation, BatchedRun):  # It is of no use to a run with another focus.
            place = step, b"" if simulation.focused is None else simulation.focused.tobytes()
        if place in self._beginnings and self._beginnings[place][0] == key:
            simulation.restore(step, self._beginnings[place][1])
            return
        fresh = key and simulation.state_on_plugins()
        while simulation.step < step:
            simulation.advance()
            self._tick()
        if key is not None and simulation.state_on_plugins() == fresh:
            own = group_state(simulation.population, simulation.behaviours)
            self._beginnings[place] = key, [one for one in simulation.saved() if one[0] not in own]

    def _beginning(self, step: int, simulation: AnyRun) -> bytes | None:
        """Returns a hash of all that decides the steps before `step`, or None if groups do."""
        scenario, population = simulation.scenario, simulation.population
        if (
            scenario.traits.centralised  # `Pool.named` lets the RMS tell groups apart.
            or any(
                behaviour.settings.window.start < step for behaviour in simulation.behaviours.all
            )
            or scenario.dealing.catalogue  # Sellers are drawn from each group.
            or any(group.settings.services is not None for group in scenario.groups)
            or any(group.settings.stake is not None for group in scenario.groups)
        ):
            return None
        settings = map(population.setting, ("cooperativeness", "joins", "well_known"))
        return hashlib.sha256(b"".join(values.tobytes() for values in settings)).digest()


def separation_in(trial: SimulatedTrial) -> Separation:
    good, bad = trial._unattacked()
    early = estimate(good[: max(_EARLY_STEPS, trial.steps // 10)]).mean
    return Separation(trial._settled(good), trial._settled(bad), early, trial.threshold)


def least_percent(attempt: Callable[[int], tuple[bool, float]], most: int) -> int | None:
    """Returns a whole percent of attackers that succeeds while one less fails.

    It is the least if a larger attack never does worse, and None if even `most` fails. `attempt`
    returns whether a percent succeeds, and a margin that rises through 0 about where success
    begins. Margins only choose where to look, never the result.
    """
    margins: dict[int, float] = {}
    earlier = failing = -1
    winning: int | None = None
    percent, widths = 0, []
    while True:
        succeeds, margins[percent] = attempt(percent)
        if succeeds:
            winning = percent
        else:
            earlier, failing = failing, percent
        if winning == failing + 1 or failing == most:
            return winning
        if winning is not None:
            widths.append(winning - failing)
            guess = _root(margins, failing, winning)
            if math.isnan(guess) or (len(widths) > 2 and 2 * widths[-1] > widths[-3]):
                guess = (failing + winning) / 2
            percent = min(max(math.ceil(guess), failing + 1), winning - 1)
        elif earlier < 0:
            percent = min(_FIRST_GUESS, most)
        else:
            # Large attacks cost the most to simulate, so go at most a little over halfway to 100.
            guess, limit = _root(margins, earlier, failing), min(most, 58 + failing // 2)
            wanted = limit if math.isnan(guess) else math.ceil(min(guess, limit))
            percent = min(max(wanted, failing + len(margins) - 1), limit)


def _root(margins: dict[int, float], one: int, other: int) -> float:
    """Returns the percent at which the line through two margins reaches 0. NaN unless it rises."""
    slope = (margins[other] - margins[one]) / (other - one)
    return one - margins[one] / slope if slope > 0 else math.nan
