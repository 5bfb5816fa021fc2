"""The attacker of one target, whose damage is how far it moves a reputation or gets to cheat."""

import functools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from importlib import metadata
from typing import Any

import attrs

from rmsframework.commands.assess.design import Design, checked_design, with_trial_defaults
from rmsframework.commands.assess.trial import Separation, explain
from rmsframework.commands.attack.attacker import Attacker, Ending, Figure, Table
from rmsframework.commands.attack.target import levels
from rmsframework.commands.attack.target.plan import AttackSettings, Plan
from rmsframework.commands.attack.target.space import Space, sample
from rmsframework.commands.attack.target.trial import Evaluation
from rmsframework.commands.check.screening import screen
from rmsframework.engine.batch.limits import Batchable, batchable
from rmsframework.errors import InputError
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.numerics.intervals import estimate
from rmsframework.results.tables import Row
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.stake import IN_STAKE
from rmsframework.scenario.structure import as_table
from rmsframework.wording import joined


class TargetAttacker(Attacker[Plan]):
    """The attacker for the goals slander, promote and exploit."""

    settings: AttackSettings
    ending = Ending(
        loss=lambda damage: 0.02 * abs(damage),
        first_look=lambda damage: 0.2 * abs(damage),
        order="repeatedly",
        finalists=(0, 1, 2, 4, 8, 16, 32),  # The best may cheat so boldly that other seeds tell.
        retrial=5,
        textbook_is_finalist=True,
    )
    score_column = "score"
    proposers, unattacked, files = (sample,), Plan(), ("behaviours.csv", "budgets.csv")
    columns = (
        "rms goal strategy damage scenario control lead better exposed overspent unjudged "
        "description level note"
    )

    def __init__(
        self, table: Table, settings: AttackSettings, command: str, inputs: Inputs
    ) -> None:
        table = with_trial_defaults({"steps": 300, **table})
        self.design = design = checked_design(table, settings, command, {}, inputs)
        if settings.budget > (most := settings.largest_budget(design.scenario.agents)):
            raise InputError(
                f"attack.budget = {settings.budget} is too large for a network of "
                f"{design.scenario.agents} agents. At most {most} identities are allowed, so that "
                "an honest agent is left to judge the target."
            )
        super().__init__(settings, command, design.scenario, inputs)
        self.exploits = settings.goal == "exploit"
        self.figure = Figure("damage", 1, 0 if self.exploits else -1, 1)  # A lie can backfire.
        self._designs: dict[str, tuple[Design[AttackSettings], Batchable | None]] = {}
        self._given = dict(as_table(table.get("rms", {}), "rms"))
        self.space = Space(inputs.registry, settings, self.plain.steps)
        self._rating: tuple[str | None, list[Row]] | None = None if settings.samples else (None, [])
        if settings.samples:
            cheating = attrs.evolve(settings, goal="exploit")
            alone = Space(inputs.registry, attrs.evolve(cheating, budget=1), self.plain.steps)
            self._cheat = self.under(settings=cheating, space=alone, exploits=True)
        screen([self.plain], inputs)

    def __str__(self) -> str:
        return str(self.design)

    def begin(self, measure: Callable[[Sequence[RunRequest]], list[Measurement]]) -> None:
        """A cheat's textbook phases are those that the scorecard finds, on the search's seeds."""
        super().begin(measure)
        self.listed = [Plan(lie={"name": self.space.textbook, "targets": "target"})]
        if self.exploits:
            runs = measure([RunRequest(seed, None) for seed in self.seeds()[0]])
            share, good = min(run["time"] for run in runs), self.settings.cooperative_steps
            bad = self.plain.steps if share == 1 else round(good * share / (1 - share))
            phases = {"cooperative_steps": good, "selfish_steps": bad}
            start = max(self.settings.start - good, 0)
            self.listed = [Plan(cheat={"name": self.space.textbook, **phases, "start": start})]

    def record(self) -> dict[str, Any]:
        record = super().record()
        # Only the parameters that the user set are stored, since the level samples all others.
        record["scenario"]["rms"] = {"name": self.plain.rms.name, **self._given}
        optimiser = f"optuna {metadata.version('optuna')}"
        return record | {"behaviours": self.space.record(), "optimiser": optimiser}

    def starts(self, known: Sequence[Plan]) -> Sequence[Plan]:
        return list(filter(self.space.allows, known))

    def request(self, attack: Plan, seed: int) -> RunRequest:
        return RunRequest(seed, attack.groups(self._sized), self.budget, self.exploits, self.rms)

    def scenario(self, request: RunRequest) -> Scenario:
        return self.design.with_groups(request.groups or {}, self.settings.target)

    def batching(self, request: RunRequest) -> Batchable | None:
        return self._design(request.rms)[1]

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        """With no groups, a request asks for the textbook cheat's exploitation time."""
        trial = self._trials(json.dumps(request.rms), request.seed, free, tick)
        if request.groups is not None:
            return trial.measure(request)
        outcome = self.inputs.registry.load("assessment", self.space.textbook).measure(trial)
        return {"time": outcome.exploitation_time}

    def outcomes(self, cases: Sequence[tuple[Plan, int]], name: str) -> list[Measurement]:
        """A cheat that loses trust scores from -1 (at once) to 0, which tells a near miss."""
        requests = [self.request(*case) for case in cases]
        controls = [] if self.exploits else [self._control(*case) for case in cases]
        runs, outcomes = self.measure(requests + controls), []
        for at, run in enumerate(runs[: len(cases)]):
            ended = run["survived"] == 1
            damage = run["refused"] if ended else run["survived"] - 1
            if controls:
                moved = run["settled"] - runs[len(cases) + at]["settled"]
                sign = 1 if self.settings.goal == "promote" else -1
                damage = 0 if math.isnan(moved) else sign * moved
            unjudged = ended and not self.exploits and math.isnan(run["settled"])
            exposed = not (ended or run["overspent"])
            outcomes.append(run | {"damage": damage, "exposed": exposed, "unjudged": unjudged})
        return outcomes

    def described(self, attack: Plan) -> str:
        return joined(*attack.sentences(self.settings))

    def simpler(self, attack: Plan) -> dict[Any, Plan]:
        parts = attack.without_each(self.listed[0], self.settings)
        every = *parts, *attack.with_plain_cheating(), *attack.with_each_default()
        return {name: plan for name, plan in every if self.space.allows(plan)}

    def parts(self, attack: Plan) -> Iterator[tuple[Row, Plan]]:
        for name, rest in attack.without_each(self.listed[0], self.settings):
            yield {"without": name}, rest

    def budgets(self) -> Iterable[int]:
        most = self.settings.largest_budget(self.plain.agents)
        return 1, (self.budget + 1) // 2, self.budget, min(2 * self.budget, most)

    def cells(self, strategy: str, attacks: Mapping[str, Plan]) -> Row:
        level = self._level(attacks["found"])[0]
        control = "" if self.exploits else f"{strategy}-control.toml"
        note = joined(self._caveat(), IN_STAKE if self.plain.counts_in_stake else "")
        return {"goal": self.settings.goal, "control": control, "level": level, "note": note}

    def own_files(self, attacks: Mapping[str, Plan]) -> dict[str, Any]:
        found = attacks["found"]
        files: dict[str, Any] = {
            "behaviours.csv": self.space.explain(found.behaviours(self.settings)),
            "levels.csv": self._level(found)[1],
        }
        for name, attack in () if self.exploits else attacks.items():
            files[f"{name}-control.toml"] = self.table_of(self.scenario(self._control(attack, 0)))
        return files

    @property
    def _sized(self) -> AttackSettings:
        return attrs.evolve(self.settings, budget=self.budget)

    def _design(self, rms: Table) -> tuple[Design[AttackSettings], Batchable | None]:
        if (key := json.dumps(rms)) not in self._designs:
            design = self.design.with_rms(rms)
            way = batchable(design.with_groups({}, self.settings.target), focused=True)
            self._designs[key] = design, way
        return self._designs[key]

    @functools.cached_property
    def _trials(self) -> Callable[..., Evaluation]:
        """A trial holds the state of its runs' first steps, so few large ones are kept."""
        way, place = self._design({})[1], self.settings.target
        return functools.lru_cache(max(2 * self.settings.search_seeds, way.most if way else 0))(
            lambda rms, *more: Evaluation(self._design(json.loads(rms))[0], place, *more)
        )

    def _level(self, found: Plan) -> tuple[str | None, list[Row]]:
        if self._rating is None:
            settings = levels.sampled_settings(self.design, self.settings.samples, self._given)
            cheat = self._cheat.under(measure=self.measure)
            rating = levels.LevelRating(cheat, cheat.space, settings)
            self._rating = rating.rate([found] if self.exploits else [])
        return self._rating

    def _control(self, attack: Plan, seed: int) -> RunRequest:
        return RunRequest(seed, attack.control(self._sized, self.plain.steps), self.budget)

    def _caveat(self) -> str:
        """Returns a warning if the RMS cannot tell a good target from a bad one unattacked."""
        settings, settled = self.settings, []
        for level in (settings.good, settings.bad):
            groups = {"target": {"cooperativeness": level}}
            runs = self.measure([RunRequest(seed, groups) for seed in self.fresh])
            settled.append(estimate(run["settled"] for run in runs).mean)
        middle = sum(settled) / 2 if self.plain.traits.scale.relative else 0.5
        threshold = middle if settings.threshold is None else settings.threshold
        if (separation := Separation(settled[0], settled[1], settled[0], threshold)).holds:
            return ""
        return (
            "This RMS does not tell a good target from a bad one, so the damage says little about "
            f"its safety: {explain([separation], settings, 'attack')}."
        )
