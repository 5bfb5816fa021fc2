import math
from functools import reduce

import numpy as np
import pytest
from helpers import frames, metric
from hypothesis import given
from hypothesis import strategies as st
from rmsframework_dart.evidence import Dimension, evidence_of, trust_of


def moved(trust, weight):
    """Eq. 3, as it is printed."""
    if trust * weight >= 0:
        return trust + weight * (1 - abs(trust))
    return (trust + weight) / (1 - min(abs(trust), abs(weight)))


def con_man(rms, theta, steps=400, **parameters):
    """Trust after each game, on [-1, 1], from the ordinary world."""
    scenario = {
        "steps": steps,
        "network": {"generator": "complete", "agents": 2},
        "rms": {"name": rms, **parameters},
        "exchange": {"incentive": "none"},
        "groups": {"con": {"count": 1, "behaviours": [{"name": "con-man", "theta": theta}]}},
    }
    groups = frames(scenario)["groups"]
    return 2 * groups[groups.group == "con"].reputation.to_numpy() - 1


@pytest.mark.parametrize(
    ("rms", "theta", "lowest"),
    [
        *(("regret", *row) for row in {5: 0.66, 10: 0.81, 20: 0.90, 30: 0.93, 40: 0.95}.items()),
        *(("fire", *row) for row in {5: 0.54, 10: 0.67, 20: 0.72, 30: 0.73, 40: 0.74}.items()),
    ],
)
def test_the_con_mans_trust_in_the_last_cycle(rms, theta, lowest):
    assert con_man(rms, theta)[-theta - 1 :].min() == pytest.approx(lowest, abs=0.01)


@pytest.mark.parametrize(("alpha", "beta"), [(0.05, -0.5), (0.1, -0.3)])
def test_yu_and_singhs_break_even(alpha, beta):
    even = math.floor(math.log(1 + beta) / math.log(1 - alpha))
    under, over = (con_man("yu-singh", t, alpha=alpha, beta=beta)[-1] for t in (even, even + 1))
    assert under < 0 < over


def test_aer_follows_its_equations_to_the_published_weights():
    trust, alpha, beta, course = 0, 0.05, -0.5, []
    for game in range(400):
        if game % 21 < 20:
            trust = moved(trust, alpha)
            alpha = min(0.05, alpha + (1 - abs(beta)) * (0.05 - alpha))
        else:
            trust = moved(trust, beta)
            alpha *= 1 - abs(beta)
            beta -= abs(trust) / math.e * (1 + beta)
        course.append(trust)
    assert (alpha, beta) == pytest.approx((0.00005, -0.99893), abs=1e-5)  # Cut off, not rounded.
    assert con_man("aer", 20) == pytest.approx(course, abs=1e-9)


@pytest.mark.parametrize(
    ("start", "weights", "rounded"),
    [(0.1, [-0.1, -0.1], [0, -0.1]), (0.1, [0.1, 0.1], [0.2, 0.3]), (-0.1, [0.1, 0.1], [0, 0.1])],
)
def test_the_worked_examples_of_4_1_4(start, weights, rounded):
    assert trust_of(evidence_of([start, *weights]).cumsum())[1:].round(1).tolist() == rounded


@given(st.lists(st.floats(-0.5, 0.5), min_size=1, max_size=15))
def test_a_sum_of_evidence_is_the_printed_equation(weights):
    assert trust_of(evidence_of(weights).sum()) == pytest.approx(
        reduce(moved, weights, 0), abs=1e-9
    )


def test_trust_that_rounds_to_1_still_falls():
    assert trust_of(evidence_of([0.9] * 40 + [-0.9] * 41).sum()) == pytest.approx(-0.9)


def test_the_converter_functions():
    trust, dimension = np.array([-1, -0.4, 0, 0.4, 1]), Dimension()
    assert dimension.weight(trust, "linear").tolist() == [0, 0, 0.5, 1, 1]
    middle = math.log(1.4) / math.log(1.8)
    assert dimension.weight(trust, "logarithmic") == pytest.approx([0, 0, middle, 1, 1])


def test_several_ratings_in_one_step_count_one_by_one(folder):
    (folder / "twice.py").write_text(
        "class Twice:\n"
        "    def simulate(self, run):\n"
        "        reputations = run.reputations(2)\n"
        "        reputations.update(0, [1, 1, 1], [1, 1, 0])\n"
        "        run.measure(0, {'trust': reputations.opinions(0, 1)[0]})\n"
    )
    scenario = {"steps": 1, "world": {"name": "twice"}, "rms": {"name": "regret"}}
    assert metric(frames(scenario, plugins=["twice.py"]), "trust")[0] == (1 + (1 + 2 - 3) / 6) / 2
