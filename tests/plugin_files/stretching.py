"""RMSs that use the corners of the hook API."""

import attrs
import numpy as np

from rmsframework import Gossip, Scale, hookimpl


@attrs.frozen(eq=False)
class Witnesses:
    """Weighs each report by how steady its sender has been about that subject."""

    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def gossipProtocol(self, local):
        return local

    @hookimpl
    def informationFusion(self, local, inbox):
        messages = inbox.messages
        last = messages.memory.array("last", initial=0.5)
        change = messages.memory.array("change")
        change += np.abs(messages.report - last)
        last[:] = messages.report
        weight = 1 / (1 + change) / messages.sum_by_sender(1)
        met = ~np.isnan(local)
        total = messages.sum(weight * messages.report) + np.where(met, local, 0)
        weights = messages.sum(weight) + met
        return total / np.where(weights > 0, weights, np.nan)


@attrs.frozen(eq=False)
class PerService:
    """A vector of reputations, relayed only to neighbours that are thought well of."""

    independent_rows = True

    def scale(self, services):
        return Scale(0, 1, initial=[0.6] * len(services))

    @hookimpl
    def localReputation(self, feedback, memory):
        good = memory.recent_sum("good", feedback.sum(feedback.rating, by_service=True), 9)
        count = memory.recent_sum("count", feedback.sum(1, by_service=True), 9)
        return (good + 1) / (count + 2)

    @hookimpl
    def gossipProtocol(self, opinions):
        return Gossip(opinions, to=opinions.mean(axis=1) > 0.5)

    @hookimpl
    def informationFusion(self, local, inbox):
        return np.where(np.isnan(local), inbox.mean(), local)


@attrs.frozen(eq=False)
class Moody:
    """Uses per-agent memory, sums over an observer's opinions, luck and every exchange hook."""

    independent_rows = True
    scale = Scale(0, 1, ratings=((0, 1), (1, 1)))

    @hookimpl
    def serviceAnnouncement(self, deals, random):
        return random.uniform(deals.provider, deals.consumer) < 0.9

    @hookimpl(wrapper=True)
    def serviceRequest(self, deals, step):
        return (yield) & ((deals.consumer + step) % 5 > 0)

    @hookimpl
    def serviceReply(self, deals, random):
        owed = deals.recall("good") >= 1
        return (random.uniform(deals.provider, deals.consumer) < deals.cooperativeness) | owed

    @hookimpl
    def localReputation(self, feedback, memory):
        good, count = memory.array("good"), memory.array("count")
        good[:] = good / 2 + feedback.total[:, 0]
        count[:] = count / 2 + feedback.total[:, 1]
        return (good + 1) / (count + 2)

    @hookimpl
    def gossipProtocol(self, pairs, local, random):
        return Gossip(local, where=random.uniform(pairs.observer, pairs.subject) < 0.3)

    @hookimpl
    def informationFusion(self, pairs, opinions, local, inbox, memory):
        age, mood = memory.array("age"), pairs.agent_memory.array("mood", initial=0.5)
        age += 1
        mood[:] = (mood + pairs.sum(opinions) / np.maximum(pairs.sum(1), 1)) / 2
        news = np.where(np.isnan(local), inbox.mean(), local)
        return (news * age + pairs.spread(mood)) / (age + 1)


class ByObserver:
    """Each provider's share of an observer's good deals, with state for each observer."""

    independent_rows = True

    @hookimpl
    def localReputation(self, pairs, feedback, memory):
        good, steps = memory.array("good"), pairs.agent_memory.array("steps")
        good += feedback.total
        steps += 1
        return good / pairs.spread(pairs.sum(good) + 1 / steps)


@attrs.frozen(eq=False)
class ByStake:
    """Believes witnesses by their stake, and deals only with those who have some."""

    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def serviceSelection(self, deals):
        return deals.provider_stake + deals.consumer_stake > 1

    @hookimpl
    def gossipProtocol(self, local):
        return local

    @hookimpl
    def informationFusion(self, pairs, local, inbox):
        heard = inbox.mean(weights=pairs.subject_stake)
        return np.where(np.isnan(heard), local, heard)
