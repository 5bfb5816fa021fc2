"""RMSs that would give other numbers in a batch, or with a focus, if the engine let them."""

import attrs
import numpy as np

from rmsframework import Gossip, Scale, hookimpl, parameter


def _share_of_good(feedback, memory):
    good, count = memory.array("good"), memory.array("count")
    good[:] = 0.8 * good + feedback.total
    count[:] = 0.8 * count + feedback.count
    return (good + 1) / (count + 2)


@attrs.frozen(eq=False)
class Numbered:
    """Thinks less of agents with high numbers, which it learns in one of several ways."""

    by: str = "pairs.subject"
    start: int = parameter(0)

    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, feedback, memory):
        return _share_of_good(feedback, memory)

    @hookimpl
    def gossipProtocol(self, local):
        return local

    @hookimpl
    def informationFusion(self, pairs, local, inbox, step):
        source, name = self.by.split(".")
        if step < self.start or source == "pool":
            return local
        if source == "pairs":
            return local * 0.99 ** getattr(pairs, name)
        return local * 0.999 ** inbox.messages.sum(getattr(inbox.messages, name))

    @hookimpl
    def globalReputation(self, feedback, memory, pool, step):
        share = _share_of_good(feedback, memory)
        if step >= self.start and self.by == "pool.subjects":
            return share * 0.99**pool.subjects
        if step >= self.start and self.by == "pool.named":
            return np.where(pool.named(["3"]), 1, share)
        return share


class Forgiving:
    """Asks for agents' numbers in one step, and goes on without them after any error."""

    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, pairs, feedback, memory, step):
        share = _share_of_good(feedback, memory)
        try:
            return share * 0.99**pairs.subject if step == 2 else share
        except BaseException:
            return share


class Lucky:
    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, feedback, memory, random):
        return _share_of_good(feedback, memory) * random.uniform(np.zeros(1, np.int64))


class Choosy:
    independent_rows = True

    @hookimpl
    def serviceRequest(self, deals):
        return deals.consumer < deals.provider


class WholePool:
    scale, whole_pool, independent_rows = Scale(0, 1), True, True

    @hookimpl
    def globalReputation(self, feedback, memory):
        share = _share_of_good(feedback, memory)
        return share / share.sum()


@attrs.define(eq=False)
class Stateful:
    """Counts on itself all the ratings that it has seen, from step `start` on."""

    start: int = parameter(0)
    seen: float = attrs.field(default=0.0, init=False)

    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, feedback, memory, step):
        if step >= self.start:
            self.seen += float(feedback.count.sum())
        return _share_of_good(feedback, memory) * 0.9999**self.seen


@attrs.frozen(eq=False)
class Relative:
    """Judges each row against the mean of all rows, from step `start` on."""

    start: int = parameter(0)

    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, feedback, memory, step):
        share = _share_of_good(feedback, memory)
        return share / (share + share.mean()) if step >= self.start else share


@attrs.frozen(eq=False)
class Weighing:
    """Lets what it hears of other agents change its opinion of one, in one of several ways."""

    by: str = "weights"

    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, feedback, memory):
        return _share_of_good(feedback, memory)

    @hookimpl
    def gossipProtocol(self, local):
        return Gossip(local)

    @hookimpl
    def informationFusion(self, pairs, local, opinions, inbox):
        heard, messages = inbox.mean(), inbox.messages
        if self.by == "weights":
            heard = inbox.mean(weights=opinions)
        elif self.by == "pairs.sum":
            heard = heard * 0.999 ** pairs.spread(pairs.sum(opinions))
        elif self.by == "sender_row":
            heard = heard * 0.99 ** messages.sum(opinions[messages.sender_row])
        else:
            heard = heard * 0.999 ** messages.sum(messages.sum_by_sender(messages.report))
        return np.where(
            np.isnan(local), heard, np.where(np.isnan(heard), local, (local + heard) / 2)
        )


class Fragile:
    """Fails in step 6 if someone was not served."""

    independent_rows = True
    scale = Scale(0, 1)

    @hookimpl
    def localReputation(self, feedback, memory, step):
        if step == 6 and (feedback.total < feedback.count).any():
            raise ZeroDivisionError("on purpose")
        return _share_of_good(feedback, memory)
