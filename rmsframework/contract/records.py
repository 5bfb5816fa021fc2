"""The small records that plugins hand to the framework."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import attrs
from numpy.typing import ArrayLike

Groups = Mapping[str, Mapping[str, Any]]


@attrs.frozen(eq=False)
class Gossip:
    """Reports with limits on which are sent and to whom. `gossipProtocol` may return one.

    reports: one report for each pair, about its subject.
    where: for each pair, whether its report is sent. By default, all that are not NaN are.
    to: for each pair, whether its subject is a recipient. By default, every neighbour is.
    """

    reports: ArrayLike
    where: ArrayLike | None = None
    to: ArrayLike | None = None


@attrs.frozen(eq=False)
class Experience:
    """The deals that liars invent in one step. A behaviour's hook `experience` returns one.

    outcome: for each pair, how the deals went, from 0 to 1. With NaN, the truth is reported.
    deals: for each pair, how many there were, which is the evidence that the liar claims. With 0,
        it reports what an honest agent would who had no new deal. A server then hears nothing.
    hears: whether they take in this step's gossip too, as honest agents do. Where hearsay is passed
        on, that weakens the lie, but a report with no trace of hearsay may give them away.
    """

    outcome: ArrayLike
    deals: ArrayLike = 1
    hears: bool = False


@attrs.frozen(eq=False)
class Identity:
    """A new identity that the agent `parent` creates, `delay` steps from now.

    With `replaces`, the parent leaves for good at once, and the identity takes over its links,
    group, behaviours and stake. Otherwise it joins a group of its own and runs the behaviours
    listed in the creating behaviour's `behaviours` parameter. Its `stake` is then taken from the
    parent's, as far as that goes. Either way it also links to `links`.
    """

    parent: int
    links: Sequence[int] = ()
    replaces: bool = False
    delay: int = 0
    stake: float = 0


@attrs.frozen(kw_only=True)
class Outcome:
    """How one attack did in one replicate (Agate et al. 2021, 4.2). All measures are on [0, 1].

    Give `exploitation_time`, or both `collusion_degree` and `time_to_falsify`.
    """

    collusion_degree: float | None = None
    time_to_falsify: float | None = None
    exploitation_time: float | None = None
    note: str = ""

    def __attrs_post_init__(self) -> None:
        lies = [self.collusion_degree, self.time_to_falsify]
        given = lies if self.exploitation_time is None else [self.exploitation_time]
        if not all(value is not None and 0 <= value <= 1 for value in given):
            raise ValueError(
                "an Outcome needs exploitation_time, or collusion_degree and time_to_falsify, "
                f"on [0, 1]: {self}"
            )

    def score(self, k: float = 10, gamma: float = 0.5) -> float:
        """Returns K·index^gamma. The index is the exploitation time, or (1 - TF)(1 - CD).

        TF is the time to falsify, and CD the collusion degree.
        """
        index = self.exploitation_time
        if index is None:
            assert self.time_to_falsify is not None and self.collusion_degree is not None
            index = (1 - self.time_to_falsify) * (1 - self.collusion_degree)
        return k * math.pow(index, gamma)


@attrs.frozen
class Assessment:
    """A row of the scorecard: an attack's name, and the function that measures it.

    Unless it is there `by_default`, it is measured only when `--attack` asks for it.
    """

    name: str
    measure: Callable[[Trial], Outcome]
    by_default: bool = True


@runtime_checkable
class Trial(Protocol):
    """The test bed on which an `Assessment` runs its attack, for one RMS and one seed.

    Each method takes `[groups]` tables, one of them named "target". The trial sets the target's
    count and its place in the network. Runs stop once their outcome is certain.
    """

    steps: int
    """The number of steps in a run."""
    agents: int
    """The number of agents in the network."""
    start: int
    """The step at which attacks begin."""
    good: float
    """The cooperativeness of a target that is to be slandered."""
    bad: float
    """The cooperativeness of a target that is to be promoted."""
    cooperative_steps: int
    """The number of steps for which an oscillating agent behaves well."""

    @property
    def threshold(self) -> float:
        """The reputation that divides the trusted from the rest, on [0, 1]."""

    def reputations(self, groups: Groups) -> Iterator[float]:
        """Yields the target's reputation after each step from `start` on, NaN if it has none."""

    def steps_to_cross(self, groups: Groups) -> int | None:
        """Returns the steps from `start` until the target is under the threshold, or None."""

    def exploit(self, groups: Groups) -> Outcome:
        """Measures the share of the run for which a cheating target stays trusted."""

    def falsify(self, groups: Callable[[float], Groups], *, upward: bool) -> Outcome:
        """Finds the least share of attackers, to 1%, that keeps the target past the threshold.

        `groups` returns the tables for a given share. `upward` is true for a promotion.
        """


@attrs.frozen
class Threat:
    """A row of the market test: an attack's name, and the function that makes its groups.

    groups: gets the number of attackers and the number of steps, and returns `[groups]` tables.
        Sybils count among the attackers. The honest agents are the group `others`.
    goals: if given, it is left out of the worst protection and of `--goal harm` unless "harm" is
        among these, and likewise for "loss" and "profit". It counts wherever it is the only kind.
    """

    name: str
    groups: Callable[[int, int], Groups]
    goals: Sequence[str] | None = attrs.field(default=None, kw_only=True)
