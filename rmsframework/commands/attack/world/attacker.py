"""The attacker that a world declares, which `rms attack --world` and `rms tune --world` share."""

import json
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.attack import validation
from rmsframework.commands.attack.attacker import Attacker, Ending, Figure, Table, time_parameter
from rmsframework.commands.attack.ranges import Range
from rmsframework.commands.attack.world.climbing import Attack, climb
from rmsframework.commands.run.job import RunTask
from rmsframework.contract.scale import parameter
from rmsframework.contract.threat_model import Choice
from rmsframework.engine.memory_estimate import check_memory
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError, PluginError, reworded, suggestion
from rmsframework.execution.job import TaskContext
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.numerics.intervals import estimate
from rmsframework.results import tables
from rmsframework.scenario.experiment import PlannedRun, as_text, describe, flattened
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.schema import EVERYONE
from rmsframework.scenario.structure import as_table, refusal
from rmsframework.worlds.declared import threat_model_of


@attrs.frozen
class WorldAttackSettings:
    """The keys of a scenario's `[attack]` table, in a world that has a threat model."""

    budget: int | float | None = parameter(
        None, low=0, doc="the attacker's means, in the world's own unit; by default the world's"
    )
    evaluations: int = parameter(160, low=1, high=10**5, doc="how many attacks the search tries")
    search_seeds: int = parameter(1, low=1, high=1000, doc="how many seeds each attack is tried on")
    without: tuple[str, ...] = parameter((), doc="choices to hold as they are with no attack")
    fixed: Any = parameter(None, doc="choices to hold at a value, such as `wait = 100`")
    time: float | str | None = time_parameter()


class WorldAttacker(Attacker[Attack]):
    """A world's threat model under a user's settings. Each run is just as `rms run` does it."""

    figure, cost = Figure("damage"), Figure("cost", 1, 0, 1, unmeasured=1.0)
    ending, proposers = Ending(loss=lambda damage: 0.002 * abs(damage)), (climb,)
    columns = "rms world strategy damage cost lead better scenario description"
    files = "unattacked.toml", "choices.csv", "measures.csv"
    parts_file, has_unattacked_row = "choices.csv", True

    def __init__(
        self, table: Table, settings: WorldAttackSettings, command: str, inputs: Inputs
    ) -> None:
        self._table = {"replicates": 10, **table}
        key = threat_model_of(parse(self._table, inputs), inputs).budget
        if settings.budget is not None:
            if key is None:
                reason = "with these keys, the world declares no budget"
                raise refusal(f"{command}.budget", settings.budget, reason)
            self._table = overridden(self._table, {f"world.{key}": settings.budget})
        super().__init__(settings, command, parse(self._table, inputs), inputs)
        self.model = model = threat_model_of(self.plain, inputs)
        held = self._held()
        self.ranges = {c.key: _range_of(c) for c in model.choices if c.key not in held}
        self.unattacked, self.textbook = dict(model.unattacked), {**model.textbook, **held}
        self.listed, self.plain = [self.textbook], self._scenario(self.unattacked)
        try:
            self._scenario(self.textbook)
        except InputError as error:
            raise reworded(error, f"the textbook attack: {error}") from error
        self._check_ranges()

    def __str__(self) -> str:
        return f"{self.plain.rms.name} in the world {self.plain.world.name}"

    def begin(self, measure: Callable[[Sequence[RunRequest]], list[Measurement]]) -> None:
        """Refuses to search if the world does not give the two measures that it has declared."""
        super().begin(measure)
        for role, attack, when in (
            ("damage", self.textbook, "under the textbook attack"),
            ("cost", self.unattacked, "with no attack"),
        ):
            if all(map(math.isnan, values := validation.fresh_values(self, attack, role))):
                rows = self._measures(attack)
                known = ", ".join(row["metric"] for row in rows if row["group"] == EVERYONE)
                raise InputError(
                    f"{self} has no value for {getattr(self.model, role)!r} {when}, so there is "
                    "nothing to search by. In the last tenth of the run, it measures "
                    f"{known or 'nothing'}."
                )
        for cost in (cost for cost in values if cost < 0 or cost > 1):
            raise PluginError(f"{self}: its cost, {self.model.cost}, is {cost:g} and not on [0, 1]")

    def record(self) -> dict[str, Any]:
        model, words = self.model, self.plain.report.findings
        declared = {
            "damage": model.damage,
            "cost": model.cost,
            "words": {name: words[name] for name in (model.damage, model.cost) if name in words},
            "budget": model.budget,
        }
        return super().record() | {"threat_model": declared}

    def own_table(self) -> dict[str, Any]:
        """The attacker's choices are left out."""
        scenario, given = self._scenario({}).table(), self._table["world"]
        for name in {choice.key.partition(".")[0] for choice in self.model.choices}:
            scenario["world"].pop(name, None)
            scenario["world"] |= {name: given[name]} if name in given else {}
        return scenario

    def table_of(self, scenario: Scenario) -> dict[str, Any]:
        return scenario.table()

    def accepts(self, attack: Attack) -> bool:
        """Returns whether the world would run this, and would still measure its damage."""
        try:
            threat_model_of(self._scenario(attack), self.inputs)
        except InputError:
            return False
        return True

    def request(self, attack: Attack, seed: int) -> RunRequest:
        return RunRequest(seed, {"world": attack}, rms=self.rms)

    def scenario(self, request: RunRequest) -> Scenario:
        changes = {f"world.{key}": value for key, value in (request.groups or {})["world"].items()}
        changes |= {f"rms.{key}": value for key, value in request.rms.items()}
        return parse(overridden(self._table, changes), self.inputs)

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        scenario = self.scenario(request)
        if scenario.prepared.engine is not None or scenario.prepared.memory:
            check_memory(scenario, 1, free)
        with tempfile.TemporaryDirectory(prefix="rms-run-") as name:
            context = TaskContext(Ranks(), Path(name), lambda _: tick(), free, math.inf)
            RunTask(PlannedRun(0, 0, request.seed, {}, scenario)).perform(context)
            rows = tables.rows_of(tables.read(context.folder / "settled.csv"))
        return {json.dumps([row["group"], row["metric"]]): row["value"] for row in rows}

    def outcomes(self, cases: Sequence[tuple[Attack, int]], name: str) -> list[Measurement]:
        keys = {n: json.dumps([EVERYONE, getattr(self.model, n)]) for n in ("damage", "cost")}
        runs = self.measure([self.request(*case) for case in cases])
        return [{role: run.get(key, math.nan) for role, key in keys.items()} for run in runs]

    def described(self, attack: Attack) -> str:
        return describe(attack)

    def simpler(self, attack: Attack) -> dict[Any, Attack]:
        """A choice is plainest at its honest value, and after that at the ends of its range."""
        options = {}
        for key, values in self.ranges.items():
            honest = [self.unattacked[key]] if key in self.unattacked else []
            plain = [*honest, *(() if values.choices else (values.low, values.high)), attack[key]]
            for place, value in enumerate(plain[: plain.index(attack[key])]):
                options[key, place] = attack | {key: value}
        return options

    def parts(self, attack: Attack) -> Iterator[tuple[tables.Row, Attack]]:
        """A choice is taken out by giving it the textbook's value."""
        for choice in self.model.choices:
            usual, cells = self.textbook[choice.key], {"choice": choice.key, "meaning": choice.doc}
            cells |= {"textbook_value": as_text(usual), "found_value": as_text(attack[choice.key])}
            yield cells, attack | {choice.key: usual}

    def cells(self, strategy: str, attacks: Mapping[str, Attack]) -> tables.Row:
        costs = validation.fresh_values(self, attacks[strategy], "cost")
        return {"world": self.plain.world.name} | self.cost.columns(costs)

    def own_files(self, attacks: Mapping[str, Attack]) -> dict[str, Any]:
        every = {"unattacked": self.unattacked, **attacks}.items()
        rows = [{"strategy": name} | row for name, one in every for row in self._measures(one)]
        return {"measures.csv": rows}

    def _measures(self, attack: Attack) -> list[tables.Row]:
        """Returns a row for each of the world's measures, with its mean and interval."""
        runs = self.measure([self.request(attack, seed) for seed in self.fresh])
        return [
            dict(zip(("group", "metric"), json.loads(key), strict=True))
            | estimate(run.get(key, math.nan) for run in runs)._asdict()
            for key in dict.fromkeys(key for run in runs for key in run)
        ]

    def _scenario(self, attack: Attack) -> Scenario:
        return self.scenario(self.request(attack, 0))

    def _check_ranges(self) -> None:
        """A value that the world always refuses would silently be left out of the search."""
        for key, values in self.ranges.items():
            for value in values.choices or map(values.pick, (0, 0.37, 1)):
                try:
                    if not self.accepts(self.textbook | self.unattacked | {key: value}):
                        self._scenario(self.textbook | {key: value})
                except InputError as error:
                    raise PluginError(
                        f"world {self.plain.world.name!r}: it refuses a value of its own choice "
                        f"{key!r}: {error}"
                    ) from error

    def _held(self) -> Attack:
        keys, path = [choice.key for choice in self.model.choices], f"{self.command}.fixed"
        for given in flattened(self._table["world"]):
            if any(f"{key}.".startswith(f"{given}.") for key in keys):
                raise InputError(
                    f"world.{given} is the attacker's choice, so it is searched. "
                    f"To hold a choice at a value, set {path}.KEY. They are: {', '.join(keys)}."
                )
        held = flattened(as_table(self.settings.fixed or {}, path))
        for key in (*held, *self.settings.without):
            if key not in keys:
                where = path if key in held else f"{self.command}.without"
                raise refusal(where, key, f"the world has no such choice. {suggestion(key, keys)}")
        for key in self.settings.without:
            if key not in self.model.unattacked:
                reason = f"every attack needs a value for it. Give one in {path}.{key}."
                raise refusal(f"{self.command}.without", key, reason)
        return {key: self.model.unattacked[key] for key in self.settings.without} | held


def _range_of(choice: Choice) -> Range:
    whole = isinstance(choice.low, int) and isinstance(choice.high, int)
    return Range(choice.low, choice.high, whole, tuple(choice.values))
