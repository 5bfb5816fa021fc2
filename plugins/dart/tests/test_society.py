import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import frames, metric

import rmsframework
from rmsframework import InputError, PluginError

SPIES = '''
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

class Vague:
    def play(self, view):
        return 0.5

@hookimpl
def policies():
    return {"spy": Spy, "hearing": Hearing, "vague": Vague}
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


def test_an_unsociable_agent_consents_only_to_the_well_reputed(society):
    tables = society({"trust-aware": {"socializing": 0}, "naive": {"share": 0.5}})
    assert set(metric(tables, "neighbours", "trust-aware")) == {0}
    assert metric(tables, "neighbours", "naive").iloc[-1] > 0


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"types": {"naive": {"share": 0.5}, "malicious": {"share": 0.4}}}, "add up to 0.9, not 1"),
        ({"types": {"naive": {}, "malicious": {}}}, "not naive and malicious"),
        ({"types": {"naive": {"direct": "tit-for-tot"}}}, r"naive.direct: no policy.*tit-for-tat"),
        ({"types": {"naive": {"direct": "honest"}}}, r"not a policy for this. Valid: cooperate"),
        ({"types": {"naiv": {}}}, r"naiv.like.*naive"),
        ({"types": {"naive": {"trust": "regrets"}}}, r"naive.trust: no RMS.*regret"),
        ({"types": {"naive": {"allies": ["me"]}}}, "there is no type 'me'"),
        ({"payoffs": {"reward": 6}}, "world.payoffs: these are no dilemma"),
        ({"payoffs": {"temptation": 6}}, "no iterated dilemma"),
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
    scenario = {"steps": 15, "world": {"name": "dart", "linked": True, "types": types}}
    rmsframework.run(scenario, network="club.txt", output="a")
    again = rmsframework.run("a/rerun.toml")
    assert (again.folder / "metrics.csv").read_bytes() == (folder / "a/metrics.csv").read_bytes()
    assert (folder / "a/society.svg").exists()


def test_the_study(folder):
    claims = pd.DataFrame(
        rmsframework.reproduce("dart", replicates=1, output="out", settings={"steps": 50})["claims"]
    )
    holds = claims.set_index("claim").holds
    assert holds.filter(regex=r"Fig. 5|Fig. 10: (trust|malicious)").tolist() == [True] * 4
    assert len(list(folder.glob("out/*.svg"))) == 4
