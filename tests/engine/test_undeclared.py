"""An RMS that declares nothing gets the same numbers however it is run, or a refusal."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from batching import assert_same_tables, watched
from helpers import TRIAL_PLUGINS
from rmsframework_beta import Beta

import rmsframework
from rmsframework import PluginError, Scale, hookimpl
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state import contacts, opinions
from rmsframework.errors import RmsWarning
from rmsframework.execution.job import Options
from rmsframework.execution.start import start
from rmsframework.plugins import traits
from rmsframework.scenario.inputs import Inputs
from rmsframework.testing import checks
from rmsframework.worlds.recorder import Recorder

PLUGINS = [TRIAL_PLUGINS / "ordinary.py", TRIAL_PLUGINS / "rule_breakers.py"]
CLASSES = runpy.run_path(str(PLUGINS[0]))
GROUPS = {"poor": {"count": 6, "cooperativeness": 0.3}}
SMALL = {"steps": 24, "network": {"agents": 30}, "groups": GROUPS}
LIARS = {"count": 5, "behaviours": [{"name": "promote", "targets": "poor"}]}
TINY = {"settings": {"steps": 60, "network.agents": 20}, "replicates": 2, "plugins": PLUGINS}


def run(scenario, rms, **options):
    return rmsframework.run(scenario, rms=rms, plugins=PLUGINS, **options)


def test_a_point_of_a_sweep_is_as_it_is_alone():
    key = "groups.others.cooperativeness"
    swept = run({"steps": 100}, "warm-up", sweep={key: [0.3, 0.9]}).frame("settled")
    alone = run({"steps": 100}, "warm-up", settings={key: 0.3})
    assert swept.query("run == 0").equals(alone.frame("settled"))
    assert alone.settled("others", "reputation") == pytest.approx(0.450, abs=5e-4)


def test_a_subclass_does_not_inherit_the_declaration():
    class Changed(Beta):
        pass

    for rms, largest in ((Beta, 3), (Changed, 0)):
        with watched() as batches:
            run(SMALL, rms, replicates=3)
        assert batches.largest == largest


@pytest.mark.parametrize("rms", ["shrunk", "relative", "in-dict"])
def test_ranks_and_block_sizes_change_nothing(folder, monkeypatch, rms):
    usual, shared = run(SMALL, rms), run(SMALL, rms, ranks=2)
    assert_same_tables(shared.folder, usual.folder)
    monkeypatch.setattr(opinions, "BLOCK", 40)
    monkeypatch.setattr(contacts, "SPAN", 17)
    in_blocks = run(SMALL, rms)
    assert_same_tables(in_blocks.folder, usual.folder)


def test_a_run_too_large_for_one_call_is_warned_of(monkeypatch):
    monkeypatch.setattr(traits, "ALL_ROWS", 50)
    with pytest.warns(RmsWarning, match="'relative'.*independent_rows.*rms check"):
        run(SMALL, "relative")


@pytest.mark.parametrize(
    "settings",
    [
        {"groups.liars": LIARS},
        {"exchange.announce": "market", "groups.poor.behaviours": [{"name": "renew", "every": 3}]},
    ],
    ids=["the truth-holder", "newcomers in the market"],
)
def test_state_on_self_gives_what_state_in_memory_gives(settings):
    found, right = (run(SMALL, rms, settings=settings) for rms in ("in-dict", "in-memory"))
    assert_same_tables(found.folder, right.folder)


def test_it_does_so_in_a_replay_and_in_a_scorecard(folder):
    Path("log").write_text("".join(f"r{n % 7},s{n % 3},{int(n % 5 > 0)},{n}\n" for n in range(60)))
    replayed = rmsframework.replay("log", "in-dict", "in-memory", period=5, plugins=PLUGINS)
    assessed = rmsframework.assess("in-dict", "in-memory", attacks=["slander"], **TINY)
    for table in (replayed.frame("reputations"), assessed.frame("trials")):
        found, right = (rows.select_dtypes(float) for _, rows in table.groupby("rms"))
        assert found.notna().any(axis=None)
        np.testing.assert_array_equal(found, right)


@pytest.mark.parametrize("saved_by_a_release", [False, True])
def test_a_run_with_state_on_self_resumes_to_the_same_tables(
    folder, monkeypatch, recwarn, saved_by_a_release
):
    scenario, observe, steps = SMALL | {"rms": {"name": "in-dict"}}, Recorder.observe, []

    def observe_or_stop(recorder):
        if len(steps) == 20:
            raise KeyboardInterrupt
        steps.append(observe(recorder))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Recorder, "observe", observe_or_stop)
        if saved_by_a_release:  # Version 0.2 did not look for such state.
            patch.setattr(Simulation, "state_on_plugins", lambda _: "")
        options = Options(output=Path("out"), checkpoint_every=0)
        start(lambda: plan_scenario(scenario, Given(Inputs(PLUGINS))), options)
    assert any(folder.rglob("latest.json")) == saved_by_a_release
    assert any("`memory`" in str(one.message) for one in recwarn) != saved_by_a_release
    run(scenario, None, output="out", resume=True, report=False)
    whole = run(scenario, None)
    assert_same_tables("out", whole.folder)


def test_state_on_the_class_is_warned_of():
    class OnTheClass(CLASSES["InDict"]):
        seen = {}  # noqa: RUF012

        def __init__(self):
            pass

    with pytest.warns(RmsWarning, match="'on-the-class'.*attribute of its class"):
        run(SMALL, OnTheClass)


@pytest.mark.parametrize(
    "verdict",
    [
        lambda rms: rmsframework.assess("beta", rms, part="protection", **TINY),
        lambda rms: rmsframework.assess(rms, part="scorecard", **TINY),
        lambda rms: rmsframework.attack(rms, **TINY),
        lambda rms: rmsframework.attack(rms, goal="harm", **TINY),
        lambda rms: rmsframework.tune(rms, **TINY),
    ],
)
@pytest.mark.parametrize(
    ("rms", "cause"),
    [
        ("peeks", "a few at a time"),
        ("relative", "from step 1[0-9] on"),
        ("peeks-through-itself", "all its agents share"),
        ("unseeded", "one seed"),
    ],
)
def test_no_verdict_on_an_rms_that_breaks_a_rule_which_it_rests_on(verdict, rms, cause):
    with pytest.raises(PluginError, match=f"'{rms}' gets no verdict.*{cause}"):
        verdict(rms)


@pytest.mark.parametrize("name", ["WarmUp", "Shrunk"])
def test_a_server_may_see_all_subjects_unless_it_declares_otherwise(name):
    declared = type("Declared", (CLASSES[name],), {"independent_rows": True})
    assert len(rmsframework.assess(CLASSES[name], attacks=["selfish"], **TINY)["designs"]["rms"])
    with pytest.raises(PluginError, match="leave out independent_rows"):
        rmsframework.assess(declared, attacks=["selfish"], **TINY)
    [rule] = [one.values[0] for one in checks(declared) if "blocks" in one.id]
    with pytest.raises(pytest.fail.Exception, match="independent_rows"):
        rule()


def test_the_check_outlasts_a_long_warm_up():
    rules = checks("relative", plugins=PLUGINS, settings={"rms.start": 300})
    with pytest.raises(pytest.fail.Exception, match="step 300"):
        next(one.values[0] for one in rules if "blocks" in one.id)()


def returning(hook, value):
    def result(name, usual):
        return np.full(np.shape(usual), value) if name == hook else usual

    class Wrong:
        scale = Scale(0, 1)

        @hookimpl
        def serviceRating(self, deals):
            return result("serviceRating", deals.outcome)

        @hookimpl
        def localReputation(self, feedback):
            return result("localReputation", feedback.total / np.maximum(feedback.count, 1))

        @hookimpl
        def gossipProtocol(self, local):
            return result("gossipProtocol", local)

        @hookimpl
        def informationFusion(self, local, inbox):
            heard = inbox.mean()
            return result(
                "informationFusion", np.where(np.isnan(heard), local, (local + heard) / 2)
            )

    return Wrong


@pytest.mark.parametrize("value", [np.inf, -np.inf, 7.0, -7.0])
@pytest.mark.parametrize(
    ("hook", "exchange"),
    [
        ("serviceRating", {}),
        ("serviceRating", {"announce": "market"}),
        ("serviceRating", {"architecture": "central"}),
        ("localReputation", {}),
        ("localReputation", {"architecture": "central"}),
        ("gossipProtocol", {}),
        ("informationFusion", {}),
    ],
    ids=str,
)
def test_a_bad_value_is_blamed_on_the_hook_that_returned_it(hook, exchange, value):
    with pytest.raises(PluginError, match=f"hook {hook}: returned {value}"):
        run(SMALL | {"exchange": exchange}, returning(hook, value))


def test_both_methods_for_one_hook_are_called():
    class Two:
        @hookimpl(specname="localReputation")
        def plain(self):
            return 0.8

        @hookimpl(specname="localReputation", wrapper=True)
        def halved(self):
            return (yield) / 2

    class FallsThrough:
        @hookimpl(specname="localReputation")
        def a_first(self, step):
            return 0.4 if step % 2 else None

        @hookimpl(specname="localReputation")
        def b_second(self, step):
            return None if step % 2 else 0.4

    for rms in (Two, FallsThrough):
        assert run(SMALL, rms).settled("poor", "reputation") == pytest.approx(0.4)
