"""A policy: a coalition of behaviours that learn, seen as the weights that an optimiser changes."""

import math
from collections.abc import Iterator, Sequence

import attrs

from rmsframework.commands.attack.market.coalition import Coalition, Role
from rmsframework.commands.attack.ranges import Range
from rmsframework.commands.attack.repertoire import ALLIES, Repertoire
from rmsframework.scenario.schema import OTHERS


def neutral_policies(repertoire: Repertoire) -> Iterator[Coalition]:
    """Yields the policies that learning starts from, in turn. They have no weight set.

    The simplest has the first behaviour that serves and the first that lies, and is every third
    start. The rest have one behaviour more, then all, or two roles. A random change of a
    behaviour, such as a new identity, hides what others do, so few start with all.
    """
    learnt, simplest = repertoire.learnt, Role(best_linked=True)
    for purpose in ("service", "lie"):
        if name := next((name for name in learnt if purpose in learnt[name]), None):
            simplest = _with(simplest, name, repertoire)
    used, whole = {table["name"] for table in simplest.behaviours}, simplest
    for at, name in enumerate(name for name in learnt if name not in used):
        whole = _with(whole, name, repertoire)
        yield from [Coalition((simplest,))] * (bool(used) and at % 2 == 0)
        yield Coalition((_with(simplest, name, repertoire),))
    if used:
        yield from map(Coalition, [(simplest, simplest), (simplest,), (whole,)])


def in_two_roles(policy: Coalition) -> Coalition:
    """Returns the policy as two halves that begin alike."""
    return Coalition((policy.roles * 2)[:2])


def is_policy(attack: object, repertoire: Repertoire) -> bool:
    roles = attack.roles if isinstance(attack, Coalition) else ()
    names = {table["name"] for role in roles for table in role.tables()}
    return bool(names) and names <= repertoire.learnt.keys()


def weights_of(policy: Coalition, repertoire: Repertoire) -> list[float]:
    """Returns for each role whom it recruits, its size, and its behaviours' weights."""
    weights: list[float] = []
    for role in policy.roles:
        weights += [1 if role.best_linked else -1, math.log(role.weight)]
        for table in role.behaviours:
            name = table["name"]
            weights += [
                table.get(key, repertoire.default(name, key)) / _unit(own)
                for key, own in repertoire.weights(name).items()
            ]
    return weights


def with_weights(policy: Coalition, weights: Sequence[float], repertoire: Repertoire) -> Coalition:
    """The reverse of `weights_of`. It rounds, so that people can read the scenario."""
    left, roles = iter(weights), []
    for role in policy.roles:
        best_linked, size = next(left) > 0, round(math.exp(min(max(next(left), -2), 2)), 2)
        tables = []
        for table in role.behaviours:
            ranges = repertoire.weights(table["name"])
            own = {
                k: min(max(round(next(left) * _unit(r), 2), r.low), r.high)
                for k, r in ranges.items()
            }
            tables.append({**table, **own})
        size = size if len(policy.roles) > 1 else 1
        roles.append(Role(weight=size, best_linked=best_linked, behaviours=tuple(tables)))
    return Coalition(tuple(roles))


def _unit(own: Range) -> float:
    return (own.high - own.low) / 20


def _with(role: Role, name: str, repertoire: Repertoire) -> Role:
    """A lie takes over from the role's others. Each is told apart of allies and of the rest.

    Forged reports are then shaded, since whole invented deals cannot make a faint, steady lie.
    """
    if "lie" not in repertoire.learnt[name] or not repertoire.has(name, "targets"):
        return attrs.evolve(role, behaviours=(*role.behaviours, repertoire.aimed(name)))
    kept = [one for one in role.behaviours if "lie" not in repertoire.learnt[one["name"]]]
    shading = [one for one in repertoire.learnt if repertoire.implements(one, "sway")]
    names = [name, *shading[: repertoire.implements(name, "experience")]]
    if beneath := repertoire.beneath(name):
        names = [*beneath, name]
    lies = (repertoire.aimed(one, whom) for one in names for whom in (ALLIES, OTHERS))
    return attrs.evolve(role, behaviours=(*kept, *lies))
