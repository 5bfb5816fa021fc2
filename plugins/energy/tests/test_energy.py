import json

import pandas as pd
import pytest
from helpers import frames, metric

import rmsframework
from rmsframework import InputError

SMALL = {"load": {"homes": 4}, "supply": 0.5}


def run(steps=None, rms="average", **world):
    scenario = {"world": {"name": "energy", **world}} | ({"steps": steps} if steps else {})
    return frames(scenario, rms=rms)


def trace(name, first, *days):
    table = pd.DataFrame(days, pd.date_range(first, periods=len(days), name="date"))
    table.rename(columns=lambda number: f"={number}").to_csv(name)
    return {"file": str(name)}


def test_forecasts_lag_and_nobody_takes_more_than_it_needs(folder):
    files = {
        "load": trace("load", "2024-01-01", 8, 4, 10, 10),
        "production": trace("sun", "2024-01-01", *[20] * 4),
    }
    days = run(**files, method="optimum", forecast="load", preferences=[1], losses=[0.1])["days"]
    assert days.offered.tolist() == pytest.approx([8, 8, 6, 8])
    assert days.efficiency.tolist() == pytest.approx([1, 1, 0.6, 0.8])
    assert days.lost.tolist() == pytest.approx([0.8, 0.4, 0.6, 0.8])


def test_an_honoured_exchange_counts_in_full(folder):
    files = {
        "load": trace("load", "2024-01-01", 8, 4, 10),
        "production": trace("sun", "2024-01-01", *[20] * 3),
    }
    days = run(**files, method="optimum", forecast="load", preferences=[1], honour=True)["days"]
    assert days.exchanged.tolist() == pytest.approx([8, 8, 6])
    assert days.efficiency.tolist() == pytest.approx([1, 2, 0.6])


def test_the_thesiss_start_up_plays_an_action_for_each_pair_before_the_first_day(folder):
    # Each producer can serve one of the three homes, so an action makes two offers.
    files = {
        "load": trace("load", "2024-01-01", [5, 5, 5]),
        "production": trace("sun", "2024-01-01", [5, 5]),
    }
    world = {**files, "losses": [0], "preferences": [0, 1], "start_up": "each-pair"}
    tables = run(**world)
    pairs = tables["pairs"]
    assert len(tables["days"]) == 1
    assert pairs.offers.sum() == 2 * (6 + 1)
    assert pairs.offers.min() >= 1
    assert pairs.reputation.equals(pairs.preference)
    assert run(**world, method="zhu-pl")["pairs"].offers.sum() == 2


@pytest.mark.parametrize(("share", "homes", "demand"), [(0, None, 1), (0.5, None, 3), (0.4, 3, 1)])
def test_a_share_keeps_the_first_homes(folder, share, homes, demand):
    load = trace("load", "2024-01-01", [1, 2, 4, 8]) | {"share": share, "homes": homes}
    assert run(load=load)["days"].demand.tolist() == [demand]


def test_start_up_tries_every_pair_and_the_reputation_is_the_acceptance_rate():
    tables = run(30, **SMALL, preferences=[0, 1], exploration=0)
    pairs = tables["pairs"]
    assert pairs.offers.min() >= 1
    assert pairs.reputation.equals(pairs.preference)
    assert tables["days"].efficiency[10:].tolist() == pytest.approx([1] * 20, abs=2e-4)


def test_the_thesiss_bonus_keeps_exploring():
    wasted = [
        run(30, **SMALL, preferences=[0, 1], exploration=c)["pairs"]
        .query("preference == 0")
        .offers.sum()
        for c in (0, None, 9)
    ]
    assert wasted[0] < wasted[1] == wasted[2]


def test_beta_can_take_the_place_of_the_average():
    pairs = run(20, rms="beta", **SMALL, preferences=[0, 1])["pairs"]
    assert pairs.reputation.between(0, 1, inclusive="neither").all()
    assert ((pairs.reputation > 0.5) == (pairs.preference == 1)).all()


def test_a_time_out_is_reported_and_gives_no_optimum(folder):
    scenario = {"steps": 3, "world": {"name": "energy", "time_limit": 0}}
    with pytest.warns(UserWarning, match="timed out on 3 days"):
        tables = frames(scenario, output="out")
    assert tables["days"].timeouts.all()
    assert tables["days"][["optimum", "efficiency"]].isna().all(axis=None)
    assert metric(tables, "timeouts").tolist() == [1, 2, 3]
    page = (folder / "out/report.html").read_text("utf-8")
    assert "ran out of time ends at 3" in page
    assert "on synthetic load and production" in page


def test_files_are_found_from_the_scenario_and_hashed(rms, folder):
    (folder / "in").mkdir()
    trace(folder / "in/load.csv", "2024-02-27", [1, 2], [3, 4], [5, 6])
    (folder / "in/s.toml").write_text(
        '[world]\nname = "energy"\nload.file = "load.csv"\nfirst_day = 2024-02-28\n'
    )
    assert rms("run", "in/s.toml", "-o", "a", "--no-report").exit_code == 0
    result = rmsframework.Result("a")
    assert result["days"]["demand"].tolist() == [7, 11]
    assert set(result["pairs"]["consumer"]) == {"=0", "=1"}
    assert list(result.info["inputs"]) == [str(folder / "in/load.csv")]
    assert rmsframework.run("a/rerun.toml")["days"]["demand"].tolist() == [7, 11]


def test_dates_must_match(folder):
    load, sun = trace("load", "2024-02-28", 1, 2, 3), trace("sun", "2024-02-29", 1, 2, 3)
    with pytest.raises(InputError, match=r"load.*2024-02-28.*2024-03-01.*sun.*2024-02-29"):
        run(load=load, production=sun)
    with pytest.raises(InputError, match=r"sun.*cover.*2024-02-28"):
        run(load=load, production=sun, first_day="2024-02-28", last_day="2024-03-01")
    with pytest.raises(InputError, match=r"steps = 4.*traces.* 3"):
        run(4, load=load)

    hours = pd.date_range("2001-02-28", periods=48, freq="h")
    lines = ["Month,Day,Hour,AC System Output (W)", *hours.strftime("%m,%d,%H,%m000")]
    (folder / "pv").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"typical.*2024-02-29"):
        run(load=load, production={"file": "pv"})
    days = run(load=load, production={"file": "pv", "leap_day": "repeat", "plants": [1, 2]})["days"]
    assert days.supply.tolist() == [144, 144, 216]


def test_a_job_begun_before_a_key_of_the_load_existed_resumes(tmp_path):
    scenario = {"steps": 2, "world": {"name": "energy", "method": "zhu"}}
    job = {"scenario": scenario, "output": tmp_path / "out", "report": False}
    record = rmsframework.run(**job).folder / "run.json"
    earlier = json.loads(record.read_text())
    del earlier["scenario"]["world"]["load"]["share"]
    record.write_text(json.dumps(earlier))
    assert rmsframework.run(**job, resume=True).info == earlier
