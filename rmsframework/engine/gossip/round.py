"""One round of gossip: honest reports, then lies, the receivers' filter, and delivery."""

import copy
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from rmsframework.contract.records import Gossip
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.gossip.dense_routes import DenseRoutes
from rmsframework.engine.gossip.inbox import NoRoutes, Routes
from rmsframework.engine.gossip.lies import Lies, claims_of
from rmsframework.engine.gossip.market_routes import MarketRoutes
from rmsframework.engine.gossip.outbox import (
    DenseOutbox,
    Excerpt,
    Outbox,
    Sent,
    SparseOutbox,
    Transcript,
)
from rmsframework.engine.gossip.sparse_routes import SparseRoutes
from rmsframework.engine.state.arguments import ContactArguments, OpinionArguments, StepArguments
from rmsframework.engine.state.contacts import SPAN, Contacts
from rmsframework.engine.state.opinions import Block, is_open_ended
from rmsframework.numerics.arrays import Floats2, Ints, Ints2, Mask, find, no_ints
from rmsframework.plugins.dispatch import Arguments
from rmsframework.plugins.rms_calls import RmsCalls
from rmsframework.scenario.scenario import Scenario

_HOOK = "gossipProtocol"


class GossipRound:
    """The gossip of each step, from one rank's agents and to its blocks of opinions.

    It is rebuilt with the blocks. `subjects` is given if they are dense, which means that every
    observer has a row for each of these subjects.
    """

    def __init__(
        self,
        scenario: Scenario,
        hooks: RmsCalls,
        contacts: Contacts,
        blocks: list[Block],
        subjects: Ints2 | None,
    ) -> None:
        self._traits, self._hooks, self._contacts = scenario.traits, hooks, contacts
        self._blocks, self._subjects = blocks, subjects
        self._grows = is_open_ended(scenario)
        self._same_subjects = scenario.dealing.catalogue
        self._lies = Lies(self._traits.scale.reports)
        self._shape = np.shape(self._traits.scale.reports[0])
        self._fields = int(np.prod(self._shape))
        self._routes: list[Routes] = []
        self._source: Outbox | None = None
        """What the routes read."""
        self._links: Mask | None = None
        self._part: Excerpt | Sent | None = None
        """What the routes read besides, which must follow each step's reports."""
        self._for_one_step = False
        self._liars: Sequence[Liar] | None = None

    def spread(
        self, shared: StepArguments, liars: Sequence[Liar]
    ) -> Iterator[tuple[Block, Routes]]:
        if self._liars is None or (liars != self._liars and self._depends_on(liars)):
            self._build(liars)
        self._liars = liars
        self._links = self._fill(shared, liars) if self._traits.gossips else None
        yield from self._deliver(self._links)

    def in_silence(self, shared: StepArguments) -> Iterator[tuple[Block, Routes]]:
        """Does what `spread` does if no report arrives. The hook runs, for it may keep memory."""
        if self._traits.gossips:
            self._post_honest(shared, None)
        yield from self.overheard(None)

    def transcribe(self, shared: StepArguments) -> tuple[Ints, Floats2]:
        """Returns the pairs and their honest reports, and sends none."""
        keys = self._reporting()
        self._post_honest(shared, said := Transcript(len(keys), self._fields))
        return keys, said.values

    def overheard(self, real: "GossipRound | None") -> Iterator[tuple[Block, Routes]]:
        """Delivers what the same agents have just heard in the `real` round, or else nothing."""
        if real is None:
            yield from ((block, NoRoutes(block, self._fields)) for block in self._blocks)
            return
        assert real._source is not None
        linked = self._contacts.linked
        row = find(real._contacts.keys, self._contacts.keys[linked])[0]
        if self._source is None or self._source.values is not real._source.values:
            source = copy.copy(real._source)
            source.sender = np.full(len(linked), -1, np.int32)
            source.sender[linked] = real._source.sender[row]
            self._source, self._routes = source, []
        links = None
        if real._links is not None:
            links = linked.copy()
            links[linked] = real._links[row]
        yield from self._deliver(links)

    def _deliver(self, links: Mask | None) -> Iterator[tuple[Block, Routes]]:
        if not self._routes or self._for_one_step:
            self._routes = self._new_routes()
        elif self._part:
            self._part.refresh()
        for block, routes in zip(self._blocks, self._routes, strict=True):
            routes.open(None if links is None else links[block.contacts])
            yield block, routes

    def _reporting(self) -> Ints:
        """Returns the keys of the pairs that `gossipProtocol` has rows for."""
        if not self._traits.relays:
            return self._contacts.keys
        return np.concatenate([no_ints(), *(block.store.keys for block in self._blocks)])

    def _depends_on(self, liars: Sequence[Liar]) -> bool:
        choosy = any(liar.audience is not None for liar in (*liars, *(self._liars or ())))
        return self._subjects is None or choosy

    def _build(self, liars: Sequence[Liar]) -> None:
        self._routes, self._source, contacts = [], None, self._contacts
        self._outbox: Outbox
        if self._subjects is not None:
            self._outbox = DenseOutbox(contacts, self._subjects, self._fields)
        else:
            self._outbox = SparseOutbox(contacts, self._reporting(), claims_of(liars), self._fields)
        self._source = self._as_heard(self._outbox, liars)

    def _new_routes(self) -> list[Routes]:
        """Routes for only what was sent pay if that is little, or if the links go on changing."""
        source, self._part, self._for_one_step = self._source, None, False
        if isinstance(source, DenseOutbox):
            return [DenseRoutes(block, source) for block in self._blocks]
        assert isinstance(source, SparseOutbox)
        if self._same_subjects:
            self._part = Sent(source)
            return [MarketRoutes(block, source, self._part) for block in self._blocks]
        if (focus := self._contacts.population.guard.focus) is not None:
            self._part = Excerpt(source, focus[source.subject])
        else:
            sent = ~np.isnan(source.values[:, 0])
            if np.count_nonzero(sent) < len(sent) / (16 if self._routes else 2):
                self._part, self._for_one_step = Excerpt(source, sent), True
        return [SparseRoutes(block, self._part or source, self._grows) for block in self._blocks]

    def _as_heard(self, outbox: Outbox, liars: Sequence[Liar]) -> Outbox:
        """Returns what the routes read. It has a version for each set of liars that is heard."""
        self._versions: list[Sequence[Liar]] = []
        if all(liar.audience is None for liar in liars):
            return outbox
        everyone = np.ones(len(self._contacts.population), bool)
        told = np.array([everyone if one.audience is None else one.audience for one in liars]).T
        kinds, version = np.unique(told, axis=0, return_inverse=True)
        self._versions = [list(itertools.compress(liars, kind)) for kind in kinds]
        heard = outbox.in_versions(version.ravel()[self._contacts.observer], len(kinds))
        self._heard = np.split(heard.values, len(kinds))
        return heard

    def _fill(self, shared: StepArguments, liars: Sequence[Liar]) -> Mask | None:
        """Fills and sends the outbox. Returns the contacts that bring reports, or None for all."""
        contacts, outbox = self._contacts, self._outbox
        if liars and isinstance(outbox, SparseOutbox):
            outbox.clear_claims()
        recipients = self._post_honest(shared, outbox)
        if self._versions:
            honest = outbox.values[: outbox.own].copy()
            for own, heard in zip(self._versions, self._heard, strict=True):
                outbox.values[: outbox.own] = honest
                self._send(shared, own)
                heard[:] = outbox.values
        else:
            self._send(shared, liars)
        if not contacts.ranks.any(recipients is not None):
            return None
        if recipients is None:
            recipients = np.ones(len(contacts), bool)
        for behaviour in liars:  # Liars ignore the RMS's choice of recipients.
            told = True if behaviour.audience is None else behaviour.audience[contacts.subject]
            recipients |= behaviour.acting[contacts.observer] & told
        return contacts.mirror(recipients)

    def _send(self, shared: StepArguments, liars: Sequence[Liar]) -> None:
        outbox = self._outbox
        self._lies.tell(liars, outbox, shared.step)
        if shared.verified is not None:
            outbox.keep_only(shared.verified)
        if self._hooks.implements("gossipFilter"):
            size = self._traits.block_rows or SPAN
            for first in range(0, outbox.own, size):
                rows = outbox.values[first : min(first + size, outbox.own)]
                arguments = Arguments(reports=rows.reshape(-1, *self._shape).copy())
                given = self._hooks.call("gossipFilter", arguments)
                outbox.withhold(first, self._hooks.mask("gossipFilter", given, len(rows)))
        outbox.send()

    def _post_honest(
        self, shared: StepArguments, outbox: Outbox | Transcript | None
    ) -> Mask | None:
        """Posts the honest reports. Returns which contacts are recipients, or None for all."""
        hooks, recipients, first = self._hooks, None, 0
        for part in self._blocks if self._traits.relays else self._contacts.spans:
            if isinstance(part, Block):
                given = hooks.call(_HOOK, OpinionArguments(shared, _HOOK, part))
                rows, own, slot, where = len(part), part.contacts, part.slot, part.held
            else:
                arguments = ContactArguments(shared, _HOOK, part)
                given = hooks.call(_HOOK, arguments)
                rows, own, slot, where = arguments.rows.stop - first, arguments.rows, None, None
            if isinstance(given, Gossip):
                if given.where is not None:
                    chosen = hooks.mask(_HOOK, given.where, rows)
                    where = chosen if where is None else chosen & where
                if given.to is not None:
                    if recipients is None:
                        recipients = np.ones(len(self._contacts), bool)
                    to = hooks.mask(_HOOK, given.to, rows)
                    recipients[own] = to if slot is None else to[slot]
                given = given.reports
            if outbox is not None:
                reports = hooks.passed_on(_HOOK, given, (rows, *self._shape), where)
                outbox.post(first, np.ascontiguousarray(reports).reshape(rows, self._fields), where)
            first += rows
        return recipients
