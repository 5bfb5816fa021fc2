"""The distributed architecture: each agent forms its own opinions from feedback and gossip."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rmsframework.arrays import Floats, Floats2, Ints, Ints32, Mask, find, no_ints
from rmsframework.declarations import Gossip
from rmsframework.engine import inbox
from rmsframework.engine.block import Block
from rmsframework.engine.cast import Cast
from rmsframework.engine.contacts import SPAN, Contacts
from rmsframework.engine.feedback import Ratings
from rmsframework.engine.layout import is_dense, lay_out
from rmsframework.engine.lies import Lies, claims_of
from rmsframework.engine.outbox import DenseOutbox, SparseOutbox
from rmsframework.engine.role import Role
from rmsframework.engine.routes import DenseRoutes, SparseRoutes
from rmsframework.engine.scenes import ContactScene, Moment, OpinionScene
from rmsframework.engine.store import Store
from rmsframework.engine.tally import Tally
from rmsframework.hooks import Hooks, Scene
from rmsframework.scenario.scenario import Scenario


class Distributed:
    def __init__(self, scenario: Scenario, seed: int, hooks: Hooks, cast: Cast) -> None:
        self._scenario, self._traits, self._seed = scenario, scenario.traits, seed
        self._hooks, self._cast = hooks, cast
        self._lies = Lies(self._traits.scale.reports)
        self._report_shape = np.shape(self._traits.scale.reports[0])
        self._needs_local = hooks.implements("localReputation") or any(
            hooks.wants(hook, "local") for hook in ("gossipProtocol", "informationFusion")
        )
        self._blocks: list[Block] = []
        self._outbox: DenseOutbox | SparseOutbox | None = None
        self._liars: Sequence[Role] = ()

    def settle(self, contacts: Contacts, state: dict[str, list[Store]] | None = None) -> None:
        """Follow a change of the network, or start from a saved `state`."""
        if state is None:
            state = self.state()
        self._contacts, self._blocks, self._outbox = contacts, [], None
        self._blocks = lay_out(self._scenario, contacts, state["opinions"], state["witnesses"])
        self._subjects = None
        if is_dense(self._scenario):
            self._subjects = np.flatnonzero(~contacts.population.retired)
        self._tally = Tally(contacts, self._traits, self._cast.liars, self._subjects)
        self._place = np.zeros(len(contacts.population), np.int32)
        self._local = np.full((len(contacts), *self._traits.shape), np.nan)

    def state(self) -> dict[str, list[Store]]:
        return {
            "opinions": [block.store for block in self._blocks],
            "witnesses": [block.witnesses for block in self._blocks],
        }

    def step(self, step: int, ratings: Ratings, _grid: Floats) -> None:
        moment = Moment(self._seed, step, self._contacts, ratings, self._local)
        for agents in self._contacts.spans if self._needs_local else ():
            scene = ContactScene(moment, "localReputation", agents)
            given = self._hooks.call("localReputation", scene)
            shape = self._local[scene.rows].shape
            self._local[scene.rows] = self._hooks.numbers("localReputation", given, shape)
        outbox = self._open_outbox(self._cast.playing("gossipProtocol", step))
        sender = self._gossip(moment, outbox) if outbox else None
        for block in self._blocks:
            self._fuse(moment, block, outbox, sender)

    def trust(self) -> Floats:
        """Each contact's opinion, on [0, 1]."""
        opinions = np.empty_like(self._local)
        for block in self._blocks:
            opinions[block.contacts] = block.opinions[block.slot]
        return self._traits.on_unit(opinions, self._contacts.population.head_count)

    def reputations(self) -> Floats2:
        return self._tally.means(self._blocks)

    def reputation_of(self, subject: int) -> float:
        return self._tally.means_of(self._blocks, subject)

    def opinions(self, first: int, last: int) -> tuple[Ints, Floats]:
        """The keys and values of the opinions that this rank's observers in a range hold."""
        keys, values = [no_ints()], [np.empty((0, *self._traits.shape))]
        for block in self._blocks:
            if block.agents[0] <= last and block.agents[-1] >= first:
                rows = slice(*block.store.keys.searchsorted([first << 32, last + 1 << 32]))
                keys.append(block.store.keys[rows][block.held[rows]])
                values.append(block.opinions[rows][block.held[rows]])
        return np.concatenate(keys), np.concatenate(values)

    def opinions_at(self, keys: Ints) -> Floats:
        """On [0, 1], for keys whose observers are this rank's. NaN where none is held."""
        unit = np.full(len(keys), np.nan)
        for block in self._blocks:
            row, found = find(block.store.keys, keys)
            found[found] = block.held[row[found]]
            if found.any():
                agents = self._contacts.population.head_count
                unit[found] = self._traits.on_unit(block.opinions[row[found]], agents)
        return unit

    def _open_outbox(self, liars: Sequence[Role]) -> DenseOutbox | SparseOutbox | None:
        """Its rows stay as they are until the network or the roles at play change."""
        traits, contacts = self._traits, self._contacts
        if not traits.gossips and not self._hooks.wants("informationFusion", "inbox"):
            return None
        fields = int(np.prod(self._report_shape))
        if self._subjects is not None:
            self._outbox = self._outbox or DenseOutbox(contacts, self._subjects, fields)
        elif self._outbox is None or liars != self._liars:
            honest = contacts.keys
            if traits.relays:
                honest = np.concatenate([no_ints(), *(b.store.keys for b in self._blocks)])
            self._outbox = SparseOutbox(contacts, honest, claims_of(liars), fields)
        elif liars and isinstance(self._outbox, SparseOutbox):
            self._outbox.clear_claims()
        self._liars = liars
        return self._outbox

    def _gossip(self, moment: Moment, outbox: DenseOutbox | SparseOutbox) -> Ints32:
        """Fill the outbox. Gives each contact's sender, or -1 where nothing comes over it."""
        if not self._traits.gossips:
            outbox.values[:] = np.nan
            return outbox.sender
        contacts = self._contacts
        recipients = self._post_honest(moment, outbox)
        self._lies.tell(self._liars, outbox, contacts, moment.step)
        if self._hooks.implements("gossipFilter"):
            for first in range(0, outbox.own, SPAN):
                rows = outbox.values[first : min(first + SPAN, outbox.own)]
                scene = Scene(reports=rows.reshape(-1, *self._report_shape).copy())
                given = self._hooks.call("gossipFilter", scene)
                rows[~self._hooks.mask("gossipFilter", given, len(rows))] = np.nan
        outbox.send()
        if not contacts.ranks.any(recipients is not None):
            return outbox.sender
        if recipients is None:
            recipients = np.ones(len(contacts), bool)
        for role in self._liars:  # A rule for senders does not bind a liar.
            recipients |= role.is_member[contacts.observer]
        return np.where(contacts.mirror(recipients), outbox.sender, np.int32(-1))

    def _post_honest(self, moment: Moment, outbox: DenseOutbox | SparseOutbox) -> Mask | None:
        """Gives each contact's choice of its subject as a recipient, if the RMS chooses."""
        hook, recipients, first = "gossipProtocol", None, 0
        for part in self._blocks if self._traits.relays else self._contacts.spans:
            if isinstance(part, Block):
                given = self._hooks.call(hook, OpinionScene(moment, hook, part))
                rows, own, slot, where = len(part), part.contacts, part.slot, part.held
            else:
                scene = ContactScene(moment, hook, part)
                given = self._hooks.call(hook, scene)
                rows, own, slot, where = scene.rows.stop - first, scene.rows, None, None
            if isinstance(given, Gossip):
                if given.where is not None:
                    chosen = self._hooks.mask(hook, given.where, rows)
                    where = chosen if where is None else chosen & where
                if given.to is not None:
                    if recipients is None:
                        recipients = np.ones(len(self._contacts), bool)
                    to = self._hooks.mask(hook, given.to, rows)
                    recipients[own] = to if slot is None else to[slot]
                given = given.reports
            reports = self._hooks.numbers(hook, given, (rows, *self._report_shape))
            shape = rows, outbox.values.shape[1]
            outbox.post(first, np.ascontiguousarray(reports).reshape(shape), where)
            first += rows
        return recipients

    def _fuse(
        self,
        moment: Moment,
        block: Block,
        outbox: DenseOutbox | SparseOutbox | None,
        sender: Ints32 | None,
    ) -> None:
        hook, contacts = "informationFusion", self._contacts
        routes: DenseRoutes | SparseRoutes | None = None
        if isinstance(outbox, DenseOutbox) and sender is not None:
            routes = DenseRoutes(block, contacts, outbox, sender)
        elif isinstance(outbox, SparseOutbox) and sender is not None:
            grows = self._scenario.network.horizon is None
            routes = SparseRoutes(block, contacts, outbox, sender, self._place, grows)
        scene = OpinionScene(moment, hook, block, routes)
        if routes is not None:
            scene.inbox = inbox.Inbox(routes, block, bool(self._report_shape), moment.step)
        new = self._hooks.numbers(hook, self._hooks.call(hook, scene), block.opinions.shape)
        if routes is not None:
            inbox.close(scene.inbox)
        rows = block.update(new)
        if len(rows) and len(rows := rows[scene.informed(rows)]):
            block.begin(rows, new)
        if len(block.unheld):
            block.store.reset(block.unheld)
