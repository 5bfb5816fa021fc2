import pytest
from rmsframework_eigentrust import EigenTrust

import rmsframework


def trust(tmp_path, ratings, **parameters):
    rows = [f"{pair},{rating},{n % 2}\n" for pair, rating, times in ratings for n in range(times)]
    (tmp_path / "log").write_text("".join(rows))
    result = rmsframework.replay(
        tmp_path / "log", EigenTrust(**parameters), period=1, scale=(-1, 1)
    )
    return result["reputations"]["reputation"]


def test_the_example_of_go_eigentrust(tmp_path):
    ratings = [("A,B", 1, 100), ("A,C", 1, 75), ("C,B", 1, 100)]
    expected = pytest.approx([0.217054, 0.302326, 0.480620], abs=1e-6)
    assert trust(tmp_path, ratings, pretrusted=("A", "C", "C")) == expected


def test_bad_ratings_cancel_good_ones_and_go_no_further(tmp_path):
    """A passes all to B, and B and C pass on by pre-trust: t(A) = t(C) = (2 - t(A)) / 6."""
    ratings = [("A,B", 1, 2), ("A,C", 1, 2), ("A,C", -1, 9)]
    assert trust(tmp_path, ratings) == pytest.approx([2 / 7, 3 / 7, 2 / 7])


def test_an_unknown_pretrusted_agent_is_refused(tmp_path):
    with pytest.raises(rmsframework.InputError, match="no group or agent 'Z'"):
        trust(tmp_path, [("A,B", 1, 2)], pretrusted=("Z",))
