"""The tuning of a scorer on a log, for the highest price among the settings that stay useful."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from shutil import copyfile
from typing import Any

import attrs
import numpy as np

from rmsframework.commands.audit import job as audit
from rmsframework.commands.audit.merit import merits
from rmsframework.commands.planning import Given
from rmsframework.commands.tune import proposals
from rmsframework.commands.tune.settings import LogTuneSettings
from rmsframework.commands.tune.space import Setting, Space
from rmsframework.errors import InputError
from rmsframework.execution.job import TaskContext
from rmsframework.execution.measurements import Measurement, Measurements, RunRequest
from rmsframework.execution.publishing import write_scenario
from rmsframework.numerics.arrays import Floats, Floats2
from rmsframework.results import tables
from rmsframework.scenario.keys import overridden
from rmsframework.scenario.schema import Chosen
from rmsframework.scenario.structure import as_table, build, values_of

_AUC_LEEWAY, _ENTRY_LEEWAY = 0.005, 2
_WIDTH = 10
"""A number with no declared range is tuned from its default divided by this, to times this."""
_BATCH, _PATIENCE = 4, 200
_CLEAR_GAIN = 1.1
_COLUMNS = "price least_price tuning_price auc min_auc max_entry shortfall targets"


class LogTuneJob:
    """A job that is also its only task. Each of its runs is one target's search, or the merits."""

    scenario = batching = None
    divisible, stage = True, 0

    def __init__(self, table: Mapping[str, Any], given: Given) -> None:
        table = overridden(table, given.settings)
        self._settings = build(LogTuneSettings, table.pop("tune"), "tune")
        self._rms, self.inputs = dict(as_table(table.pop("rms", {}), "rms")), given.inputs
        table["audit"] = {**as_table(table["audit"], "audit"), "rms": [self._rms], "references": []}
        self._audit = audit.from_scenario(table, attrs.evolve(given, settings={}))
        if self._audit.keys.targets:
            raise InputError("audit.targets: a tuning has two panels, one to tune and one to check")
        name = self._rms["name"]
        chosen = Chosen(name, self.inputs.objects.make(name, self._rms, "rms"))
        over = _closed(self._settings.over, chosen, self._rms)
        self._space = Space(chosen, over, {"rms": self._rms}, self.inputs)
        for key in self._space.ranges.keys() & _COLUMNS.split():
            raise InputError(f"the parameter {key} has the name of a result's column. Rename it.")
        self._seen, self._unseen = self._audit.panel(), self._audit.panel(is_spare=True)
        self._unseen = [aim for aim in self._unseen if aim not in self._seen]
        self._aims, self.tasks = [audit.Aim(), *self._seen, *self._unseen], [self]

    def __str__(self) -> str:
        return f"tuning {self._rms['name']}"

    def settings(self) -> dict[str, Any]:
        scenario = self._audit.settings()["scenario"]
        keys = {key: value for key, value in scenario["audit"].items() if key != "rms"}
        own = values_of(self._settings) | {"over": self._space.written()}
        scenario = scenario | {"rms": self._rms, "audit": keys, "tune": own}
        return {"command": "tune", "scenario": scenario}

    def outputs(self) -> list[str]:
        return ["rerun.toml", "tuned.toml", "tuned.csv", "settings.csv"]

    def conclude(self, finished: Mapping[int, Path], draft: Path) -> None:
        for name in self.outputs()[1:]:
            copyfile(finished[0] / name, draft / name)

    def perform(self, context: TaskContext) -> None:
        count = self._settings.settings or 8 + 6 * len(self._space.ranges)
        runs = (count + 3) * (1 + len(self._seen))
        measurements = Measurements(context, _Runner(self._run), lambda done: min(done / runs, 1))
        if context.ranks.rank:
            measurements.serve()
            return
        self._measure = measurements.measure
        tried = self._search(count)
        rows = self._rows(tried)
        best = tried[int(_merit(_figures(rows)).argmax())]
        compared = self._compared({"default": {}, "tuned": best})
        measurements.dismiss()
        rows = [self._space.columns(one) | row for one, row in zip(tried, rows, strict=True)]
        tables.write_table(context.folder / "settings.csv", rows)
        tables.write_table(context.folder / "tuned.csv", compared)
        tuned = {"rms": self._rms | self._space.default | best}
        write_scenario(context.folder / "tuned.toml", tuned, self.inputs)

    def _search(self, count: int) -> list[Setting]:
        space, random = self._space, np.random.default_rng(self._audit.seed)
        tried: list[Setting] = [] if None in space.point_of(space.default) else [{}]

        def add(points: Iterable[Floats], wanted: int) -> None:
            for point in itertools.islice(points, _PATIENCE + wanted):
                setting = space.setting_at(point)
                setting = {k: v for k, v in setting.items() if v != space.default[k]}
                tried.extend([setting] * (setting not in tried and len(tried) < wanted))

        add(proposals.spread_out(len(space.ranges), count // 2 + 1, random), count // 2 + 1)
        for done in range(len(tried), count, _BATCH):
            points = np.array([space.point_of(space.default | one) for one in tried])
            promising = proposals.promising(points, _figures(self._rows(tried)), _merit, random)
            add(promising, min(done + _BATCH, count))
        return tried

    def _rows(self, settings: Sequence[Setting]) -> list[tables.Row]:
        """Returns each setting's merits, how far they miss the floors, and else its price."""
        [usual], *own = self._runs([{}, *settings], self._aims[:1])
        least, most = self._settings.min_auc, self._settings.max_entry
        least = usual["auc"] - _AUC_LEEWAY if least is None else least
        most = _ENTRY_LEEWAY * usual["entry"] if most is None else most
        rows = []
        for [one] in own:
            late = min(one["entry"] / most - 1, 10) if one["entry"] > most else 0
            misses = np.nansum([np.maximum(least - one["auc"], 0), late / 100])
            is_worse = one["is_useless"] or one["deaf_days"] > usual["deaf_days"]
            floors = {"min_auc": least, "max_entry": most, "shortfall": float(misses + is_worse)}
            rows.append({"auc": one["auc"], "entry": one["entry"], **floors, "price": math.nan})
        useful = [at for at, row in enumerate(rows) if not row["shortfall"]]
        for at, prices in zip(
            useful, self._prices([settings[n] for n in useful], self._seen), strict=True
        ):
            rows[at]["price"] = statistics.median(prices or [math.nan])
        return rows

    def _compared(self, settings: Mapping[str, Setting]) -> list[tables.Row]:
        both, rows = list(settings.values()), []
        unseen = self._prices(both, self._unseen)
        usual = statistics.median(unseen[0] or [math.nan])
        for name, one, row, prices in zip(settings, both, self._rows(both), unseen, strict=True):
            price = statistics.median(prices or [math.nan])
            rows.append(
                {"rms": self._rms["name"], "setting": name, **self._space.columns(one)}
                | {"price": price, "least_price": min(prices, default=math.nan)}
                | {"targets": len(prices), "tuning_price": row.pop("price")}
                | {"better": price > _CLEAR_GAIN * usual, "reaches_floor": not row.pop("shortfall")}
                | row
            )
        return rows

    def _prices(self, settings: Sequence[Setting], aims: Sequence[audit.Aim]) -> list[list[float]]:
        return [[run["price"] for run in own if run] for own in self._runs(settings, aims)]

    def _runs(
        self, settings: Sequence[Setting], aims: Sequence[audit.Aim]
    ) -> list[list[Measurement]]:
        """A request's budget is the number of its aim."""
        requests = [
            RunRequest(0, None, self._aims.index(aim), rms=one) for one in settings for aim in aims
        ]
        runs = iter(self._measure(requests))
        return [list(itertools.islice(runs, len(aims))) for _ in settings]

    def _run(self, request: RunRequest, tick: Callable[[], None]) -> Measurement:
        bench = self._audit.bench(self._rms["name"], {**self._rms, **request.rms})
        bench.begin(lambda calls: [bench.run(call, tick, math.inf) for call in calls])
        if request.budget:
            found = self._audit.found(bench, self._aims[request.budget]).prices
            return {"price": found[0]["price"]} if found else {}
        own = merits(bench)
        return {key: own[key] for key in ("auc", "entry", "deaf_days")} | {
            "is_useless": bool(own["useless"])
        }


@attrs.frozen
class _Runner:
    """The `Runner` of a function, whose runs share no batches."""

    function: Callable[[RunRequest, Callable[[], None]], Measurement]

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        return self.function(request, tick)

    def batching(self, request: RunRequest) -> None:
        return None


def _figures(rows: Sequence[tables.Row]) -> Floats2:
    """Returns the logarithm of each price, kept finite, and each shortfall."""
    prices = np.log([row["price"] for row in rows])
    known = np.append(prices[np.isfinite(prices)], [0] * (not np.isfinite(prices).any()))
    prices = np.nan_to_num(prices, nan=known.min(), posinf=known.max() + 1)
    return np.column_stack([prices, [row["shortfall"] for row in rows]])


def _merit(figures: Floats2) -> Floats:
    price, shortfall = figures.T
    return np.asarray(np.where(shortfall > 1e-9, price.min() - 0.1 - shortfall, price))


def _closed(over: Any, rms: Chosen, given: Mapping[str, Any]) -> Any:
    """Returns `over` with a range for each keyword argument of a function that has none."""
    if not hasattr(rms.plugin, "uses"):
        return over
    numbers = {
        key: value for key, value in rms.plugin.uses.keywords.items() if not isinstance(value, str)
    }
    if not (over := over or dict.fromkeys(numbers.keys() - given.keys(), True)):
        raise InputError(f"{rms.name} has no keyword argument left to tune, such as `prior=10`")
    closed = dict(sorted(as_table(over, "tune.over").items()))
    for key in (key for key, one in closed.items() if one is True and key in numbers):
        if not isinstance(usual := numbers[key], bool) and usual > 0:
            low = max(usual // _WIDTH, 1) if isinstance(usual, int) else usual / _WIDTH
            closed[key] = {"low": low, "high": 1.0 if usual < 1 else usual * _WIDTH}
    return closed
