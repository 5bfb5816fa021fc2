"""The installed behaviours that a search may use, sorted by what their hooks can do."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from rmsframework.commands.attack.attacker import Table
from rmsframework.commands.attack.ranges import Range, ranges_of
from rmsframework.engine.batch.scheduler import AnyRun
from rmsframework.errors import suggestion
from rmsframework.plugins.dispatch import blaming
from rmsframework.plugins.registry import Registry
from rmsframework.plugins.traits import Schedule, schedule_of
from rmsframework.results.tables import Row
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.structure import as_table, checked_field, refusal, settable_fields

Pick = Callable[[float], Any]
"""A function that turns a draw from 0 to 1 into a parameter's value."""
ALLIES = "(allies)"
"""A placeholder for the names of all the attacker's groups, in a behaviour's parameters."""
LEARNER = "learner"
"""The name under which `without` leaves out all behaviours that learn."""
NOT_SEARCHED = ("name", "targets", "spared", "start")
_PURPOSES = {"gossipProtocol": "lie", "experience": "lie"}
_PURPOSES |= {"cooperativeness": "service", "serviceReply": "service"}


class Repertoire:
    """The behaviours for any of the `goals`, under `without` and `fixed` in the `table`."""

    def __init__(
        self, registry: Registry, goals: Sequence[str], settings: Any, steps: int, table: str
    ) -> None:
        self._registry, self.steps = registry, steps
        self.fixed = _checked_fixed(settings.fixed or {}, f"{table}.fixed", registry)
        for name in settings.without:
            if name not in (known := [*registry.entries("behaviour"), LEARNER]):
                hint = suggestion(name, known)
                raise refusal(f"{table}.without", name, f"there is no such behaviour. {hint}")
        names = sorted(set(registry.usable("behaviour")) - set(settings.without))
        loaded = {name: registry.load("behaviour", name) for name in names}
        self.classes = {
            name: cls
            for name, cls in loaded.items()
            if {*goals} & {*getattr(cls, "search_goals", goals)}
            and not (_learns(cls) and LEARNER in settings.without)
        }
        self.left_out = {name: keys for name in self.classes if (keys := self._unknowable(name))}
        """The behaviours that cannot be searched, with their keys that lack default and range."""
        self.purposes: dict[str, list[str]] = {
            n: [] for n in ("lie", "service", "renewal", "sybil")
        }
        self.learnt: dict[str, set[str]] = {}
        """The learner's behaviours, with their purposes. They are never drawn at random."""
        self._weights: dict[str, dict[str, Range]] = {}
        for name, cls in sorted(self.classes.items(), key=lambda one: _order(one[1])):
            hooks = _PURPOSES | {
                "identities": "sybil" if self.has(name, "behaviours") else "renewal"
            }
            own = {p for h, p in hooks.items() if self.implements(name, h)}
            if name in self.left_out:
                continue
            if _learns(cls):
                self.learnt[name] = own
            for purpose in () if _learns(cls) else own:
                self.purposes[purpose].append(name)

    @property
    def searched(self) -> list[str]:
        return sorted({name for names in (*self.purposes.values(), self.learnt) for name in names})

    def record(self) -> dict[str, Any]:
        return {"searched": self.searched, "left_out": self.left_out}

    def schedule(self, name: str) -> Schedule:
        return schedule_of(self.classes[name])

    def explain(self, tables: Iterable[Table]) -> Iterator[Row]:
        """Yields a row for each of these behaviours and parameters, in its author's words."""
        for table in tables:
            cls = self._registry.load("behaviour", name := table["name"])
            given = {**table, **self.fixed.get(name, {})}
            about = (inspect.getdoc(cls) or "").partition("\n")[0]
            yield {"behaviour": name, "setting": "", "meaning": about}
            for key, field in settable_fields(cls).items():
                value, meaning = given.get(key, field.default), field.metadata.get("doc", "")
                is_idle = _learns(cls) and value == field.default
                if key not in _ours(cls) and isinstance(value, str | int | float) and not is_idle:
                    yield {"behaviour": name, "setting": f"{key} = {value}", "meaning": meaning}

    def in_words(self, table: Table, whom: str) -> str:
        """Returns what one of the learner's behaviours does, in its own words if it has any."""
        cls, given = self.classes[table["name"]], {**table, **self.fixed.get(table["name"], {})}
        if not hasattr(cls, "in_words"):
            return f"They act by {named(given)}."
        with blaming(f"behaviour {given.pop('name')!r}", "in_words"):
            return str(cls(**given).in_words(whom))

    def implements(self, name: str, hook: str) -> bool:
        return hasattr(getattr(self.classes[name], hook, None), "rmsframework_impl")

    def beneath(self, name: str) -> list[str]:
        """Returns the learnt lies that this one goes on top of."""
        return [one for one in getattr(self.classes[name], "on_top", ()) if one in self.learnt]

    def has(self, name: str, key: str) -> bool:
        return key in settable_fields(self.classes[name])

    def default(self, name: str, key: str) -> Any:
        return settable_fields(self.classes[name])[key].default

    def aimed(self, name: str, targets: str | None = None) -> dict[str, Any]:
        """Returns a behaviour's table. If it needs `targets`, they are by default the honest."""
        if self.has(name, "targets") and self.default(name, "targets") is attrs.NOTHING:
            targets = targets or OTHERS
        given = {"targets": targets, "spared": ALLIES}
        return {"name": name} | {k: v for k, v in given.items() if v and self.has(name, k)}

    def ranges(self, name: str) -> dict[str, Pick]:
        """Returns the parameters of a behaviour that the search chooses."""
        every = ranges_of(self.classes[name], self.steps)
        return {key: own.pick for key, own in every if key not in self.fixed.get(name, ())}

    def weights(self, name: str) -> dict[str, Range]:
        """Returns the parameters of a behaviour that the learner chooses."""
        if name not in self._weights:
            every, fixed = ranges_of(self.classes[name]), self.fixed.get(name, ())
            self._weights[name] = {
                key: own for key, own in every if not (own.whole or own.choices or key in fixed)
            }
        return self._weights[name]

    def _unknowable(self, name: str) -> list[str]:
        cls = self.classes[name]
        known = {*_ours(cls), *self.ranges(name), *self.fixed.get(name, ())}
        unset = (key for key in settable_fields(cls) if self.default(name, key) is attrs.NOTHING)
        return [key for key in unset if key not in known]


def named(table: Table | None) -> str:
    """Returns a behaviour's name in quotes, with the parameters that the search chose."""
    assert table is not None
    chosen = [
        f"{key} = {value}"
        for key, value in table.items()
        if key not in NOT_SEARCHED and not isinstance(value, list)
    ]
    return f"“{table['name']}” ({', '.join(chosen)})" if chosen else f"“{table['name']}”"


def overspends(run: AnyRun, budget: int, others: Iterable[str]) -> bool:
    """Returns whether the attackers, who are all but the `others`, are over their budget.

    A plugin's behaviour may create more identities, or give them more links, than it may.
    """
    population = run.population
    controlled = population.present & ~population.named(others)
    too_many = controlled.sum() > budget and not run.scenario.counts_in_stake  # They buy no stake.
    links = population.graph.degree[population.created]
    return bool(too_many or (links > max(population.mean_degree, 1)).any())


def _learns(cls: type) -> bool:
    return bool(getattr(cls, "learns", False))


def _order(cls: type) -> list[bool]:
    """The learner tries forgery, victims and added lies last, so a short search does without."""
    return [_learns(cls) and hasattr(cls, key) for key in ("on_top", "serviceReply", "experience")]


def _ours(cls: type) -> tuple[str, ...]:
    """Returns the parameters that the search fills in itself, so they are not drawn."""
    return "targets", "spared", "behaviours", schedule_of(cls).totals


def _checked_fixed(given: object, where: str, registry: Registry) -> Mapping[str, Table]:
    fixed = as_table(given, where)
    for name, table in fixed.items():
        cls, path = registry.load("behaviour", name), f"{where}.{name}"
        fields = {
            key: field for key, field in settable_fields(cls).items() if key not in _ours(cls)
        }
        for key, value in as_table(table, path).items():
            if key not in fields:
                raise refusal(f"{path}.{key}", value, f"unknown key. {suggestion(key, fields)}")
            checked_field(cls, fields[key], value, f"{path}.{key}")
    return fixed
