import attrs
import pytest
from rmsframework_gossipsub import Gossipsub
from rmsframework_gossipsub.checks import check_values

import rmsframework
from rmsframework import InputError


def test_the_values_of_real_implementations():
    claims = list(check_values())
    assert {claim.claim.partition(":")[0] for claim in claims} == {f"G{n}" for n in range(1, 14)}
    assert [claim for claim in claims if not claim.holds] == []


def test_the_rates_follow_the_validators():
    rates = {
        preset: [topic.rate for topic in Gossipsub(preset=preset).parameters().topics.values()]
        for preset in ("lighthouse", "lodestar", "prysm")
    }
    assert rates["lighthouse"] == pytest.approx([1, 1041.67, 488.28], abs=0.005)
    assert (rates["lodestar"][1], rates["prysm"][1:]) == (1041, [1024, 488])


@pytest.mark.parametrize(
    ("preset", "values"),
    [
        ("lighthouse", (5, 3, 10, 4, 2, 3, 0.25, 1, 60, 3, False)),
        ("prysm", (8, 6, 12, 4, 2, 6, 0.25, 0.7, 60, 3, False)),
        ("lodestar", (8, 6, 12, 4, 2, 6, 0.25, 0.7, 60, 12, False)),
        ("filecoin", (8, 6, 12, 6, 3, 12, 0.1, 1, 60, 5, True)),
        ("none", (6, 5, 12, 4, 2, 6, 0.25, 1, 60, 3, False)),
    ],
)
def test_each_preset_has_its_clients_mesh(preset, values):
    rms = Gossipsub(preset=preset, topics={"chat": {"rate": 1}})
    assert attrs.astuple(rms.parameters().mesh) == values


def test_lighthouse_expects_first_deliveries_by_its_own_degree():
    """Lodestar has the same formula with D = 8, and its cap is 34.8687."""
    ours = Gossipsub().parameters().topics["block"]
    assert ours.first_message_deliveries_cap == pytest.approx(34.86870846001471 * 8 / 5)
    assert ours.first_message_deliveries_weight == pytest.approx(1.1471603557060206 * 5 / 8)


def test_a_user_changes_adds_and_drops_topics():
    topics = {"block": {"topic_weight": 2}, "subnet": False, "chat": {"rate": 5}}
    ours, usual = Gossipsub(topics=topics, credit=2).parameters(), Gossipsub().parameters()
    assert list(ours.topics) == ["block", "aggregate", "chat"]
    assert (ours.topics["block"].topic_weight, ours.topics["chat"].rate) == (2, 5)
    assert ours.topics["block"].time_in_mesh_weight == 2 * usual.topics["block"].time_in_mesh_weight


def block(**keys):
    return {"topics": {"block": keys}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (block(mesh_message_deliveries_weight=1), "deliveries_weight = 1.*most 0"),
        (block(time_in_mesh_weight=-1), "time_in_mesh_weight = -1.*least 0"),
        (block(first_message_deliveries_decay=1), "deliveries_decay.*over 0.*under 1"),
        (block(first_message_deliveries_cap=0), "deliveries_cap.*over 0"),
        (block(mesh_message_deliveries_cap=0.1), "most mesh_message_deliveries_cap"),
        (block(topic_wieght=1), "topic_wieght.*'topic_weight'"),
        (block(rate="fast"), "rate = 'fast'.*number"),
        (block(rate=float("nan")), "rate = nan.*finite"),
        ({"topics": {"blok": False}}, "blok.*no such topic"),
        ({"topics": {"subnets": {"topic_weight": 1}}}, "subnets.*rate"),
        ({"topics": ["block"]}, "topics.*table"),
        ({"preset": "none"}, "at least one topic"),
        ({"score": {"publish_threshold": -1}}, "publish_threshold.*most gossip_threshold"),
        ({"score": {"graylist_threshold": -8000}}, "graylist_threshold.*under publish_threshold"),
        (
            {"score": {"ip_colocation_factor_threshold": 0}},
            "factor_threshold.*least 1",
        ),
        ({"mesh": {"d_low": 5, "d_out": 3}}, "d_out.*half"),
        ({"mesh": {"d": 13}}, "d = 13.*most d_high"),
        ({"mesh": {"d": 7.5}}, "d = 7.5.*whole"),
    ],
)
def test_the_specifications_constraints(keys, message):
    with pytest.raises(InputError, match=message):
        rmsframework.run({"world": {"name": "gossipsub"}, "rms": {"name": "gossipsub", **keys}})
