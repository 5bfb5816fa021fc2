"""The study's central claims in short runs, and how its rows are made.

Each bound is at least four standard errors from the mean of the replicates, so any seed will do.
"""

from functools import cache

import pandas as pd
import pytest
from rmsframework_filesharing.study import STUDY

import rmsframework

SCENARIOS = {file.stem: file for file in STUDY.scenarios}


@cache
def shortened(scenario):
    return rmsframework.run(SCENARIOS[scenario], replicates=6, settings={"steps": 200})


def end(verification, penalty, metric="inauthentic", group="(all)"):
    return shortened(f"verify-{verification}").settled(group, metric, {"rms.penalty": penalty})


def test_faking_pays_when_nothing_is_punished():
    assert end(30, 0) > 0.45
    assert end(30, 0, "points", "malicious") > 3 * end(30, 0, "points", "loyal")


def test_always_faking_gives_the_papers_share_in_experiment_5():
    result = rmsframework.run(SCENARIOS["always-faking"], replicates=2, settings={"steps": 1000})
    assert result.settled("(all)", "inauthentic") == pytest.approx(0.63, rel=0.1)


def test_a_harsher_penalty_leaves_fewer_fakes():
    assert end(30, 0) > end(30, 3) > end(30, 4) > end(30, 8)


def test_more_verification_does_more_than_a_point_of_penalty():
    assert end(40, 3) < min(0.1, end(30, 4))


def test_a_harsh_penalty_excludes_the_malicious_and_spares_the_loyal():
    assert end(30, 8, "excluded", "malicious") > 0.7
    assert end(30, 8, "excluded", "loyal") < 0.1


def test_each_row_is_judged_on_its_own_runs(folder):
    study = rmsframework.reproduce("filesharing", replicates=2, settings={"steps": 20}, output="o")
    claims = pd.DataFrame(study["claims"]).set_index("claim")
    assert claims.index.is_unique
    assert claims.kind.value_counts().to_dict() == {"predicted": 23, "fitted": 11}

    def share(scenario, penalty=None):
        where = {} if penalty is None else {"rms.penalty": penalty}
        return rmsframework.Result(f"o/{scenario}").settled("(all)", "inauthentic", where)

    for claim, ours in {
        "Experiment 1: inauthentic share": share("verify-30", 3),
        "4.3: inauthentic share of experiment 3 with comeback mode": share("comeback-30", 4),
        "4.4: change of experiment 1's inauthentic share in three times the network": (
            share("larger") - share("verify-30", 3)
        ),
    }.items():
        assert float(claims.ours[claim]) == pytest.approx(ours, abs=5e-5)
    # A peer starts with 50 points, and cannot earn the paper's 1,300 in 20 turns.
    unreached = claims.loc["Experiment 4: points of loyal peers"]
    assert (unreached.holds, unreached.cause) == (False, "unknown")
    assert "With verify_finished = false, refitted, it fails" in unreached.note
    assert not claims.holds["Experiment 5: change of the inauthentic share after turn 1,000"]
    assert "world.verification" in (folder / "o/filesharing-map.svg").read_text("utf-8")
