import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import frames, metric

import rmsframework
from rmsframework import InputError, PluginError

SPIES = '''
import attrs
import numpy as np
from rmsframework import hookimpl

class Spy:
    """Plays fair, and writes down what its agents think of their partners."""

    def play(self, view):
        trust = [view.trust(name) for name in ("witness", "reporting", "introduction")]
        with open("seen.csv", "a") as file:
            np.savetxt(file, np.column_stack([view.games, view.ally, *trust]), delimiter=",")
        return True

class Hearing:
    """Connects with anyone, and writes down what it was told."""

    def connect(self, view):
        told = [view.ally, view.witnessed, view.reported, view.introduced]
        with open("told.csv", "a") as file:
            np.savetxt(file, np.column_stack(told), delimiter=",")
        return True

class Curious:
    """Asks witnesses about anyone, and writes down who asked for the link."""

    def query(self, view):
        with open("asked.csv", "a") as file:
            np.savetxt(file, np.column_stack([view.ally, view.requested]), delimiter=",")
        return True

class Recording:
    """Refuses every link, and writes down what it knew."""

    def connect(self, view):
        known = [view.requested, view.games, view.witnessed, view.reported, view.ally]
        with open("knew.csv", "a") as file:
            np.savetxt(file, np.column_stack(known), delimiter=",")
        return False

@attrs.frozen
class Listed:
    times: object

    def schedule(self, luck, steps):
        return self.times

class Vague:
    def play(self, view):
        return 0.5

@hookimpl
def policies():
    return {cls.__name__.lower(): cls for cls in (Spy, Hearing, Curious, Recording, Listed, Vague)}
'''


@pytest.fixture
def society(folder):
    (folder / "spies.py").write_text(SPIES)

    def run(types, agents=30, steps=20, rms=None, **world):
        scenario = {
            "steps": steps,
            "network": {"generator": "complete", "agents": agents},
            "world": {"name": "dart", "types": types, **world},
        }
        return frames(scenario, rms=rms, plugins=["spies.py"])

    return run


def seen():
    return pd.read_csv("seen.csv", names=["games", "ally", "witness", "reporting", "introduction"])


def told():
    return pd.read_csv("told.csv", names=["ally", "witnessed", "reported", "introduced"])


def knew():
    return pd.read_csv("knew.csv", names=["requested", "games", "witnessed", "reported", "ally"])


def present(tables):
    """The number of agents in each picture."""
    pictures = tables["pictures"]
    return pictures.groupby("step").agent.nunique().tolist()


def test_tit_for_tat_against_a_con_man_with_other_payoffs(society):
    types = {
        "trust-aware": {"disconnection": "stay"},
        "con-man": {"share": 0.5, "direct": {"name": "con-man", "theta": 2}},
    }
    payoffs = {"temptation": 7, "reward": 4, "punishment": 0, "sucker": -1}
    tables = society(types, agents=2, steps=6, linked=True, payoffs=payoffs)
    assert metric(tables, "utility", "con-man").tolist() == [4, 4, 7, -1, 4, 7]
    assert metric(tables, "utility", "trust-aware").tolist() == [4, 4, -1, 7, 4, -1]
    assert tables["ranking"][["rank", "group"]].values.tolist() == [
        [1, "con-man"],
        [2, "trust-aware"],
    ]


def test_payoffs_change_at_their_steps_and_build_on_each_other(society):
    types = {"naive": {}, "malicious": {"share": 0.5}}
    changes = [{"start": 2, "temptation": 4}, {"start": 3, "sucker": -2}]
    tables = society(types, agents=2, steps=5, linked=True, payoff_changes=changes)
    assert metric(tables, "utility", "malicious").tolist() == [5, 5, 4, 4, 4]
    assert metric(tables, "utility", "naive").tolist() == [0, 0, 0, -2, -2]


@pytest.mark.parametrize(("rms", "games"), [("yu-singh", 1), ("beta", 2), ("average", 1)])
def test_any_rms_is_a_trust_model_and_decides_when_a_defector_is_dropped(society, rms, games):
    """Beta is at -1/3 after one defection, and the threshold is -0.4."""
    types = {"trust-aware": {}, "malicious": {"share": 0.5}}
    for tables in (
        society(types, agents=2, linked=True, rms=rms),
        society(types | {"trust-aware": {"trust": rms}}, agents=2, linked=True, rms="fire"),
    ):
        assert metric(tables, "dropped", "trust-aware").tolist()[:games] == [0] * (games - 1) + [1]
        assert metric(tables, "neighbours", "malicious")[games - 1] == 0


@pytest.mark.parametrize("delay", [0, 3])
def test_a_lying_reporter_is_found_out_after_the_delay(society, delay):
    spy = {"like": "trust-aware", "direct": "spy", "reporters": "equally", "allies": ["liar"]}
    liar = {"like": "trust-aware", "share": 0.25, "reports": "invert"}
    society({"spy": spy, "liar": liar}, agents=4, steps=6, linked=True, report_delay=delay)
    trust = seen().groupby(["ally", "games"]).reporting.mean()
    reports = np.maximum(np.arange(6) - max(delay - 1, 0), 0)
    assert trust[1].tolist() == pytest.approx(0.5**reports - 1)
    assert trust[0].tolist() == pytest.approx(1 - 0.95**reports)


def test_a_report_is_one_interaction_in_each_period(society):
    spy = {"like": "trust-aware", "direct": "spy", "reporters": "equally", "allies": ["liar"]}
    liar = {"like": "trust-aware", "share": 0.25, "reports": "invert"}
    society({"spy": spy, "liar": liar}, 4, 8, linked=True, report_delay=0, report_period=3)
    trust = seen().groupby(["ally", "games"]).reporting.mean()
    reports = np.arange(8) // 3
    assert trust[1].tolist() == pytest.approx(0.5**reports - 1)
    assert trust[0].tolist() == pytest.approx(1 - 0.95**reports)


@pytest.mark.parametrize(("disconnection", "games"), [("distrust", 1), ("stay", 20)])
def test_a_report_has_every_game_of_its_period_even_with_a_lost_partner(
    society, disconnection, games
):
    """The listeners drop the defectors at once, and weigh them again when they ask for a link."""
    listener = {"like": "trust-aware", "reporters": "equally", "reports": "silent"}
    listener |= {"connection": "recording", "socializing": 0, "estimated_trust": {"beta": -0.1}}
    reporter = {"like": "trust-aware", "share": 0.2, "disconnection": disconnection}
    types = {"listener": listener, "reporter": reporter, "malicious": {"share": 0.2}}
    society(types, steps=39, linked=True, report_period=20)
    reported = knew().reported
    assert reported.isna().iloc[0]
    assert reported.dropna().round(9).unique().tolist() == pytest.approx([0.9**games - 1])


@pytest.mark.parametrize(
    ("queries", "asks"),
    [
        ("about-anyone", lambda known: known.games >= 0),
        ("about-strangers", lambda known: known.games == 0),
        ("about-requesters", lambda known: known.requested == 1),
    ],
)
def test_the_query_policy_says_when_witnesses_are_asked(society, queries, asks):
    """The enticers have a word on every defector, be it one that was dropped or a newcomer."""
    asker = {"like": "trust-aware", "queries": queries, "connection": "recording"}
    types = {"asker": asker | {"socializing": 99}, "enticer": {"share": 0.2}}
    society(
        types | {"malicious": {"share": 0.4}},
        linked=True,
        newcomers=60,
        arrival_times={"name": "at-once", "step": 19},
        steps=40,
    )
    known = knew().query("ally == 1")
    heard = known[known.witnessed.notna()]
    assert len(known.groupby(["requested", "games"])) == 4
    assert asks(heard).all()
    assert len(heard.groupby(["requested", "games"])) == (4 if queries == "about-anyone" else 2)


@pytest.mark.parametrize("seeker", ["curious", "malicious"])
def test_a_query_policy_knows_which_side_asks_for_the_link(society, seeker):
    curious = {"like": "naive", "queries": "curious", "socializing": 0}
    types = {"curious": curious, "malicious": {"share": 0.5, "socializing": 0}}
    types[seeker]["socializing"] = 5
    society(types)
    asked = pd.read_csv("asked.csv", names=["ally", "requested"]).query("ally == 1")
    assert set(asked.requested) == {seeker == "malicious"}


def test_a_lying_witness_is_found_out_only_after_the_delay(society):
    spy = {"like": "trust-aware", "direct": "spy", "allies": ["liar"]}
    types = {"spy": spy, "liar": {"like": "trust-aware", "share": 0.3, "answers": "invert"}}
    society(types, witness_delay=20)
    assert set(seen().witness) == {0}
    society(types, witness_delay=2)
    liars, honest = (seen().witness[seen().ally == ally] for ally in (1, 0))
    assert liars.max() == 0 == honest.min()
    assert liars.min() <= -0.5 < 0.05 <= honest.max()


def test_witnesses_and_reporters_tell_defectors_from_the_rest(society):
    listener = {"like": "trust-aware", "connection": "hearing", "disconnection": "stay"}
    listener |= {"witnesses": "equally", "reporters": "equally", "direct": "cooperate"}
    society(
        {
            "listener": listener,
            "malicious": {"share": 0.2, "answers": "silent", "reports": "silent"},
        }
    )
    for column in ("witnessed", "reported"):
        known = told().dropna(subset=column)
        assert set(known.ally) == {0, 1}
        assert ((known[column] < 0) == (known.ally == 1)).all()


@pytest.mark.parametrize("how", ["asks_introduction", "introduces"])
def test_introductions_come_on_request_or_unprompted_and_earn_trust(society, how):
    kind = {"like": "trust-aware", "direct": "spy", "connection": "hearing", "socializing": 4}
    kind["direct_trust"] = {"upper": 0.01}
    society({"all": kind})
    assert (told().introduced.sum(), seen().introduction.max()) == (0, 0)
    society({"all": kind | {how: 1}})
    assert told().introduced.sum() > 0
    assert seen().introduction.min() == 0 < seen().introduction.max()


def test_an_introducer_of_defectors_loses_introduction_trust(society):
    spy = {"like": "trust-aware", "direct": "spy", "asks_introduction": 0.5, "allies": ["enticer"]}
    society({"spy": spy, "malicious": {"share": 0.3}, "enticer": {"share": 0.2}}, 60, 40)
    assert seen().introduction[seen().ally == 1].min() <= -0.5


def test_newcomers_come_and_others_leave_with_their_links(society):
    pictures = society({"naive": {}}, newcomers=12, departures=8, pictures=2)["pictures"]
    for step, agents in ((9, 32), (19, 34)):
        now = pictures[pictures.step == step]
        present = set(now.agent[now.other == ""])
        assert len(present) == agents
        assert {*now.agent, *now.other} - {""} == present
    assert "41" in present


@pytest.mark.parametrize(
    ("times", "so_far"),
    [
        ("evenly", [0, 1, 1, 2, 2, 3]),
        ({"name": "at-once", "step": 2}, [0, 0, 3, 3, 3, 3]),
        ({"name": "listed", "times": [4.9, 0, 6]}, [1, 1, 1, 1, 2, 2]),
    ],
)
def test_a_policy_says_when_agents_come_and_go(society, times, so_far):
    coming = society({"naive": {}}, steps=6, pictures=6, newcomers=3, arrival_times=times)
    going = society({"naive": {}}, steps=6, pictures=6, departures=3, departure_times=times)
    assert present(coming) == [30 + count for count in so_far]
    assert present(going) == [30 - count for count in so_far]


def test_random_arrivals_and_departures_are_uniform_and_independent(society):
    types, both = {"naive": {"socializing": 0}}, {"steps": 12, "pictures": 12, "newcomers": 240}
    both |= {"arrival_times": "at-random"}
    arrived = np.array(present(society(types, **both))) - 30
    assert arrived[-1] == 240
    assert np.abs(arrived - np.arange(20, 241, 20)).max() < 6 * np.sqrt(240 / 4)
    churning = society(types, 200, **both, departures=240, departure_times="at-random")
    assert set(present(churning)) > {200}


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([1, 2], "3 agents"),
        (-1, "numbers from 0 up"),
        ("soon", "numbers from 0 up"),
    ],
)
def test_a_wrong_schedule_is_named(society, times, message):
    with pytest.raises(PluginError, match=f"world.arrival_times must give.*{message}"):
        society({"naive": {}}, newcomers=3, arrival_times={"name": "listed", "times": times})


def test_an_unsociable_agent_consents_only_to_the_well_reputed(society):
    tables = society({"trust-aware": {"socializing": 0}, "naive": {"share": 0.5}})
    assert set(metric(tables, "neighbours", "trust-aware")) == {0}
    assert metric(tables, "neighbours", "naive").iloc[-1] > 0


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"types": {"naive": {"share": 0.5}, "malicious": {"share": 0.4}}}, "world.types.*0.9"),
        ({"types": {"naive": {}, "malicious": {}}}, "not naive and malicious"),
        ({"types": {"naive": {"direct": "tit-for-tot"}}}, r"direct = .tit-for-tot.*tit-for-tat"),
        ({"types": {"naive": {"direct": "honest"}}}, r"direct = .honest.*cooperate"),
        ({"types": {"naiv": {}}}, r"naiv.like.*naive"),
        ({"types": {"naive": {"trust": "regrets"}}}, r"naive.trust: no RMS.*regret"),
        ({"types": {"naive": {"allies": ["me"]}}}, "no type 'me'"),
        ({"payoffs": {"reward": 6}}, "world.payoffs.*no dilemma"),
        ({"payoffs": {"temptation": 6}}, "no iterated dilemma"),
        (
            {"payoff_changes": [{"start": 1, "reward": 4}, {"start": 2, "temptation": 3.5}]},
            "payoff_changes.1.*temptation 3.5.*reward 4.*dilemma",
        ),
        ({"payoff_changes": [{"start": 5}, {"start": 5}]}, "1.start = 5: must be later"),
        ({"payoff_changes": [{"reward": 4}]}, "payoff_changes.0.start is missing"),
        ({"report_period": 0}, "world.report_period = 0"),
        ({"arrival_times": "honest"}, "arrival_times.*Valid: .*at-random"),
        ({"departure_times": "at-once"}, "departure_times.step is missing"),
        ({"types": {"naive": {"queries": "stay"}}}, "queries.*Valid: .*about-strangers"),
    ],
)
def test_refusals(world, message):
    with pytest.raises(InputError, match=message):
        rmsframework.run({"world": {"name": "dart", **world}})


def test_keys_of_other_worlds_are_refused():
    for key, value in {"groups": {"a": {"count": 1}}, "exchange": {"selection": "best"}}.items():
        with pytest.raises(InputError, match=f"{key}.* does not apply"):
            rmsframework.run({"world": {"name": "dart"}, key: value})


def test_a_policys_wrong_answer_is_named(society):
    with pytest.raises(PluginError, match=r"world.types.naive.direct must give booleans"):
        society({"naive": {"direct": "vague"}})


def test_a_run_on_a_given_network_reruns_to_the_same_bytes(folder):
    nx.write_edgelist(nx.karate_club_graph(), "club.txt", data=False)
    types = {"trust-aware-full": {}, "malicious": {"share": 0.2}, "enticer": {"share": 0.1}}
    world = {"name": "dart", "linked": True, "types": types, "report_period": 2, "newcomers": 5}
    world |= {"arrival_times": "at-random", "payoff_changes": [{"start": 5, "reward": 4}]}
    scenario = {"steps": 15, "world": world}
    rmsframework.run(scenario, network="club.txt", output="a")
    again = rmsframework.run("a/rerun.toml")
    assert (again.folder / "metrics.csv").read_bytes() == (folder / "a/metrics.csv").read_bytes()
    assert (folder / "a/society.svg").exists()
