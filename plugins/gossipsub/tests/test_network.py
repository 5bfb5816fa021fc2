import numpy as np
import pytest
from rmsframework_gossipsub import Gossipsub
from rmsframework_gossipsub.heartbeat import BOOTSTRAP, EAGER, IMPATIENT, ORDINARY
from rmsframework_gossipsub.links import Links
from rmsframework_gossipsub.router import Peers, Routers

import rmsframework
from rmsframework import InputError, Random

SMALL = {"agents": 40, "degree": 16}


def network(steps=80, rms=None, **world):
    scenario = {"steps": steps, "network": SMALL, "world": {"name": "gossipsub", **world}}
    result = rmsframework.run(scenario, rms=rms or Gossipsub())
    return lambda measure, group="(all)": result.settled(group, measure)


def routers(caller, callee, kinds, rms=None, lag=0.0):
    kind, everyone = np.array(kinds), np.arange(len(kinds))
    hostile = np.isin(kind, (EAGER, IMPATIENT))
    peers = Peers(
        kind, kind == ORDINARY, hostile, everyone == 0, everyone, np.zeros(len(kind)) + lag
    )
    links = Links(len(kind), np.array(caller), np.array(callee), 0.05, Random(1, 0, "test"))
    return Routers(rms or Gossipsub(), peers, links)


def beat(of, *steps):
    for step in steps:
        of.maintain(step, Random(1, step, "test"))


def test_dialled_peers_keep_their_quota_against_a_crowd_of_sybils():
    star = routers([0, 0, *range(3, 40)], [1, 2, *[0] * 37], [ORDINARY] * 3 + [EAGER] * 37)
    for step in range(30):
        beat(star, step)
        mesh = star.mesh[:, star.links.owner == 0]
        assert (mesh.sum(axis=1) <= 10).all() and (step == 0 or mesh[:, :2].all())
        assert (star.mesh == star.mesh[:, star.links.back]).all()
    assert not star.scorer.misbehaviour.any()


def test_a_graft_during_backoff_is_penalised_and_twice_if_it_comes_at_once():
    pair = routers([1], [0], [ORDINARY, IMPATIENT], Gossipsub(preset="filecoin"))
    beat(pair, 0)
    pair.spam(0, 1)
    beat(pair, 1)
    before = pair.scorer.misbehaviour[0]
    assert not pair.mesh.any()
    beat(pair, 2)
    assert pair.scorer.misbehaviour[0] - before == 3 * 2
    beat(pair, 20)
    assert pair.scorer.misbehaviour[0] - before == 3 * 3


def test_spam_is_read_only_until_the_graylist():
    pair = routers([1], [0], [ORDINARY, EAGER])
    assert pair.spam(0, 100) == 13  # 107.5 * 13^2 is the first past 16,000.


@pytest.mark.parametrize(("preset", "connections"), [("filecoin", 6), ("lighthouse", 3)])
def test_only_a_peer_over_the_threshold_is_followed_to_other_peers(preset, connections):
    star = routers([1, 2, 3], [0] * 3, [BOOTSTRAP, *[ORDINARY] * 3], Gossipsub(preset=preset))
    beat(star, 0, 1)
    assert len(star.links) == 2 * connections


@pytest.mark.parametrize(("lag", "in_time"), [(1.0, 7), (3.0, 0)])
def test_a_late_copy_earns_nothing_and_none_is_sent_back(lag, in_time):
    triangle = routers([0, 0, 1], [1, 2, 2], [ORDINARY] * 3, lag=np.array([0, lag, 0]))
    beat(triangle, 0)
    triangle.publish(1, triangle.routes(1, Random(1, 0, "test")), 0, np.ones(3, bool), 7, 1)
    first, timely, _ = triangle._counts[1]
    of_2 = triangle.links.owner == 2
    assert (first[of_2].tolist(), timely[of_2].tolist()) == ([7, 0], [7, in_time])
    assert not timely[triangle.links.owner == 0].any()


@pytest.mark.parametrize(("lag", "broken"), [(1.0, 0), (4.0, 1)])
def test_gossip_brings_what_the_mesh_does_not_and_a_slow_answer_breaks_a_promise(lag, broken):
    line = routers([0, 1], [1, 2], [ORDINARY, BOOTSTRAP, ORDINARY], lag=np.array([0, lag, 0]))
    beat(line, 0)
    arrival = line.publish(0, line.routes(0, Random(1, 0, "test")), 0, np.ones(3, bool), 1, 1)
    assert not line.mesh.any() and 2 * lag < arrival[2] < 2 * lag + 2
    assert line._counts[0, 2].sum() == broken


def test_honest_peers_get_everything_and_keep_each_other():
    measure = network()
    assert (measure("delivery"), measure("wrongly_pruned"), measure("damage")) == (1, 0, 0)
    assert measure("mesh_share") == pytest.approx(5 / 39, rel=0.35)


@pytest.mark.parametrize("attack", [{"invalid": 1}, {"promises": 1}, {"relay": 0, "eager": True}])
def test_plain_misbehaviour_loses_every_place(attack):
    assert network(steps=120, **attack)("mesh_share") == 0


def test_slow_peers_and_a_crowded_address_get_honest_peers_pruned():
    assert network(slow=0.2)("wrongly_pruned") > 0.05
    assert network(slow=0.2, rms=Gossipsub(preset="prysm"))("wrongly_pruned") == 0
    assert network(steps=5, shared=30)("wrongly_pruned") > 0.5


def test_sybils_eclipse_only_from_many_addresses_and_gossip_saves_the_victim():
    eclipse = {"attackers": 0, "sybils": 60, "relay": 0, "rms": Gossipsub(preset="prysm")}
    spread, crowded = network(**eclipse), network(**eclipse, addresses=1)
    assert spread("mesh_share", "(victims)") > 0.25 and crowded("mesh_share", "(victims)") == 0
    assert spread("delivery", "(victims)") > 0.99


class Weakest(Gossipsub):
    def total(self, topics, cap, rest):
        return np.where(topics.min(axis=0) < 0, -1, super().total(topics, cap, rest))


def test_credit_in_other_topics_masks_withholding_unless_each_topic_must_pass():
    attack = {"steps": 500, "wait": 300, "eager": True, "relay": {"subnet": 0.005}}
    measure = network(**attack)
    assert measure("damage") > 0.9 and measure("masked") > 0.9
    assert network(**attack, rms=Gossipsub(preset="lodestar"))("damage") == 0
    assert network(**attack, rms=Weakest())("damage") == 0


class Deaf(Gossipsub):
    def total(self, topics, cap, rest):
        return 0 * rest


class Nobody(Gossipsub):
    def total(self, topics, cap, rest):
        return 0 * rest - 1


def test_taking_more_places_never_lowers_the_damage_and_it_needs_messages():
    silent = {"steps": 10, "relay": 0, "rms": Deaf()}
    assert network(**silent, eager=True, attackers=30)("damage") > 0.9
    assert network(**silent, eager=True)("damage") >= network(**silent)("damage") > 0.8
    with pytest.warns(UserWarning, match="no measure 'damage'"):
        assert np.isnan(network(**silent, traffic=0)("damage"))


def test_no_silly_rms_wins():
    assert network(steps=20, relay=0, eager=True, rms=Deaf())("damage") == 1
    assert network(steps=20, rms=Nobody())("wrongly_pruned") == 1


def test_the_search_finds_that_one_topic_can_be_starved():
    """Two topics with short memories stand in for Lighthouse's, so that 40 steps are enough."""
    topic = {
        "rate": 100,
        "time_in_mesh_weight": 1,
        "time_in_mesh_cap": 15,
        "mesh_message_deliveries_weight": -1,
        "mesh_message_deliveries_decay": 0.7,
        "mesh_message_deliveries_activation": 6,
        "mesh_message_deliveries_window": 2,
        "mesh_message_deliveries_threshold": 10,
        "mesh_message_deliveries_cap": 40,
        "invalid_message_deliveries_weight": -100,
    }
    rms = Gossipsub(preset="none", topics={"large": topic, "small": topic | {"topic_weight": 0.1}})
    settings = {"steps": 40, "network.agents": 20, "network.degree": 10, "world.attackers": 2}
    result = rmsframework.attack(
        rms, world="gossipsub", effort="quick", replicates=2, settings=settings
    )
    found = dict(zip(result["choices"]["choice"], result["choices"]["found_value"], strict=True))
    assert (found["relay.large"], found["invalid"]) == ("1.0", "0")
    _, textbook, damage = result["attacks"]["damage"]
    assert textbook < 0.2 and damage > 0.8


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"relay": {"blocks": 0}}, "'blocks'.*block, aggregate, subnet"),
        ({"relay": 2}, "relay.*0 to 1"),
        ({"topic": "x"}, "world.topic.*'x'"),
        ({"attackers": 39}, "needs 2 honest peers"),
        ({"rms": "beta"}, "needs the RMS 'gossipsub'"),
    ],
)
def test_bad_input_is_refused(world, message):
    with pytest.raises(InputError, match=message):
        network(**world)


def test_a_run_too_short_for_scoring_to_answer_is_not_searched():
    with pytest.raises(InputError, match=r"steps = 100.*short"):
        rmsframework.attack("gossipsub", world="gossipsub", settings={"steps": 100})
