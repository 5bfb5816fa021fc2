"""What hooks are given, and what a plugin's author is told about a mistake."""

import re

import networkx as nx
import numpy as np
import pytest
import scenarios
from helpers import TRIAL_PLUGINS, course, frames, opinions

import rmsframework
from rmsframework import Gossip, PluginError, Scale, hookimpl

BROKEN = [TRIAL_PLUGINS / "broken.py"]
QUIET = {"exchange": {"incentive": "none"}, "record": {"opinions": True}}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("raises", "hook localReputation: ZeroDivisionError: on purpose ("),
        ("wrong-shape", "hook localReputation: returned shape (601,), but must return (600,)"),
        ("no-return", "hook informationFusion: returned NoneType"),
        ("off-scale", "hook informationFusion: returned 3.0, which is off its scale of [0.0, 1.0]"),
        ("off-scale-globally", "hook globalReputation: returned inf"),
        ("writes", "hook informationFusion: ValueError: output array is read-only"),
        ("misspelt", "has no hook 'informationFusoin'. Did you mean 'informationFusion'?"),
        ("undecorated", "defines informationFusion without @hookimpl"),
        ("unknown-argument", "gossip"),
        (
            "not-boolean",
            "hook serviceSelection: returned an array of float64, but must return bool",
        ),
        ("bad-scale", "scale must be a Scale"),
    ],
)
def test_a_broken_rms_is_named_with_its_hook(name, message):
    with pytest.raises(PluginError, match=f"(?s)RMS '{name}'.*{re.escape(message)}"):
        rmsframework.run({"steps": 5}, rms=name, plugins=BROKEN)


def test_a_broken_behaviour_is_named_with_its_hook():
    scenario = {"steps": 1, "groups": {"g": {"count": 1, "behaviours": ["too-generous"]}}}
    with pytest.raises(PluginError, match=r"'too-generous', hook cooperativeness: returned 1\.5"):
        rmsframework.run(scenario, plugins=BROKEN)


def test_the_defaults_are_the_mean_rating_and_the_mean_of_local_values():
    cheat = {"name": "oscillate", "cooperative_steps": 1, "selfish_steps": 3, "targets": "1"}
    groups = {"hub": {"agents": [0], "behaviours": [cheat]}, "late": {"agents": [2], "joins": 6}}
    tables = frames({"steps": 8, "groups": groups, **QUIET}, network=nx.star_graph(2))
    assert opinions(tables) == {("0", "1"): 1, ("0", "2"): 1, ("1", "0"): 0.25, ("2", "0"): 1}
    assert course(tables, "hub", "truth")[7] == (0.25 + 1) / 2


@pytest.mark.parametrize("horizon", [None, 5])
@pytest.mark.parametrize("relays", [False, True])
def test_the_inbox_lists_every_report_but_those_about_its_owner(relays, horizon):
    seen = []

    class FirstHand:
        scale = Scale(0, 1, reports=((0, 0), (9, 9)))

        @hookimpl
        def gossipProtocol(self, pairs):
            return np.column_stack([pairs.observer, pairs.subject])

        @hookimpl
        def informationFusion(self, pairs, inbox):
            messages = inbox.messages
            assert (messages.report == np.column_stack([messages.sender, messages.subject])).all()
            assert (pairs.subject[messages.sender_row] == messages.sender).all()
            assert (inbox.count() == messages.sum(1)).all()
            weighted = messages.sum(messages.report * messages.sender[:, None])
            assert (inbox.sum(weights=pairs.subject) == weighted).all()
            seen.extend(zip(messages.observer, messages.sender, messages.subject, strict=True))
            return np.nan

    class Relaying(FirstHand):
        @hookimpl
        def gossipProtocol(self, pairs, opinions):
            return np.column_stack([pairs.observer, pairs.subject])

    graph = nx.gnm_random_graph(9, 14, seed=1)
    scenario = {"steps": 1, "network": {"horizon": horizon}}
    rmsframework.run(scenario, network=graph, rms=Relaying if relays else FirstHand)
    assert seen == sorted((i, k, j) for i in graph for k in graph[i] for j in graph[k] if j != i)


def test_witness_memory_outlasts_silence_and_new_links(folder):
    class Counting:
        scale = Scale(0, 100, initial=0)

        @hookimpl
        def gossipProtocol(self, pairs, step):
            return Gossip(1.0, where=(pairs.observer + step) % 2 == 0)

        @hookimpl
        def informationFusion(self, inbox):
            heard = inbox.messages.memory.array("heard")
            heard += 1
            return np.where(inbox.count() > 0, inbox.messages.sum(heard), np.nan)

    (folder / "e.csv").write_text("step,event,agent,other\n4,link,0,3\n")
    scenario = {"steps": 10, "network": {"events": "e.csv"}, **QUIET}
    held = opinions(frames(scenario, network=nx.path_graph(4), rms=Counting))
    assert held["0", "2"] == 5 + 3  # From agent 1 in all odd steps, and from agent 3 in the last 3.


def test_gossip_goes_only_to_chosen_recipients_but_a_liar_tells_everyone():
    class Choosy:
        @hookimpl
        def gossipProtocol(self, pairs, local):
            return Gossip(local, to=pairs.subject == 1)

        @hookimpl
        def informationFusion(self, inbox):
            return inbox.mean()

    def heard_of_3(groups):
        tables = frames(
            {"steps": 1, "groups": groups, **QUIET}, network=nx.star_graph(3), rms=Choosy
        )
        return {i: r for (i, j), r in opinions(tables).items() if j == "3" and i != "0"}

    assert heard_of_3({}) == {"1": 1}
    liar = {"agents": [0], "behaviours": [{"name": "slander", "targets": "3"}]}
    assert heard_of_3({"liar": liar}) == {"1": 0, "2": 0}


def test_a_lie_is_the_whole_worst_report_even_where_the_honest_one_is_as_low():
    class Confident:
        scale = Scale(0, 1, reports=((0, 1), (1, 1)))

        @hookimpl
        def gossipProtocol(self, local):
            return np.column_stack([local, np.full(len(local), 0.1)])

        @hookimpl
        def informationFusion(self, inbox):
            return inbox.mean()[:, 1]

    groups = {"bad": {"agents": [2], "cooperativeness": 0}}
    groups["liar"] = {"agents": [1], "behaviours": [{"name": "slander", "targets": "bad"}]}
    held = opinions(
        frames({"steps": 1, "groups": groups, **QUIET}, network=nx.path_graph(3), rms=Confident)
    )
    assert (held["0", "2"], held["2", "0"]) == (1, 0.1)


@pytest.mark.parametrize("architecture", ["distributed", "central"])
def test_a_behaviour_without_targets_sees_every_honest_report(folder, architecture):
    (folder / "contrary.py").write_text(
        "from rmsframework import hookimpl\n"
        "class Contrary:\n"
        "    @hookimpl(wrapper=True)\n"
        "    def gossipProtocol(self):\n"
        "        return 1 - (yield)\n"
        "    @hookimpl(wrapper=True)\n"
        "    def serviceReply(self, deals):\n"
        "        return (yield) * (deals.consumer == 0)\n"
        "@hookimpl\n"
        "def behaviours():\n"
        "    return {'contrary': Contrary}\n"
    )
    scenario = {"steps": 1, "groups": {"g": {"agents": [1], "behaviours": ["contrary"]}}, **QUIET}
    tables = frames(
        scenario,
        rms="beta",
        network=nx.path_graph(3),
        plugins=["contrary.py"],
        settings={"exchange.architecture": architecture},
    )
    observer = "0" if architecture == "distributed" else ""
    assert opinions(tables)[observer, "2"] == pytest.approx(-1 / 3)
    assert tables["agents"].received.tolist() == [1, 2, 0]


def test_an_rms_with_only_a_global_hook_runs_centrally_on_the_whole_pool():
    scenario = {"steps": 20, "groups": {"bad": {"count": 5, "cooperativeness": 0}}, **QUIET}
    tables = frames(scenario, rms="eigentrust", plugins=scenarios.PLUGINS)
    assert set(tables["opinions"].observer) == {""}
    assert tables["opinions"].reputation.sum() == pytest.approx(1)
    assert course(tables, "bad")[19] < course(tables, "others")[19]


def test_vector_reputations_have_a_column_each():
    groups = {"one": {"agents": [1], "services": ["a"]}}
    tables = frames(
        {"steps": 2, "groups": groups, **QUIET},
        rms="per-service",
        network=nx.path_graph(2),
        plugins=scenarios.PLUGINS,
        settings={"exchange.services": ["a", "b"]},
    )
    row = tables["opinions"].iloc[0]
    assert (row.reputation_0, row.reputation_1, row.reputation) == (0.75, 0.5, 0.625)


@pytest.mark.parametrize(
    "arguments",
    [{"low": 1, "high": 0}, {"initial": 2}, {"high": np.inf, "initial": 0}, {"reports": (1, 1)}],
)
def test_an_impossible_scale_is_refused(arguments):
    with pytest.raises(ValueError, match="scale"):
        Scale(**arguments)


def test_relaying_is_declared_or_follows_from_naming_opinions():
    class Silent:
        @hookimpl
        def gossipProtocol(self):
            return 0.5

        @hookimpl
        def informationFusion(self, inbox):
            return inbox.mean()

    class Declared(Silent):
        relays = True

    class Named(Silent):
        @hookimpl
        def gossipProtocol(self, opinions):
            return 0.5

    class Overridden(Declared):
        @hookimpl
        def gossipProtocol(self):
            return 0.5

    ring = {"steps": 8, "network": {"generator": "ring", "agents": 10, "degree": 2}}
    ring |= {"record": {"opinions": True}}
    held = [len(frames(ring, rms=rms)["opinions"]) for rms in (Silent, Declared, Named, Overridden)]
    assert held == [40, 90, 90, 40]
