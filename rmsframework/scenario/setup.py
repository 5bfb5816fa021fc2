"""Lets a world check its own tables and find plugins, before any work starts."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Protocol, TypeVar, cast

import attrs

from rmsframework.contract.figures import Report
from rmsframework.contract.threat_model import ThreatModel
from rmsframework.errors import InputError
from rmsframework.plugins.dispatch import blaming
from rmsframework.plugins.traits import Traits
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import SIMULATED
from rmsframework.scenario.schema import Chosen, ExchangeSettings
from rmsframework.scenario.structure import build, named_table, refusal
from rmsframework.scenario.unused import Unused

T = TypeVar("T")


@attrs.frozen(eq=False)
class ReadyRms:
    """An RMS that `Setup.rms` has made and checked, ready for `Run.reputations`."""

    chosen: Chosen
    traits: Traits


@attrs.frozen(eq=False)
class EngineUse:
    """The arguments of `Setup.use_engine`."""

    trades: bool = False
    stateless: bool = False


@attrs.frozen(eq=False)
class Prepared:
    """The outcome of a world's `prepare`: what it returned, and what it declared to `Setup`."""

    value: Any
    steps: int | None
    report: Report
    engine: EngineUse | None
    memory: float
    to_save_memory: str


class Declarations(Protocol):
    """The optional members of a world, with their defaults. `World` adds `simulate` to them."""

    default_rms: ClassVar[str | None] = None
    """The name of the RMS, where a scenario names none."""
    default_steps: ClassVar[int | None] = None
    """The length of a run, where a scenario gives none."""
    default_settings: ClassVar[Mapping[str, Any]] = {}
    """The world's own defaults for dotted keys, such as `{"network.degree": 20}`."""
    threat_model: Callable[[Any, int], ThreatModel] | None = None
    """A method `(self, prepared, steps)` that returns a `ThreatModel`. With it, `rms attack` and
    `rms tune` work in the world."""

    @property
    def report(self) -> Report:
        """What the page shows. A class attribute will do."""
        return Report()

    def prepare(self, setup: Setup, /) -> Any:
        """Checks the settings and reads files before any work. Returns `run.prepared`."""
        return None


class _Undeclared(Declarations):
    """The declarations of a world that makes none."""


@attrs.frozen
class _WithDefaults:
    """A world that does not derive from `World`, with the defaults for what it leaves out."""

    world: object

    def __getattr__(self, name: str) -> Any:
        return getattr(self.world, name, getattr(_Undeclared(), name))


def declared(world: object) -> Declarations:
    """Returns what a world or its class declares, whether or not it derives from `World`."""
    return cast(Declarations, _WithDefaults(world))


def prepare(world: Chosen, setup: Setup) -> Prepared:
    """Call the world's `prepare`, and refuse the keys that do not apply to it."""
    with blaming(f"world {world.name!r}", "prepare"):
        value = declared(world.plugin).prepare(setup)
        replays = isinstance(world.plugin, RatingLog)
        engine = setup._engine or (EngineUse() if replays else None)
        if engine is None or not engine.trades:
            for key in SIMULATED:
                setup.refuse(f"exchange.{key}", f"the world {world.name!r} has its own deals")
        elif replays:
            raise ValueError("a log has its own deals, so a RatingLog cannot have trades=True")
        for key in ("opinions", "watch", "metrics") if engine is None else ():
            setup.refuse(f"record.{key}", f"the world {world.name!r} has its own tables")
        report = declared(world.plugin).report
        if not isinstance(report, Report):
            raise TypeError(f"its attribute `report` must be a Report, not {report!r:.60}")
    return Prepared(value, setup._steps, report, engine, *setup._memory)


class Setup:
    """A world's means to check its settings, read files and find plugins before any run starts.

    It is given to the world's optional `prepare`, whose result becomes `run.prepared`. A `key` says
    where a value stands in the scenario, such as "world.types.naive", for error messages.
    """

    def __init__(
        self,
        table: Mapping[str, Any],
        unused: Unused,
        inputs: Inputs,
        exchange: ExchangeSettings,
        agents: int,
        groups: Sequence[str],
        rms: Chosen,
    ) -> None:
        self._table, self._inputs, self._exchange = table, inputs, exchange
        self._unused = unused
        self._steps: int | None = None
        self._engine: EngineUse | None = None
        self._memory = 0.0, "Use fewer agents."
        self.agents = agents
        """The number of agents in `[network]`."""
        self.groups = list(groups)
        """The names of the `[groups]`, including `others`."""
        self.chosen_rms: Any = rms.plugin
        """The scenario's RMS itself, for a world that needs more of it than its hooks."""

    def refuse(self, key: str, reason: str) -> None:
        """Declare that a dotted key, or a whole table, has no meaning in this world."""
        self._unused.refuse(key, reason)

    def ignore(self, key: str, reason: str) -> None:
        """Declare that a dotted key, or a whole table, has no effect with these settings.

        Unlike `refuse`, it only warns. It does not warn of a default, nor of a key that another
        point of a sweep uses.
        """
        self._unused.ignore(key, reason)

    def use_engine(self, *, trades: bool = False, stateless: bool = False) -> None:
        """Give the world a `Run.engine`, and with it the tables of the world `exchange`.

        With `trades`, the engine makes the deals as `[exchange]` says. Such a world may also be
        `stateless`, if it keeps nothing from one step to the next. Then ranks can share one run,
        and an interrupted run resumes from its last checkpoint.
        """
        if stateless and not trades:
            raise ValueError("only a world with trades=True can be stateless")
        self._engine = EngineUse(trades, stateless)

    def limit_steps(self, steps: int, what: str) -> None:
        """Make `steps` the default and the greatest length of a run.

        A longer run is refused with the message "`what` cover only `steps`".
        """
        if self._table.get("steps", 0) > steps:
            raise refusal("steps", self._table["steps"], f"{what} cover only {steps}")
        self._steps = int(self._table.get("steps", steps))

    def needs_memory(self, size: float, advice: str) -> None:
        """Declare the most bytes that the world's own arrays take in one run.

        A run that would not fit is refused before any work, with the sentence of `advice`.
        """
        self._memory = size, advice

    def read(self, file: str, reader: Callable[..., T], *arguments: object) -> T:
        """Returns `reader(path, *arguments)`, read once for all runs. `run.json` gets its hash."""
        how = reader.__qualname__, arguments
        return self._inputs.once(file, how, lambda path: reader(path, *arguments))

    def build(self, cls: type[T], table: object, key: str) -> T:
        """Returns an instance of an attrs class, with `table` checked like a scenario's tables."""
        return build(cls, table, key)

    def rms(self, given: object, key: str) -> object:
        """Returns an RMS for `run.reputations`, from a name or from a table with a name."""
        chosen = self._chosen(given, key, "RMS")
        exchange = self._exchange
        traits = Traits.of(chosen.name, chosen.plugin, exchange.services, exchange.architecture)
        return ReadyRms(chosen, traits)

    def policy(self, given: object, key: str, method: str) -> Any:
        """Returns a policy, from a name or from a table with a name.

        Its class comes from the `policies` hook, and must have this `method`.
        """
        name, registry = str(named_table(given, key).get("name")), self._inputs.registry
        chosen = self._chosen(given, key, "policy") if name in registry.entries("policy") else None
        if chosen is None or not hasattr(chosen.plugin, method):
            names: Sequence[str] = registry.usable("policy")
            fitting = [one for one in names if hasattr(registry.load("policy", one), method)]
            own = (
                " A policy in a file of your own needs --plugin FILE.py." if chosen is None else ""
            )
            raise refusal(key, name, f"not a policy for this. Valid: {', '.join(fitting)}.{own}")
        return chosen.plugin

    def _chosen(self, given: object, key: str, kind: str) -> Chosen:
        table = named_table(given, key)
        name, inputs = str(table.get("name")), self._inputs
        try:
            cls = inputs.rms_class(name) if kind == "RMS" else inputs.registry.load("policy", name)
        except InputError as error:
            raise InputError(f"{key}: {error}") from error
        if kind == "RMS":
            return Chosen(name, inputs.objects.make(name, table, key))
        return Chosen(name, build(cls, table, key, also=("name",)))
