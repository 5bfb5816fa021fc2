"""Forgers that follow a script, and RMSs whose reports no level can stand for."""

import attrs
import numpy as np

from rmsframework import Experience, Gossip, Scale, hookimpl, per_agent


@attrs.frozen(eq=False)
class Invents:
    targets: tuple[str, ...]
    outcome: float = 0.0
    deals: int = 1
    truthful: bool = False
    to: tuple[int, ...] | None = None

    @hookimpl
    def experience(self):
        return Experience(np.nan if self.truthful else self.outcome, self.deals)

    @hookimpl
    def audience(self, agents):
        return self.to is None or np.isin(agents, self.to)


@attrs.frozen(eq=False)
class Mimics:
    """Invents a deal with each neighbour, which goes as a real one would."""

    hears: bool = False

    @hookimpl
    def experience(self, pairs, quality):
        return Experience(quality, pairs.linked, self.hears)


class Both:
    @hookimpl
    def experience(self):
        return Experience(1)

    @hookimpl(wrapper=True)
    def gossipProtocol(self):
        return (yield)


@hookimpl
def behaviours():
    return {"invents": Invents, "mimics": Mimics, "both": Both}


@attrs.frozen
class Tally:
    good: int
    bad: int


@per_agent
class Counting:
    """Its reputations are objects, and few of them are among those that it declares."""

    reputations = (Tally(0, 99), Tally(99, 0))
    initial = Tally(0, 0)

    def to_number(self, reputation):
        return (reputation.good + 1) / (reputation.good + reputation.bad + 2)

    def to_data(self, reputation):
        return attrs.astuple(reputation)

    def from_data(self, data):
        return Tally(*data)

    def localReputation(self, ratings, memory):
        memory["good"] = memory.get("good", 0) + ratings.count(1)
        memory["bad"] = memory.get("bad", 0) + ratings.count(0)
        return Tally(memory["good"], memory["bad"])

    def gossipProtocol(self, agent):
        return agent.local

    def informationFusion(self, agent):
        return {subject: said[min(said)] for subject, said in agent.inbox.items()} | agent.local


class Stamped:
    """A rating counts only if it carries the step, and a report only if it carries a 7."""

    independent_rows = True
    scale = Scale(0, 1, ratings=((0, 0), (1, 99)), reports=((0, 0), (1, 9)))

    @hookimpl
    def serviceRating(self, deals, step):
        return np.column_stack([deals.outcome, np.full(len(deals), step)])

    @hookimpl
    def localReputation(self, feedback, memory, step):
        outcome, stamp = feedback.rating.T
        good, count = memory.array("good"), memory.array("count")
        good += feedback.sum(outcome * (stamp == step))
        count += feedback.sum(stamp == step)
        return (good + 1) / (count + 2)

    @hookimpl
    def gossipProtocol(self, local):
        return np.column_stack([local, np.full(len(local), 7)])

    @hookimpl
    def gossipFilter(self, reports):
        return reports[:, 1] == 7

    @hookimpl
    def informationFusion(self, local, inbox):
        return np.where(np.isnan(local), inbox.mean()[:, 0], local)


class Selective:
    """Relays its opinions, but only to the neighbours that it thinks well of."""

    scale = Scale(0, 1)

    @hookimpl
    def gossipProtocol(self, opinions):
        return Gossip(opinions, to=opinions > 0.6)

    @hookimpl
    def informationFusion(self, local, inbox):
        return (np.nan_to_num(local) + inbox.sum() + 0.5) / (~np.isnan(local) + inbox.count() + 1)
