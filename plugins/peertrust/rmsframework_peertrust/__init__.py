"""PeerTrust with the similarity measure (Xiong and Liu 2004)."""

from collections.abc import Sequence

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Gossip, Inbox, Memory, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class PeerTrust:
    """An RMS that weighs recent ratings by how alike their rater and the observer judge others."""

    window: int = parameter(30, low=1, doc="steps for which a rating counts as recent")

    independent_rows = True

    def scale(self, services: Sequence[str]) -> Scale:
        most = self.window * len(services)  # A report is a mean rating and a count of ratings.
        return Scale(0, 1, reports=((0, most), (1, most)))

    @hookimpl
    def gossipProtocol(self, feedback: Feedback, memory: Memory) -> Gossip:
        total, count = self._recent(feedback, memory)
        return Gossip(np.column_stack([_ratio(total, count), count]), where=count > 0)

    @hookimpl
    def informationFusion(self, feedback: Feedback, inbox: Inbox, memory: Memory) -> Floats:
        total, count = self._recent(feedback, memory)
        messages = inbox.messages
        theirs, ratings = messages.report.T
        difference = theirs - _ratio(total, count)[messages.row]
        common = ~np.isnan(difference)
        squares = messages.sum_by_sender(np.where(common, difference**2, 0))
        similarity = np.nan_to_num(1 - np.sqrt(_ratio(squares, messages.sum_by_sender(common))))
        weight = similarity * ratings
        return _ratio(total + messages.sum(weight * theirs), count + messages.sum(weight))

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        """A server has no ratings of its own to compare with, so all raters weigh the same."""
        return _ratio(*self._recent(feedback, memory))

    def _recent(self, feedback: Feedback, memory: Memory) -> tuple[Floats, Floats]:
        return (
            memory.recent_sum("total", feedback.total, self.window),
            memory.recent_sum("count", feedback.count, self.window),
        )


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)
