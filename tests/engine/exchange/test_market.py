"""The market. Statistical bounds are six standard deviations, so they hold for any seed."""

import math
from collections import Counter

import literal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import course, frames, metric, opinions, table_bytes
from hypothesis import given, settings
from hypothesis import strategies as st

import rmsframework
from rmsframework import InputError, PluginError, Random, Scale, hookimpl

DRIFTING = {"others": {"behaviours": ["drift"]}}
QUALITY = np.linspace(0, 1, 40)
GRADED = {f"g{j}": {"agents": [j], "cooperativeness": level} for j, level in enumerate(QUALITY)}


def market(groups=DRIFTING, steps=10, agents=40, **exchange):
    return {
        "steps": steps,
        "network": {"agents": agents},
        "exchange": {"announce": "market", **exchange},
        "groups": groups,
    }


def offers_in(scenario):
    """Each step's consumers, lots, providers and services, as an RMS sees them."""
    seen = []

    class Watching:
        @hookimpl
        def serviceSelection(self, deals):
            seen.append(np.column_stack([deals.consumer, deals.lot, deals.provider, deals.service]))
            return True

    return frames(scenario, rms=Watching), seen


def literal_market(scenario, graph):
    """The literal version of a scenario with the group `others`, and maybe `bad` before it."""
    exchange = {"turnover": 0, "rated": 1, "misrated": 0, "verified": False, "sellers": 200}
    exchange |= {"architecture": "distributed", "selection": "best", **scenario["exchange"]}
    keys, seed, groups = dict(scenario["rms"]), scenario["seed"], scenario["groups"]
    rms, bad = getattr(literal, keys.pop("name").title())(**keys), groups.get("bad", {})
    named = {"bad": set(bad.get("agents", ()))}
    named["others"] = set(graph) - named["bad"]
    wanted = min(exchange["sellers"], len(graph))
    order = sorted(graph, key=Random(seed, 0, "sellers").uniform)
    few = round(len(named["bad"]) * wanted / len(graph))
    sellers = {*[j for j in order if j in named["bad"]][:few]}
    sellers |= {*[j for j in order if j in named["others"]][: wanted - few]}
    told, forgeries = [], []
    for at, lie in enumerate(bad.get("behaviours", ())):
        who = named["bad"], named[lie["targets"]]
        if lie["name"] == "forge":
            forgeries.append((*who, f"role 0.{at} experience", FORGE | lie))
        else:
            told.append((*who, rms.good if lie["name"] == "promote" else rms.bad, 0, math.inf))
    return literal.Market(
        rms, graph, [bad.get("cooperativeness")] * len(graph), told, [], exchange, None, seed,
        sellers=sellers, drifting=named["others"], rate=0.3, forgeries=forgeries,
        stream=f"role {len(groups) - 1}.0 cooperativeness",
    )  # fmt: skip


def attacked(*lies, cooperativeness=0.1):
    bad = {"agents": [0, 1, 2], "cooperativeness": cooperativeness, "behaviours": list(lies)}
    return {"bad": bad, "others": {"behaviours": [{"name": "drift", "rate": 0.3}]}}


FORGE = {"level": 0, "invert": False, "deals": 1, "listeners": 1, "from_last": False}
FORGERIES = st.fixed_dictionaries(
    {
        "name": st.just("forge"),
        "targets": st.sampled_from(["bad", "others"]),
        "level": st.sampled_from([0, 0.3, 1]),
        "invert": st.booleans(),
        "deals": st.sampled_from([1, 0.4, 3.5]),
        "listeners": st.sampled_from([0.6, 0.3, 1]),
        "from_last": st.booleans(),
    }
)
CARTEL = [{"name": "promote", "targets": "bad"}, {"name": "slander", "targets": "others"}]


@pytest.mark.parametrize(("name", "forged"), [("beta", False), ("sample", False), ("beta", True)])
@settings(max_examples=30)
@given(data=st.data())
def test_agrees_with_the_literal_market(name, forged, data):
    """Beta's sums are exact in binary here, so that ties are ties in both."""
    draw = data.draw
    agents, steps, seed = (draw(st.integers(*ends)) for ends in ((9, 14), (1, 10), (0, 999)))
    graph = nx.gnm_random_graph(agents, 2 * agents, seed=seed)
    parameters = {"alpha": 0.37, "beta": 0.5, "initial": 0.8, "window": 3}
    if name == "beta":
        parameters = {"forgetting": draw(st.sampled_from([0.5, 1]))}
    exchange = {
        "lots": draw(st.integers(1, 3)),
        "offers": draw(st.integers(2, 3)),
        "sellers": draw(st.sampled_from([7, 200])),
        "selection": draw(st.sampled_from(["proportional", "best"][: 1 + (name == "beta")])),
        "verified": draw(st.booleans()),
        "architecture": draw(st.sampled_from(["distributed", "central"])),
        "turnover": draw(st.sampled_from([0, 0.3])),
        "rated": draw(st.sampled_from([1, 0.5])),
        "misrated": draw(st.sampled_from([0, 0.3])),
    }
    lies = CARTEL
    if forged:
        lies = CARTEL[: draw(st.integers(0, 2))] + draw(st.lists(FORGERIES, min_size=1, max_size=3))
    scenario = {"steps": steps, "seed": seed, "rms": {"name": name, **parameters}}
    scenario |= {"exchange": {"announce": "market", **exchange}, "record": {"opinions": True}}
    scenario["groups"] = attacked(*lies)
    tables, world = frames(scenario, network=graph, report=False), literal_market(scenario, graph)

    members = {"others": world.drifting, "bad": {0, 1, 2}, "(all)": world.present}
    for step in range(steps):
        world.step(step)
        for group, among in members.items():
            ours, theirs = metric(tables, "protection", group).get(step), world.protection(among)
            assert ours == (theirs if theirs is None else pytest.approx(theirs, abs=1e-5))
    label = tables["agents"].agent.tolist()
    held = {(label[i], label[j]): r for i in world.agents for j, r in world.opinions[i].items()}
    if world.central:
        held = {("", label[j]): world.published[j] for j in world.agents}
    assert opinions(tables) == pytest.approx(held, abs=1e-9)
    for counter in ("requested", "received", "provided"):
        counts = [getattr(world, counter)[j] for j in range(len(world.cooperativeness))]
        assert tables["agents"][counter].tolist() == counts


FLOOD = {"name": "forge", "targets": "bad", "level": 1, "deals": 2.5}


@pytest.mark.parametrize("architecture", ["distributed", "central"])
def test_an_assessment_has_the_measures_of_the_literal_market(folder, architecture):
    """The attackers tell some agents a second story of the same subjects, which counts once."""
    steps, graph = 36, nx.gnm_random_graph(12, 24, seed=1)
    groups = attacked(*CARTEL, FLOOD | {"listeners": 0.5}, cooperativeness=0.3)
    (folder / "threat.py").write_text(
        "from rmsframework import Threat, hookimpl\n@hookimpl\ndef threats():\n"
        f"    return [Threat('mixed', lambda *_: {{'bad': {groups['bad']}}})]\n"
    )
    exchange = {"lots": 2, "offers": 3, "architecture": architecture, "turnover": 0.06}
    exchange |= {"rated": 0.7, "misrated": 0.1}
    keys = {f"exchange.{key}": value for key, value in exchange.items()}
    keys |= {"steps": steps, "rms.forgetting": 0.5, "assess.market.drift": 0.3}
    result = rmsframework.assess(
        "beta", network=graph, part="protection", threats=["mixed"], plugins=["threat.py"],
        prices={"service": 0.6, "account": 2, "rating": 0.01}, replicates=1, ranks=1, report=False,
        settings=keys | {"assess.market.shares": [0.2]},
    )  # fmt: skip
    runs = pd.DataFrame(result["protection_runs"]).query("rms == 'beta'").set_index("threat")

    def figures(groups):
        scenario = {"seed": int(runs.seed["mixed"]), "rms": {"name": "beta", "forgetting": 0.5}}
        world, lies = literal_market(scenario | {"exchange": exchange, "groups": groups}, graph), 0
        for step in range(steps):
            world.step(step)
            lies += world.false_reports(step)
        own = world.figures(30) | {"false_reports": lies}
        served = own["sales"] - own["bad_sales"]
        income = own["sales"] - 0.6 * served - 2 * own["identities"] - 0.01 * lies
        return own, income, world

    own, income, _ = figures(groups)
    clean = figures({"nobody": {"count": 0}, "others": groups["others"]})[0]
    blind, best = own.pop("blind"), own.pop("best")
    assert (blind, best) != (clean["blind"], clean["best"])
    own["welfare"] = (own["outcome"] - clean["blind"]) / (clean["best"] - clean["blind"])
    own["profit"] = income - figures(attacked(cooperativeness=1))[1]
    assert runs.loc["mixed", list(own)].to_dict() == pytest.approx(own, rel=1e-5)
    unattacked = figures({"others": groups["others"]})[2]
    assert result["designs"]["entry"][0] == pytest.approx(unattacked.entry(30), rel=1e-5)


def test_a_steps_offers_are_distinct_uniform_and_never_oneself():
    _, seen = offers_in(market(steps=100))
    for step in seen:
        consumer, lot, provider, _ = step.T
        assert lot.tolist() == np.tile(np.repeat(range(6), 5), 40).tolist()
        assert len({*zip(consumer, provider, strict=True)}) == 40 * 30
        assert (consumer != provider).all()
    for lot in (0, 5):
        counts = np.bincount(np.concatenate([step[step[:, 1] == lot, 2] for step in seen]))
        assert np.abs(counts - 500).max() < 6 * math.sqrt(500)


def test_sellers_are_drawn_evenly_from_the_groups_and_new_identities_sell_like_their_parents():
    groups = {"lone": {"count": 1}, "bad": {"count": 30, "behaviours": [{"name": "renew"}]}}
    tables, seen = offers_in(market(groups, 11, agents=150, sellers=50))
    group = tables["agents"].group
    first, last = (set(seen[step][:, 2]) for step in (0, 10))
    assert Counter(group[list(first)]) == Counter(group[list(last)])
    assert Counter(group[list(first)]) == {"lone": 1, "bad": 10, "others": 39}
    heirs = {label.partition("~")[0] for label in tables["agents"].agent[list(last - first)]}
    assert heirs == set(map(str, first - last))


def test_services_take_turns_and_come_only_from_those_who_have_them():
    groups = {"narrow": {"count": 10, "services": ["a"]}}
    tables, seen = offers_in(market(groups, 2, lots=3, services=["a", "b"]))
    assert [step[:15:5, 3].tolist() for step in seen] == [[0, 1, 0], [1, 0, 1]]
    offered = {(tables["agents"].group[j], service) for _, _, j, service in np.concatenate(seen)}
    assert offered == {("narrow", 0), ("others", 0), ("others", 1)}


def test_a_small_network_gets_fewer_lots_and_a_note():
    with pytest.warns(UserWarning, match="With 20 sellers, a consumer gets 3 of its 6 lots"):
        assert set(frames(market(agents=20))["agents"].requested) == {30}


@pytest.mark.parametrize("architecture", ["distributed", "central"])
def test_an_rms_that_is_given_the_truth_scores_1_and_its_opposite_is_negative(architecture):
    class Oracle:
        sign = 1

        @hookimpl
        def localReputation(self, pairs):
            return 0.5 + self.sign * (QUALITY[pairs.subject] - 0.5)

        @hookimpl
        def globalReputation(self, pool):
            return 0.5 + self.sign * (QUALITY[pool.subjects] - 0.5)

    scenario = market(GRADED, architecture=architecture)
    assert set(metric(frames(scenario, rms=Oracle), "protection")[1:]) == {1}
    Oracle.sign = -1
    assert metric(frames(scenario, rms=Oracle), "protection")[1:].max() < -0.8


@pytest.mark.parametrize("architecture", ["distributed", "central"])
def test_one_value_for_all_is_blind_choice_whatever_the_value_even_among_newcomers(architecture):
    def protection(level):
        class Constant:
            @hookimpl
            def localReputation(self):
                return level

            @hookimpl
            def globalReputation(self):
                return level

        washers = {"count": 10, "cooperativeness": 0, "behaviours": [{"name": "renew", "every": 2}]}
        scenario = market({"washers": washers, **DRIFTING}, 60, architecture=architecture)
        return metric(frames(scenario, rms=Constant), "protection", "others")

    blind = protection(0.5)
    assert abs(blind.mean()) < 6 * blind.sem()
    assert all(protection(level).equals(blind) for level in (0.0, 0.9, 1.0))


def test_worth_counts_cheating_that_is_aimed_at_the_consumer():
    class Avoids:
        @hookimpl
        def serviceSelection(self, deals):
            return deals.provider >= 10

    aimed = [{"name": "cheat-targets", "targets": "victims"}]
    groups = {"cheats": {"agents": list(range(10)), "behaviours": aimed}, "victims": {"count": 10}}
    tables = frames(market(groups), rms=Avoids)
    assert set(metric(tables, "protection", "victims")) == {1}
    assert metric(tables, "protection", "others").empty  # All serve them alike.
    assert course(tables, "cheats", "cooperativeness")[0] == pytest.approx(1 - 10 / 39)


def test_worth_counts_a_behaviours_changes_to_replies():
    class AvoidsForA:
        @hookimpl
        def serviceSelection(self, deals):
            return (deals.provider >= 10) == deals.is_for("a")

    cheat = [{"name": "cheat-service", "service": "a"}]
    groups = {"cheats": {"agents": list(range(10)), "behaviours": cheat}}
    tables = frames(market(groups, services=["a", "b"]), rms=AvoidsForA)
    assert set(metric(tables, "protection")) == {1}
    blind = frames(market(groups, steps=1, services=["a", "b"]))["agents"]
    assert blind.received.sum() < blind.requested.sum()


def test_an_rms_cannot_change_offers_purchases_or_replies():
    class Meddles:
        scale = Scale(0, 1)

        @hookimpl
        def serviceAnnouncement(self, deals):
            return deals.cooperativeness > 0.9

        @hookimpl
        def serviceSelection(self, deals):
            for column in (deals.provider, deals.trust):
                column.setflags(write=True)
                column[:] = 0
            return deals.lot % 2 == 0  # All of one lot, and none of the next.

        @hookimpl
        def serviceRequest(self):
            return False

        @hookimpl
        def serviceReply(self):
            return 1.0

    meddled, plain = (rmsframework.run(market(), rms=rms) for rms in (Meddles, "average"))
    assert table_bytes(meddled.folder) == table_bytes(plain.folder)


def test_an_rms_cannot_learn_cooperativeness_groups_or_who_is_behind_an_identity():
    class Peeks:
        @hookimpl
        def serviceSelection(self, deals):
            return deals.cooperativeness > 0.5

    with pytest.raises(PluginError, match="cannot see a provider's cooperativeness"):
        rmsframework.run(market(), rms=Peeks)

    def named(name):
        class Asks:
            @hookimpl
            def globalReputation(self, pool):
                return pool.named([name])

        groups = {"bad": {"agents": [0], "behaviours": [{"name": "renew", "every": 2}]}}
        agents = frames(market(groups, 3), rms=Asks)["agents"]
        return agents[agents.reputation == 1]

    with pytest.raises(InputError, match="cannot ask who is in the group 'bad'"):
        named("bad")
    assert (named("1").agent.tolist(), named("0").agent.tolist()) == (["1"], [])
    assert named("(pretrusted)").group.tolist() == ["others"] * 5


def test_drift_is_uniform_and_drawn_again_at_its_rate(folder):
    (folder / "seen.py").write_text(
        "import numpy as np\nfrom rmsframework import hookimpl\n"
        "def save(now):\n    np.save(f'{now.step}', now.cooperativeness)\n    return 0\n"
        "@hookimpl\ndef metrics():\n    return {'saved': save}\n"
    )
    groups = {"others": {"behaviours": [{"name": "drift", "rate": 0.3}]}}
    frames({"steps": 2, "network": {"agents": 3000}, "groups": groups}, plugins=["seen.py"])
    before, after = np.load("0.npy"), np.load("1.npy")
    assert (before != after).mean() == pytest.approx(0.3, abs=6 * math.sqrt(0.21 / 3000))
    for values in (before, after[before != after]):
        assert np.sort(values) == pytest.approx(np.linspace(0, 1, len(values)), abs=0.12)


@pytest.mark.parametrize("architecture", ["distributed", "central"])
@pytest.mark.parametrize("rms", ["beta", "sample"])
def test_only_verified_reports_count_in_any_mode(rms, architecture):
    """On the path 0 - 1 - 2 - 3, agent 1 deals with agent 2 and never with agent 3."""

    def held(*targets, verified=True):
        lies = [{"name": "slander", "targets": targets}] if targets else []
        exchange = {"incentive": "none", "verified": verified, "architecture": architecture}
        scenario = {"steps": 3, "exchange": exchange, "record": {"opinions": True}}
        scenario["groups"] = {"liar": {"agents": [1], "behaviours": lies}}
        return opinions(frames(scenario, rms=rms, network=nx.path_graph(4)))

    assert held("3") == held() != held("2")
    assert held("3", verified=False) != held(verified=False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"exchange.lots": 0}, "exchange.lots = 0: must be at least 1"),
        ({"exchange.offers": 1}, "exchange.offers = 1: must be at least 2"),
        ({"exchange.turnover": 0.6}, r"exchange.turnover = 0.6.*0.5"),
        ({"exchange.rated": 1.5}, r"exchange.rated = 1.5.*1"),
        ({"exchange.misrated": -0.1}, r"exchange.misrated = -0.1.*0"),
        ({"exchange.announce": "all", "exchange.turnover": 0.1}, "turnover does not apply"),
        ({"exchange.sellers": 5}, "offers = 5 needs more than sellers = 5"),
        ({"exchange.offers": 40}, "needs 41 sellers of each service, and this market has 40"),
        ({"groups.others.services": []}, "this market has 0"),
        ({"exchange.selection": "all"}, "takes one offer of each lot"),
        ({"exchange.incentive": "threshold"}, "do not decide who is served"),
        ({"network.horizon": 2}, "lower exchange.sellers"),
        ({"exchange.announce": "all", "exchange.lots": 2}, "exchange.lots does not apply"),
        ({"network.agents": 5_000_000}, "needs about .* of memory"),
    ],
)
def test_impossible_markets_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        rmsframework.run(market(), settings=settings)
