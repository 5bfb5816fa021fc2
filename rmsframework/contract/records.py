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
    """What `gossipProtocol` returns to limit its reports or their recipients.

    reports: one report for each pair, about its subject.
    where: which of them are sent. By default, all that are not NaN.
    to: for each pair, whether its subject is a recipient. By default, every neighbour is.
    """

    reports: ArrayLike
    where: ArrayLike | None = None
    to: ArrayLike | None = None


@attrs.frozen(eq=False)
class Identity:
    """A new identity that the agent `parent` creates, `delay` steps from now.

    With `replaces`, the parent leaves for good at once, and the identity takes over its links,
    group and behaviours. Otherwise it joins a group of its own and runs the behaviours listed in
    the creating behaviour's `behaviours` parameter. Either way it also links to `links`.
    """

    parent: int
    links: Sequence[int] = ()
    replaces: bool = False
    delay: int = 0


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
        """K·index^gamma, where the index is the exploitation time, or (1 - TF)(1 - CD)."""
        index = self.exploitation_time
        if index is None:
            assert self.time_to_falsify is not None and self.collusion_degree is not None
            index = (1 - self.time_to_falsify) * (1 - self.collusion_degree)
        return k * math.pow(index, gamma)


@attrs.frozen
class Assessment:
    """A row of the scorecard: an attack's name, and the function that measures it."""

    name: str
    measure: Callable[[Trial], Outcome]


@runtime_checkable
class Trial(Protocol):
    """Each method takes `[groups]` tables, one of them named "target".

    The trial adds the target's count and place. Runs are stopped once their outcome is certain.
    """

    steps: int
    """The length of a run."""
    agents: int
    """How many the network has."""
    start: int
    """The step at which attacks begin."""
    good: float
    """The cooperativeness of a victim."""
    bad: float
    """The cooperativeness of an agent that is to be promoted."""
    cooperative_steps: int
    """The length of an oscillator's good phase."""

    @property
    def threshold(self) -> float:
        """The reputation that divides the trusted from the rest, on [0, 1]."""

    def reputations(self, groups: Groups) -> Iterator[float]:
        """The target's reputation after each step from `start` on. NaN while it has none."""

    def steps_to_cross(self, groups: Groups) -> int | None:
        """How many steps from `start` it takes to fall under the threshold. None is never."""

    def exploit(self, groups: Groups) -> Outcome:
        """The time for which a cheating target stays trusted."""

    def falsify(self, groups: Callable[[float], Groups], *, upward: bool) -> Outcome:
        """The least share, to 1%, whose `groups` push the target over the threshold for good."""
