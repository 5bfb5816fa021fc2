"""Who is in the network, in which group and linked to whom."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from rmsframework.contract.records import Identity
from rmsframework.engine.state.drawing import draw_groups, draw_network, draw_stakes
from rmsframework.engine.state.guard import Guard
from rmsframework.errors import InputError, suggestion
from rmsframework.network.graph import Graph
from rmsframework.numerics.arrays import (
    Array,
    Floats,
    Ints,
    Mask,
    agent_keys,
    all_pairs,
    both_ways,
    find,
    first_of,
    no_ints,
    second_of,
    sorted_set,
)
from rmsframework.numerics.kernels import sum_rows
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.readers.events import Event
from rmsframework.readers.logs.ledger import Ledger
from rmsframework.scenario.scenario import Scenario
from rmsframework.scenario.schema import OTHERS, PRETRUSTED

_NEVER = -1
_PRETRUSTED = 5


@attrs.frozen(eq=False)
class Part:
    """What a rank gets in place of drawing the network: some agents' links, and all groups."""

    graph: Graph
    group: Ints
    mean_degree: float


class Population:
    """The agents of a run, with their groups and links.

    An agent keeps its number for the whole run, and new identities get the next numbers. Given a
    `part`, `graph` holds only its links, until the network changes or a hook asks for all of it.
    """

    graph: Graph
    guard = Guard()

    def __init__(self, scenario: Scenario, seed: int, part: Part | None = None) -> None:
        self._scenario, self._is_whole = scenario, part is None
        self._events = defaultdict(list)
        for event in scenario.events:
            self._events[event.step].append(event)
        self._group_number = {group.name: number for number, group in enumerate(scenario.groups)}
        drawn = draw_network(scenario, seed) if part is None else part.graph
        self.mean_degree = 2 * drawn.links / drawn.agents if part is None else part.mean_degree
        self.labels = scenario.labels
        self.group = draw_groups(scenario, drawn, seed) if part is None else part.group
        in_network = np.arange(len(self.labels)) < scenario.agents
        joins = self.setting("joins")
        if scenario.log is not None:
            joins = scenario.log.first_steps()
            drawn = Graph.from_keys(drawn.agents, no_ints())
        self.present: Mask = in_network & (joins == 0)
        self._arrives = np.where(in_network & (joins > 0), joins, _NEVER)
        self._seed = seed
        self.sells: Mask = scenario.dealing.sellers(self.group, seed)
        """Whether each agent makes offers. Outside the market, all do."""
        self.successor = np.arange(len(self.labels))
        """Each agent's current identity: itself, or the identity that replaced it."""
        # The wiring also holds the links that wait for an agent to arrive.
        self._wiring = Graph(
            np.pad(drawn.start, (0, len(self.labels) - drawn.agents), "edge"), drawn.neighbour
        )
        self._rewire(np.flatnonzero(in_network) if part is None else no_ints())

    def __len__(self) -> int:
        return len(self.group)

    @property
    def ledger(self) -> Ledger | None:
        """The whole table of the log that is replayed, if the RMS needs it."""
        return None if self._scenario.log is None else self._scenario.log.ledger

    def expect(self, steps: Ints) -> None:
        """Sets the step at which each agent arrives, if it has not yet."""
        self._arrives = np.where(self.present, _NEVER, steps)

    def setting(self, name: str) -> Array:
        """Returns, for each agent, the value of the setting `name` in its group."""
        values: Array = np.array([getattr(g.settings, name) for g in self._scenario.groups])
        return values[self.group]

    def named(self, names: Iterable[str]) -> Mask:
        """Returns which present agents are in the named groups, or have or had these labels."""
        chosen = np.zeros(len(self), bool)
        for name in names:
            if name in self._group_number:
                chosen |= self.group == self._group_number[name]
            elif name == PRETRUSTED:
                chosen[self.successor[self._pretrusted]] = True
            else:
                chosen[self._agent(name)] = True
        return chosen & self.present

    def named_for_rms(self, names: Iterable[str]) -> Mask:
        """The same as `named`, but the market hides groups, and who is behind a new identity."""
        if not self._scenario.dealing.hides_groups:
            return self.named(names)
        for group in self._group_number.keys() & (names := list(names)):
            raise InputError(
                f"in the market, an RMS cannot ask who is in the group {group!r}. It may name "
                f"agents, or {PRETRUSTED!r} for five honest ones."
            )
        chosen = self.named(names)
        chosen[len(self._scenario.labels) :] = False
        return chosen

    @lazy
    def _pretrusted(self) -> Ints:
        others = np.flatnonzero(self.group[: self._scenario.agents] == self._group_number[OTHERS])
        return others[Random(self._seed, 0, "pretrusted").uniform(others).argsort()[:_PRETRUSTED]]

    @lazy
    def stake(self) -> Floats:
        """Each agent's stake. It passes to an identity that replaces its holder."""
        drawn = draw_stakes(self._scenario, self.group, self._seed)
        return sum_rows(self.successor[: len(drawn)], drawn, len(self))

    @lazy
    def born(self) -> Ints:
        """The step in which each identity was made, which is 0 for the scenario's own agents."""
        return np.zeros(len(self), np.int64)

    def stake_of(self, agents: Ints) -> Floats:
        self.guard.agent_numbers()
        return self.stake[agents]

    @property
    def created(self) -> Mask:
        marked: Mask = np.array([group.created for group in self._scenario.groups])[self.group]
        return marked

    @property
    def whole_graph(self) -> Graph:
        self._complete()
        return self.graph

    @lazy
    def link_keys(self) -> Ints:
        return self.whole_graph.keys()

    def changes_at(self, step: int) -> bool:
        return step in self._events or step in self._arrival_steps

    def advance(self, step: int) -> bool:
        """Applies the arrivals and events of `step`. Returns whether there were any."""
        if not self.changes_at(step):
            return False
        arriving = self._arrives == step
        self.present = self.present | arriving
        self._arrives[arriving] = _NEVER
        if step in self._events:
            self._apply(self._events[step])
        else:
            self._rewire(no_ints())
        return True

    def turn_over(self, step: int) -> bool:
        """Lets newcomers take the places of honest agents. Returns whether any did.

        The five that an RMS can ask for as pre-trusted stay, as a system's founders would.
        """
        if not (step and (rate := self._scenario.exchange.turnover)):
            return False
        honest = np.flatnonzero(self.named([OTHERS]) & ~self.named([PRETRUSTED]))
        leaving = honest[Random(self._seed, step, "turnover").uniform(honest) < rate]
        if len(leaving):
            self.add([Identity(agent, replaces=True) for agent in leaving.tolist()], None, step)
        return len(leaving) > 0

    def link(self, first: Ints, second: Ints, *, linked: bool = True) -> bool:
        """Makes or cuts links. Returns whether that changed any."""
        self._complete()
        keys = self.link_keys if self.graph is self._wiring else self._wiring.keys()
        chosen = both_ways(self.successor[first], self.successor[second])
        position, known = find(keys, chosen)
        if (known == linked).all():
            return False
        keys = sorted_set(keys, chosen) if linked else np.delete(keys, position[known])
        self._wiring = Graph.from_keys(len(self), keys)
        self._rewire(no_ints())
        return True

    def add(self, identities: Sequence[Identity], group: str | None, step: int) -> None:
        """Adds identities, numbered in order of parent. Those that replace nobody join `group`."""
        self._complete()
        identities = sorted(identities, key=lambda identity: identity.parent)
        numbers = np.arange(len(self), len(self) + len(identities))
        parents = np.array([identity.parent for identity in identities], np.int64)
        replaces = np.array([identity.replaces for identity in identities], bool)
        delay = np.array([identity.delay for identity in identities], np.int64)
        if "stake" in vars(self) or any(identity.stake for identity in identities):
            self.stake = _after_transfers(self.stake, identities)
        self.born = np.append(self.born, step + delay)
        self.labels += self._new_labels(parents, step)
        own_group = self._group_number[group] if group else _NEVER
        self.group = np.append(self.group, np.where(replaces, self.group[parents], own_group))
        self.sells = np.append(self.sells, self.sells[parents])
        self.present = np.append(self.present, delay == 0)
        self.present[parents[replaces]] = False
        self._arrives = np.append(self._arrives, np.where(delay > 0, step + delay, _NEVER))
        heir = np.arange(len(self))
        heir[parents[replaces]] = numbers[replaces]
        self.successor = heir[np.append(self.successor, numbers)]
        keys = self._wiring.keys()
        counts = [len(identity.links) for identity in identities]
        linked = np.concatenate([np.asarray(identity.links, np.int64) for identity in identities])
        first = heir[np.append(first_of(keys), np.repeat(numbers, counts))]
        second = heir[np.append(second_of(keys), linked)]
        self._wiring = Graph.from_links(len(self), first, second)
        self._rewire(numbers)

    def state(self) -> dict[str, Store]:
        agents = Store(agent_keys(np.arange(len(self))))
        for name in ("group", "present", "_arrives", "successor", "sells", "stake", "born"):
            if name not in vars(self):  # What nobody has read is still as it began.
                continue
            agents.array(name, dtype=getattr(self, name).dtype)[:] = getattr(self, name)
        created = self.labels.named[len(self._scenario.labels.named) :]
        state = {"agents": agents, "labels": Store(np.array(created, str))}
        return state | ({"wiring": Store(self._wiring.keys())} if self._is_whole else {})

    def restore(self, agents: Store, wiring: Store | None, labels: Store) -> None:
        """Continues from a `state`. It has no `wiring` if the network is still as it was drawn."""
        self.sells = np.ones(len(agents), bool)  # A checkpoint from outside a market may lack it.
        vars(self).pop("stake", None)
        vars(self).pop("born", None)
        for name, values in agents.arrays.items():
            setattr(self, name, values.copy())
        self.labels = self._scenario.labels + labels.keys.tolist()
        if wiring is not None:
            self._wiring, self._is_whole = Graph.from_keys(len(self), wiring.keys), True
        self._rewire(no_ints())

    def _complete(self) -> None:
        """Draws the links that this rank was not given."""
        if not self._is_whole:
            self.graph = self._wiring = Population(self._scenario, self._seed).graph
            self._is_whole = True

    def _agent(self, label: str) -> int:
        agent = self._scenario.labels.number(label)
        if agent is None:
            hint = suggestion(label, [*self._group_number, *self._scenario.labels.examples()])
            raise InputError(f"there is no group or agent {label!r}. {hint}")
        return int(self.successor[agent])

    def _new_labels(self, parents: Ints, step: int) -> list[str]:
        """Returns labels such as "17~60.2": the second identity from agent "17" in step 60.

        Identities created by a descendant of "17" count as its own.
        """
        labels: list[str] = []
        ordinal: dict[str, int] = defaultdict(int)
        for parent in parents.tolist():
            root = self.labels[parent]
            if parent >= len(self._scenario.labels):
                root = root.rpartition("~")[0]
            while True:
                ordinal[root] += 1
                label = f"{root}~{step}.{ordinal[root]}"
                if self.labels.number(label) is None:
                    break
            labels.append(label)
        return labels

    def _apply(self, events: Sequence[Event]) -> None:
        edits: dict[tuple[int, int], bool] = {}
        self.present = self.present.copy()  # Others may hold who was present before.
        left, joined = np.zeros(len(self), bool), []
        for event in events:
            agent = self._agent(event.agent)
            if event.kind == "leave":
                self.present[agent], self._arrives[agent], left[agent] = False, _NEVER, True
                edits = {link: made for link, made in edits.items() if agent not in link}
            elif event.kind == "join":
                self.present[agent] = True
                joined.append(agent)
            if event.other:
                other = self._agent(event.other)
                edits[min(agent, other), max(agent, other)] = event.kind != "unlink"
        ends = np.array(list(edits), np.int64).reshape(-1, 2)
        made = np.array(list(edits.values()), bool)
        keys = self._wiring.keys()
        _, cut = find(both_ways(*ends[~made].T), keys)
        keys = keys[~(cut | left[first_of(keys)] | left[second_of(keys)])]
        self._wiring = Graph.from_keys(len(self), sorted_set(keys, both_ways(*ends[made].T)))
        self._rewire(np.array(joined, np.int64))

    def _rewire(self, newcomers: Ints) -> None:
        """Link newcomers and well-known agents, then keep the links between those present."""
        expected = self.present | (self._arrives != _NEVER)
        well_known = self.setting("well_known") & expected
        newcomers = newcomers[expected[newcomers]]
        if len(newcomers) and well_known.any():
            old = np.setdiff1d(np.flatnonzero(expected), newcomers)
            added = np.append(
                all_pairs(newcomers, np.flatnonzero(well_known)),
                all_pairs(newcomers[well_known[newcomers]], old),
            )
            keys = sorted_set(self._wiring.keys(), both_ways(first_of(added), second_of(added)))
            self._wiring = Graph.from_keys(len(self), keys)
        self._arrival_steps = set(self._arrives[self._arrives != _NEVER].tolist())
        self.graph = self._wiring
        if self._arrival_steps:
            keys = self._wiring.keys()
            live = self.present[first_of(keys)] & self.present[second_of(keys)]
            self.graph = Graph.from_keys(len(self), keys[live])
        self.retired: Mask = self.successor != np.arange(len(self))
        """Agents whose identity was replaced. They never return, so all forget them."""
        self.bounds: Ints = np.array([0, len(self)])
        """The first agent of each run, and the number of agents. Only a batch has several runs."""
        self.head_count = int(np.count_nonzero(self.present))
        vars(self).pop("link_keys", None)


def _after_transfers(stake: Floats, identities: Sequence[Identity]) -> Floats:
    """Returns the stakes with those of the new `identities` added, all taken from their parents."""
    after = np.append(stake, np.zeros(len(identities)))
    for agent, identity in sorted(enumerate(identities, len(stake)), key=lambda n: n[1].replaces):
        left = after[identity.parent]
        after[agent] = left if identity.replaces else min(identity.stake, left)
        after[identity.parent] -= after[agent]
    return after
