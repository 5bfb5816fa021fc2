"""A plugin that cannot be batched gives the numbers that it gives without batching."""

import pytest
from batching import (
    assert_same_tables,
    courses,
    one_by_one,
    same_as_alone,
    same_in_batches,
    watched,
)
from helpers import TRIAL_PLUGINS

import rmsframework
from rmsframework.errors import PluginError

pytestmark = pytest.mark.filterwarnings("error::rmsframework.errors.RmsWarning")
PLUGINS = [TRIAL_PLUGINS / "unbatchable.py"]
SMALL = {
    "steps": 12,
    "network": {"agents": 20, "degree": 4},
    "groups": {"bad": {"count": 4, "cooperativeness": 0.3}},
}


def run(name, settings=(), **parameters):
    scenario = SMALL | {"rms": {"name": name, **parameters}}
    options = {"plugins": PLUGINS, "settings": dict(settings), "replicates": 3}
    return same_as_alone(rmsframework.run, scenario, **options)[1]


@pytest.mark.parametrize("start", [0, 7])
@pytest.mark.parametrize(
    "by",
    [
        *("pairs.observer", "pairs.subject", "pool.subjects", "pool.named"),
        *("messages.observer", "messages.sender", "messages.subject"),
    ],
)
def test_an_rms_that_uses_agents_numbers_runs_alone_with_no_warning(by, start):
    batches = run("numbered", by=by, start=start)
    assert (batches.given_up, batches.sizes) == (1, [])


def test_it_is_batched_as_long_as_it_reads_no_numbers():
    batches = run("numbered", start=SMALL["steps"])
    assert (batches.given_up, batches.largest) == (0, 3)


def test_a_hook_cannot_hide_its_use_of_numbers_by_catching_everything():
    assert run("forgiving").given_up == 1


@pytest.mark.parametrize("name", ["lucky", "choosy", "whole-pool", "stateful", "relative"])
def test_draws_exchange_hooks_whole_pools_and_undeclared_rmss_are_never_batched(name):
    batches = run(name)
    assert (batches.given_up, batches.sizes) == (0, [])


@pytest.mark.parametrize(
    "settings",
    [
        {"groups.bad.behaviours": [{"name": "lie-by-quality"}]},
        {"groups.bad.behaviours": [{"name": "lie-by-standing"}]},
        {"groups.bad.behaviours": [{"name": "cheat-service"}]},
        {"exchange.services": ["files", "routes"], "groups.bad.services": ["files"]},
        {"exchange.announce": "all"},
        {"exchange.announce": "market", "exchange.lots": 2},
        {"record.opinions": True},
        {"record.watch": [{"observer": "bad", "subject": "bad"}]},
    ],
    ids=str,
)
def test_scenarios_that_need_more_than_a_batch_offers_are_never_batched(settings):
    batches = run("beta", settings)
    assert (batches.given_up, batches.sizes) == (0, [])


def test_one_rms_that_runs_alone_leaves_the_others_of_a_sweep_in_batches():
    sweep = {"rms.name": ["numbered", "beta", "lucky"]}
    options = {"plugins": PLUGINS, "sweep": sweep, "replicates": 2}
    _, batches = same_as_alone(rmsframework.run, SMALL, **options)
    assert (batches.given_up, batches.sizes) == (1, [2] * SMALL["steps"])


@pytest.mark.parametrize("by", ["weights", "pairs.sum", "sender_row", "sum_by_sender"])
def test_an_rms_that_needs_all_opinions_is_batched_without_a_focus(by):
    _, batches = same_in_batches(courses, "weighing", {"rms.by": by}, PLUGINS)
    assert batches.lost_focus


def test_an_assessment_falls_back_too():
    settings = {"rms.start": 14, "assess.threshold": 0.4, "assess.bad": 0}
    _, batches = same_as_alone(courses, "numbered", settings, PLUGINS)
    assert batches.given_up and not batches.sizes


def failure(output, **options):
    with pytest.raises(PluginError) as caught:
        rmsframework.run(SMALL, rms="fragile", plugins=PLUGINS, output=output, **options)
    return str(caught.value).replace(f" {output}.", " OUTPUT.")


@pytest.mark.parametrize("failing", [1, 3])
def test_an_error_is_blamed_on_its_run_and_the_runs_before_it_are_kept(folder, failing):
    levels = [0 if run == failing else 1 for run in range(4)]
    points = [{"count": 4 + run, "cooperativeness": level} for run, level in enumerate(levels)]
    options = {"sweep": {"groups.bad": points}, "report": False}
    with one_by_one():
        expected = failure("alone", **options)
    with watched() as batches:
        message = failure("batched", **options)
    assert batches.given_up == 1
    assert message == expected
    assert f"run {failing} (" in message
    assert "RMS 'fragile', hook localReputation: ZeroDivisionError: on purpose" in message
    assert rmsframework.Result("batched")["runs"]["run"].tolist() == list(range(failing))
    assert_same_tables("batched", "alone")
