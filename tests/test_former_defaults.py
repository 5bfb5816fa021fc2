"""gossipsub's presets were corrected after version 0.2, whose results are kept all the same."""

import json
import shutil
import tomllib
import warnings

import pytest
from helpers import ROOT
from rmsframework_gossipsub.world import Network

import rmsframework
from rmsframework.commands.former_defaults import for_stored
from rmsframework.scenario.inputs import Inputs

STORED = ROOT / "tests/gossipsub_0_2"
KEPT = r"rms.revision is 1 and not 2.*flood publishes"


def is_as_stored(result):
    return (result.folder / "metrics.csv").read_bytes() == (STORED / "metrics.csv").read_bytes()


def test_a_stored_scenario_keeps_its_result_and_says_how_it_differs():
    with pytest.warns(UserWarning, match=KEPT):
        result = rmsframework.run(STORED / "rerun.toml")
    assert is_as_stored(result)
    with warnings.catch_warnings(action="error"):
        assert is_as_stored(rmsframework.run(result.folder / "rerun.toml"))


def test_so_does_a_stored_assessment():
    whole = tomllib.loads((STORED / "rerun.toml").read_text("utf-8"))
    assess = {"rms": [whole["rms"] | {"preset": "lighthouse"}, {"name": "gossipsub"}]}
    table = {"steps": 5, "seed": 1, "replicates": 1, "assess": assess}
    with pytest.warns(UserWarning, match=KEPT):
        stored, written = for_stored(table, Inputs(), {})["assess"]["rms"]
    assert (stored["revision"], "revision" in written) == (1, False)


def test_any_other_scenario_gets_the_new_default_however_many_keys_are_set():
    whole = tomllib.loads((STORED / "rerun.toml").read_text("utf-8"))
    settings = {f"rms.{key}": value for key, value in whole["rms"].items()}
    with warnings.catch_warnings(action="error"):
        results = [
            rmsframework.run(STORED / "scenario.toml", settings=settings),
            rmsframework.run(STORED / "rerun.toml", settings={"rms.revision": 2}),
        ]
        results.append(rmsframework.run(results[0].folder / "rerun.toml"))
    assert [result.info["scenario"]["rms"]["revision"] for result in results] == [2, 2, 2]
    assert not any(map(is_as_stored, results))


@pytest.mark.filterwarnings("ignore:.* with other versions")
@pytest.mark.parametrize("scenario", ["scenario.toml", "rerun.toml"])
def test_work_goes_on_as_it_began_however_often_it_is_stopped(folder, monkeypatch, scenario):
    (work := folder / "old/.work/tasks").mkdir(parents=True)
    shutil.copy(STORED / "run.json", work.parent / "job.json")
    simulate = Network.simulate

    def stop_at_prysm(world, run):
        if run.prepared.rms.preset == "prysm":
            raise KeyboardInterrupt
        simulate(world, run)

    def resume():
        return rmsframework.run(STORED / scenario, output="old", resume=True, report=False)

    with monkeypatch.context() as patch, pytest.warns(match=KEPT), pytest.raises(KeyboardInterrupt):
        patch.setattr(Network, "simulate", stop_at_prysm)
        resume()
    assert json.loads((work.parent / "job.json").read_text())["scenario"]["rms"]["revision"] == 1
    with pytest.warns(UserWarning, match=KEPT):
        assert is_as_stored(resume())
