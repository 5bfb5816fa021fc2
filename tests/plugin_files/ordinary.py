"""RMSs as people write them who have not read the rules. None declares anything."""

import attrs
import numpy as np

from rmsframework import Scale, hookimpl, parameter


def _counts(feedback, memory):
    good, count = memory.array("good"), memory.array("count")
    good += feedback.total
    count += feedback.count
    return good, count


class WarmUp:
    """A server's count of good ratings as a share of the best count, after a warm-up."""

    @hookimpl
    def globalReputation(self, feedback, memory, step):
        good, _ = _counts(feedback, memory)
        return 0.5 if step < 10 else good / good.max()


class Shrunk:
    """A server that shrinks each mean toward the mean of all ratings."""

    @hookimpl
    def globalReputation(self, feedback, memory):
        good, count = _counts(feedback, memory)
        return (good + 50 * (good.sum() + 1) / (count.sum() + 2)) / (count + 50)


@attrs.frozen
class Relative:
    """Each agent's count of good deals as a share of the best count of any agent."""

    start: int = parameter(10)

    @hookimpl
    def localReputation(self, feedback, memory, step):
        good, _ = _counts(feedback, memory)
        return 0.5 if step < self.start else (good + 1) / (good.max() + 1)


class InDict:
    """A server that keeps each agent's ratings on itself."""

    def __init__(self):
        self.seen = {}

    @hookimpl
    def globalReputation(self, feedback, pool):
        for agent, *new in zip(pool.subjects.tolist(), feedback.total, feedback.count, strict=True):
            self.seen[agent] = 0.95 * self.seen.get(agent, np.zeros(2)) + new
        return [(self.seen[a][0] + 0.5) / (self.seen[a][1] + 1) for a in pool.subjects.tolist()]


class InMemory:
    """The same server as `InDict`, with its state where it belongs."""

    @hookimpl
    def globalReputation(self, feedback, memory):
        seen = memory.array("seen", 2)
        seen[:] = 0.95 * seen + np.column_stack([feedback.total, feedback.count])
        return (seen[:, 0] + 0.5) / (seen[:, 1] + 1)


class Peeks:
    """Every agent pools the ratings of all agents, which nobody has told it."""

    @hookimpl
    def localReputation(self, pairs, feedback, memory):
        good, count = (np.bincount(pairs.subject, one) for one in _counts(feedback, memory))
        return ((good + 1) / (count + 2))[pairs.subject]


class PeeksThroughItself:
    """The same, by way of a dict that all agents share."""

    scale = Scale(0, 1)

    def __init__(self):
        self.seen = {}

    @hookimpl
    def localReputation(self, pairs, feedback):
        for row, rating in zip(feedback.row, feedback.rating, strict=True):
            good, count = self.seen.get(pairs.subject[row], (1, 2))
            self.seen[pairs.subject[row]] = good + rating, count + 1
        return 0.5

    @hookimpl
    def informationFusion(self, pairs):
        return [np.divide(*self.seen.get(subject, (1, 2))) for subject in pairs.subject]
