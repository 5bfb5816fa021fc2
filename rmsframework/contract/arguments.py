"""The types of hook arguments. The engine implements them, and plugins only read them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol, runtime_checkable

import attrs
from numpy.typing import ArrayLike

from rmsframework.contract.feedback import Feedback
from rmsframework.contract.memory import Memory
from rmsframework.numerics.arrays import Floats, Ints, Mask


@runtime_checkable
class Pairs(Protocol):
    """An (observer, subject) pair for each row. Agents are numbers from 0."""

    def __len__(self) -> int: ...

    @property
    def observer(self) -> Ints:
        """Who holds the opinion, gives the rating or sends the report."""

    @property
    def subject(self) -> Ints:
        """Whom it is about."""

    @property
    def linked(self) -> Mask:
        """Whether the two are neighbours now."""

    @property
    def degree(self) -> Ints:
        """The observer's number of neighbours."""

    @property
    def agent_memory(self) -> Memory:
        """Memory with a row for each observer, shared by the RMS's hooks. See `spread`."""

    def sum(self, values: ArrayLike) -> Floats:
        """Add up one value for each pair into one for each observer."""

    def spread(self, values: ArrayLike) -> Floats:
        """Repeat one value for each observer over its pairs."""


@runtime_checkable
class Inbox(Protocol):
    """For each row, what the observer's neighbours said about the subject.

    `weights` has a value for each row, like `opinions`. A report gets the weight in the
    observer's row for its *sender*, so `weights=opinions` trusts each as far as its sender.
    """

    def count(self, weights: ArrayLike | None = None) -> Floats:
        """How many reports came, or the sum of their weights."""

    def sum(self, weights: ArrayLike | None = None) -> Floats:
        """The sum of the reports: shape `(rows,)`, or `(rows, fields)`. 0 where none came."""

    def mean(self, weights: ArrayLike | None = None) -> Floats:
        """The mean of the reports. NaN where none came, or their weights add up to 0."""

    @property
    def messages(self) -> Messages:
        """The reports one by one, for filters and medians. Slower than the sums."""


@runtime_checkable
class Messages(Protocol):
    """An item for each report received, in order of observer, sender and subject."""

    row: Ints
    """The hook's row that the report is for."""
    report: Floats
    """What it says: shape `(messages,)`, or `(messages, fields)`."""

    def __len__(self) -> int: ...

    @property
    def sender_row(self) -> Ints:
        """The hook's row in which the same observer judges the sender."""

    @property
    def observer(self) -> Ints:
        """Who got the report."""

    @property
    def sender(self) -> Ints:
        """Who sent it."""

    @property
    def subject(self) -> Ints:
        """Whom it is about."""

    @property
    def memory(self) -> Memory:
        """Memory for each (observer, sender, subject). It outlasts steps with no report."""

    def sum(self, values: ArrayLike) -> Floats:
        """Add up one value for each message into the hook's rows."""

    def sum_by_sender(self, values: ArrayLike) -> Floats:
        """For each message, the sum over all that its observer got from its sender."""


@runtime_checkable
class Pool(Protocol):
    """An item for each (rater, subject) that has ever had a rating, in order of subject."""

    subjects: Ints
    """The agent in each row of the hook."""
    feedback: Feedback
    """This step's ratings, with a row for each item."""
    memory: Memory
    """With a row for each item."""

    def __len__(self) -> int: ...

    @property
    def pairs(self) -> Pairs:
        """The items as pairs, whose observer is the rater."""

    @property
    def row(self) -> Ints:
        """The hook's row for each item's subject."""

    @property
    def rater_row(self) -> Ints:
        """The hook's row for each item's rater. It needs `whole_pool = True`."""

    @property
    def present(self) -> Mask:
        """For each row of the hook, whether the subject is in the network now."""

    def named(self, names: Iterable[str]) -> Mask:
        """For each row of the hook, whether the subject has one of these labels or groups."""

    def sum(self, values: ArrayLike) -> Floats:
        """Add up one value for each item into the hook's rows."""

    def sum_by_rater(self, values: ArrayLike) -> Floats:
        """The same, into the row of each item's rater. It needs `whole_pool = True`."""

    def mean(self, values: ArrayLike) -> Floats:
        """The same as a mean that leaves out NaN. NaN for a subject with no value."""


@runtime_checkable
class Deals(Protocol):
    """A row for each (consumer, provider, service), grouped by the side that decides."""

    def __len__(self) -> int: ...

    @property
    def consumer(self) -> Ints:
        """Who asks."""

    @property
    def provider(self) -> Ints:
        """Who serves."""

    @property
    def service(self) -> Ints:
        """A position in `exchange.services`."""

    @property
    def trust(self) -> Floats:
        """The deciding side's opinion of the other, on [0, 1]."""

    @property
    def cooperativeness(self) -> Floats:
        """The provider's probability of serving this consumer. Only providers know it."""

    @property
    def outcome(self) -> Floats:
        """In `serviceRating`: 1 served, 0 failed, NaN refused by the incentive."""

    def recall(self, name: str, shape: int | tuple[int, ...] = (), initial: float = 0) -> Floats:
        """The deciding side's `localReputation` memory about the other, as a copy."""


@runtime_checkable
class Members(Protocol):
    """A row for each agent of the behaviour's group that is in the network."""

    def __len__(self) -> int: ...

    @property
    def agents(self) -> Ints:
        """Their numbers."""

    @property
    def cooperativeness(self) -> Floats:
        """Their group's, or what an earlier behaviour in the list made of it."""

    @property
    def reputation(self) -> Floats:
        """Their neighbours' mean opinion of them at the end of the step before, on [0, 1]."""

    @property
    def targets(self) -> Ints:
        """The agents that `targets` names. Empty if it names none."""

    @property
    def peers(self) -> Ints:
        """Everyone in the network, but for the extra identities that behaviours created."""

    @property
    def degree(self) -> Ints:
        """Every agent's number of neighbours."""

    def neighbours(self, agents: ArrayLike) -> Ints:
        """The `peers` that are linked to any of these agents."""

    @property
    def mean_degree(self) -> float:
        """Of the network as read or generated, before well-known agents were linked."""


@attrs.define(eq=False)
class Snapshot:
    """The end of one step, with an item for each agent there has been. NaN is "none".

    step: that step's number.
    present: whether it is in the network now.
    liar: whether it lies at any time of the run.
    cooperativeness: its true probability of serving.
    reputation: the mean opinion of it among honest holders, on [0, 1].
    reputation_with_liars: the same among all holders.
    truth: the truth-holder's value, on [0, 1].
    requested, received, provided: services so far.
    """

    step: int
    present: Mask
    liar: Mask
    cooperativeness: Floats
    reputation: Floats
    reputation_with_liars: Floats
    truth: Floats
    requested: Ints
    received: Ints
    provided: Ints
