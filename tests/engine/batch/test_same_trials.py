"""`rms assess` and `rms attack` write the same bytes with batches as without.

Their runs stop early, start from the saved beginning of another, and may have a focus: only the
reports about the target are then delivered.
"""

import pytest
from batching import courses, same_in_batches

import rmsframework

SMALL = {"network.agents": 16, "network.degree": 4}
ASSESS = SMALL | {"steps": 40, "assess.start": 10, "assess.cooperative_steps": 8}
ATTACK = SMALL | {"steps": 24, "attack.start": 8, "attack.cooperative_steps": 6}
ATTACK |= {"attack.samples": 0, "attack.search_seeds": 2}


@pytest.mark.parametrize(("rms", "target"), [("beta", "both"), ("sample", "well-known")])
def test_the_scorecard(rms, target):
    options = {"part": "scorecard", "target": target, "replicates": 2}
    result, batches = same_in_batches(rmsframework.assess, rms, settings=ASSESS, **options)
    assert batches.kept_focus == (rms == "beta")
    scores = result["trials"]["score"]
    assert scores.min() < scores.max() <= 10, "equal tables would prove little"
    selfish = result["trials"]["attack"] == "selfish"
    attacked = 1 - ASSESS["assess.start"] / ASSESS["steps"]
    assert (result["trials"]["exploitation_time"][selfish] < attacked).all(), "no early stop"


@pytest.mark.parametrize(
    ("rms", "settings", "has_focus"),
    [
        ("beta", {}, True),
        ("core", {}, True),
        ("travos", {}, True),
        ("beta", {"network.horizon": 2}, True),
        ("beta", {"exchange.announce": 2, "exchange.verified": True}, True),
        ("sample", {}, False),
        ("beta", {"exchange.architecture": "central"}, False),
        ("beta", {"exchange.incentive": "threshold", "exchange.threshold": 0.3}, False),
    ],
    ids=str,
)
def test_every_digit_of_the_targets_reputation(rms, settings, has_focus):
    _, batches = same_in_batches(courses, rms, settings)
    assert batches.kept_focus == has_focus
    assert not batches.lost_focus


def test_an_rms_that_filters_messages():
    _, batches = same_in_batches(courses, "beta-filter")
    assert batches.kept_focus


def test_the_attacks_of_a_single_trial_share_batches():
    _, batches = same_in_batches(courses, "beta", replicates=1, target="well-known")
    assert batches.kept_focus


@pytest.mark.parametrize(
    ("rms", "goal"),
    [("beta", "slander"), ("beta", "promote"), ("beta", "exploit"), ("sample", "slander")],
)
def test_a_search_for_attacks(rms, goal):
    options = {"goal": goal, "budget": 2, "evaluations": 8, "replicates": 2}
    result, batches = same_in_batches(rmsframework.attack, rms, settings=ATTACK, **options)
    assert batches.kept_focus == (rms != "sample")
    assert len(set(result["search"]["score"])) > 1
