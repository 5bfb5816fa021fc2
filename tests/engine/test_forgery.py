"""The hooks `experience` and `audience`: a forged report is an honest one of invented deals."""

import networkx as nx
import numpy as np
import pytest
from helpers import ROOT, TRIAL_PLUGINS, course, frames, opinions

import rmsframework
from rmsframework import PluginError, Scale, hookimpl

PLUGINS = [TRIAL_PLUGINS / "forgers.py", TRIAL_PLUGINS / "stretching.py"]
PLUGINS.append(ROOT / "examples/three_labels.py")
TWO = {"services": ["files", "routes"]}
CENTRAL = {"architecture": "central"}
MARKET = {"announce": "market", "lots": 1, "offers": 2}
HEARD = []

pytestmark = pytest.mark.filterwarnings("ignore:.*changes a global")


def run(
    rms,
    groups,
    exchange=(),
    network=None,
):
    scenario = {"steps": 4, "groups": groups, "record": {"opinions": True}}
    scenario["exchange"] = {"incentive": "none", **dict(exchange)}
    return frames(
        scenario, rms=rms, network=network or nx.path_graph(3), plugins=PLUGINS, report=False
    )


def on_a_path(rms, exchange, serves, *behaviours):
    """On the path 0 - 1 - 2, only agent 1 deals with agent 2."""
    groups = {"witness": {"agents": [1], "behaviours": list(behaviours)}}
    groups["subject"] = {"agents": [2], "cooperativeness": serves}
    return run(rms, groups, exchange)


def forge(targets, **keys):
    return {"name": "forge", "targets": targets, **keys}


@pytest.mark.parametrize("invented", [0, 1])
@pytest.mark.parametrize(
    ("rms", "exchange"),
    [
        *((name, {}) for name in ("beta", "travos", "three-labels", "counting", "stamped")),
        *((name, TWO) for name in ("beta", "core", "stamped")),
        *((name, CENTRAL) for name in ("beta", "three-labels", "counting", "stamped", "wary")),
        ("core", TWO | CENTRAL),
        ("eigentrust", {}),
        ("pagerank", TWO),
    ],
)
def test_a_listener_cannot_tell_invented_deals_from_real_ones(rms, exchange, invented):
    def view(*case):
        held = opinions(on_a_path(rms, exchange, *case))
        return {pair: value for pair, value in held.items() if pair[0] in ("", "0")}

    forged = view(1 - invented, forge("2", level=invented))
    assert forged == view(invented) != view(1 - invented)


@pytest.mark.parametrize(
    ("rms", "horizon"),
    [("wary", None), ("wary", 2), ("canny", None), ("sample", None), ("selective", None)],
)
def test_a_forger_that_hears_relays_hearsay_like_an_honest_agent(rms, horizon):
    """If it invents just the deals that it has, then nothing at all changes."""

    def held(*behaviours):
        groups = {"witness": {"agents": [1], "behaviours": list(behaviours)}}
        groups["bad"] = {"agents": [2, 3], "cooperativeness": 0}
        groups["liar"] = {"agents": [4], "behaviours": [{"name": "promote", "targets": "2"}]}
        scenario = {"steps": 5, "groups": groups, "record": {"opinions": True}}
        scenario["exchange"] = {"incentive": "none"}
        scenario["network"] = {"horizon": horizon} if horizon else {}
        graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4), (1, 4), (2, 4)])
        return opinions(frames(scenario, rms=rms, network=graph, plugins=PLUGINS, report=False))

    honest = held({"name": "invents", "targets": "2", "truthful": True})
    assert held({"name": "mimics", "hears": True}) == honest != held({"name": "mimics"})


class Listening:
    """Rates and reports in several fields, and notes all that arrives from agent 1."""

    scale = Scale(0, 1, ratings=((0, 0, 0), (99, 99, 99)), reports=((0,) * 4, (99,) * 4))

    @hookimpl
    def serviceRating(self, deals, step, random):
        luck = random.uniform(deals.consumer, deals.provider)
        return np.column_stack([deals.outcome, deals.service + luck, deals.trust + step])

    @hookimpl
    def localReputation(self, feedback, memory):
        good, count = memory.array("good"), memory.array("count")
        good += feedback.total[:, 0]
        count += feedback.count
        return (good + 1) / (count + 2)

    @hookimpl
    def gossipProtocol(self, feedback, memory):
        return np.column_stack([feedback.total, memory.array("count")])

    @hookimpl
    def informationFusion(self, local, inbox):
        said = inbox.messages
        HEARD.extend(said.report[(said.observer == 0) & (said.subject == 2)].tolist())
        return local


class Serving(Listening):
    @hookimpl
    def globalReputation(self, feedback, step):
        HEARD.extend(feedback.rating[feedback.row == 2].tolist())
        return 1 / (2 + step)


def heard(rms, exchange, serves, *behaviours):
    HEARD.clear()
    on_a_path(rms, exchange, serves, *behaviours)
    return np.array(HEARD)


def test_a_forged_report_is_the_honest_one_in_every_field():
    honest = heard(Listening, TWO, 0)
    assert honest.shape == (4, 4)
    assert heard(Listening, TWO, 1, forge("2")).tolist() == honest.tolist()


def test_a_server_gets_each_forged_rating_and_the_truth_holder_gets_the_real_ones():
    """In each step, the server gets a rating of both services, and then the truth-holder does."""
    bad, good = (heard(Serving, TWO | CENTRAL, serves).reshape(4, 2, 2, 3) for serves in (0, 1))
    forged = heard(Serving, TWO | CENTRAL, 1, forge("2")).reshape(4, 2, 2, 3)
    assert forged[:, 0].tolist() == bad[:, 0].tolist()
    assert forged[:, 1].tolist() == good[:, 1].tolist() != bad[:, 1].tolist()


@pytest.mark.parametrize(("deals", "verified", "counted"), [(1, 0, 1), (7, 0, 7), (7, 1, 1)])
def test_it_claims_little_evidence_or_much(deals, verified, counted):
    lie = forge("2", level=1, deals=deals)
    reports = heard(Listening, {"verified": bool(verified)}, 0, lie)
    assert reports[:, 0].tolist() == [counted] * 4
    assert reports[:, 3].tolist() == [counted * step for step in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("rms", "exchange"), [("beta", {}), ("counting", {}), ("beta", CENTRAL), ("pagerank", {})]
)
def test_no_deals_are_silence_and_no_outcome_is_the_truth(rms, exchange):
    def held(*behaviours):
        return opinions(on_a_path(rms, exchange, 1, *behaviours))

    invents = {"name": "invents", "targets": "2"}
    assert held(invents | {"deals": 0}) == held({"name": "silence", "targets": "2"}) != held()
    assert held(invents | {"truthful": True}) == held()


@pytest.mark.parametrize("exchange", [{}, CENTRAL])
def test_the_later_of_two_lies_is_told(exchange):
    def held(*behaviours):
        return opinions(on_a_path("beta", exchange, 0.5, *behaviours))

    flood, slander = forge("2", level=1, deals=3), {"name": "slander", "targets": "2"}
    assert held(flood, slander) == held(slander) != held(flood) == held(slander, flood)
    assert held(flood, forge("2", deals=2)) == held(forge("2", deals=2))


@pytest.mark.parametrize(
    ("rms", "exchange"),
    [
        ("beta", {}),
        ("three-labels", {}),
        ("sample", {}),
        ("per-service", TWO),
        ("beta", MARKET),
        ("travos", MARKET),
    ],
    ids=["sparse", "labels", "dense", "dense vectors", "market", "market messages"],
)
def test_each_neighbour_hears_its_own_story(rms, exchange):
    """Agent 0 is the middle of a star, and speaks of agent 4."""

    def views(*lies):
        lies = [{"name": "invents", "targets": "4", **lie} for lie in lies]
        groups = {"liar": {"agents": [0], "behaviours": lies}}
        groups["subject"] = {"agents": [4], "behaviours": [{"name": "selfish", "start": 2}]}
        held = opinions(run(rms, groups, exchange, nx.star_graph(4)))
        return [held.get((listener, "4")) for listener in "123"]

    praise, blame = {"outcome": 1, "deals": 3}, {"outcome": 0, "deals": 3}
    if rms in ("sample", "per-service"):  # They relay, so an earlier lie would come back.
        praise["start"] = blame["start"] = 2
    praised, blamed, honest = views(praise), views(blame), views()
    assert views(praise | {"to": [1]}, blame | {"to": [2]}) == [praised[0], blamed[1], honest[2]]
    assert praised[0] > blamed[0] and praised[1] > blamed[1]


def test_those_outside_the_audience_get_no_report_that_the_rms_would_keep_from_them():
    class Choosy(Listening):
        @hookimpl
        def gossipProtocol(self, pairs, local):
            return rmsframework.Gossip(np.tile(local[:, None], 4), to=pairs.subject != 0)

    lie = {"name": "invents", "targets": "2"}
    assert len(heard(Choosy, {}, 1, lie | {"to": [0]})) == 4
    assert len(heard(Choosy, {}, 1, lie | {"to": [2]})) == len(heard(Choosy, {}, 1)) == 0


@pytest.mark.parametrize(
    ("rms", "exchange"), [("beta", {}), ("sample", {}), ("beta", CENTRAL), ("pagerank", {})]
)
def test_the_truth_is_that_of_the_real_deals(rms, exchange):
    lie = {"name": "invents", "targets": "2", "deals": 4}
    honest, forged = (on_a_path(rms, exchange, 1, lie | {"truthful": t}) for t in (True, False))
    assert course(forged, "subject", "truth").equals(course(honest, "subject", "truth"))
    assert course(forged, "subject")[3] < course(honest, "subject")[3]


@pytest.mark.parametrize(
    ("rms", "architecture"),
    [("beta", "central"), ("beta", "distributed"), ("stamped", "central"), ("pagerank", None)],
)
def test_in_a_replay_forged_deals_count_like_logged_ones(folder, rms, architecture):
    def view(rating, *behaviours):
        deals = ("a,b,1", f"b,x,{rating}", "x,y,0")
        (folder / "log").write_text("".join(f"{d},{t}\n" for t in range(3) for d in deals))
        scenario = {"world": {"name": "replay", "log": "log", "period": 1}}
        scenario |= {"groups": {"liar": {"agents": ["b"], "behaviours": list(behaviours)}}}
        scenario |= {"record": {"opinions": True}}
        scenario |= {"exchange": {"architecture": architecture}} if architecture else {}
        held = opinions(frames(scenario, rms=rms, plugins=PLUGINS, report=False))
        return held["" if architecture == "central" else "a", "x"]

    assert view(1, forge("x")) == view(0) < view(1)


@pytest.mark.parametrize(
    ("hook", "result", "facts"),
    [
        ("experience", "None", "None.*Experience"),
        ("experience", "0.5", r"0\.5.*Experience"),
        ("experience", "Experience(1.5)", r"1\.5.*\[0, 1\]"),
        ("experience", "Experience('good')", "str.*numbers"),
        ("experience", "Experience([1, 0, 1, 0, 1])", r"\(5,\).*\(2,\)"),
        ("experience", "Experience(1, 2.5)", r"2\.5.*whole number"),
        ("experience", "Experience(1, -1)", "-1.*0 to 100"),
        ("experience", "Experience(1, 101)", "101.*0 to 100"),
        ("experience", "Experience(1, float('nan'))", "nan.*whole number"),
        ("experience", "Experience(1, 1, [1, 0])", "hears.*True or False"),
        ("experience", "1 / 0", "ZeroDivisionError"),
        ("audience", "None", "NoneType.*booleans"),
        ("audience", "[0, 2]", "int64.*booleans"),
        ("audience", "[True, False]", r"\(2,\).*\(3,\)"),
    ],
)
def test_a_bad_result_is_named_with_its_behaviour_and_hook(folder, hook, result, facts):
    results = {"experience": "Experience(1)", "audience": "True", hook: result}
    (folder / "bad.py").write_text(
        "from rmsframework import Experience, hookimpl\nclass Bad:\n"
        + "".join(f"  @hookimpl\n  def {n}(self):\n    return {r}\n" for n, r in results.items())
        + "@hookimpl\ndef behaviours():\n  return {'bad': Bad}\n"
    )
    scenario = {"steps": 1, "groups": {"liar": {"agents": [1], "behaviours": ["bad"]}}}
    with pytest.raises(PluginError, match=f"behaviour 'bad', hook {hook}.*{facts}"):
        rmsframework.run(scenario, rms="beta", network=nx.path_graph(3), plugins=["bad.py"])


def test_one_behaviour_cannot_both_invent_and_change_reports():
    with pytest.raises(PluginError, match=r"'both'.*experience.*gossipProtocol"):
        on_a_path("beta", {}, 1, "both")
