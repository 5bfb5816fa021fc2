import numpy as np
import pytest
from scipy import stats

from rmsframework import Random

AGENTS = np.arange(50_000)


def test_numbers_are_uniform():
    assert stats.kstest(Random(1, 0, "x").uniform(AGENTS, AGENTS + 1), "uniform").pvalue > 1e-8


def test_every_part_of_the_counter_gives_independent_numbers():
    random = Random(1, 0, "x")
    draws = [
        random.uniform(AGENTS, 7),
        random.uniform(7, AGENTS),
        random.uniform(AGENTS + 1, 7),
        random.uniform(AGENTS, 7, purpose="again"),
        *(Random(*key).uniform(AGENTS, 7) for key in ((2, 0, "x"), (1, 1, "x"), (1, 0, "y"))),
    ]
    correlations = np.corrcoef(draws) - np.eye(len(draws))
    assert np.abs(correlations).max() < 6 / np.sqrt(len(AGENTS))


def test_a_number_depends_on_its_keys_alone():
    random = Random(1, 0, "x")
    together = random.uniform(AGENTS, AGENTS * 2, AGENTS * 0)
    assert random.uniform(AGENTS[::-1].astype(np.int32), AGENTS[::-1] * 2, 0)[-6] == together[5]
    assert random.uniform(5, 10, 0) == together[5]


def test_keys_must_be_integers():
    with pytest.raises(TypeError, match="integer keys"):
        Random(1, 0, "x").uniform([0.5])
