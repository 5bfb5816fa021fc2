"""`while_over`, `while_below` and `own_estimate` switch any behaviour, member by member."""

import networkx as nx
import numpy as np
import pytest
from helpers import course, frames, opinions, says, table_bytes

import rmsframework
from rmsframework import InputError


def run(behaviour, steps=60, serves=1, **arguments):
    """Everyone deals with everyone, so the mean reputation is the one among neighbours."""
    groups = {"cheat": {"agents": [0], "cooperativeness": serves, "behaviours": [behaviour]}}
    scenario = {"steps": steps, "groups": groups, "exchange": {"incentive": "none"}}
    return frames(scenario, rms="beta", network=nx.complete_graph(6), report=False, **arguments)


@pytest.mark.parametrize(("key", "low", "usual"), [("while_over", 0, 1), ("while_below", 1, 0)])
def test_each_switch_works_alone(key, low, usual):
    tables = run({"name": "selfish", "low": low, key: 0.7}, serves=usual)
    before = course(tables, "cheat").shift(fill_value=0.5)
    expected = np.where(before > 0.7, 0, 1)
    assert set(expected) == {0, 1}
    assert course(tables, "cheat", "cooperativeness").tolist() == expected.tolist()


def test_an_own_estimate_follows_its_own_service_and_not_the_rms():
    tables = run({"name": "selfish", "while_over": 0.6, "own_estimate": 0.25})
    estimate, expected = 0.5, []
    for _ in range(60):
        expected.append(0 if estimate > 0.6 else 1)
        estimate += 0.25 * (expected[-1] - estimate)
    assert course(tables, "cheat", "cooperativeness").tolist() == expected


@pytest.mark.parametrize("rms", ["beta", "eigentrust"])
@pytest.mark.parametrize(
    "behaviour",
    [
        {"name": "slander", "targets": "others"},
        {"name": "complement"},
        {"name": "forge", "targets": "others", "level": 0},
        {"name": "cheat-targets", "targets": "others"},
        {"name": "cheat-some", "share": 1},
        {"name": "renew", "every": 3},
    ],
    ids=lambda behaviour: behaviour["name"],
)
def test_a_member_that_is_off_is_honest_and_one_that_is_on_is_not(behaviour, rms):
    def held(*behaviours):
        groups = {"cheats": {"agents": [0, 1], "behaviours": list(behaviours)}}
        scenario = {"steps": 9, "groups": groups, "record": {"opinions": True}}
        return opinions(frames(scenario, rms=rms, network=nx.cycle_graph(6), report=False))

    assert held(behaviour | {"while_over": 1}) == held() != held(behaviour)
    assert held(behaviour | {"while_below": 1}) == held(behaviour)


def test_members_switch_apart_alike_on_any_ranks(folder):
    lie = {"name": "complement", "while_below": 0.6}
    cheat = {"name": "selfish", "while_over": 0.55, "own_estimate": 0.1, "start": 3}
    groups = {"cheats": {"share": 0.3, "cooperativeness": 0.7, "behaviours": [lie, cheat]}}
    scenario = {"steps": 25, "groups": groups, "network": {"agents": 40}}
    for ranks in (1, 2):
        result = rmsframework.run(scenario, rms="beta", ranks=ranks, output=str(ranks))
    assert table_bytes("1") == table_bytes("2")
    served = result.curve("cheats", "cooperativeness")["mean"]
    assert ((served > 0.01) & (served < 0.69)).any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"own_estimate": 0.1}, "own_estimate ... without while_over"),
        ({"name": "cheat-some", "while_over": 0.6, "own_estimate": 0.1}, "follows cooperativeness"),
        ({"while_over": 0.7, "while_below": 0.5}, "both over 0.7 and below 0.5"),
    ],
)
def test_a_switch_that_cannot_work_is_refused(keys, message):
    with pytest.raises(InputError) as error:
        run({"name": "selfish", **keys})
    assert says(str(error.value), message)
