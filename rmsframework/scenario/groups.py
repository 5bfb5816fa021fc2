"""The `[groups]` table: who is in each group, and how they behave."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rmsframework.errors import InputError
from rmsframework.hookspecs import BehaviourHooks
from rmsframework.network.labels import Labels
from rmsframework.plugins.dispatch import Hooks
from rmsframework.plugins.registry import Registry
from rmsframework.scenario.keys import SIZE_KEYS
from rmsframework.scenario.schema import EVERYONE, OTHERS, Behaviour, Group, GroupSettings, Window
from rmsframework.scenario.structure import (
    as_table,
    build,
    join,
    named_table,
    refusal,
    settable_fields,
    values_of,
)

_STEPS = ("start", "stop")


def parse_groups(tables: object, registry: Registry) -> tuple[Group, ...]:
    """Returns the scenario's groups in order, then `others`, then those that behaviours create."""
    given = dict(as_table(tables, "groups"))
    given[OTHERS] = given.pop(OTHERS, {})
    parser = _BehaviourParser(registry, given)
    groups = []
    for name, table in given.items():
        path = join("groups", name)
        if name == EVERYONE or not name.strip():
            raise InputError(f"{path}: a group cannot have this name")
        settings = build(GroupSettings, table, path, also=("behaviours",))
        sizes = [key for key in SIZE_KEYS if getattr(settings, key) is not None]
        if name == OTHERS and sizes:
            raise InputError(
                f"{path}.{sizes[0]}: {OTHERS} takes no size: it is whoever is in no other group"
            )
        if name != OTHERS and len(sizes) != 1:
            raise InputError(f"{path}: give exactly one of count, share, stake_share and agents")
        behaviours = parser.parse(table.get("behaviours", ()), name, path, {})
        groups.append(Group(name, settings, behaviours))
    return (*groups, *parser.created)


def group_sizes(groups: Sequence[Group], labels: Labels, agents: int) -> dict[str, int]:
    """Returns the size of each group that has a count or a share, if all fit in the network."""
    named: dict[str, str] = {}
    for group in groups:
        for label in group.settings.agents or ():
            path = f"{join('groups', group.name)}.agents"
            if labels.number(label) is None:
                hint = labels.hint(label)
                raise InputError(f"{path}: there is no agent {label!r} in the network. {hint}")
            if named.setdefault(label, group.name) != group.name:
                raise InputError(f"{path}: agent {label!r} is in {named[label]!r} already")
    free = agents - sum((labels.number(label) or 0) < agents for label in named)
    exact = {
        group.name: group.settings.count or (group.settings.share or 0) * agents
        for group in groups
        if group.settings.count is not None or group.settings.share is not None
    }
    if sum(exact.values()) > free + 1e-6:
        parts = ", ".join(f"{name} {size:g}" for name, size in exact.items())
        raise InputError(
            f"groups: the shares and counts add up to "
            f"{(sum(exact.values()) + agents - free) / agents:.1%} of the {agents} agents, "
            f"which is over 100% ({parts})"
        )
    sizes = {name: int(size + 0.5 + 1e-9) for name, size in exact.items()}
    for name in reversed(exact):  # Rounding each share up may ask for more agents than there are.
        if sum(sizes.values()) > free and sizes[name] > exact[name]:
            sizes[name] -= 1
    for group in groups:  # Each seed gives these another size, so this is only what to expect.
        if (share := group.settings.stake_share) is not None:
            sizes[group.name] = min(round(share * agents), free - sum(sizes.values()))
    return sizes


def check_names(names: Iterable[str], path: str, groups: Sequence[Group], labels: Labels) -> None:
    known = [group.name for group in groups]
    for name in names:
        if name not in known and labels.number(name) is None:
            hint = labels.hint(name, known)
            raise refusal(path, name, f"there is no such group or agent. {hint}")


def check_placing(group: Group, groups: Sequence[Group], labels: Labels) -> None:
    """Check the keys that say where a group's members are drawn: `near`, `hops`, `best_linked`."""
    settings, path = group.settings, join("groups", group.name)
    drawn = any(size is not None for size in (settings.count, settings.share, settings.stake_share))
    if not drawn and (settings.near is not None or settings.best_linked):
        raise InputError(
            f"{path}: near and best_linked apply only to a group that has a count or a share"
        )
    if settings.near is None and settings.hops != 1:
        raise InputError(f"{path}.hops: also set near, the group or agent to count hops from")
    if settings.near is not None:
        check_names([settings.near], f"{path}.near", groups, labels)
        if settings.near in [later.name for later in groups[groups.index(group) :]]:
            raise refusal(f"{path}.near", settings.near, "that group must come before this one")


def group_table(group: Group, groups: Sequence[Group]) -> dict[str, Any]:
    """Returns the group as a scenario file would give it, with every default written out."""
    behaviours = []
    for behaviour in group.behaviours:
        table = {"name": behaviour.name, **values_of(behaviour.plugin)}
        for offspring in (other for other in groups if other.name == behaviour.offspring):
            table["behaviours"] = group_table(offspring, groups)["behaviours"]
        behaviours.append(table | values_of(behaviour.window))
    return {**values_of(group.settings), "behaviours": behaviours}


class _BehaviourParser:
    """A parser of `behaviours` lists. `created` collects the groups made for new identities."""

    def __init__(self, registry: Registry, taken: Iterable[str]) -> None:
        self._registry, self._taken = registry, set(taken)
        self.created: list[Group] = []

    def parse(
        self, tables: object, group: str, path: str, window: Mapping[str, int]
    ) -> tuple[Behaviour, ...]:
        listed = tables if isinstance(tables, list | tuple) else [tables]
        return tuple(
            self._one(table, group, f"{path}.behaviours.{position}", window)
            for position, table in enumerate(listed)
        )

    def _one(self, given: object, group: str, path: str, outer: Mapping[str, int]) -> Behaviour:
        table = named_table(given, path)
        name = table.get("name")
        if not isinstance(name, str):
            raise refusal(path, given, 'needs a name, such as name = "slander"')
        try:
            cls = self._registry.load("behaviour", name)
        except InputError as error:
            raise InputError(f"{path}.name: {error}") from error
        own = settable_fields(cls)  # A plugin may have a key that every behaviour gained later.
        keys = [key for key in settable_fields(Window) if key in _STEPS or key not in own]
        plugin = build(cls, table, path, also=("name", *keys))
        window = build(Window, {**outer, **{key: table[key] for key in keys if key in table}}, path)
        hooks = Hooks(BehaviourHooks, f"behaviour {name!r}", plugin)
        targets = getattr(plugin, "targets", None)
        if targets is not None:
            targets = (targets,) if isinstance(targets, str) else tuple(map(str, targets))
            if not targets:
                raise refusal(f"{path}.targets", [], "name one or more groups or agents")
        if hooks.implements("experience") and hooks.implements("gossipProtocol"):
            raise hooks.fault(
                "experience", "it has a gossipProtocol too. Make that a second behaviour."
            )
        if window.own_estimate and hooks.implements("serviceReply"):
            problem = f"it follows cooperativeness, which {name} leaves as it is. Remove the key."
            raise refusal(f"{path}.own_estimate", window.own_estimate, problem)
        offspring = None
        if hooks.implements("identities") and hasattr(plugin, "behaviours"):
            offspring = self._free_name(f"{group}-{name}s")
            steps = values_of(Window(start=window.start, stop=window.stop))
            inherited = self.parse(plugin.behaviours, offspring, path, steps)
            cooperativeness = getattr(plugin, "cooperativeness", 1.0)
            settings = GroupSettings(cooperativeness=cooperativeness)
            self.created.append(Group(offspring, settings, inherited, created=True))
            if targets is None:
                targets = tuple(target for one in inherited for target in one.targets or ()) or None
        lies = hooks.implements("gossipProtocol") or hooks.implements("experience")
        spared = tuple(plugin.spared or [group]) if hasattr(plugin, "spared") else None
        return Behaviour(name, plugin, window, targets, spared, offspring, lies)

    def _free_name(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._taken:
            number += 1
            name = f"{wanted}-{number}"
        self._taken.add(name)
        return name
