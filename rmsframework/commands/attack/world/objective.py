"""The runs of a world that measure an attack's damage, and its cost to honest agents."""

import json
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from rmsframework.commands.attack.measurements import Measurements
from rmsframework.commands.attack.objective import Measure, Measurement, RunRequest
from rmsframework.commands.attack.world.attacker import Attack, WorldAttacker
from rmsframework.commands.run.job import RunTask
from rmsframework.engine.memory_estimate import check_memory
from rmsframework.engine.state.ranks import Ranks
from rmsframework.errors import InputError, PluginError, reworded
from rmsframework.execution.job import TaskContext
from rmsframework.numerics.intervals import estimate
from rmsframework.results import tables
from rmsframework.scenario.experiment import PlannedRun, describe
from rmsframework.scenario.schema import EVERYONE


class WorldMeasurements(Measurements):
    """The measurements of a search in a world. Each is a whole run, just as `rms run` does it."""

    def __init__(self, context: TaskContext, attacker: WorldAttacker, expected: int) -> None:
        super().__init__(context, expected)
        self._attacker = attacker

    def _run(self, request: RunRequest) -> Measurement:
        attack = (request.groups or {})["world"]
        scenario = self._attacker.scenario(attack, request.rms)
        free = self._context.free_memory
        if scenario.prepared.engine is not None or scenario.prepared.memory:
            check_memory(scenario, 1, free)
        with tempfile.TemporaryDirectory(prefix="rms-run-") as name:
            context = TaskContext(Ranks(), Path(name), lambda _: self._tick(), free, math.inf)
            try:
                RunTask(PlannedRun(0, 0, request.seed, {}, scenario)).perform(context)
            except PluginError as error:
                settings = describe({**attack, **request.rms})
                raise reworded(error, f"with {settings}: {error}") from error
            rows = tables.rows_of(tables.read(context.folder / "settled.csv"))
        return {json.dumps([row["group"], row["metric"]]): row["value"] for row in rows}


@attrs.frozen(eq=False)
class WorldObjective:
    """The function that the search maximises: the damage that the world measures."""

    attacker: WorldAttacker
    measure: Measure
    rms: Mapping[str, Any] = attrs.Factory(dict)
    """Parameters of the RMS that differ from the user's."""

    def request(self, attack: Attack, seed: int) -> RunRequest:
        return RunRequest(seed, {"world": attack}, rms=self.rms)

    def values(
        self, measure: str, attacks: Sequence[Attack], seeds: Sequence[int]
    ) -> list[list[float]]:
        """Returns a measure under each attack on each seed, with NaN where a run has none."""
        key = json.dumps([EVERYONE, measure])
        runs = self.measure([self.request(attack, seed) for attack in attacks for seed in seeds])
        values = [run.get(key, math.nan) for run in runs]
        return [values[at : at + len(seeds)] for at in range(0, len(values), len(seeds))]

    def damages(self, attacks: Sequence[Attack], seeds: Sequence[int]) -> list[list[float]]:
        return self.values(self.attacker.model.damage, attacks, seeds)

    def costs(self, attacks: Sequence[Attack], seeds: Sequence[int]) -> list[list[float]]:
        return self.values(self.attacker.model.cost, attacks, seeds)

    def means(self, attacks: Sequence[Attack], seeds: Sequence[int]) -> list[float]:
        """Returns each attack's mean damage, or minus infinity if the world measured none."""
        means = [estimate(values).mean for values in self.damages(attacks, seeds)]
        return [-math.inf if math.isnan(mean) else mean for mean in means]

    def worst(self, attacks: Sequence[Attack], seeds: Sequence[int]) -> Attack:
        """Returns the attack that does the most damage, or the first of those that do."""
        means = self.means(attacks, seeds)
        return attacks[means.index(max(means))]

    def every_measure(self, attack: Attack, seeds: Sequence[int]) -> list[tables.Row]:
        """Returns a row for each of the world's measures, with its mean and interval."""
        runs = self.measure([self.request(attack, seed) for seed in seeds])
        return [
            dict(zip(("group", "metric"), json.loads(key), strict=True))
            | estimate(run.get(key, math.nan) for run in runs)._asdict()
            for key in dict.fromkeys(key for run in runs for key in run)
        ]

    def check(self, seeds: Sequence[int]) -> None:
        """Refuses to search if the world does not give the two measures that it has declared."""
        attacker, model = self.attacker, self.attacker.model
        for name, attack, when in (
            (model.damage, attacker.textbook, "under the textbook attack"),
            (model.cost, attacker.unattacked, "with no attack"),
        ):
            if all(map(math.isnan, self.values(name, [attack], seeds)[0])):
                rows = self.every_measure(attack, seeds)
                known = ", ".join(row["metric"] for row in rows if row["group"] == EVERYONE)
                raise InputError(
                    f"{attacker} has no value for {name!r} {when}, so there is nothing to search "
                    f"by. In the last tenth of the run, it measures {known or 'nothing'}."
                )
        for cost in self.costs([attacker.unattacked], seeds)[0]:
            if cost < 0 or cost > 1:
                raise PluginError(
                    f"{attacker}: its cost, {model.cost}, is {cost:g} and not on [0, 1]"
                )
