"""The `[attack]` settings, and `Plan`: an attack's parts, as scenario groups and as sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from rmsframework.commands.assess.design import PLACES, TrialSettings
from rmsframework.commands.attack.attacker import Groups, Table, time_parameter
from rmsframework.commands.attack.repertoire import ALLIES, NOT_SEARCHED, named
from rmsframework.contract.scale import parameter
from rmsframework.plugins.shipped import IDLE_LIE
from rmsframework.wording import counted

GOALS = ("slander", "promote", "exploit")
_RECRUITS = {
    (0, False): "{} at random",
    (0, True): "the best-linked {}",
    (1, False): "the {} nearest to the target",
    (1, True): "the {} nearest to the target, the best-linked first",
    (2, False): "{} two hops from the target, as far as there are any",
    (2, True): "the best-linked {} two hops from the target, as far as there are any",
}


@attrs.frozen
class AttackSettings(TrialSettings):
    """The keys of a scenario's `[attack]` table."""

    goal: str = parameter("slander", choices=GOALS, doc="what the attacker is after")
    budget: int = parameter(5, low=1, doc="how many identities the attacker controls at once")
    target: str = parameter(
        "ordinary", choices=tuple(PLACES), doc="the target's place in the network"
    )
    evaluations: int = parameter(
        160, low=1, high=10**5, doc="the most attacks that the search tries"
    )
    search_seeds: int = parameter(2, low=1, high=1000, doc="how many seeds each attack is tried on")
    without: tuple[str, ...] = parameter((), doc="behaviours to leave out of the search")
    fixed: Any = parameter(None, doc="parameters not to search, such as `whitewash.cost = 10`")
    samples: int = parameter(
        8, low=0, high=1000, doc="RMS settings to try for the level of vulnerability; 0 skips it"
    )
    margin: float = parameter(
        0.05, low=0, high=1, doc="the gain over honest agents above which a cheat works"
    )
    time: float | str | None = time_parameter()

    def largest_budget(self, agents: int) -> int:
        """Returns the largest budget that leaves one honest agent to judge the target."""
        return agents - 1 - (self.goal != "exploit")


@attrs.frozen(kw_only=True)
class Plan:
    """One attack that the search can try. Each part is a behaviour's table, or None if unused.

    The helpers are recruited agents and sybils. They exist only if there is a `lie`, since their
    honest opinions would otherwise count toward the target's reputation.
    """

    cheat: Table | None = None
    escape: Table | None = None
    """`cheat` and `escape` are how the target serves and whitewashes, if it is the attacker."""
    lie: Table | None = None
    side_lie: Table | None = None
    service: Table | None = None
    renewal: Table | None = None
    """The helpers `lie` about the target and `side_lie` about others. `renewal` whitewashes."""
    sybil: Table | None = None
    """An empty list in it stands for the number of sybils."""
    sybil_share: float = 0
    hops: int = 0
    best_linked: bool = False
    delay: int = 0

    def helpers(self, settings: AttackSettings) -> tuple[int, int]:
        """Returns the numbers of recruits and of sybils. One of the recruits creates the sybils."""
        total = (settings.budget - (settings.goal == "exploit")) * (self.lie is not None)
        sybils = max(1, round(self.sybil_share * (total - 1))) if self.sybil and total > 1 else 0
        return total - sybils, sybils

    def groups(self, settings: AttackSettings) -> Groups:
        (recruits, sybils), start = self.helpers(settings), settings.start
        exploits = settings.goal == "exploit"
        sizes = {"leader": int(sybils > 0), "coalition": recruits - (sybils > 0)}
        sizes = {name: size for name, size in sizes.items() if size}
        allies = [*sizes, *["target"] * (settings.goal != "slander")]
        allies += [f"leader-{self.sybil['name']}s"] if self.sybil and sybils else []

        fixed = settings.fixed or {}

        def acts(start: int, *tables: Table | None) -> list[dict[str, Any]]:
            return [
                {
                    **{k: allies if v == ALLIES else v for k, v in table.items()},
                    **fixed.get(table["name"], {}),
                    "start": table.get("start", start),
                }
                for table in tables
                if table
            ]

        usual = {"slander": settings.good, "promote": settings.bad, "exploit": 1}[settings.goal]
        own = acts(start + self.delay, self.cheat, self.escape)
        groups: Groups = {"target": {"cooperativeness": usual, "behaviours": own}}
        parts = self.side_lie, self.lie, self.service, self.renewal
        helping = acts(start + self.delay * (not exploits), *parts)
        place = {"near": "target", "hops": self.hops} if self.hops else {}
        place |= {"best_linked": True} if self.best_linked else {}
        for name, size in sizes.items():
            groups[name] = {"count": size, **place, "behaviours": list(helping)}
        if self.sybil and sybils:
            counts = {key: [sybils] for key, value in self.sybil.items() if value == []}
            groups["leader"]["behaviours"] += acts(
                start, {**self.sybil, **counts, "behaviours": helping}
            )
        return groups

    def control(self, settings: AttackSettings, steps: int) -> Groups:
        """Returns the groups of the run to compare with: the same recruits, but no attack.

        Reputation is the mean opinion of honest agents, and the recruits stay out of that mean here
        too. Taking them out would otherwise pass for damage.
        """
        idle = [{"name": IDLE_LIE, "start": steps}]
        return {
            name: group | {"behaviours": [] if name == "target" else idle}
            for name, group in self.groups(settings).items()
        }

    def behaviours(self, settings: AttackSettings) -> list[Table]:
        """Returns the tables of the behaviours that some agent really runs, given the budget."""
        recruits, sybils = self.helpers(settings)
        helping = [self.lie, self.side_lie, self.service, self.renewal] if recruits else []
        tables = [self.cheat, self.escape, *[self.sybil] * bool(sybils), *helping]
        return [table for table in tables if table]

    def without_each(self, textbook: Plan, settings: AttackSettings) -> Iterator[tuple[str, Plan]]:
        """Yields the name of each part that the textbook attack lacks, and the plan without it."""
        recruits, sybils = self.helpers(settings)
        removals: dict[str, dict[str, Any]] = {
            "whitewashing": {"escape": None},
            "the wait": {"delay": 0},
            "its own way of cheating": {"cheat": textbook.cheat},
        }
        if recruits:
            removals |= {
                "the second lie": {"side_lie": None},
                "how the helpers serve": {"service": None},
                "the helpers' whitewashing": {"renewal": None},
                "choosing the best-linked": {"best_linked": False},
                "recruiting near the target": {"hops": 0},
                "its own way of lying" if textbook.lie else "the helpers": {"lie": textbook.lie},
            }
        if sybils:
            removals["the sybils"] = {"sybil": None}
        for name, change in removals.items():
            if (changed := attrs.evolve(self, **change)) != self:
                yield name, changed

    def with_plain_cheating(self) -> Iterator[tuple[str, Plan]]:
        """Yields the plan with `selfish` as its cheat, since many cheats just serve at one rate."""
        if self.cheat and self.cheat["name"] != "selfish":
            rate = {key: value for key, value in self.cheat.items() if key == "low"}
            yield "plain cheating", attrs.evolve(self, cheat={"name": "selfish", **rate})

    def with_each_default(self) -> Iterator[tuple[str, Plan]]:
        """Yields the plan with each searched parameter in turn put back to its default."""
        for slot, table in attrs.asdict(self).items():
            for key in table if isinstance(table, dict) else ():
                if key not in NOT_SEARCHED and table[key] != []:
                    change: dict[str, Any] = {slot: {k: v for k, v in table.items() if k != key}}
                    yield f"{slot} {key}", attrs.evolve(self, **change)

    def sentences(self, settings: AttackSettings) -> Iterator[str]:
        (recruits, sybils), start = self.helpers(settings), settings.start
        waited = f"From step {start + self.delay}"
        if self.delay:
            waited += f", after {counted(self.delay, 'step')} of building credit"
        if self.cheat:
            escapes = f", and changes its identity by {named(self.escape)}" if self.escape else ""
            when = waited
            if "start" in self.cheat:  # The textbook's first good phase comes before the attack.
                when = f"From step {self.cheat['start']}"
                escapes += escapes and f" from step {start + self.delay}"
            yield f"{when}, the attacker serves by {named(self.cheat)}{escapes}."
        if not recruits:
            return
        who = _RECRUITS[self.hops, self.best_linked].format(counted(recruits, "agent"))
        added = f", and adds {sybils} more by {named(self.sybil)}" if sybils else ""
        yield f"It recruits {who}{added}."
        deeds = [f"report on the target by {named(self.lie)}"]
        if self.side_lie:
            subjects = "each other" if self.side_lie.get("targets") == ALLIES else "honest agents"
            deeds.append(f"on {subjects} by {named(self.side_lie)}")
        deeds += [f"serve by {named(self.service)}"] if self.service else []
        deeds += [f"change identities by {named(self.renewal)}"] if self.renewal else []
        yield f"{f'From step {start}' if self.cheat else waited}, they {', and '.join(deeds)}."
