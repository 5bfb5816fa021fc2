"""The world `replay`, which plays back a real rating log."""

import attrs
import numpy as np

from rmsframework import RatingLog, Report, Run, World


@attrs.frozen(eq=False)
class Replay(RatingLog, World):
    """A world where agents join, link and rate as a log says. Liars and sybils can be added."""

    report = Report(final=("utility", "fairness", "provider_utility"))

    def simulate(self, run: Run) -> None:
        for step in run.steps():
            rater, subject, grade = run.ratings(step)
            outcome = grade if self.graded else np.where(grade == 0.5, np.nan, grade > 0.5)
            run.engine.update(rater, subject, outcome)
