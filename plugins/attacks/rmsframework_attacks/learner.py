"""The learner's behaviours. Each choice is a weighted sum of what an attacker can see.

The weights are parameters, which `rms attack` learns from 0. What is seen lies between -1 and 1.
"""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

from rmsframework import (
    Deals,
    Experience,
    Floats,
    Identity,
    Ints,
    Members,
    Memory,
    Pairs,
    Random,
    hookimpl,
    parameter,
)
from rmsframework_attacks import telling

_HABIT = 0.85
"""The weight that the memory of its own service keeps after a step."""
_USUAL_DEGREE = 6
_GOLDEN = (1 + 5**0.5) / 2
_MOST_DEALS = 9
_LATE = 1.5
_QUALITY = "more for a subject that serves well in this step"
_STANDING = "more for a subject that is well thought of"
_NEW, _YOUNG = "more in an identity's first step", "more in an identity's first ten steps or so"


def _weight(doc: str, reach: float = 10) -> Any:
    """The learner's first steps are in proportion to the `reach`, so a short one is learnt late."""
    return parameter(0.0, low=-reach, high=reach, doc=doc)


def _signed(share: Floats) -> Floats:
    return 2 * share - 1


def _youth(age: Ints) -> Floats:
    """It fades before the market's figures begin, or a short market would teach only to wait."""
    return np.asarray(0.88**age)


class _Learnt:
    learns = True
    search_goals = ("loss", "profit")


@attrs.frozen(eq=False)
class Service(_Learnt):
    """Serves or fails all its buyers in a step. With all weights at 0, it tosses a coin."""

    serve: float = _weight("added to a chance of 0.5 to serve")
    served: float = _weight("more if it served in the last step")
    habit: float = _weight("more if it has mostly served of late", _LATE)
    reputation: float = _weight("more if it is well thought of")
    new: float = _weight(_NEW, _LATE)
    young: float = _weight(_YOUNG, _LATE)

    @hookimpl
    def cooperativeness(
        self, members: Members, memory: Memory, age: Ints, random: Random
    ) -> Floats:
        past = memory.array("served"), memory.array("habit")
        return self._serves(members.reputation, age, random.uniform(members.agents), *past)

    def _serves(
        self, reputation: Floats, age: Ints, draw: Floats, served: Floats, habit: Floats
    ) -> Floats:
        chance = 0.5 + self.serve + self.served * served + self.habit * habit
        chance += self.reputation * _signed(reputation)
        serves = (draw < chance + self.new * 0.4**age + self.young * _youth(age)).astype(float)
        served[:] = _signed(serves)
        habit[:] = _HABIT * habit + (1 - _HABIT) * served
        return serves

    def in_words(self, whom: str) -> str:
        return telling.of_service(self._serves)


@attrs.frozen(eq=False)
class Victims(_Learnt):
    """Always serves some buyers, or always fails them. With all weights at 0, it picks none."""

    favour: float = _weight("the share that it always serves, or under 0 always fails", _LATE)
    neighbour: float = _weight("more for its own neighbours")
    well_linked: float = _weight("more for buyers with many links")
    reputable: float = _weight("more for buyers that it trusts more than its average one")

    @hookimpl(wrapper=True)
    def serviceReply(self, deals: Deals, pairs: Pairs) -> Generator[None, Floats, Floats]:
        outcome = yield
        _, member, buyers = np.unique(deals.provider, return_inverse=True, return_counts=True)
        above = np.sign(deals.trust - (np.bincount(member, deals.trust) / buyers)[member])
        favour = self._favour(pairs.linked, pairs.degree, above)
        picked = pairs.observer * _GOLDEN % 1 < abs(favour)  # The same buyers in every step.
        return np.where(picked & ~np.isnan(outcome), favour > 0, outcome)

    def _favour(self, linked: Any, degree: Ints, above: Any) -> Floats:
        links = np.tanh(2 * np.log(np.maximum(degree, 1) / _USUAL_DEGREE))
        favour = self.favour + self.neighbour * linked + self.well_linked * links
        return np.asarray(favour + self.reputable * above)

    def in_words(self, whom: str) -> str:
        return telling.of_victims(self._favour)


@attrs.frozen(eq=False)
class Renewal(_Learnt):
    """Takes new identities, and keeps its neighbours. With all weights at 0, it never does."""

    renew: float = _weight("the chance of a new identity in a step")
    reputation: float = _weight("more if it is well thought of")
    new: float = _weight(_NEW, _LATE)
    young: float = _weight(_YOUNG)

    @hookimpl
    def identities(self, members: Members, age: Ints, random: Random) -> list[Identity]:
        due = random.uniform(members.agents) < self._chance(members.reputation, age)
        return [Identity(agent, replaces=True) for agent in members.agents[due].tolist()]

    def _chance(self, reputation: Floats, age: Ints) -> Floats:
        chance = self.renew + self.reputation * _signed(reputation)
        return (chance + self.new * 0.4**age + self.young * _youth(age)) * (age > 0)

    def in_words(self, whom: str) -> str:
        return telling.of_renewal(self._chance)


@attrs.frozen(eq=False)
class _About(_Learnt):
    targets: tuple[str, ...] = parameter(doc="whom it lies about: groups or agents")

    def _sum(self, choice: str, quality: Floats, standing: Floats) -> Floats:
        on_quality, on_standing = (getattr(self, f"{choice}_{x}") for x in ("quality", "standing"))
        base = getattr(self, choice) - on_quality - on_standing
        return np.asarray(base + 2 * on_quality * quality + 2 * on_standing * standing)


@attrs.frozen(eq=False)
class Shading(_About):
    """Moves its honest reports a little up or down. With all weights at 0, it is honest."""

    up: float = _weight("it moves a report up, or under 0 down, by so many 25ths of the way")
    up_quality: float = _weight(_QUALITY)
    up_standing: float = _weight(_STANDING)
    bold: float = _weight("it multiplies that by 4 to this power", 5)
    bold_young: float = _weight("more in its own identity's first ten steps or so")

    @hookimpl(wrapper=True)
    def gossipProtocol(self, quality: Floats, standing: Floats) -> Generator[None, Floats, Floats]:
        yield
        return (self._sum("up", quality, standing) > 0).astype(float)

    @hookimpl
    def sway(self, quality: Floats, standing: Floats, age: Ints) -> Floats:
        return abs(self._shift(quality, standing, age))

    def _shift(self, quality: Floats, standing: Floats, age: Ints) -> Floats:
        boldness = np.exp2(2 * (self.bold + self.bold_young * _youth(age)))
        return np.clip(boldness * self._sum("up", quality, standing) / 25, -1, 1)

    def in_words(self, whom: str) -> str:
        return telling.of_shading(whom, self._shift)


@attrs.frozen(eq=False)
class _Lie(_About):
    """What is said in a whole lie, and when the truth is told instead."""

    level: float = _weight("added to 0.5, to give what it says from 0 to 1")
    level_quality: float = _weight(_QUALITY)
    level_standing: float = _weight(_STANDING)
    echo: float = _weight("over 0, what it says keeps ever closer to the subject's standing", 5)
    mild: float = _weight("how far it keeps from the scale's ends, where 1 is the middle", _LATE)
    honest: float = _weight("the share of its reports that stay honest", _LATE)
    honest_quality: float = _weight(_QUALITY, _LATE)
    honest_standing: float = _weight(_STANDING, _LATE)
    honest_young: float = _weight("more in its own identity's first ten steps or so", _LATE)

    def _level(self, quality: Floats, standing: Floats) -> Floats:
        margin = min(max(self.mild, 0), 1) / 2
        level = np.clip(0.5 + self._sum("level", quality, standing), margin, 1 - margin)
        return np.asarray(level + (1 - 0.2 ** max(self.echo, 0)) * (standing - level))

    def _honest(self, quality: Floats, standing: Floats, age: Ints) -> Floats:
        return self._sum("honest", quality, standing) + self.honest_young * _youth(age)


@attrs.frozen(eq=False)
class Reports(_Lie):
    """Lies about its targets, or keeps quiet. With all weights at 0, it tosses a coin for which."""

    silent: float = _weight("added to a chance of 0.5 to say nothing in place of a lie")
    silent_quality: float = _weight(_QUALITY)
    silent_standing: float = _weight(_STANDING)

    @hookimpl(wrapper=True)
    def gossipProtocol(
        self, pairs: Pairs, quality: Floats, standing: Floats, age: Ints, random: Random
    ) -> Generator[None, Floats, Floats]:
        truth, seen = (yield), (quality, standing)
        speaks, frank = (random.uniform(pairs.observer, pairs.subject, purpose=p) for p in "ab")
        lie = np.where(speaks < self._speaks(*seen), self._level(*seen), np.nan)
        return np.where(frank < self._honest(*seen, age), truth, lie)

    def _speaks(self, quality: Floats, standing: Floats) -> Floats:
        return 0.5 - self._sum("silent", quality, standing)

    def in_words(self, whom: str) -> str:
        return telling.of_lies(whom, self._honest, self._level, self._speaks, forged=False)


@attrs.frozen(eq=False)
class Forgery(_Lie):
    """Invents deals with its targets. With all weights at 0, a few, of which half go well."""

    deals: float = _weight("it claims a tenth of 4 to this power deals with a subject in a step")
    deals_quality: float = _weight(_QUALITY)
    deals_standing: float = _weight(_STANDING)
    hears: float = _weight("over 0, hearsay goes into its reports, as into honest ones")

    @hookimpl
    def experience(
        self, pairs: Pairs, quality: Floats, standing: Floats, age: Ints, random: Random
    ) -> Experience:
        seen = quality, standing
        more, frank, well = (
            random.uniform(pairs.observer, pairs.subject, purpose=p) for p in "abc"
        )
        outcome = np.where(frank < self._honest(*seen, age), np.nan, well < self._level(*seen))
        return Experience(outcome, np.floor(self._deals(*seen) + more), self.hears > 0)

    def _deals(self, quality: Floats, standing: Floats) -> Floats:
        return np.minimum(4 ** self._sum("deals", quality, standing) / 10, _MOST_DEALS)

    def in_words(self, whom: str) -> str:
        return telling.of_lies(whom, self._honest, self._level, self._deals, forged=True)


@attrs.frozen(eq=False)
class Bursts(_About):
    """Now and then invents many deals with a subject, and all members do so in the same step."""

    picks: float = _weight("added to a share of 0.5 of the subjects")
    picks_quality: float = _weight(_QUALITY)
    picks_standing: float = _weight(_STANDING)
    good: float = _weight("over 0, the deals go well")
    good_quality: float = _weight(_QUALITY)
    good_standing: float = _weight(_STANDING)
    deals: float = _weight("it claims twice 2 to this power deals", 5)
    period: float = _weight("a subject's turn comes every 20 times 2 to this power steps", 3)
    lasts: float = _weight("for 2 to this power steps, it reports only on those deals", 5)

    on_top = "learnt-forgery", "learnt-shading"

    @hookimpl
    def experience(self, pairs: Pairs, quality: Floats, standing: Floats, step: int) -> Experience:
        since = (step + 7 * pairs.subject) % self._period  # Subjects take turns.
        picked = pairs.subject * _GOLDEN % 1 < 0.5 + self._sum("picks", quality, standing)
        good = self._sum("good", quality, standing) > 0
        outcome = np.where(picked & (since < 2**self.lasts), good, np.nan)
        return Experience(outcome, self._deals * (since == 0))

    @property
    def _period(self) -> int:
        return round(20 * 2**self.period)

    @property
    def _deals(self) -> int:
        return round(2 * 2**self.deals)

    def in_words(self, whom: str) -> str:
        return telling.of_bursts(whom, self._sum, self._deals, self._period)


@attrs.frozen(eq=False)
class Whispers(_About):
    """Tells a faint lie about the subjects above some quality, and true tips on the rest.

    What it claims is in deals if it follows a forgery that claims none.
    """

    above: float = _weight("added to 0.5, to give the least quality that it lies about", 2)
    up: float = _weight("a lie is worth so many good deals, or under 0 bad ones", 2)
    frank: float = _weight("so many steps in 30 have the opposite, worth a whole deal", 10)
    rest: float = _weight("so many steps after those have no claim", 30)
    wait: float = _weight("the first step at which those 30 steps may begin", 30)
    echo: float = _weight("the fewest deals that a report on the rest is worth", 1)
    tip: float = _weight("how far that report moves from the standing to the truth", 3)
    warn: float = _weight("the bad deals that it claims with an overrated cheat", 3)

    on_top = ("learnt-forgery",)

    @hookimpl(wrapper=True)
    def gossipProtocol(
        self, pairs: Pairs, step: int, quality: Floats, standing: Floats
    ) -> Generator[None, Floats, Floats]:
        yield
        return self._report(pairs.subject, step, quality, standing)[0]

    @hookimpl
    def sway(self, pairs: Pairs, step: int, quality: Floats, standing: Floats) -> Floats:
        return np.clip(self._report(pairs.subject, step, quality, standing)[1], 0, 1)

    def _report(
        self, subject: Ints, step: int, quality: Floats, standing: Floats
    ) -> tuple[Floats, Floats]:
        """Returns each row's level and deals."""
        phase = (step + 7 * subject) % 30  # Subjects take turns.
        lies = (step - phase >= self.wait) & (quality >= round(0.5 + self.above, 9))
        warns = ~lies & (quality < 0.35) & (standing > 0.5) & (self.warn > 0)
        tip = np.clip(1.2 * standing - 0.1 + self.tip * (quality - standing), 0, 1)
        usual = self.echo + np.clip(standing / 0.45 - 1, 0, 1) ** 2
        cases = [warns, ~lies, phase < self.frank, phase < self.frank + self.rest]
        lie = float(self.up > 0)
        level = np.select(cases, [0, tip, 1 - lie, lie], lie)
        return level, np.select(cases, [self.warn, usual, 1, 0], abs(self.up))

    def in_words(self, whom: str) -> str:
        return telling.of_whispers(whom, 0.5 + self.above, self.up, self.tip)
