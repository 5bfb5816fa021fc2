"""A job whose runs save checkpoints inside batches ends with the bytes of runs done alone."""

from contextlib import nullcontext
from pathlib import Path

import pytest
import scenarios
from batching import assert_same_tables, one_by_one, watched
from helpers import TRIAL_PLUGINS

import rmsframework
from rmsframework.commands.planning import Given, plan_scenario
from rmsframework.execution.job import Options
from rmsframework.execution.start import start
from rmsframework.scenario.inputs import Inputs
from rmsframework.worlds.recorder import Recorder

PLUGINS = [*scenarios.PLUGINS, TRIAL_PLUGINS / "unbatchable.py"]
RUNS = 3


def with_checkpoints(scenario):
    """Begins or resumes the job in `out`, with a checkpoint after each step."""
    options = Options(output=Path("out"), checkpoint_every=0, resume=True)
    start(lambda: plan_scenario(scenario, Given(Inputs(PLUGINS))), options)


def interrupt(monkeypatch, scenario, after):
    """Presses Ctrl-C once the runs have, between them, recorded so many steps."""
    observe, steps = Recorder.observe, []

    def observe_or_stop(recorder):
        if len(steps) == after:
            raise KeyboardInterrupt
        steps.append(observe(recorder))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Recorder, "observe", observe_or_stop)
        with_checkpoints(scenario)


def assert_same_as_alone(scenario):
    with one_by_one():
        alone = rmsframework.run(scenario, plugins=PLUGINS)
    assert_same_tables("out", alone.folder)


def attacked(folder, rms, **tables):
    (folder / "churn.csv").write_text(scenarios.CHURN, encoding="utf-8")
    return scenarios.attacked(rms, **tables) | {"steps": 12, "record": {}, "replicates": RUNS}


@pytest.mark.parametrize(
    ("rms", "architecture"),
    [
        ("sample", "distributed"),
        ("beta", "distributed"),
        ("witnesses", "distributed"),
        ("by-observer", "central"),
    ],
)
def test_runs_that_stopped_at_different_steps_go_on_in_batches(
    folder, monkeypatch, rms, architecture
):
    scenario = attacked(folder, rms, exchange={"architecture": architecture})
    for after in (RUNS + 1, 5 * RUNS + 1):
        with watched() as batches:
            interrupt(monkeypatch, scenario, after)
        assert batches.largest > 1 and not batches.given_up
    with watched() as batches:
        rmsframework.run(scenario, plugins=PLUGINS, output="out", resume=True, report=False)
    assert not batches.given_up
    assert sum(batches.sizes) == RUNS * scenario["steps"] - (6 * RUNS + 2)
    assert_same_as_alone(scenario)


@pytest.mark.parametrize("first_in_batches", [True, False])
def test_a_checkpoint_passes_between_a_batch_and_a_run_alone(folder, monkeypatch, first_in_batches):
    scenario = attacked(folder, "travos")
    with watched() as batches:
        with nullcontext() if first_in_batches else one_by_one():
            interrupt(monkeypatch, scenario, 10)
        with one_by_one() if first_in_batches else nullcontext():
            rmsframework.run(scenario, plugins=PLUGINS, output="out", resume=True, report=False)
    assert batches.largest > 1 and not batches.given_up
    assert_same_as_alone(scenario)


def test_a_batch_that_is_given_up_goes_on_from_its_checkpoints(folder):
    scenario = {"steps": 12, "replicates": RUNS, "rms": {"name": "numbered", "start": 6}}
    scenario |= {"network": {"agents": 20}, "groups": {"bad": {"count": 4, "cooperativeness": 0.3}}}
    with watched() as batches:
        with_checkpoints(scenario)
    assert batches.given_up == 1
    assert_same_as_alone(scenario)
