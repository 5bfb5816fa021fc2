"""The tables of a scenario file as classes with a field for each key, and its parsed groups."""

from typing import Any

import attrs

from rmsframework.contract.scale import parameter
from rmsframework.readers.columns import listed
from rmsframework.scenario.keys import NETWORK_FORMATS

OTHERS = "others"
EVERYONE = "(all)"
"""The `group` of the rows that measure the whole system."""

PRETRUSTED = "(pretrusted)"
"""The name by which an RMS asks for five random agents of the group `others`."""
_MOST_STEPS = 10**8
_GENERATORS = ("random", "small-world", "scale-free", "complete", "ring")


@attrs.frozen
class NetworkSettings:
    """The `[network]` table: how the agents and their links are generated or read."""

    generator: str = parameter("random", choices=_GENERATORS, doc="kind of network to generate")
    agents: int = parameter(100, low=2, high=2**25, doc="number of agents to generate")
    degree: float = parameter(6.0, low=1, doc="mean number of neighbours to generate")
    rewiring: float = parameter(0.1, low=0, high=1, doc="share of links that `small-world` moves")
    file: str | None = parameter(
        None, doc="a file to read the network from, instead of generating it"
    )
    format: str | None = parameter(
        None, choices=NETWORK_FORMATS, doc="the file's format; by default detected from its content"
    )
    header: bool | None = parameter(
        None, doc="whether the file's first row holds column names; by default detected"
    )
    encoding: str | None = parameter(
        None, doc="text encoding of the network and events files, if it is not UTF-8"
    )
    sheet: str | None = parameter(
        None, doc="the sheet to read, if the file is a workbook with several"
    )
    member: str | None = parameter(None, doc="the file to read, if an archive has several")
    columns: tuple[str, ...] | None = parameter(
        None, doc="the two columns with a link's ends, by names or by numbers from 1"
    )
    two_sided: bool | None = parameter(
        None, doc="whether those two are two kinds of agent; by default as the file says"
    )
    events: str | None = parameter(
        None, doc="a file that lists when agents join, leave, link and unlink"
    )
    horizon: int | None = parameter(
        None, low=1, doc="agents hold opinions only of those within this many hops"
    )

    def __attrs_post_init__(self) -> None:
        if self.columns is not None and len(listed(self.columns)) != 2:
            raise ValueError(f"columns = {list(self.columns)}: name the two ends of a link")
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
    """The `[exchange]` table: how agents offer, request and rate services."""

    services: tuple[str, ...] = parameter(
        ("service",), doc="names of the services that agents trade"
    )
    announce: int | str = parameter(
        "neighbours",
        doc='who hears an offer: `"neighbours"`, a number of hops or `"all"`. With '
        '`"market"`, each consumer gets lots of offers from random sellers',
    )
    lots: int = parameter(
        6, low=1, doc="in the market, the choices that a consumer makes in a step"
    )
    offers: int = parameter(5, low=2, doc="in the market, the providers to choose among in a lot")
    sellers: int = parameter(200, low=3, doc="in the market, the most agents that sell")
    turnover: float = parameter(
        0.0,
        low=0,
        high=0.5,
        doc="in the market, the probability in each step that a newcomer takes the place of an "
        "agent of `others`",
    )
    rated: float = parameter(
        1.0, low=0, high=1, doc="in the market, the share of deals that are rated"
    )
    misrated: float = parameter(
        0.0,
        low=0,
        high=1,
        doc="in the market, the share of ratings that are of the opposite outcome",
    )
    verified: bool = parameter(
        False, doc="whether a report counts only if its sender dealt with its subject in that step"
    )
    selection: str = parameter(
        "all",
        choices=("all", "best", "proportional", "softmax"),
        doc="whom a consumer asks: all who offer, or one provider per service, by reputation",
    )
    temperature: float = parameter(
        0.1, low=1e-6, doc="temperature of `softmax` selection, for reputations on [0, 1]"
    )
    demand: float = parameter(
        1.0, low=0, high=1, doc="probability that a consumer requests an offer that it selected"
    )
    incentive: str = parameter(
        "proportional",
        choices=("proportional", "threshold", "none"),
        doc="which requests a provider admits: each with a probability equal to its opinion of "
        "the consumer, those where that opinion reaches `threshold`, or all",
    )
    threshold: float = parameter(
        0.5, low=0, high=1, doc="lowest opinion of a consumer that the `threshold` incentive admits"
    )
    rate_refusals: bool = parameter(
        False, doc="whether a consumer rates a request that the incentive refused as a failure"
    )
    architecture: str = parameter(
        "distributed",
        choices=("distributed", "central"),
        doc="whether each agent computes its own opinions, or one server computes them for all",
    )

    def __attrs_post_init__(self) -> None:
        hops = self.announce
        if hops not in ("neighbours", "all", "market") and not (
            isinstance(hops, int) and hops >= 1
        ):
            raise ValueError(
                f"announce = {hops!r}: give 'neighbours', 'all', 'market', or 1 or more hops"
            )
        if self.offers >= self.sellers:
            raise ValueError(
                f"offers = {self.offers} needs more than sellers = {self.sellers}, since nobody is "
                "offered itself"
            )
        if not self.services or len(set(self.services)) < len(self.services):
            raise ValueError(f"services = {list(self.services)}: give one or more distinct names")

    def lots_among(self, sellers: int) -> int:
        """Returns how many lots of distinct offers so many sellers can fill for each other."""
        return max(0, min(self.lots, (sellers - 1) // self.offers))

    @property
    def hops(self) -> int | None:
        """The number of hops that offers travel. None if they reach everyone, linked or not."""
        if isinstance(self.announce, int):
            return self.announce
        return 1 if self.announce == "neighbours" else None


@attrs.frozen
class GroupSettings:
    """A `[groups.NAME]` table without its behaviours: who the members are, and how they serve."""

    count: int | None = parameter(None, low=0, doc="number of members, drawn at random")
    share: float | None = parameter(
        None, low=0, high=1, doc="size of the group, as a share of all agents"
    )
    agents: tuple[str, ...] | None = parameter(None, doc="the members, listed by their labels")
    stake_share: float | None = parameter(
        None, low=0, high=1, doc="size of the group, as the most that it holds of all stake"
    )
    stake: float | None = parameter(
        None, low=0, high=1e200, doc="each member's stake; by default as `[stake]` gives it"
    )
    cooperativeness: float = parameter(
        1.0, low=0, high=1, doc="a member's chance of serving a request"
    )
    well_known: bool = parameter(False, doc="link each member to every other agent")
    ordinary: bool = parameter(
        False, doc="draw the members from the agents of median degree in the largest component"
    )
    near: str | None = parameter(None, doc="draw the members near this agent or earlier group")
    hops: int = parameter(
        1,
        low=1,
        high=100,
        doc="draw the members this many hops from `near`, or as close to that as possible",
    )
    best_linked: bool = parameter(False, doc="draw the members by highest degree first")
    joins: int = parameter(0, low=0, doc="the step at which the members and their links appear")
    services: tuple[str, ...] | None = parameter(
        None, doc="the services that the members offer; by default all"
    )


@attrs.frozen
class Watch:
    """An entry of `record.watch`: whose opinion of whom to record over time."""

    observer: str = parameter(doc="the agent or group that holds the opinion")
    subject: str = parameter(doc="the agent or group that the opinion is about")


@attrs.frozen
class RecordSettings:
    """The `[record]` table: what a run measures and writes, and how often."""

    every: int = parameter(1, low=1, doc="steps between measurements; the last is always measured")
    opinions: bool = parameter(False, doc="write every final opinion to `opinions.csv`")
    watch: tuple[Watch, ...] = parameter(
        (), doc="`{ observer, subject }` pairs whose opinions and deals go to `watch.csv`"
    )
    metrics: tuple[str, ...] | None = parameter(
        None, doc="which measures from plugins to record; by default all"
    )


@attrs.frozen
class RunSettings:
    """The keys at the top level of a scenario."""

    steps: int = parameter(500, low=1, doc="number of steps in a run, up to 10⁸; they count from 0")
    seed: int = parameter(1, low=0, doc="seed of the network, the groups and all random draws")
    replicates: int = parameter(1, low=1, high=10**6, doc="number of runs, each with its own seed")

    def __attrs_post_init__(self) -> None:
        if self.steps > _MOST_STEPS:
            raise ValueError(f"steps = {self.steps:,}: more than the limit of {_MOST_STEPS:,}")


@attrs.frozen
class Window:
    """The keys that say when a behaviour is active: in which steps, and at which reputations."""

    start: int = parameter(0, low=0, doc="first step in which the behaviour is active")
    stop: int | None = parameter(None, low=1, doc="step at which the behaviour stops, if any")
    while_over: float | None = parameter(
        None, low=0, high=1, doc="a member acts only while its reputation is over this"
    )
    while_below: float | None = parameter(
        None, low=0, high=1, doc="a member acts only while its reputation is below this"
    )
    own_estimate: float | None = parameter(
        None,
        low=0.001,
        high=1,
        doc="those two go by a running mean of its cooperativeness, with this weight on the last",
    )

    def __attrs_post_init__(self) -> None:
        if self.own_estimate is not None and not self.is_switched:
            raise ValueError("own_estimate has no effect without while_over or while_below")
        over, below = self.while_over, self.while_below
        if over is not None and below is not None and over >= below:
            raise ValueError(f"no reputation is both over {over} and below {below}")
        if self.stop is not None and self.stop <= self.start:
            raise ValueError(f"stop = {self.stop} must come after start = {self.start}")

    @property
    def is_switched(self) -> bool:
        return self.while_over is not None or self.while_below is not None

    def covers(self, step: int) -> bool:
        return step >= self.start and (self.stop is None or step < self.stop)


@attrs.frozen
class Chosen:
    """A plugin that the scenario names, and its instance, made with the scenario's parameters."""

    name: str
    plugin: Any


@attrs.frozen
class Behaviour(Chosen):
    """One behaviour of a group, with when it is active and whom it targets or spares."""

    window: Window
    targets: tuple[str, ...] | None
    spared: tuple[str, ...] | None
    offspring: str | None
    """The group that the identities it creates belong to."""
    lies: bool

    @property
    def is_selective(self) -> bool:
        return self.targets is not None or self.spared is not None


@attrs.frozen
class Group:
    """A named set of agents that share settings and behaviours."""

    name: str
    settings: GroupSettings
    behaviours: tuple[Behaviour, ...] = ()
    created: bool = False
    """Whether a behaviour creates its members during the run."""

    def offers(self, service: str) -> bool:
        return self.settings.services is None or service in self.settings.services
