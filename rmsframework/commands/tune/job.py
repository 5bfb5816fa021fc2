"""The job of `rms tune`: its checks, the comparison of default and tuned, and its tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from rmsframework.commands.attack import job as attack_job
from rmsframework.commands.attack import search
from rmsframework.commands.attack.attacker import Attacker, Figure, Table
from rmsframework.commands.attack.job import SearchJob, attacker_of
from rmsframework.commands.attack.market.attacker import MarketAttacker
from rmsframework.commands.attack.validation import fresh_values, in_order
from rmsframework.commands.attack.world.attacker import WorldAttacker
from rmsframework.commands.audit import job as audit_job
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.commands.tune.log_job import LogTuneJob
from rmsframework.commands.tune.rounds import Tuner
from rmsframework.commands.tune.settings import TuneSettings, WorldTuneSettings
from rmsframework.commands.tune.space import Setting, Space
from rmsframework.errors import InputError
from rmsframework.execution.job import Job
from rmsframework.numerics.intervals import paired
from rmsframework.reporting.playback.recorder import RunToWatch, first_run_of
from rmsframework.results.result import Result
from rmsframework.results.tables import Row

_LEEWAY = 0.01
"""How much more than the default a setting may cost in a world, if the user sets no limit."""
_IN_THE_MARKET = (
    "{0} listed_{0} listed_threat worst_{0} gain worst_gain better reaches_floor tuning_{0} attack "
    "scenario note entry tuning_entry"
)
_IN_A_WORLD = (
    "cost attacked_cost textbook_damage worst_damage gain worst_gain better within_cost "
    "tuning_cost attack scenario max_cost"
)


class TuneJob(SearchJob):
    """The tuning of one RMS, after which the default and the tuned setting are each attacked."""

    def __init__(self, attacker: Attacker[Any], table: Table) -> None:
        super().__init__(attacker)
        self._space = Space(attacker.plain.rms, attacker.settings.over, table, self.inputs)
        self._given = table.get("rms", {})
        self._in_a_world = isinstance(attacker, WorldAttacker)

    def settings(self) -> dict[str, Any]:
        settings = super().settings()
        settings["scenario"]["tune"]["over"] = self._space.written()
        return settings

    def outputs(self) -> list[str]:
        tables = (f"{name}.csv" for name in ("tuned", "settings", "rounds"))
        return ["rerun.toml", "tuned.toml", "default-attack.toml", "tuned-attack.toml", *tables]

    def to_watch(self, result: Result) -> RunToWatch:
        what = "the worst attack on the tuned setting"
        deeds = result["tuned"]["attack"][-1]
        return first_run_of("tuned-attack.toml", what, result, self.inputs, deeds)

    def runs_expected(self, evaluations: int) -> int:
        settings, ranges = self.attacker.settings, len(self._space.ranges)
        tried = (settings.settings or 2 + 2 * ranges) * (settings.rounds + 2)
        tuning = tried * (3 + settings.rounds) + settings.rounds * (evaluations // 4 + 30)
        tuning += settings.rounds * self.attacker.runs_to_learn(evaluations // 4)
        return int(settings.search_seeds * tuning + 2 * super().runs_expected(evaluations))

    def files(self) -> dict[str, Any]:
        tuner = Tuner(self.attacker, self._space, self._limit())
        settings = {"default": Setting(), "tuned": tuner.run()}
        files: dict[str, Any] = {"tuned.toml": self._scenario(settings["tuned"])}
        files["tuned.csv"] = list(self._compared(tuner, settings, files))
        return files | {"settings.csv": tuner.settings_tried(), "rounds.csv": tuner.rounds}

    def _limit(self) -> float | None:
        """Returns the worst value that a setting may have with no attack."""
        attacker, settings = self.attacker, self.attacker.settings
        limit: float | None = settings.max_cost if self._in_a_world else settings.min_protection
        if limit is None and self._in_a_world:
            return (
                _LEEWAY
                + attacker.damages([attacker.unattacked], attacker.seeds(1)[1], attacker.cost)[0]
            )
        return limit

    def _scenario(self, tuned: Setting) -> dict[str, Any]:
        """Returns `tuned.toml`. In the market it has the RMS alone, to be used in any scenario."""
        table = self.attacker.under(rms=tuned).scenario_table(self.attacker.unattacked)
        if self._in_a_world:
            return table | {"world": self.attacker.own_table()["world"]}
        if "pretrusted" not in self._given:
            table["rms"].pop("pretrusted", None)  # The market filled it in.
        return {"rms": table["rms"]}

    def _compared(
        self, tuner: Tuner[Any], settings: Mapping[str, Setting], scenarios: dict[str, Any]
    ) -> Iterator[Row]:
        """Yields the rows of both settings. Neither is spared an attack that the other met."""
        cost, figure, baseline = self.attacker.cost, self.attacker.figure, list[list[float]]()
        attackers = {name: self.attacker.under(rms=one) for name, one in settings.items()}
        searched = {name: search.find(attacker) for name, attacker in attackers.items()}
        met = [*(found for _, found, _ in searched.values()), *tuner.known]
        for name, attacker in attackers.items():
            (listed, found, _), none, fresh = searched[name], attacker.unattacked, attacker.fresh
            listed = attacker.worst([listed, none], fresh) if cost is figure else listed
            rival = attacker.worst([found, *met], attacker.seeds()[1])
            worst = attacker.worst([listed, found, rival], fresh)
            scenarios[f"{name}-attack.toml"] = attacker.scenario_table(worst)
            plain, left = fresh_values(attacker, none, cost.name), fresh_values(attacker, worst)
            baseline = baseline or [plain, left]
            is_within, decisive = tuner.against_floor(settings[name])
            usual = f"{'textbook' if self._in_a_world else 'listed'}_{figure.name}"
            row = {
                **cost.columns(plain),
                **cost.columns(fresh_values(attacker, worst, cost.name), f"attacked_{cost.name}"),
                **figure.columns(fresh_values(attacker, listed), usual),
                **figure.columns(left, f"worst_{figure.name}"),
                **paired(*(baseline[0], plain)[:: cost.sign]).columns("gain"),
                **(gain := paired(*(baseline[1], left)[:: figure.sign])).columns("worst_gain"),
                "better": gain.low > 0,
                "listed_threat": listed,
                "within_cost" if self._in_a_world else "reaches_floor": is_within,
                f"tuning_{cost.name}": decisive,
                "attack": attacker.described(worst),
                "scenario": f"{name}-attack.toml",
                "note": attacker.cells("found", {"found": worst}).get("note"),
                "max_cost": self._limit(),
            }
            if isinstance(attacker, MarketAttacker) and (
                figure.name != "protection" or attacker.settings.min_entry is not None
            ):
                row |= Figure("entry", least=0).columns(attacker.entry(fresh))
                row["tuning_entry"] = tuner.entry(settings[name])
            order = _IN_A_WORLD if self._in_a_world else _IN_THE_MARKET.format(figure.name)
            names = {"rms": attacker.plain.rms.name, "setting": name}
            yield names | self._space.columns(settings[name]) | in_order(row, order)


def own_keys(over: object, floor: float | None, alias: float | None, cost: float | None) -> Row:
    """Returns the keys of `[tune]` for a caller's arguments. The `floor` has an older `alias`."""
    if floor is not None and alias is not None:
        raise InputError("min-protection is the older name of min-unattacked: give only one")
    if isinstance(over, str | list | tuple):
        over = dict.fromkeys([over] if isinstance(over, str) else over, True)
    for key, values in over.items() if isinstance(over, Mapping) else ():
        if isinstance(values, tuple) and len(values) == 2:
            raise InputError(
                f"over: {values} could be a range of {key} or two values. Give a list of values, "
                "or a dict with the keys low and high."
            )
    return {"over": over, "min_protection": alias if floor is None else floor, "max_cost": cost}


def plan(rms: object, log: object, places: Row, keys: Row, given: Given) -> Job:
    """`places` has the network and the world, and `keys` are those of `[tune]`."""
    keys = dict(keys)
    if log is None:
        if keys.pop("min_auc") is not None:
            raise InputError("--min-auc is for a tuning on a --log")
        return attack_job.plan("tune", rms, places["network"], places["world"], keys, given)
    own = {key: keys.pop(key) for key in ("over", "min_auc")}
    audited = {key: keys.pop(key) for key in ("effort", "evaluations", "prices")}
    for key in (key for key, value in (places | keys).items() if _is_set(value)):
        raise InputError(f"--{key.replace('_', '-')} has no meaning in a tuning on a --log")
    scenario = audit_job.scenario_of({"log": log}, audited, given.inputs)
    return plan_scenario(scenario | {"tune": own}, given, rms)


def from_scenario(table: Table, given: Given) -> Job:
    if "audit" in table:
        return LogTuneJob(table, given)
    return TuneJob(*attacker_of(table, given, "tune", WorldTuneSettings, TuneSettings))


def _is_set(value: object) -> bool:
    return value is not None and not (isinstance(value, tuple | list) and not value)
