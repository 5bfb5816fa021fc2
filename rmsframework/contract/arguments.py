"""The types of hook arguments. The engine implements them, and plugins only read them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol, runtime_checkable

import attrs
from numpy.typing import ArrayLike

from rmsframework.contract.feedback import Feedback
from rmsframework.contract.memory import Memory
from rmsframework.numerics.arrays import Floats, Ints, Mask


@runtime_checkable
class Pairs(Protocol):
    """The (observer, subject) pair of each row of a hook. Agents are numbered from 0."""

    def __len__(self) -> int: ...

    @property
    def observer(self) -> Ints:
        """The agent that holds the opinion, gives the rating or sends the report."""

    @property
    def subject(self) -> Ints:
        """The agent that the opinion, rating or report is about."""

    @property
    def linked(self) -> Mask:
        """Whether the two are neighbours now."""

    @property
    def degree(self) -> Ints:
        """The observer's number of neighbours."""

    @property
    def observer_stake(self) -> Floats:
        """The observer's stake."""

    @property
    def subject_stake(self) -> Floats:
        """The subject's stake. As `weights` of an `Inbox`, it weighs reports by their senders'."""

    @property
    def agent_memory(self) -> Memory:
        """Memory with a row for each observer, shared by the RMS's hooks. See `spread`."""

    def sum(self, values: ArrayLike) -> Floats:
        """Adds up one value for each pair into one for each observer."""

    def spread(self, values: ArrayLike) -> Floats:
        """Repeats one value for each observer over that observer's pairs."""


@runtime_checkable
class Inbox(Protocol):
    """The reports of this step: what each row's observer heard from neighbours about its subject.

    `weights` has a value for each row, like `opinions`. A report gets the weight in the observer's
    row for its *sender*, so `weights=opinions` trusts each as far as its sender.
    """

    def count(self, weights: ArrayLike | None = None) -> Floats:
        """Returns the number of reports for each row, or the sum of their weights."""

    def sum(self, weights: ArrayLike | None = None) -> Floats:
        """Returns the sum of the reports, 0 if none came: shape `(rows,)` or `(rows, fields)`."""

    def mean(self, weights: ArrayLike | None = None) -> Floats:
        """Returns the mean report. It is NaN where none came, or their weights add up to 0."""

    @property
    def messages(self) -> Messages:
        """The reports one by one, for filters and medians. Slower than the sums."""


@runtime_checkable
class Messages(Protocol):
    """The reports received, one item each, in order of observer, sender and subject."""

    row: Ints
    """The hook's row that the report is for."""
    report: Floats
    """What each report says: shape `(messages,)`, or `(messages, fields)`."""

    def __len__(self) -> int: ...

    @property
    def sender_row(self) -> Ints:
        """The hook's row in which the same observer judges the sender."""

    @property
    def observer(self) -> Ints:
        """The agent that received the report."""

    @property
    def sender(self) -> Ints:
        """The agent that sent the report."""

    @property
    def subject(self) -> Ints:
        """The agent that the report is about."""

    @property
    def memory(self) -> Memory:
        """Memory for each (observer, sender, subject). It outlasts steps with no report."""

    def sum(self, values: ArrayLike) -> Floats:
        """Adds up one value for each message into the hook's rows."""

    def sum_by_sender(self, values: ArrayLike) -> Floats:
        """Returns for each message the sum of `values` over all with its observer and sender."""


@runtime_checkable
class Pool(Protocol):
    """The feedback that `globalReputation` and `personalReputation` get, kept apart by rater.

    It has an item for each (rater, subject) that has ever had a rating, in order of subject. In
    `personalReputation` it is always whole, and has no `feedback` or `memory`.
    """

    subjects: Ints
    """The agent in each row of the hook."""
    feedback: Feedback
    """This step's ratings, with a row for each item."""
    memory: Memory
    """Memory with a row for each item."""

    def __len__(self) -> int: ...

    @property
    def pairs(self) -> Pairs:
        """The items as pairs, whose observer is the rater."""

    @property
    def row(self) -> Ints:
        """The hook's row for each item's subject."""

    @property
    def rater_row(self) -> Ints:
        """The hook's row for each item's rater. It needs all subjects."""

    @property
    def present(self) -> Mask:
        """For each row of the hook, whether the subject is in the network now."""

    @property
    def stake(self) -> Floats:
        """For each row of the hook, the subject's stake."""

    def named(self, names: Iterable[str]) -> Mask:
        """Returns for each row whether its subject has one of these labels or groups.

        The name "(pretrusted)" stands for five random agents of the group `others`. In the market,
        naming a group is an error.
        """

    def sum(self, values: ArrayLike) -> Floats:
        """Adds up one value for each item into the row of its subject."""

    def sum_by_rater(self, values: ArrayLike) -> Floats:
        """Adds up one value for each item into its rater's row. It needs all subjects."""

    def mean(self, values: ArrayLike) -> Floats:
        """Returns each subject's mean of its items' values, ignoring NaN. NaN if it has none."""


@runtime_checkable
class History(Protocol):
    """All ratings so far, fake ones included. They need not be in order of time.

    Where there is no log, ratings run from 0 to 1, and a step lasts a day.
    """

    rater: Ints
    """The agent that gave each rating."""
    subject: Ints
    """The agent that got each rating."""
    grade: Floats
    """Each rating mapped to [0, 1], where 0 is the worst."""
    time: Floats
    """The time of each rating, in seconds. In a log with no time, it is 0."""
    agents: int
    """How many agents there are. Raters and subjects are numbered together, from 0."""
    scale: tuple[float, float]
    """The worst and the best rating."""
    two_sided: bool
    """Whether raters and subjects are two kinds of agent."""
    is_logged: bool
    """Whether it comes from a log, and not from a simulation."""

    @property
    def rating(self) -> Floats:
        """Each rating, on the `scale`."""

    def table(self, *, as_text: bool = False) -> Any:
        """Returns the same rows as an Arrow table, with all of the log's own columns.

        They have the types that pandas would give them, or else the log's own spelling.
        """

    def agents_of(self, labels: Any) -> Ints:
        """Returns the agent for each of an Arrow array of subjects' ids, or -1 if there is none."""


@runtime_checkable
class Deals(Protocol):
    """The offers or requests that a hook decides on, one (consumer, provider, service) a row.

    Rows are grouped by the deciding side: the provider in `serviceAnnouncement` and `serviceReply`,
    and otherwise the consumer.
    """

    def __len__(self) -> int: ...

    @property
    def consumer(self) -> Ints:
        """The agent that asks for the service."""

    @property
    def provider(self) -> Ints:
        """The agent that offers the service."""

    @property
    def service(self) -> Ints:
        """The service, as a position in `exchange.services`."""

    @property
    def lot(self) -> Ints:
        """The number of the consumer's choice that the offer is for.

        Outside the market, there is one choice for each service.
        """

    @property
    def trust(self) -> Floats:
        """The deciding side's opinion of the other, on [0, 1]."""

    @property
    def cooperativeness(self) -> Floats:
        """The provider's probability of serving this consumer. Only providers know it."""

    @property
    def consumer_stake(self) -> Floats:
        """The consumer's stake."""

    @property
    def provider_stake(self) -> Floats:
        """The provider's stake."""

    @property
    def outcome(self) -> Floats:
        """In `serviceRating`: 1 served, 0 failed, NaN refused by the incentive."""

    def is_for(self, service: str) -> Mask:
        """Returns which rows are about the service of this name."""

    def recall(self, name: str, shape: int | tuple[int, ...] = (), initial: float = 0) -> Floats:
        """Returns a copy of the deciding side's `localReputation` memory about the other side."""


@runtime_checkable
class Members(Protocol):
    """The agents of a behaviour's group that are in the network, one in each row."""

    def __len__(self) -> int: ...

    @property
    def agents(self) -> Ints:
        """The members' agent numbers."""

    @property
    def cooperativeness(self) -> Floats:
        """Each member's cooperativeness: its group's, unless an earlier behaviour changed it."""

    @property
    def stake(self) -> Floats:
        """Each member's stake."""

    @property
    def reputation(self) -> Floats:
        """The mean opinion of each member among its neighbours after the last step, on [0, 1]."""

    @property
    def targets(self) -> Ints:
        """The agents that the behaviour's `targets` parameter names. Empty if it names none."""

    @property
    def peers(self) -> Ints:
        """All agents in the network, except the extra identities that behaviours created."""

    @property
    def degree(self) -> Ints:
        """Every agent's number of neighbours."""

    def neighbours(self, agents: ArrayLike) -> Ints:
        """Returns the `peers` that are linked to any of these agents."""

    @property
    def mean_degree(self) -> float:
        """The network's mean degree as read or generated, before well-known agents are linked."""


@attrs.define(eq=False)
class Snapshot:
    """The state after one step, with an item for each agent there has been. NaN is "none".

    step: the number of the step.
    present: whether the agent is in the network now.
    liar: whether it lies at any time of the run.
    cooperativeness: its true probability of serving.
    reputation: the mean opinion of it among the honest agents that hold one, on [0, 1].
    reputation_with_liars: the mean opinion of it among all agents that hold one.
    truth: its reputation as computed from the true feedback (the truth-holder), on [0, 1].
    requested, received, provided: its counts of services so far.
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
