"""One behaviour of one group. It sees only its own agents."""

import copy
from collections.abc import Callable, Sequence
from typing import Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from rmsframework.contract.arguments import Deals, Members, Pairs
from rmsframework.contract.feedback import Ratings
from rmsframework.contract.memory import Memory, write_back
from rmsframework.contract.records import Experience, Identity
from rmsframework.engine.state.pairs import KeyedPairs
from rmsframework.engine.state.population import Population
from rmsframework.hookspecs import BehaviourHooks, hookimpl
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    Mask,
    agent_keys,
    all_pairs,
    first_of,
    no_ints,
    pair_keys,
    read_only,
    second_of,
)
from rmsframework.numerics.lazy import lazy
from rmsframework.numerics.randomness import Random
from rmsframework.numerics.store import Store
from rmsframework.plugins.dispatch import Arguments, Hooks
from rmsframework.scenario.schema import Behaviour

_NO_KEYS, _NO_VALUES = no_ints(), np.empty(0)
_MOST_DEALS = 100
OfAgents = Callable[[Ints], Floats]
"""A function that returns a number for each of some agents. Every rank must call it."""


@attrs.frozen(eq=False)
class Forged:
    """What came of the deals that a behaviour invented in this step."""

    rows: Mask
    """Which of its claims are forged."""
    outcome: Floats
    reports: Floats2
    """For each of those, the invented outcome and the report. A server's is the mean rating."""
    ratings: Ratings
    """The single ratings, with pair keys for rows."""


class Liar(Protocol):
    """A lying behaviour as gossip sees it."""

    acting: Mask
    """The members that are switched on."""
    own_members: Ints
    """The members on this rank."""
    claims: Ints | None
    """If it lies about `targets`, the (member, target) pair keys of this rank's members."""
    meant: Mask | None
    """Without `claims`, the subjects that it lies about, unless those are all."""
    audience: Mask | None
    """The agents who are told its lies, unless those are all."""
    forged: Forged | None
    """If it invents experience, its reports of this step. They take the place of levels."""
    sway: Floats | None
    """If its last `lie` only shaded the honest reports, how far it moved each."""

    def lie(self, keys: Ints, honest: Floats, step: int, told: Floats) -> None:
        """Writes to `told` what it reports for these pairs, in place of the `honest` levels."""


class GroupBehaviour:
    """One behaviour of one group: the plugin, its memory, its members and its targets."""

    def __init__(
        self, settings: Behaviour, group: int, position: int, seed: int, known: "Known"
    ) -> None:
        self.settings, self.group, self.seed, self.known = settings, group, seed, known
        self.name = f"role {group}.{position}"  # A checkpoint key, which also seeds random draws.
        self.store, self._wrapped = Store(), _Wrapped()
        self._switched = settings.window.is_switched
        self.on_lie: Callable[[Ints, Floats, Floats], None] | None = None
        """If set, it gets the pair keys, the honest levels and the told ones of each `lie`."""
        self.forged: Forged | None = None
        self.sway: Floats | None = None
        plugin = copy.deepcopy(settings.plugin)
        self.hooks = Hooks(BehaviourHooks, f"behaviour {settings.name!r}", plugin, self._wrapped)

    def follow(self, population: Population, mine: Mask) -> None:
        """Follows a change of the network. `mine` marks this rank's agents."""
        self.population, targets = population, self.settings.targets
        self.is_member: Mask = (population.group == self.group) & population.present
        self.members, self.acting = np.flatnonzero(self.is_member), self.is_member
        self.is_target = population.present if targets is None else population.named(targets)
        self.is_target = self.is_target & ~population.named(self.settings.spared or ())
        self.store = self.store.rekeyed(agent_keys(np.flatnonzero(population.group == self.group)))
        self.rows: Ints | slice = slice(None)
        """The members' rows in `store`."""
        if len(self.members) < len(self.store):
            self.rows = self.store.keys.searchsorted(agent_keys(self.members))
        self.own_members = self.members[mine[self.members]]
        self.meant = self.is_target if self.settings.spared else None
        self.claims: Ints | None = None
        if (targets is not None and self.settings.lies) or self.hooks.implements("experience"):
            self.claims = all_pairs(
                self.own_members, np.flatnonzero(self.is_target & population.sells)
            )
        self.audience: Mask | None = None
        if self.hooks.implements("audience"):
            agents, random = np.arange(len(population)), Random(self.seed, 0, "audience")
            given = self.hooks.call("audience", Arguments(agents=agents, random=random))
            told = self.hooks.mask("audience", given, len(agents))
            self.audience = None if told.all() else told

    def is_active(self, step: int) -> bool:
        return self.settings.window.covers(step) and len(self.members) > 0

    def switch(self, step: int) -> None:
        """Finds the members that act now. Every rank must call this."""
        window = self.settings.window
        reputation = self.known.reputation(self.members)
        if window.own_estimate is not None:
            memory = Memory(self.store, self.rows, step)
            estimate = memory.array("own estimate", initial=np.nan)
            np.copyto(estimate, reputation, where=np.isnan(estimate))
            reputation = estimate
            write_back(memory)
        over = -np.inf if window.while_over is None else window.while_over
        below = np.inf if window.while_below is None else window.while_below
        self.acting = np.zeros_like(self.is_member)
        self.acting[self.members] = (reputation > over) & (reputation < below)

    def note_own_service(self, step: int) -> None:
        """Moves each member's own estimate toward how it serves now. Every rank must call this."""
        if weight := self.settings.window.own_estimate:
            memory = Memory(self.store, self.rows, step)
            estimate = memory.array("own estimate", initial=np.nan)
            estimate += weight * np.nan_to_num(self.known.cooperativeness(self.members) - estimate)
            write_back(memory)

    def cooperativeness(self, so_far: Floats, step: int) -> Floats | float:
        """Returns each member's cooperativeness. `so_far` is every agent's before this one acts."""
        given = self._with_memory("cooperativeness", so_far, step)
        return self._shares("cooperativeness", given, len(self.members), or_nan=False)

    def identities(self, cooperativeness: Floats, step: int) -> Sequence[Identity]:
        given = self._with_memory("identities", cooperativeness, step)
        if type(given) is list and not given:
            return given
        if not isinstance(given, Sequence) or not all(isinstance(i, Identity) for i in given):
            raise self.hooks.fault("identities", f"returned {given!r:.60}, not a list of Identity")
        replaced = [identity.parent for identity in given if identity.replaces]
        if len(set(replaced)) < len(replaced):
            raise self.hooks.fault("identities", "replaced one agent twice")
        for identity in given:
            if problem := self._problem(identity):
                raise self.hooks.fault("identities", problem)
        return [identity for identity in given if self.acting[identity.parent]]

    def reply(self, deals: Deals, outcome: Floats, step: int) -> Floats:
        """Passes the `outcome` of the deals through the behaviour's wrapper."""
        self._wrapped.result, hook = read_only(outcome), "serviceReply"
        given = self.hooks.call(hook, _Arguments(self, hook, step, deals=deals))
        changed = self.hooks.shares(hook, given, len(outcome), or_nan=True)
        return self._if_acting(deals.provider, changed, outcome) if self._switched else changed

    def experience(self, step: int) -> tuple[Floats, Ints, bool]:
        """Returns the fields of its `Experience`, with an outcome and a number for each claim."""
        hook, keys = "experience", self.claims
        assert keys is not None
        given = self.hooks.call(hook, _Arguments(self, hook, step, keys))
        if not isinstance(given, Experience):
            raise self.hooks.fault(hook, f"returned {given!r:.60}, not an Experience")
        deals = self.hooks.numbers(hook, given.deals, keys.shape)
        if len(wrong := deals[~((deals >= 0) & (deals <= _MOST_DEALS) & (deals == deals.round()))]):
            problem = f"claims {wrong[0]} deals. Give a whole number from 0 to {_MOST_DEALS}."
            raise self.hooks.fault(hook, problem)
        if not isinstance(given.hears, bool | np.bool_):
            raise self.hooks.fault(hook, f"has hears = {given.hears!r:.60}. Give True or False.")
        outcome = self.hooks.shares(hook, given.outcome, len(keys), or_nan=True)
        if self._switched:
            outcome = self._if_acting(first_of(keys), outcome, np.nan)
        return outcome, deals.astype(np.int64), bool(given.hears)

    def lie(self, keys: Ints, honest: Floats, step: int, told: Floats) -> None:
        if (forged := self.forged) is not None:
            told[...] = honest
            told[forged.rows] = np.where(np.isnan(forged.reports[:, 0]), np.nan, forged.outcome)
        else:
            self._wrapped.result, hook = honest, "gossipProtocol"
            given = self.hooks.call(hook, _Arguments(self, hook, step, keys))
            told[...] = self._shares(hook, given, len(honest), or_nan=True)
            if self.hooks.implements(hook := "sway"):
                given = self.hooks.call(hook, _Arguments(self, hook, step, keys))
                self.sway = self.hooks.shares(hook, given, len(honest), or_nan=False)
                np.copyto(told, honest, where=(self.sway == 0) | np.isnan(honest))
            if self._switched:
                told[...] = self._if_acting(first_of(keys), told, honest)
        if self.on_lie:
            self.on_lie(keys, honest, told)

    def _if_acting(self, agents: Ints, changed: Floats, usual: Floats | float) -> Floats:
        return np.where(self.acting[agents], changed, usual)

    def _shares(self, hook: str, given: object, rows: int, *, or_nan: bool) -> Floats | float:
        if type(given) is float and 0 <= given <= 1:
            return given
        return self.hooks.shares(hook, given, rows, or_nan=or_nan)

    def _problem(self, identity: Identity) -> str:
        agents, links = len(self.is_member), identity.links
        if not (0 <= identity.parent < agents and self.is_member[identity.parent]):
            return f"the parent {identity.parent} is not a member of the behaviour's group"
        if identity.delay < 0 or (len(links) and not 0 <= min(links) <= max(links) < agents):
            return "an identity has a negative delay, or a link to an agent that does not exist"
        if not identity.stake >= 0:
            return f"an identity has a stake of {identity.stake}, which must be 0 or more"
        if not identity.replaces and self.settings.offspring is None:
            return "only a behaviour with a `behaviours` parameter can create extra identities"
        return ""

    def _with_memory(self, hook: str, so_far: Floats, step: int) -> object:
        given = self.hooks.call(hook, arguments := _Arguments(self, hook, step, so_far=so_far))
        if "memory" in vars(arguments):
            write_back(arguments.memory)
        return given


@attrs.frozen
class Known:
    """What behaviours can learn about any agents: their standing, and how well they serve."""

    reputation: OfAgents
    cooperativeness: OfAgents


@attrs.define(eq=False, slots=False)
class _Arguments:
    """The arguments of one call of a behaviour's hook. Each is made only if the hook names it."""

    behaviour: GroupBehaviour
    hook: str
    step: int
    keys: Ints = _NO_KEYS
    so_far: Floats = _NO_VALUES
    deals: Deals | None = None

    @property
    def elapsed(self) -> int:
        return self.step - self.behaviour.settings.window.start

    @property
    def random(self) -> Random:
        return Random(self.behaviour.seed, self.step, f"{self.behaviour.name} {self.hook}")

    @property
    def members(self) -> Members:
        return _Members(self.behaviour, self.so_far)

    @lazy
    def memory(self) -> Memory:
        return Memory(self.behaviour.store, self.behaviour.rows, self.step)

    @property
    def pairs(self) -> Pairs:
        deals = self.deals
        keys = self.keys if deals is None else pair_keys(deals.consumer, deals.provider)
        return KeyedPairs(keys, self.behaviour.population)

    @property
    def age(self) -> Ints:
        agents = self.behaviour.members if len(self.so_far) else first_of(self.keys)
        return self.step - self.behaviour.population.born[agents]

    @property
    def quality(self) -> Floats:
        return self.behaviour.known.cooperativeness(second_of(self.keys))

    @property
    def standing(self) -> Floats:
        return self.behaviour.known.reputation(second_of(self.keys))


class _Members(Members):
    """The `Members` of one group, as one hook call sees them."""

    def __init__(self, behaviour: GroupBehaviour, cooperativeness: Floats) -> None:
        self._behaviour, self._agents = behaviour, behaviour.members
        self._population, self._cooperativeness = behaviour.population, cooperativeness

    def __len__(self) -> int:
        return len(self._agents)

    @property
    def agents(self) -> Ints:
        return read_only(self._agents)

    @property
    def cooperativeness(self) -> Floats:
        return self._cooperativeness[self._agents]

    @property
    def stake(self) -> Floats:
        return self._population.stake_of(self._agents)

    @property
    def reputation(self) -> Floats:
        return self._behaviour.known.reputation(self._agents)

    @property
    def targets(self) -> Ints:
        named = self._behaviour.settings.targets is not None
        return np.flatnonzero(self._behaviour.is_target) if named else no_ints()

    @property
    def peers(self) -> Ints:
        return np.flatnonzero(self._population.present & ~self._population.created)

    @property
    def degree(self) -> Ints:
        return self._population.whole_graph.degree

    def neighbours(self, agents: ArrayLike) -> Ints:
        near = self._population.whole_graph.within(np.unique(np.asarray(agents, np.int64)), 1)
        return np.intersect1d(second_of(near), self.peers)

    @property
    def mean_degree(self) -> float:
        return self._population.mean_degree


class _Wrapped:
    """A stand-in for the RMS inside a behaviour's wrapper. It returns what the RMS returned."""

    result: Floats

    @hookimpl
    def serviceReply(self) -> Floats:
        return self.result

    @hookimpl
    def gossipProtocol(self) -> Floats:
        return self.result
