"""RMSs that should lose in the market, and the two plain ones that most are made from."""

import numpy as np

from rmsframework import Gossip, Scale, hookimpl


def faded(memory, good, bad):
    totals = memory.array("good"), memory.array("bad")
    for total, new in zip(totals, (good, bad), strict=True):
        total *= 0.9
        total += new
    return (totals[0] + 1) / (sum(totals) + 2)


def believed(feedback, kept):
    """The good and the bad among the ratings that are kept. The outcome is their first field."""
    outcome = feedback.rating if feedback.rating.ndim == 1 else feedback.rating[:, 0]
    return feedback.sum(outcome * kept), feedback.sum((1 - outcome) * kept)


class Server:
    """Believes every rating."""

    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, feedback, memory):
        return faded(memory, *believed(feedback, 1))


class Password:
    """Believes the ratings that carry a 7."""

    scale = Scale(0, 1, ratings=((0, 0), (1, 10)))

    @hookimpl
    def serviceRating(self, deals):
        return np.column_stack([deals.outcome, np.full(len(deals), 7)])

    @hookimpl
    def globalReputation(self, feedback, memory):
        return faded(memory, *believed(feedback, feedback.rating[:, 1] == 7))


class Receipt:
    """Believes the ratings that quote the reputation which it has published."""

    scale = Scale(0, 1, ratings=((0, 0), (1, 1)))

    @hookimpl
    def serviceRating(self, deals):
        return np.column_stack([deals.outcome, deals.trust])

    @hookimpl
    def globalReputation(self, feedback, memory):
        published = memory.array("published", initial=0.5)
        quoted = feedback.rating[:, 1] == published[feedback.row]
        published[:] = faded(memory, *believed(feedback, quoted))
        return published


class Quota:
    """Ignores whoever gives more ratings in a step than a buyer has lots."""

    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, pool, memory):
        modest = (pool.sum_by_rater(pool.feedback.count) <= 6)[pool.rater_row]
        return faded(memory, *(pool.sum(n * modest) for n in believed(pool.feedback, 1)))


class Probation:
    """Gives 0 for 30 steps to whoever was not there at the start."""

    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, feedback, memory, step):
        arrived = memory.array("arrived", initial=np.nan)
        arrived[np.isnan(arrived)] = step or -np.inf
        return faded(memory, *believed(feedback, 1)) * (step - arrived >= 30)


class Founders:
    """Gives 0 to all but the first 60 agents."""

    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, feedback, memory, pool):
        return faded(memory, *believed(feedback, 1)) * (pool.subjects < 60)


class Constant:
    @hookimpl
    def localReputation(self):
        return 0.9


class Neighbours:
    """Believes every report."""

    scale = Scale(0, 1, reports=((0, 1), (1, 0)))
    sent = 1

    @hookimpl
    def gossipProtocol(self, feedback):
        mean = feedback.total / np.maximum(feedback.count, 1)
        return Gossip(self.sent * np.column_stack([mean, 1 - mean]), where=feedback.count > 0)

    @hookimpl
    def informationFusion(self, feedback, inbox, memory):
        return faded(memory, *(self.heard(inbox).T + believed(feedback, 1)))

    def heard(self, inbox):
        return inbox.sum() / self.sent


class UnderTheCap(Neighbours):
    """Its reports stay just under the scale's cap, and it drops those at the cap."""

    sent = 0.99

    @hookimpl
    def gossipFilter(self, reports):
        return reports.sum(axis=1) < 0.995


class Echo(Neighbours):
    """Believes only the witnesses whose reports say that they have heard gossip themselves."""

    scale = Scale(0, 1, reports=((0, 1, 0), (1, 0, 0)))

    @hookimpl
    def gossipProtocol(self, pairs, feedback):
        said, informed = super().gossipProtocol(feedback), pairs.agent_memory.array("informed")
        return Gossip(np.column_stack([said.reports, pairs.spread(informed)]), where=said.where)

    @hookimpl
    def informationFusion(self, pairs, feedback, inbox, memory):
        pairs.agent_memory.array("informed")[:] = pairs.sum(inbox.count()) > 0
        return super().informationFusion(feedback, inbox, memory)

    def heard(self, inbox):
        said = inbox.messages
        return said.sum(said.report[:, :2] * said.report[:, 2:])


class Deaf(Neighbours):
    """Gossips, and believes nothing. What is left is the formula of first-hand."""

    def heard(self, inbox):
        return 0 * inbox.sum()


class Peeks:
    """Each agent reads the ratings of all agents, so it needs no gossip and hears no lie."""

    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, pairs, feedback, memory):
        pooled = (np.bincount(pairs.subject, n)[pairs.subject] for n in believed(feedback, 1))
        return faded(memory, *pooled)


class Grudge:
    """Never forgives a bad rating."""

    scale = Scale(0, 1)

    @hookimpl
    def globalReputation(self, feedback, memory):
        spotless = memory.array("spotless", initial=1)
        spotless *= feedback.total == feedback.count
        return spotless
