"""The probes that open a search: each changes one thing, in a way that random draws often miss."""

import itertools
from collections.abc import Iterator, Sequence

import attrs

from rmsframework.commands.attack.attacker import Table
from rmsframework.commands.attack.market.coalition import Coalition, Role
from rmsframework.commands.attack.repertoire import Repertoire

_PERIODS = (1, 3, 9)
"""Short periods. Neighbouring ones can differ greatly in harm, and long ones seldom do."""
_MOST_PERIODS = 2
"""How many periods of one behaviour are tried in every combination."""
_WAITS = (0.25, 0.75)
_LATE = 1 / 3
"""The share of the run for which late liars report honestly."""
_MILDER = (0.15, 0.3)
"""How far mild lies move in from the ends of their ranges."""


def probes(starts: Sequence[Coalition], repertoire: Repertoire) -> Iterator[Coalition]:
    """Yields the first start's lies with each way of serving, and all starts' lies in other forms.

    The `starts` are in order from the most harmful on.
    """
    told = [_lies(role, repertoire) for start in starts for role in start.roles] or [()]
    for role in _ways_of_serving(repertoire):
        both = (*role.behaviours, *told[0])
        yield Coalition((attrs.evolve(role, behaviours=both, best_linked=True),))
    for lies in (one for at, one in enumerate(told) if one and one not in told[:at]):
        late: list[Table] = [{**lie, "start": int(_LATE * repertoire.steps)} for lie in lies]
        mild = [[_milder(lie, by, repertoire) for lie in lies] for by in _MILDER]
        for form in (late, *mild):
            yield Coalition((Role(behaviours=tuple(form), best_linked=True),))


def _lies(role: Role, repertoire: Repertoire) -> tuple[Table, ...]:
    lies = (table for table in role.behaviours if table["name"] in repertoire.purposes["lie"])
    return tuple({k: v for k, v in lie.items() if k not in ("start", "stop")} for lie in lies)


def _ways_of_serving(repertoire: Repertoire) -> Iterator[Role]:
    yield Role(cooperativeness=1)
    for share in _WAITS:
        yield Role(wait=int(share * repertoire.steps))
    for purpose, levels in (("service", [1]), ("renewal", [0, 1])):
        for name, level in itertools.product(repertoire.purposes[purpose], levels):
            for table in _with_short_periods(name, repertoire):
                yield Role(cooperativeness=level, behaviours=(table,))


def _with_short_periods(name: str, repertoire: Repertoire) -> Iterator[Table]:
    """A period is a whole number whose default is over 0. Other parameters keep their defaults."""
    table, ranges = repertoire.aimed(name), repertoire.ranges(name)
    defaults = {key: repertoire.default(name, key) for key in ranges}
    table |= {key: pick(0.5) for key, pick in ranges.items() if defaults[key] is attrs.NOTHING}
    periods = [key for key, value in defaults.items() if type(value) is int and value > 0]
    periods = periods[:_MOST_PERIODS]
    for values in itertools.product(_PERIODS, repeat=len(periods)):
        within = (
            min(max(value, ranges[key](0)), ranges[key](1))
            for key, value in zip(periods, values, strict=True)
        )
        yield table | dict(zip(periods, within, strict=True))


def _milder(lie: Table, by: float, repertoire: Repertoire) -> Table:
    """Moves each number that is at an end of its range toward the other end."""
    milder = dict(lie)
    for key, pick in repertoire.ranges(lie["name"]).items():
        value = lie.get(key, repertoire.default(lie["name"], key))
        if isinstance(pick(by), float) and value in (pick(0), pick(1)):
            milder[key] = pick(by if value == pick(0) else 1 - by)
    return milder
