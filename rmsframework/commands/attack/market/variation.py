"""The making of new coalitions: at random, or by small changes to a good one."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from rmsframework.commands.attack.attacker import Table
from rmsframework.commands.attack.market.coalition import EVERYONE, Coalition, Role
from rmsframework.commands.attack.repertoire import ALLIES, Pick, Repertoire
from rmsframework.scenario.schema import OTHERS

T = TypeVar("T")
MOST_ROLES, _MOST_LIES, _MOST_SYBILS = 3, 3, 9
_GRID = np.linspace(0, 1, 101).tolist()
_LATEST = 0.8
"""The share of the run by which every part of an attack has begun."""
_SHORT = 1.4
"""The power that favours short periods, since a run holds many of them and few long ones."""
_STRIDE = 0.15
"""The standard deviation of a small change, as a share of a parameter's range."""


class Variation:
    """A source of coalitions from one `repertoire`. What it gives depends only on the `seed`."""

    def __init__(self, repertoire: Repertoire, seed: int) -> None:
        self._repertoire, self._random = repertoire, np.random.default_rng(seed)

    def chance(self, share: float) -> bool:
        return bool(self._random.random() < share)

    def pick(self, options: Sequence[T], weights: Sequence[float] | None = None) -> T:
        shares = None if weights is None else np.divide(weights, sum(weights))
        return options[int(self._random.choice(len(options), p=shares))]

    def shuffled(self, options: Sequence[T]) -> list[T]:
        return [options[at] for at in self._random.permutation(len(options))]

    def drawn(self) -> Coalition:
        """Returns a coalition that owes nothing to any other."""
        return Coalition(tuple(self._role() for _ in range(self.pick((1, 2, 3), (16, 3, 1)))))

    def changed(self, parent: Coalition, other: Coalition) -> Coalition:
        """Returns the `parent` after one or a few changes, which may borrow from the `other`."""
        for _ in range(self._random.geometric(0.6)):
            at = self.pick(range(len(parent.roles)), [role.weight for role in parent.roles])
            role, lender = parent.roles[at], self.pick(other.roles)
            if len(parent.roles) > 1 and self.chance(0.4):
                parent = self._changed_alike(parent, lender)
            elif len(parent.roles) > 1 and self.chance(0.35):
                resized = attrs.evolve(role, weight=role.weight * 2 ** self._random.normal())
                parent = parent.with_role(at, *[resized] * self.chance(0.5))
            elif len(parent.roles) < MOST_ROLES and self.chance(0.1):
                share = self._random.uniform(0.2, 0.6)
                new = lender if self.chance(0.3) else self._changed(role, lender)
                kept = attrs.evolve(role, weight=role.weight * (1 - share))
                parent = parent.with_role(at, kept, attrs.evolve(new, weight=role.weight * share))
            else:
                parent = parent.with_role(at, self._changed(role, lender))
        return parent

    def _role(self) -> Role:
        """Serving, lying and waiting hardly hide each other's harm, so one draw tests them all."""
        role = Role(weight=self._random.uniform(0.3, 1), best_linked=self.chance(0.7))
        if self.chance(0.5):
            role = self._adding(role, "service")
        elif self.chance(0.2):
            role = self._serving(role)
        for whom in self.pick(([OTHERS, ALLIES], [EVERYONE], [""], []), (5, 2, 1, 2)):
            role = self._adding(role, "lie", whom)
        if self.chance(0.12):
            return self._adding(role, "renewal")
        role = self._with_sybils(role) if self.chance(0.08) else role
        wait = int(self._random.uniform(0, _LATEST * self._repertoire.steps))
        return attrs.evolve(role, wait=wait * self.chance(0.3 if role.cooperativeness else 0.6))

    def _changed_alike(self, coalition: Coalition, lender: Role) -> Coalition:
        """Changes each role with the same draws. Roles that act in concert then stay so."""
        seed = int(self._random.integers(2**63))
        roles = (Variation(self._repertoire, seed)._changed(one, lender) for one in coalition.roles)
        return Coalition(tuple(roles))

    def _changed(self, role: Role, lender: Role) -> Role:
        changes: list[tuple[float, Callable[[Role], Role]]] = [
            (3, lambda own: self._adding(own, "lie")),
            (3, lambda own: self._adding(own, "service")),
            (1, lambda own: self._adding(own, "renewal")),
            (2, lambda own: self._borrowing(own, lender)),
            (2, self._serving),
            (2.5, self._waiting),
            (1.5, lambda own: attrs.evolve(own, best_linked=not own.best_linked)),
            (0.7, self._with_sybils),
            (6 * bool(role.behaviours), self._adjusting),
            (2 * bool(role.behaviours), self._redrawing),
            (1.5 * bool(role.behaviours), self._dropping),
        ]
        return self.pick(changes, [weight for weight, _ in changes])[1](role)

    def _adding(self, role: Role, purpose: str, whom: str | None = None) -> Role:
        """Adds a behaviour. It takes the place of those that it would only override."""
        if not (names := self._repertoire.purposes[purpose]):
            return role
        new = self._behaviour(self.pick(names, list(map(self._size, names))), purpose, whom)
        rivals = [table for table in role.behaviours if table["name"] in names]
        if purpose == "lie" and len(rivals) < _MOST_LIES:
            rivals = [table for table in rivals if table.get("targets") == new.get("targets")]
        if purpose == "service":  # One that spoils single replies needs good ones to spoil.
            role = attrs.evolve(role, cooperativeness=1)
        kept = [table for table in role.behaviours if table not in rivals]
        return attrs.evolve(role, behaviours=(*kept, new))

    def _borrowing(self, role: Role, lender: Role) -> Role:
        purpose = self.pick(("lie", "service", "renewal"))
        names = self._repertoire.purposes[purpose]
        if purpose == "service":
            role = attrs.evolve(role, cooperativeness=lender.cooperativeness)
        kept = [table for table in role.behaviours if table["name"] not in names]
        taken = [table for table in lender.behaviours if table["name"] in names]
        return attrs.evolve(role, behaviours=(*kept, *taken))

    def _serving(self, role: Role) -> Role:
        near = np.clip(role.cooperativeness + self._random.normal(0, _STRIDE), 0, 1)
        level = self.pick((0, 1, self._random.random(), near))
        return attrs.evolve(role, cooperativeness=round(float(level), 2))

    def _waiting(self, role: Role) -> Role:
        return attrs.evolve(role, wait=self._step_near(role.wait))

    def _with_sybils(self, role: Role) -> Role:
        if not (names := self._repertoire.purposes["sybil"]) or (role.sybil and self.chance(0.5)):
            return attrs.evolve(role, sybil=None)
        table = self._behaviour(self.pick(names), "sybil")
        sybil = {k: v for k, v in table.items() if k not in ("targets", "cooperativeness")}
        count, (totals, period) = 1, self._repertoire.schedule(table["name"])
        if self._repertoire.has(table["name"], totals):
            sybil.pop(period, None)  # They all come in one batch.
            sybil[totals] = [count := int(self._random.integers(1, _MOST_SYBILS + 1))]
        return attrs.evolve(role, sybil=sybil, sybils=count)

    def _dropping(self, role: Role) -> Role:
        return role.with_behaviour(self.pick(range(len(role.behaviours))), None)

    def _adjusting(self, role: Role) -> Role:
        """Changes one parameter of one behaviour, or the step at which that one starts."""
        table = dict(role.behaviours[at := self._pick_behaviour(role)])
        ranges = self._repertoire.ranges(table["name"])
        if not ranges or self.chance(0.15):
            table["start"] = self._step_near(table.get("start", 0))
        else:
            key = self.pick(list(ranges))
            default = self._repertoire.default(table["name"], key)
            table[key] = self._value_near(table.get(key, default), ranges[key])
        return role.with_behaviour(at, table)

    def _redrawing(self, role: Role) -> Role:
        """Draws all parameters of one behaviour anew."""
        table = role.behaviours[at := self._pick_behaviour(role)]
        kept = {k: v for k, v in table.items() if k not in self._repertoire.ranges(table["name"])}
        return role.with_behaviour(at, kept | self._parameters(table["name"]))

    def _pick_behaviour(self, role: Role) -> int:
        return self.pick(
            range(len(role.behaviours)), [self._size(t["name"]) for t in role.behaviours]
        )

    def _size(self, name: str) -> float:
        """Returns a behaviour's share of the draws. One with more parameters has more to try."""
        return 0.5 + len(self._repertoire.ranges(name))

    def _behaviour(self, name: str, purpose: str, whom: str | None = None) -> Table:
        repertoire, parameters = self._repertoire, self._parameters(name)
        if repertoire.has(name, "targets"):
            options = [OTHERS, ALLIES, EVERYONE] if purpose == "lie" else [OTHERS]
            options += [] if repertoire.default(name, "targets") is attrs.NOTHING else [""]
            whom = whom if whom in options else self.pick(options)
        return repertoire.aimed(name, whom) | parameters

    def _parameters(self, name: str) -> dict[str, Any]:
        """A default at an end of its range is mostly the strongest value. A period's is not."""
        drawn = {}
        for key, pick in self._repertoire.ranges(name).items():
            default = self._repertoire.default(name, key)
            share = 0.9 if type(default) is int else 0.3 if default in (pick(0), pick(1)) else 0.6
            if default is attrs.NOTHING or self.chance(share):
                unit = self._random.random()
                drawn[key] = pick(unit**_SHORT if type(default) is int else unit)
        return drawn

    def _step_near(self, step: int) -> int:
        steps = self._repertoire.steps
        near = step + self._random.normal(0, _STRIDE * steps)
        chosen = self.pick((0, self._random.random() * steps, near, near))
        return int(np.clip(chosen, 0, _LATEST * steps))

    def _value_near(self, value: object, pick: Pick) -> Any:
        """Returns any value of the range, or more often one near a number that is given."""
        if isinstance(value, bool) or not isinstance(value, int | float) or self.chance(0.35):
            return pick(float(np.clip(self._random.uniform(-0.1, 1.1), 0, 1)))
        unit = min(_GRID, key=lambda at: abs(pick(at) - value))
        return pick(float(np.clip(self._random.normal(unit, _STRIDE), 0, 1)))
