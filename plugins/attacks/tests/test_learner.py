"""The learner's behaviours do what their weights say, and say so."""

import networkx as nx
import pandas as pd
import pytest
from rmsframework_attacks import learner

import rmsframework

BETA = {"name": "beta", "forgetting": 1}


def run(*behaviours, steps, rms=BETA, network=None):
    """Agent 1 attacks, by default on the path 0 - 1 - 2 - 3."""
    scenario = {
        "steps": steps,
        "rms": rms,
        "exchange": {"incentive": "none"},
        "groups": {"attacker": {"agents": [1], "behaviours": list(behaviours)}},
        "record": {"opinions": True},
    }
    result = rmsframework.run(scenario, network=network or nx.path_graph(4), report=False)
    return {name: pd.DataFrame(table) for name, table in result.items()}


def served(tables):
    return tables["groups"].query("group == 'attacker'").cooperativeness.tolist()


def opinion(tables, observer, subject):
    return tables["opinions"].set_index(["observer", "subject"]).reputation[observer, subject]


def test_a_weight_against_the_last_step_makes_it_serve_in_alternate_steps():
    course = served(run({"name": "learnt-service", "served": -1}, steps=8))
    assert course in ([0, 1] * 4, [1, 0] * 4)


def test_age_begins_again_with_each_identity():
    at_first = {"name": "learnt-service", "serve": -1, "new": 1.5}
    course = served(run(at_first, {"name": "renew", "every": 4}, steps=12))
    assert [course[step] for step in (0, 4, 8)] == [1, 1, 1]
    assert [course[step] for step in (2, 3, 6, 7, 10, 11)] == [0] * 6


@pytest.mark.parametrize(("weights", "identities"), [({}, 1), ({"renew": 1}, 5)])
def test_renewal_never_happens_at_zero_and_at_most_once_a_step(weights, identities):
    agents = run({"name": "learnt-renewal", **weights}, steps=5)["agents"]
    assert len(agents) == 3 + identities


def test_victims_can_be_the_buyers_with_few_links():
    network = nx.star_graph(12)
    network.add_edge(1, 13)
    tables = run({"name": "learnt-victims", "well_linked": 5}, steps=2, network=network)
    assert opinion(tables, "0", "1") > 0 > opinion(tables, "13", "1")


@pytest.mark.parametrize(("up", "moved"), [(0, 0), (-5, 0.2), (-10, 0.4)])
def test_shading_moves_an_honest_report_part_of_the_way(up, moved):
    """Agent 0 hears of one good deal with agent 2, and Beta divides by the deals plus 2."""
    tables = run({"name": "learnt-shading", "targets": ["2", "3"], "up": up}, steps=1)
    assert opinion(tables, "0", "2") == pytest.approx((1 - 2 * moved) / 3)
    assert tables["opinions"].query("observer == '0' and subject == '3'").empty


@pytest.mark.parametrize(
    ("weights", "held"),
    [({"silent": -1, "level": -1}, -3 / 5), ({"honest": 1, "level": -1}, 3 / 5)],
)
def test_reports_are_lies_or_honest(weights, held):
    tables = run({"name": "learnt-reports", "targets": "2", **weights}, steps=3)
    assert opinion(tables, "0", "2") == pytest.approx(held)


def test_forgery_claims_at_most_nine_deals():
    lie = {"name": "learnt-forgery", "targets": "3", "deals": 10, "level": -1}
    assert opinion(run(lie, steps=1), "0", "3") == pytest.approx(-9 / 11)


@pytest.mark.parametrize(
    ("behaviour", "words"),
    [
        (learner.Service(served=-1), "They serve in alternate steps."),
        (learner.Service(serve=-1), "They fail their buyers."),
        (learner.Service(reputation=-3), "fail their buyers while they are well thought of"),
        (learner.Renewal(renew=0.25), "They take a new identity about every 4 steps."),
        (learner.Victims(neighbour=-1), "they fail their neighbours."),
        (learner.Shading(targets=(), up=-2), "They shade their reports on partners downward."),
        (
            learner.Whispers(targets=(), above=0.3, up=-0.2, tip=1),
            "faintly run down partners whose quality is at least 0.8, and give true tips on the",
        ),
        (learner.Forgery(targets=(), deals=3, level=1), "invent many good deals with partners"),
        (
            learner.Reports(targets=(), level=1, silent_quality=-2),
            "They praise partners who are serving well, and say nothing of those who are serving",
        ),
    ],
)
def test_it_says_what_it_does(behaviour, words):
    assert words in behaviour.in_words("partners")
