"""A coalition: an attack on the market as a few roles, as scenario groups and as sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from rmsframework.commands.attack.attacker import Groups, Table
from rmsframework.commands.attack.repertoire import ALLIES, Repertoire, named
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS
from rmsframework.scenario.structure import named_table
from rmsframework.wording import counted, listed

EVERYONE = "(everyone)"
"""A placeholder, like `ALLIES`, for the attackers' groups and the honest agents together."""
_WHOM = {ALLIES: "the attackers", OTHERS: "honest agents", EVERYONE: "everyone"}
_AMONG_THEM = {ALLIES: "partners", OTHERS: "honest sellers"}
_VERBS = {"lie": "report", "service": "serve", "renewal": "change identities"}


@attrs.frozen(kw_only=True)
class Role:
    """Some attackers that all do the same. They get identities in proportion to `weight`."""

    weight: float = 1
    cooperativeness: float = 0
    best_linked: bool = False
    wait: int = 0
    """For so many steps they always serve and never lie. Their behaviours' `start` comes on top."""
    behaviours: tuple[Table, ...] = ()
    sybil: Table | None = None
    """The behaviour by which each recruit makes more identities, which act as it does."""
    sybils: int = 1
    """How many it makes, if there is such a behaviour."""

    @property
    def identities(self) -> int:
        """How many identities a recruit has, counting its first."""
        return 1 + self.sybils if self.sybil else 1

    def with_behaviour(self, at: int, table: Table | None) -> Role:
        """Returns the role with `table` in place of its behaviour `at`. None removes that one."""
        before, after = self.behaviours[:at], self.behaviours[at + 1 :]
        return attrs.evolve(self, behaviours=(*before, *filter(None, [table]), *after))

    def tables(self) -> list[Table]:
        return [*filter(None, [self.sybil]), *self.behaviours]


@attrs.frozen
class Coalition:
    """One attack that the search can try, for any budget."""

    roles: tuple[Role, ...]

    @classmethod
    def like(cls, groups: Groups, scenario: Scenario, repertoire: Repertoire) -> Coalition:
        """Returns the coalition nearest to a listed threat, whose `groups` gave the `scenario`."""
        roles, searched = [], repertoire.searched
        for group in scenario.groups:
            if group.name not in groups:
                continue
            given = groups[group.name].get("behaviours", [])
            given = given if isinstance(given, list | tuple) else [given]
            tables = [_with_placeholders(named_table(one, "")) for one in given]
            tables = [table for table in tables if table["name"] in searched]
            creates = repertoire.purposes["sybil"]
            sybil = next((table for table in tables if table["name"] in creates), None)
            size = scenario.sizes.get(group.name, len(group.settings.agents or ()))
            made = max(sybil.get(repertoire.schedule(sybil["name"]).totals, [1])) if sybil else 0
            role = Role(
                weight=size * (1 + made),
                sybils=made,
                cooperativeness=group.settings.cooperativeness,
                best_linked=group.settings.best_linked,
                behaviours=tuple(table for table in tables if table["name"] not in creates),
                sybil=sybil and {k: v for k, v in sybil.items() if k not in _OF_THE_ROLE},
            )
            roles += [role] * (size > 0)
        return cls(tuple(roles) or (Role(),))

    def with_role(self, at: int, *roles: Role) -> Coalition:
        """Returns the coalition with these `roles`, or with none, in place of its role `at`."""
        return Coalition((*self.roles[:at], *roles, *self.roles[at + 1 :]))

    def cast(self, budget: int) -> list[tuple[int, Role]]:
        """Returns each role that gets any of the `budget`, after its number of recruits."""
        weights = np.cumsum([0, *(role.weight for role in self.roles)])
        sizes = np.diff(np.floor(budget * weights / weights[-1] + 0.5)).astype(int).tolist()
        cast = []
        for size, role in zip(sizes, self.roles, strict=True):
            if role.sybil and size < role.identities:
                role = attrs.evolve(role, sybil=None)
            cast += [(size // role.identities, role)] * (size > 0)
        return cast

    def groups(self, budget: int, repertoire: Repertoire) -> Groups:
        cast = {f"role-{number}": one for number, one in enumerate(self.cast(budget), 1)}
        sybils = [f"{name}-{role.sybil['name']}s" for name, (_, role) in cast.items() if role.sybil]
        names = {ALLIES: [*cast, *sybils], EVERYONE: [*cast, *sybils, OTHERS]}

        def written(table: Table, wait: int = 0) -> dict[str, Any]:
            own: dict[str, Any] = {
                k: names.get(v, v) if isinstance(v, str) else v for k, v in table.items()
            }
            own |= repertoire.fixed.get(table["name"], {})
            own |= {"start": own.get("start", 0)} if wait else {}
            return own | {
                key: own[key] + wait for key in ("start", "stop") if own.get(key) is not None
            }

        groups: Groups = {}
        for name, (count, role) in cast.items():
            waking = [{"name": "selfish", "low": role.cooperativeness}] * bool(role.wait)
            acts = [written(table, role.wait) for table in (*waking, *role.behaviours)]
            serving = {"cooperativeness": 1 if role.wait else role.cooperativeness}
            groups[name] = {"count": count, **serving, "behaviours": acts}
            groups[name] |= {"best_linked": True} if role.best_linked else {}
            if role.sybil:
                own = serving | {"behaviours": acts, "targets": [name, OTHERS]}
                taken = {k: v for k, v in own.items() if repertoire.has(role.sybil["name"], k)}
                groups[name]["behaviours"] = [written({**role.sybil, **taken}), *acts]
        return groups

    def without_each(self, budget: int) -> Iterator[tuple[str, Coalition]]:
        """Yields the name of each part, and the coalition without it."""
        whole = Coalition(tuple(role for _, role in self.cast(budget)))
        several = len(whole.roles) > 1
        for at, role in enumerate(whole.roles):
            of = f" (role {at + 1})" if several else ""
            if several:
                yield f"role {at + 1}", whole.with_role(at)
            for name, changed in (
                ("the sybils", attrs.evolve(role, sybil=None)),
                ("the wait", attrs.evolve(role, wait=0)),
                ("the choice of the best-linked", attrs.evolve(role, best_linked=False)),
            ):
                if changed != role:
                    yield name + of, whole.with_role(at, changed)
            for number, table in enumerate(role.behaviours):
                yield _deed(table) + of, whole.with_role(at, role.with_behaviour(number, None))

    def with_each_default(self, repertoire: Repertoire) -> Iterator[tuple[str, Coalition]]:
        """Yields the coalition with each searched parameter in turn put back to its default."""
        for at, role in enumerate(self.roles):
            for number, table in enumerate(role.behaviours):
                for key in table:
                    if key == "start" or key in repertoire.ranges(table["name"]):
                        plain = role.with_behaviour(
                            number, {k: v for k, v in table.items() if k != key}
                        )
                        yield f"{at} {_deed(table)} {key}", self.with_role(at, plain)

    def sentences(self, budget: int, repertoire: Repertoire) -> Iterator[str]:
        def fixed(table: Table) -> Table:
            return {**table, **repertoire.fixed.get(table["name"], {})}

        cast = self.cast(budget)
        for number, (count, role) in enumerate(cast, 1):
            who = counted(count, "agent")
            who = f"the best-linked {who}" if role.best_linked else f"{who} at random"
            if role.sybil:
                who += f", who each add {role.sybils} more by {named(fixed(role.sybil))}"
            yield f"{f'Role {number} takes' if len(cast) > 1 else 'It recruits'} {who}."
            varied = any(one["name"] in repertoire.purposes["service"] for one in role.behaviours)
            deeds = [
                f"have a {'base ' if varied else ''}cooperativeness of {role.cooperativeness:g}"
            ]
            told = []
            for table in role.behaviours:
                if table["name"] in repertoire.learnt:
                    whom = _AMONG_THEM.get(str(table.get("targets")), "everyone")
                    told.append(repertoire.in_words(table, whom))
                    continue
                verb = next(v for p, v in _VERBS.items() if table["name"] in repertoire.purposes[p])
                whom = _WHOM.get(str(table.get("targets")), "")
                whom = whom and f" on {whom}" if verb == "report" else whom and f" {whom}"
                when = f" from step {role.wait + table['start']}" if table.get("start") else ""
                deeds.append(f"{verb}{whom} by {named(fixed(table))}{when}")
            waited = counted(role.wait, "step")
            first = f"After behaving well for {waited}, they" if role.wait else "They"
            sets = (repertoire.implements(t["name"], "cooperativeness") for t in role.behaviours)
            if deeds[1:] or not any(sets):
                yield f"{first} {listed(deeds, ', and ')}."
            elif role.wait:
                yield f"They first behave well for {waited}."
            yield from told


_OF_THE_ROLE = ("behaviours", "cooperativeness", "targets")
"""The keys of a behaviour that creates sybils which follow from its role."""


def _deed(table: Table) -> str:
    whom = _WHOM.get(str(table.get("targets")))
    return f"“{table['name']}” toward {whom}" if whom else f"“{table['name']}”"


def _with_placeholders(table: Mapping[str, Any]) -> Table:
    """Returns a listed threat's behaviour, with a placeholder for each list of group names."""
    own = dict(table)
    for key in ("targets", "spared"):
        if names := own.get(key):
            names = {names} if isinstance(names, str) else set(names)
            own[key] = OTHERS if names == {OTHERS} else EVERYONE if OTHERS in names else ALLIES
    return own
