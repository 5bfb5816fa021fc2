"""The RMS `average`: the simplest one, and the baseline that others are compared with."""

import attrs

from rmsframework import Scale


@attrs.frozen(eq=False)
class Average:
    """The plain mean of an agent's own ratings, with no gossip. Every hook is the default."""

    independent_rows = True
    scale = Scale(0, 1)
