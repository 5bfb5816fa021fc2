"""The tables of a scenario file. Each field is a key."""

from typing import Any

import attrs

from rmsframework.contract.scale import parameter
from rmsframework.scenario.keys import NETWORK_FORMATS

OTHERS = "others"
EVERYONE = "(all)"
"""The `group` of the rows that measure the whole system."""

_GENERATORS = ("random", "small-world", "scale-free", "complete", "ring")


@attrs.frozen
class NetworkSettings:
    generator: str = parameter("random", choices=_GENERATORS, doc="how to draw the network")
    agents: int = parameter(100, low=2, high=2**25, doc="how many to generate")
    degree: float = parameter(6.0, low=1, doc="mean number of neighbours")
    rewiring: float = parameter(0.1, low=0, high=1, doc="share of links that `small-world` moves")
    file: str | None = parameter(None, doc="a network file, instead of a generator")
    format: str | None = parameter(None, choices=NETWORK_FORMATS, doc="where the content fits two")
    header: bool | None = parameter(None, doc="whether the file's first row is one, if in doubt")
    encoding: str | None = parameter(None, doc="the code page of files that are not UTF-8")
    sheet: str | None = parameter(None, doc="of a workbook with several")
    events: str | None = parameter(None, doc="a table of joins, leaves, links and unlinks")
    horizon: int | None = parameter(None, low=1, doc="hops beyond which no opinion is held")

    def __attrs_post_init__(self) -> None:
        if self.file is not None or self.generator == "complete":
            return
        degree = f"degree = {self.degree:g}"
        if self.degree > self.agents - 1:
            raise ValueError(f"{degree} is too high for {self.agents} agents")
        if self.generator != "random" and self.degree % 2:
            raise ValueError(f"{degree}: a {self.generator} network needs an even degree")
        if round(self.agents * self.degree / 2) < self.agents - 1:
            raise ValueError(f"{degree} is too low to connect {self.agents} agents. Use 2 or more.")


@attrs.frozen
class ExchangeSettings:
    services: tuple[str, ...] = parameter(("service",), doc="the names of the services")
    announce: int | str = parameter(
        "neighbours", doc='who hears offers: `"neighbours"`, a number of hops or `"all"`'
    )
    selection: str = parameter(
        "all",
        choices=("all", "best", "proportional", "softmax"),
        doc="whom a consumer asks: all who offer, or one provider for each service",
    )
    temperature: float = parameter(0.1, low=1e-6, doc="of `softmax`, on reputations in [0, 1]")
    demand: float = parameter(1.0, low=0, high=1, doc="probability that a chosen offer is taken up")
    incentive: str = parameter(
        "proportional",
        choices=("proportional", "threshold", "none"),
        doc="how a provider's opinion of a consumer admits a request",
    )
    threshold: float = parameter(0.5, low=0, high=1, doc="least opinion that `threshold` admits")
    rate_refusals: bool = parameter(False, doc="rate a refusal by the incentive as a failure")
    architecture: str = parameter(
        "distributed", choices=("distributed", "central"), doc="where reputations are computed"
    )

    def __attrs_post_init__(self) -> None:
        hops = self.announce
        if hops not in ("neighbours", "all") and not (isinstance(hops, int) and hops >= 1):
            raise ValueError(f"announce = {hops!r}: give 'neighbours', 'all' or hops from 1")
        if not self.services or len(set(self.services)) < len(self.services):
            raise ValueError(f"services = {list(self.services)}: give different names, one or more")

    @property
    def hops(self) -> int | None:
        """How far offers travel. None is to everyone, linked or not."""
        if isinstance(self.announce, int):
            return self.announce
        return 1 if self.announce == "neighbours" else None


@attrs.frozen
class GroupSettings:
    count: int | None = parameter(None, low=0, doc="how many agents to draw")
    share: float | None = parameter(None, low=0, high=1, doc="the same, as a share of all agents")
    agents: tuple[str, ...] | None = parameter(None, doc="the members' labels")
    cooperativeness: float = parameter(1.0, low=0, high=1, doc="probability of serving a request")
    well_known: bool = parameter(False, doc="link the members to every other agent")
    ordinary: bool = parameter(False, doc="draw from the median degree of the largest component")
    near: str | None = parameter(None, doc="draw around this earlier group, or this agent")
    hops: int = parameter(1, low=1, high=100, doc="from `near`; then whoever is closest to that")
    best_linked: bool = parameter(False, doc="draw the agents of highest degree first")
    joins: int = parameter(0, low=0, doc="the step at which the members and their links appear")
    services: tuple[str, ...] | None = parameter(None, doc="what the members offer; by default all")


@attrs.frozen
class Watch:
    observer: str = parameter(doc="an agent or a group")
    subject: str = parameter(doc="an agent or a group")


@attrs.frozen
class RecordSettings:
    every: int = parameter(1, low=1, doc="measure every so many steps, and the last one")
    opinions: bool = parameter(False, doc="write every final opinion")
    watch: tuple[Watch, ...] = parameter((), doc="`{ observer, subject }` pairs to follow")
    metrics: tuple[str, ...] | None = parameter(None, doc="plugins' measures; by default all")


@attrs.frozen
class RunSettings:
    steps: int = parameter(500, low=1, doc="length of a run; steps count from 0")
    seed: int = parameter(1, low=0, doc="decides the network, the groups and all luck")
    replicates: int = parameter(1, low=1, high=10**6, doc="runs, each with a seed of its own")


@attrs.frozen
class Window:
    start: int = parameter(0, low=0, doc="first step of the behaviour")
    stop: int | None = parameter(None, low=1, doc="first step without it")

    def __attrs_post_init__(self) -> None:
        if self.stop is not None and self.stop <= self.start:
            raise ValueError(f"stop = {self.stop} must come after start = {self.start}")

    def covers(self, step: int) -> bool:
        return step >= self.start and (self.stop is None or step < self.stop)


@attrs.frozen
class Chosen:
    """A plugin by name, made with the scenario's parameters."""

    name: str
    plugin: Any


@attrs.frozen
class Behaviour(Chosen):
    window: Window
    targets: tuple[str, ...] | None
    spared: tuple[str, ...] | None
    offspring: str | None
    """The group that the identities it creates belong to."""

    @property
    def is_selective(self) -> bool:
        return self.targets is not None or self.spared is not None


@attrs.frozen
class Group:
    name: str
    settings: GroupSettings
    behaviours: tuple[Behaviour, ...] = ()
    created: bool = False
    """Whether a behaviour creates its members during the run."""
