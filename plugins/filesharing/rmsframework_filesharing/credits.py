"""The RMS `credits`: one central account of points for each peer (sections 3.1 and 3.2)."""

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Memory, Scale, hookimpl, parameter


@attrs.frozen(eq=False)
class Credits:
    """An RMS that adds points for good ratings and takes some for bad ones (Boella et al. 2009)."""

    initial: float = parameter(50.0, low=1, high=1000, doc="a newcomer's points")
    reward: float = parameter(1.0, low=0, high=100, doc="points for a good rating")
    penalty: float = parameter(3.0, low=0, high=100, doc="points taken for a bad one")

    independent_rows = True

    @property
    def scale(self) -> Scale:
        def to_unit(points: Floats, _agents: int) -> Floats:
            return points / (points + self.initial)

        ends = (-1, 1)
        return Scale(0, np.inf, initial=self.initial, ratings=ends, reports=ends, to_unit=to_unit)

    @hookimpl
    def globalReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        points, rating = memory.array("points", initial=self.initial), feedback.rating
        change = feedback.sum(rating * np.where(rating > 0, self.reward, self.penalty))
        points[:] = np.maximum(points + change, 0)
        return points
