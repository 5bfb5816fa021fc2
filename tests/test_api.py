import gc
import inspect

import attrs
import networkx as nx
import pandas as pd
import pytest
from helpers import ROOT, table_bytes

import rmsframework
from rmsframework import InputError, RmsError, hookimpl, parameter
from rmsframework.cli import main


def test_an_rms_that_is_not_installed_runs_on_a_graph_and_on_ranks():
    @attrs.frozen(eq=False)
    class LastRating:
        weight: float = parameter(1.0, low=0, high=1)

        @hookimpl
        def informationFusion(self, feedback, opinions):
            return opinions + self.weight * (feedback.total - feedback.count * opinions)

    arguments = {"rms": LastRating(weight=0.5), "network": nx.florentine_families_graph()}
    scenario = {"steps": 2, "exchange": {"incentive": "none"}}
    alone, on_two = (rmsframework.run(scenario, ranks=n, **arguments) for n in (1, 2))
    assert pd.DataFrame(alone["agents"]).set_index("agent").reputation["Medici"] == 0.875
    assert on_two.info["ranks"] == 2
    assert table_bytes(alone.folder) == table_bytes(on_two.folder)

    scores = rmsframework.assess(
        LastRating,
        network=nx.karate_club_graph(),
        attacks=["selfish"],
        target="ordinary",
        sweep={"rms.weight": [0.1, 1]},
        replicates=1,
    )["scores"]
    assert scores["exploitation_time"].tolist() == [7 / 500, 1 / 500]


def test_a_temporary_folder_goes_with_its_result():
    folder = rmsframework.run({"steps": 1}).folder
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("network", "message"), [(nx.Graph([(1, "1")]), "both be labelled '1'"), (5, "be a path, ")]
)
def test_a_network_that_cannot_be_used_is_refused(network, message):
    with pytest.raises(InputError, match=message):
        rmsframework.run(network=network)


SPELT_OTHERWISE = {
    "no_report": "report",
    "everything": "every",
    "origin": "source",
    "more": "rms",
    "new name": "folder",
    "check name": "plugin",
}
AMONG_THE_SETTINGS = "period scale labels date_order time_unit decimal encoding sheet"


@pytest.mark.parametrize("name", main.commands)
def test_each_option_of_a_command_is_an_argument_of_its_function(name):
    function = getattr(rmsframework, "list_plugins" if name == "plugins" else name)
    arguments = inspect.signature(function).parameters
    missing = {
        option.name
        for option in main.commands[name].params
        if option.name not in arguments
        and SPELT_OTHERWISE.get(option.name) not in arguments
        and SPELT_OTHERWISE.get(f"{name} {option.name}") not in arguments
    }
    assert missing <= {"as_json", *AMONG_THE_SETTINGS.split()}


def test_the_gates_of_assess_fail_after_the_result_is_kept(folder):
    settings = {"steps": 20, "network.agents": 30, "assess.market.shares": [0.2]}
    market = {"part": "protection", "threats": ["cartel"], "settings": settings, "replicates": 2}
    market |= {"output": "out", "report": False}
    with pytest.raises(RmsError, match=r"min-protection 1 .*beta.*cartel"):
        rmsframework.assess("beta", min_protection=1, **market)
    worst = rmsframework.Result("out")["designs"]["worst_protection"][0]
    assert rmsframework.assess("beta", min_protection=worst, resume=True, **market).info["complete"]

    settings = {"steps": 60, "network.agents": 10}
    scorecard = {"attacks": ["selfish"], "settings": settings, "replicates": 1}
    with pytest.raises(RmsError, match=r"fail-on low .*selfish"):
        rmsframework.assess("beta", fail_on="low", **scorecard)
    assert "scores" in rmsframework.assess("beta", fail_on="critical", **scorecard)
    with pytest.raises(InputError, match=r"fail_on.*grave.*critical"):
        rmsframework.assess("beta", fail_on="grave", **scorecard)


def test_checkpoint_every_reaches_the_run(monkeypatch):
    from rmsframework.execution.job import TaskContext

    seen, make = [], TaskContext.__init__

    def watched(context, *arguments):
        make(context, *arguments)
        seen.append(context.checkpoint_every)

    monkeypatch.setattr(TaskContext, "__init__", watched)
    rmsframework.run({"steps": 2}, checkpoint_every=7)
    assert seen == [7]
    with pytest.raises(InputError, match="checkpoint_every = -1"):
        rmsframework.run({"steps": 2}, checkpoint_every=-1)


def test_a_report_is_drawn_later(folder):
    rmsframework.run({"steps": 2}, output="out", report=False)
    assert rmsframework.report("out").resolve() == folder / "out/report.html"
    assert "others" in (folder / "out/report.html").read_text("utf-8")


def test_plugins_are_listed_written_and_planned_for_install(folder):
    file = rmsframework.new("mine", kind="world") / "rmsframework_mine/__init__.py"
    rows = rmsframework.list_plugins(plugins=[file])["rows"]
    assert {("world", "mine"), ("RMS", "beta")} <= {(row["kind"], row["name"]) for row in rows}
    [row] = rmsframework.list_plugins("mine", plugins=[file])["rows"]
    assert (row["plugin"], row["key"], row["default"]) == ("world mine", "caution", "0.4")
    with pytest.raises(InputError, match=r"'word'.*'world'"):
        rmsframework.new("other", kind="word")
    words = rmsframework.install("beta", source=ROOT, dry_run=True)[0]
    assert words[-1].endswith((ROOT / "plugins/beta").as_uri())


def test_check_returns_its_verdicts_or_raises_with_them(folder):
    file = rmsframework.new("mine", kind="world") / "rmsframework_mine/__init__.py"
    assert [line.split()[0] for line in rmsframework.check("mine", plugins=[file])] == ["ok"] * 2
    with pytest.raises(RmsError, match=r"(?s)idle.*FAILED.*no table"):
        rmsframework.check("idle", plugins=[ROOT / "tests/plugin_files/rule_breakers.py"])
