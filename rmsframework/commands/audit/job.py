"""The job of `rms audit`: for each RMS, a task for its merits and one for each target."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rmsframework.commands.audit import tables
from rmsframework.commands.audit.calls import Bench
from rmsframework.commands.audit.merit import merits
from rmsframework.commands.audit.scorers import scorer_of
from rmsframework.commands.audit.search.attacks import DAY, Moves
from rmsframework.commands.audit.settings import ALL, CALLS, NEW, AuditedLog, AuditSettings
from rmsframework.commands.audit.targets import Auditor, Found, panel
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.errors import InputError
from rmsframework.execution.job import Job, TaskContext
from rmsframework.execution.measurements import Measurements
from rmsframework.numerics.compiled import clock
from rmsframework.plugins import shipped
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.filling import WAYS, Filler, MadeUp
from rmsframework.readers.logs.history import LogHistory
from rmsframework.readers.logs.settings import length_of
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.structure import as_table, build, refusal, values_of


@attrs.frozen
class Aim:
    """What a task prices: an agent, a `place` in the ranking, or all. With no kind, nothing."""

    kind: str = ""
    number: int = 0


def plan(
    world: Mapping[str, Any], systems: Sequence[object], keys: Mapping[str, Any], given: Given
) -> Job:
    scenario = scenario_of(world, keys, given.inputs)
    scenario["audit"]["rms"] = list(map(given.inputs.objects.adopt, systems))
    return plan_scenario(scenario, given)


def scenario_of(
    world: Mapping[str, Any], keys: Mapping[str, Any], inputs: Inputs
) -> dict[str, Any]:
    """Returns a scenario with those keys of the log and of `[audit]` that are set."""
    table = {key: value for key, value in keys.items() if value not in (None, (), [])}
    if "threshold" in table and "top" in table:
        raise InputError("the line is a rank or a score: give only one of --top and --threshold")
    if (effort := table.pop("effort", None)) is not None:
        if effort not in CALLS:
            raise refusal("effort", effort, f"must be one of {', '.join(CALLS)}")
        table["evaluations"] = CALLS[effort]
    world = {key: value for key, value in world.items() if value is not None}
    world["log"] = inputs.adopt_table(world.get("log"), "log")
    return {"world": {"name": "replay", **world}, "audit": table}


def from_scenario(table: Mapping[str, Any], given: Given) -> "AuditJob":
    table = overridden(table, given.settings)
    for key in sorted({*table, *given.sweep} - {"world", "audit", "rms", "seed"}):
        raise InputError(f"{key}: an audit has only `seed`, [world], [audit] and [rms]")
    own, shared = dict(as_table(table["audit"], "audit")), as_table(table.get("rms", {}), "rms")
    listed = own.pop("rms", None) or []
    listed = listed if isinstance(listed, list) else [listed]
    systems = [
        {"name": one} if isinstance(one, str) else as_table(one, "audit.rms") for one in listed
    ]
    if not systems or not all(isinstance(one.get("name"), str) for one in systems):
        raise InputError("name one or more RMSs to audit, as in --rms scores.py:bayes")
    foreign = given.inputs.foreign_keys(one["name"] for one in systems)
    systems = [
        {**one, **{key: value for key, value in shared.items() if key not in foreign[one["name"]]}}
        for one in systems
    ]
    world = {**as_table(table.get("world", {}), "world"), "name": "replay"}
    if "labels" in world:
        raise InputError("world.labels: an audit has no use for known frauds. `rms replay` has.")
    if not isinstance(seed := table.get("seed", 0), int) or seed < 0:
        raise refusal("seed", seed, "must be a whole number, and at least 0")
    return AuditJob(build(AuditSettings, own, "audit"), systems, world, seed, given.inputs)


class AuditJob:
    """The audit of some RMSs on one log."""

    def __init__(
        self,
        settings: AuditSettings,
        systems: Sequence[Mapping[str, Any]],
        world: Mapping[str, Any],
        seed: int,
        inputs: Inputs,
    ) -> None:
        self.inputs = inputs
        ledger = inputs.log(build(AuditedLog, world, "world", also=("name",)), whole=True)[0].ledger
        assert ledger is not None
        self.filler = Filler(ledger, as_table(settings.fill or {}, "audit.fill"))
        self.patience = _days(settings.patience, float(np.ptp(ledger.time)) / DAY)
        self.moves = Moves(inputs.registry, self.filler)
        references = _references(settings, systems, inputs)
        self.keys, self.seed, self._world = settings, seed, world
        self._table = {"rms": systems, **values_of(settings), "references": references}
        self._benches = list(map(self.bench, _names(systems), systems))
        self._references = [self.bench(name, {"name": name}) for name in references]
        benches, aims = [*self._benches, *self._references], [Aim(), *self._aims()]
        self.tasks = [_Task(self, bench, aim) for aim in aims for bench in benches]

    def bench(self, name: str, rms: Mapping[str, Any]) -> Bench:
        return Bench(
            name, scorer_of(rms, self._world, self.seed, self.inputs), self.filler, self.keys
        )

    def panel(self, *, is_spare: bool = False) -> list[Aim]:
        """The spare panel has other targets, on which a tuning is checked."""
        ledger, keys = self.filler.ledger, self.keys
        subjects = panel(ledger, keys.top, (1, 3, 5, 7) if is_spare else (2, 4, 6))
        promoted = [Aim("panel", one) for one in (*subjects, *[ledger.agents] * (not is_spare))]
        buried = [Aim("place", place) for place in ((1, 3) if is_spare else (0, 4))]
        return promoted * (keys.goal != "bury") + buried * (keys.goal != "promote")

    def _aims(self) -> list[Aim]:
        ledger, targets = self.filler.ledger, list(dict.fromkeys(self.keys.targets))
        if not targets:
            return self.panel()
        if targets == [ALL]:
            return [Aim(ALL)]
        labels = arrow.pyarrow("", ledger.path).array(targets)
        agents = LogHistory(self.filler, MadeUp.none()).agents_of(labels).tolist()
        for label, agent in zip(targets, agents, strict=True):
            if agent < 0 and label != NEW:
                known = self._benches[0].labels(np.array(panel(ledger)))
                hint = f"Its subjects are spelt like {', '.join(known)}."
                hint = f"`{ALL}` must be the only target." if label == ALL else hint
                raise refusal("audit.targets", label, f"the log has no such subject. {hint}")
        return [Aim("given", agent if agent >= 0 else ledger.agents) for agent in agents]

    def found(self, bench: Bench, aim: Aim) -> Found:
        (kind, target), nothing = attrs.astuple(aim), Found([], {}, [])
        auditor, goal = Auditor(bench, self.moves, self.patience), bench.settings.goal
        if kind == ALL:
            return auditor.every(goal)
        if kind == "place":
            if target >= len(bench.ranking):
                return nothing
            found = auditor.one(int(bench.ranking[target]), "bury")
            return found if found.prices[0]["price"] else nothing
        is_in = bench.are_in(np.array([target]))[0]
        if not kind or (kind == "panel" and is_in):
            return nothing
        return auditor.one(target, goal or ("bury" if is_in else "promote"))

    def settings(self) -> dict[str, Any]:
        filled = {name: WAYS[way] for name, way in self.filler.ways.items()}
        filled |= {name: f"with {value}" for name, value in self.filler.fill.items()}
        about = {"patience": self.patience, "filled": filled}
        scenario = {"seed": self.seed, "world": self._world, "audit": self._table}
        return {"command": "audit", "scenario": scenario, **about}

    def outputs(self) -> list[str]:
        return ["rerun.toml", "prices.csv", "designs.csv"]

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        def folders(benches: Sequence[Bench]) -> tables.Folders:
            done = [(self.tasks[at].bench, folder) for at, folder in sorted(finished.items())]
            return {own.name: [folder for one, folder in done if one is own] for own in benches}

        tables.join(folders(self._benches), folders(self._references), draft)


@attrs.frozen(eq=False)
class _Task:
    """The calls for one RMS and one aim. One rank searches, and others may share its calls."""

    job: AuditJob
    bench: Bench
    aim: Aim

    scenario = batching = None
    divisible, stage = True, 0

    def __str__(self) -> str:
        return f"auditing {self.bench.name}"

    def perform(self, context: TaskContext) -> None:
        began, bench, most = clock(), self.bench, self.bench.settings.evaluations
        measurements = Measurements(context, bench, lambda calls: min(calls / most, 1))
        if context.ranks.rank:
            measurements.serve()
            return
        bench.begin(measurements.measure)
        found, own = self.job.found(bench, self.aim), [] if self.aim.kind else [merits(bench)]
        measurements.dismiss()
        tables.save(context.folder, found, own, bench.filler)
        for file in context.folder.glob("answers-*.jsonl"):
            file.unlink()
        context.seconds["steps"] = clock() - began


def _references(
    settings: AuditSettings, systems: Sequence[Mapping[str, Any]], inputs: Inputs
) -> list[str]:
    """A threshold is on the user's own scale, and `all` decides no verdict."""
    if settings.references is not None:
        return list(settings.references)
    if settings.threshold is not None or settings.targets == (ALL,):
        return []
    installed, own = inputs.registry.entries("RMS"), [one["name"] for one in systems]
    return [name for name in shipped.SCORERS_BESIDE if name in installed and name not in own]


def _names(systems: Sequence[Mapping[str, Any]]) -> list[str]:
    """An RMS that is there twice is told apart by its parameters."""
    names = [one["name"] for one in systems]
    own = (", ".join(f"{k}={v}" for k, v in one.items() if k != "name") for one in systems)
    names = [
        f"{n} ({text})" if names.count(n) > 1 and text else n
        for n, text in zip(names, own, strict=True)
    ]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"the RMS {name} is given twice")
    return names


def _days(patience: float | str | None, span: float) -> float:
    if patience is None:
        return span / 2
    if isinstance(patience, str) and (seconds := length_of(patience)) is not None:
        return min(seconds / DAY, span)
    if isinstance(patience, str) or patience < 0:
        raise refusal("audit.patience", patience, "give days, or a length such as 90d or 12h")
    return min(patience, span)
