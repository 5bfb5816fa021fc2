import math

from hypothesis import given
from hypothesis import strategies as st

from rmsframework.commands.assess.trial import least_percent


@given(st.integers(0, 96), st.lists(st.floats(-1, 1) | st.just(math.nan), min_size=96, max_size=96))
def test_the_answer_does_not_depend_on_the_margins(least, margins):
    tried = []

    def attempt(percent):
        tried.append(percent)
        return percent >= least, margins[percent]

    assert least_percent(attempt, 95) == (least if least <= 95 else None)
    assert len(tried) == len(set(tried)) <= 32
