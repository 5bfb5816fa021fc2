"""The distributed architecture: each agent forms its own opinions from feedback and gossip."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import repeat

import numpy as np

from rmsframework.contract.feedback import Ratings
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.behaviours.schedule import Behaviours
from rmsframework.engine.gossip.inbox import BlockInbox, Routes
from rmsframework.engine.gossip.round import GossipRound
from rmsframework.engine.metrics.tally import Tally
from rmsframework.engine.state.arguments import ContactArguments, OpinionArguments, StepArguments
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.opinions import Block, dense_subjects, lay_out
from rmsframework.hookspecs import RmsHooks
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    find,
    first_of,
    no_ints,
    one_number,
    rows_between,
)
from rmsframework.numerics.kernels import order_by
from rmsframework.numerics.store import Store
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario


class Distributed:
    """An RMS run by every agent. It holds the opinions of this rank's agents, in blocks."""

    _contacts: Contacts

    def __init__(
        self, scenario: Scenario, seed: int, hooks: RmsCalls, behaviours: Behaviours
    ) -> None:
        self._scenario, self._traits, self._seed = scenario, scenario.traits, seed
        self._hooks, self._behaviours = hooks, behaviours
        self._report_shape = np.shape(self._traits.scale.reports[0])
        self._keeps_local = any(
            hooks.wants(hook, "local") for hook in ("gossipProtocol", "informationFusion")
        )
        self._needs_local = self._keeps_local or (
            hooks.implements("localReputation") and not _local_is_unread(scenario, hooks)
        )
        self._blocks: list[Block] = []
        self._gossip: GossipRound | None = None

    def rebuild(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follow a change of the network, or start from a saved `state`."""
        before = None
        if state is None:
            state, before = self.state(), self._contacts if self._blocks else None
        self._contacts, self._blocks, self._gossip = contacts, [], None
        self._blocks = lay_out(
            self._scenario, contacts, state["opinions"], state["witnesses"], before
        )
        subjects = dense_subjects(self._scenario, contacts.population)
        self._tally = Tally(contacts, self._traits, self._behaviours.liars, subjects)
        if self._hooks.wants("informationFusion", "inbox"):
            self._gossip = GossipRound(
                self._scenario, self._hooks, contacts, self._blocks, subjects
            )
        self._local = np.full((len(contacts) * self._keeps_local, *self._traits.shape), np.nan)

    def state(self) -> dict[str, list[Store]]:
        return {
            "opinions": [block.store for block in self._blocks],
            "witnesses": [block.witnesses for block in self._blocks],
        }

    def step(
        self,
        step: int,
        ratings: Ratings,
        _grid: Floats | None,
        liars: Sequence[Liar],
        verified: Ints | None,
    ) -> None:
        shared = StepArguments(self._seed, step, self._contacts, ratings, self._local, verified)
        self._update(shared, self._gossip.spread(shared, liars) if self._gossip else None)

    def trust_after_silence(self, step: int, nothing: Ratings) -> Floats:
        """Returns the `trust` that a step with no deals and no reports would leave."""
        contacts, blocks = self._contacts, self._blocks
        shared = StepArguments(self._seed, step, contacts, nothing, self._local, no_ints())
        with ExitStack() as undoing:
            for store in (contacts.store, contacts.agent_store, *(b.store for b in blocks)):
                undoing.enter_context(store.on_trial())
            for block in blocks:  # With no messages, the memory of witnesses cannot change.
                undoing.callback(setattr, block, "unheld", block.unheld)
            self._update(shared, self._gossip.in_silence(shared) if self._gossip else None)
            return self.trust().copy()

    def would_report(self, step: int, ratings: Ratings) -> tuple[Ints, Floats2]:
        """Begins a step that `overhear` ends. Returns the pairs and their unsent reports."""
        assert self._gossip is not None
        self._begun = StepArguments(self._seed, step, self._contacts, ratings, self._local, None)
        self._judge_deals(self._begun)
        return self._gossip.transcribe(self._begun)

    def overhear(self, real: "Distributed | None") -> None:
        """Forms opinions from what the same agents have just heard in the `real` RMS, if any."""
        assert self._gossip is not None
        for block, routes in self._gossip.overheard(real._gossip if real else None):
            self._fuse(self._begun, block, routes)

    def trust(self) -> Floats:
        """Returns, for each contact, the observer's opinion of the subject on [0, 1]."""
        parts = [block.of_contacts(block.opinions) for block in self._blocks]
        if len(parts) == 1 and not self._traits.shape:
            opinions = parts[0]
        else:
            opinions = np.empty((len(self._contacts), *self._traits.shape))
            for block, part in zip(self._blocks, parts, strict=True):
                opinions[block.contacts] = part
        return self._traits.as_trust(opinions, self._contacts.population.head_count)

    def reputations(self) -> Floats2:
        """Returns the mean opinion of each own agent: among honest holders, and among all."""
        return self._tally.means(self._blocks)

    def reputations_of(self, subjects: Ints) -> Floats:
        """Returns the honest holders' mean opinion of one subject in each run."""
        return self._tally.means_of(self._blocks, subjects)

    def opinions(self, first: int, last: int) -> tuple[Ints, Floats]:
        """Returns the keys and values of this rank's opinions, for observers `first` to `last`."""
        keys, values = [no_ints()], [np.empty((0, *self._traits.shape))]
        for block in self._blocks:
            if block.agents[0] <= last and block.agents[-1] >= first:
                rows = rows_between(block.store.keys, first, last)
                keys.append(block.store.keys[rows][block.held[rows]])
                values.append(block.opinions[rows][block.held[rows]])
        return np.concatenate(keys), np.concatenate(values)

    def opinions_at(self, keys: Ints, *, raw: bool = False) -> Floats:
        """Returns the opinions at these pair keys, on [0, 1] unless `raw`. NaN if none is here."""
        unit, agents = np.full(len(keys), np.nan), self._contacts.population.head_count
        firsts = np.array([block.agents[0] for block in self._blocks[1:]], np.int64)
        number = firsts.searchsorted(first_of(keys), "right")
        parts = np.split(order_by(number, len(firsts) + 1), np.bincount(number).cumsum()[:-1])
        for block, asked in zip(self._blocks, parts, strict=False):
            row, found = find(block.store.keys, keys[asked])
            found[found] = block.held[row[found]]
            if found.any():
                held = block.opinions[row[found]]
                unit[asked[found]] = one_number(held) if raw else self._traits.on_unit(held, agents)
        return unit

    def _update(self, shared: StepArguments, gossip: Iterable[tuple[Block, Routes]] | None) -> None:
        """Forms the local values and then the opinions. The `gossip` spreads as it is read."""
        self._judge_deals(shared)
        unheard = zip(self._blocks, repeat(None))
        for block, routes in gossip or unheard:
            self._fuse(shared, block, routes)

    def _judge_deals(self, shared: StepArguments) -> None:
        for agents in self._contacts.spans if self._needs_local else ():
            arguments = ContactArguments(shared, "localReputation", agents)
            given = self._hooks.call("localReputation", arguments)
            shape = arguments.rows.stop - arguments.rows.start, *self._traits.shape
            local = self._hooks.passed_on("localReputation", given, shape)
            if self._keeps_local:
                self._local[arguments.rows] = local

    def _fuse(self, shared: StepArguments, block: Block, routes: Routes | None) -> None:
        hook = "informationFusion"
        inbox = heard = None
        if routes is not None:
            inbox = BlockInbox(routes, block, bool(self._report_shape), shared.step)
            heard = routes.heard
        arguments = OpinionArguments(shared, hook, block, inbox, heard)
        new = self._hooks.numbers(hook, self._hooks.call(hook, arguments), block.opinions.shape)
        if inbox is not None:
            inbox.close()
        rows = block.update(new, self._hooks)
        if len(rows) and not self._scenario.dealing.catalogue:  # To be listed is enough.
            rows = rows[arguments.informed(rows)]
        if len(rows):
            block.begin(rows, new, self._hooks)
        if len(block.unheld):
            block.store.reset(block.unheld)


def _local_is_unread(scenario: Scenario, hooks: RmsCalls) -> bool:
    """Returns whether nothing can learn what `localReputation` keeps, if no hook takes `local`.

    With `independent_rows`, an RMS keeps nothing on itself. Outside the market, behaviours can
    `recall` that memory.
    """
    deals = any(hooks.implements(hook) for hook in vars(RmsHooks) if hook.startswith("service"))
    reports = hooks.wants("gossipProtocol", "memory") and not scenario.traits.relays
    is_read = deals or reports or hooks.wants("localReputation", "pairs")
    return scenario.dealing.has_lots and scenario.traits.independent and not is_read
