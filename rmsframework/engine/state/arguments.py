"""The arguments of the reputation hooks. Each is computed only if the RMS names it."""

from collections.abc import Callable

import attrs
import numpy as np

from rmsframework.contract.arguments import Inbox, Pairs
from rmsframework.contract.feedback import Feedback, Ratings
from rmsframework.contract.memory import Memory
from rmsframework.engine.state.contacts import Contacts
from rmsframework.engine.state.opinions import Block
from rmsframework.engine.state.pairs import KeyedPairs, Observers
from rmsframework.numerics.arrays import Floats, Ints, Mask, read_only
from rmsframework.numerics.kernels import spread_among_nan
from rmsframework.numerics.randomness import Random


@attrs.define(eq=False)
class StepArguments:
    """The values that all calls of the reputation hooks share in one step."""

    seed: int
    step: int
    contacts: Contacts
    ratings: Ratings
    local: Floats
    verified: Ints | None
    """With `exchange.verified`, the sorted keys of the only pairs whose reports count."""


class _Arguments:
    """The arguments that do not depend on a hook's rows: `step` and `random`."""

    def __init__(self, shared: StepArguments, hook: str) -> None:
        self._shared, self._hook, self.step = shared, hook, shared.step

    @property
    def random(self) -> Random:
        return Random(self._shared.seed, self.step, self._hook)


class ContactArguments(_Arguments):
    """The arguments of a hook whose rows are the contacts of a range of agents."""

    def __init__(self, shared: StepArguments, hook: str, agents: slice) -> None:
        super().__init__(shared, hook)
        self._agents, self.rows = agents, shared.contacts.rows(agents)

    @property
    def pairs(self) -> Pairs:
        contacts = self._shared.contacts
        start = contacts.start[self._agents.start : self._agents.stop + 1]
        observers = Observers(
            self._agents,
            contacts.agents[self._agents],
            start,
            self.step,
            contacts.agent_store,
            lambda: contacts.linked[self.rows],
        )
        return KeyedPairs(contacts.keys[self.rows], contacts.population, observers)

    @property
    def feedback(self) -> Feedback:
        return self._shared.ratings.feedback(self.rows)

    @property
    def local(self) -> Floats:
        return read_only(self._shared.local[self.rows])

    @property
    def memory(self) -> Memory:
        return Memory(self._shared.contacts.store, self.rows, self.step)


class OpinionArguments(_Arguments):
    """The arguments of a hook whose rows are those of one block of opinions."""

    def __init__(
        self,
        shared: StepArguments,
        hook: str,
        block: Block,
        inbox: Inbox | None = None,
        heard: Callable[[Ints], Mask] | None = None,
    ) -> None:
        super().__init__(shared, hook)
        self._block, self.inbox, self._heard = block, inbox, heard

    @property
    def pairs(self) -> Pairs:
        block = self._block
        observers = Observers(
            block.rows,
            block.agents,
            block.start,
            self.step,
            self._shared.contacts.agent_store,
            self._linked,
            self._uncounted,
        )
        return KeyedPairs(block.store.keys, self._shared.contacts.population, observers)

    @property
    def feedback(self) -> Feedback:
        block = self._block
        return self._shared.ratings.feedback(block.contacts, block.slot, len(block))

    @property
    def local(self) -> Floats:
        block = self._block
        if len(block.slot) == len(block) and block.opinions.ndim == 1:
            return self._shared.local[block.contacts].copy()
        local = np.empty_like(block.opinions)
        if local.size == len(local):
            flat = self._shared.local.reshape(-1)
            spread_among_nan(flat, block.contacts.start, block.slot, local.reshape(-1))
        else:
            local.fill(np.nan)
            local[block.slot] = self._shared.local[block.contacts]
        return local

    @property
    def opinions(self) -> Floats:
        return self._block.readable

    @property
    def memory(self) -> Memory:
        return Memory(self._block.store, slice(None), self.step)

    def informed(self, rows: Ints) -> Mask:
        """Returns which of the `rows` rated or heard of their subject in this step."""
        heard = np.zeros(len(rows), bool) if self._heard is None else self._heard(rows)
        if self._shared.contacts.linked[self._block.contacts].all():
            return heard
        return heard | (self.feedback.count[rows] > 0)

    def _linked(self) -> Mask:
        linked = np.zeros(len(self._block), bool)
        linked[self._block.slot] = self._shared.contacts.linked[self._block.contacts]
        return linked

    def _uncounted(self) -> Ints:
        unheld = self._block.unheld
        return unheld[~self.informed(unheld)] if len(unheld) else unheld
