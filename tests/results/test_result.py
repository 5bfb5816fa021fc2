"""A `Result` gives its own numbers, wherever it travels, and says when a name is wrong."""

import gc
import pickle
import subprocess
import sys
import warnings

import pytest

import rmsframework

SMALL = {"steps": 5, "network": {"agents": 10}, "rms": {"name": "beta"}}
POOL = """
import multiprocessing, sys, rmsframework
def one(seed):
    globals().pop("mine", None)
    return rmsframework.run({"steps": 5, "seed": seed, "network": {"agents": 10}})
if __name__ == "__main__":
    mine = one(0)
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
        results = pool.map(one, [1, 2, 3, 4])
        pool.close()
        pool.join()  # Leaving the block would kill a worker that is still clearing up.
    print(*(result["runs"]["seed"][0] for result in [mine, *results]))
"""


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_results_come_back_from_a_pool_and_leave_nothing_behind(folder, monkeypatch, method):
    (folder / "pool.py").write_text(POOL)
    (folder / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder / "tmp"))
    assert subprocess.check_output([sys.executable, "pool.py", method]) == b"0 1 2 3 4\n"
    assert not list(folder.glob("tmp/rms-*/*"))


def test_a_pickled_result_outlives_the_original(folder):
    temporary, kept = rmsframework.run(SMALL), rmsframework.run(SMALL, output="out", report=False)
    expected, pickled = kept.settled("others", "reputation"), pickle.dumps([temporary, kept])
    del temporary, kept
    gc.collect()
    assert [one.settled("others", "reputation") for one in pickle.loads(pickled)] == [expected] * 2


def test_a_result_never_gives_the_numbers_of_another(folder, monkeypatch):
    first = rmsframework.run(SMALL, output="out", report=False)
    (folder / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    rmsframework.run(SMALL, seed=2, output="out", report=False)
    assert first["runs"]["seed"].tolist() == [1]
    rmsframework.run(SMALL, seed=3, output="../out", report=False, force=True)
    with pytest.raises(rmsframework.RmsError, match="has been replaced"):
        first["runs"]


@pytest.mark.parametrize("method", ["settled", "curve"])
def test_a_misspelt_name_gets_a_warning_with_the_nearest(method):
    ask = getattr(rmsframework.run(SMALL | {"groups": {"empty": {"count": 0}}}), method)
    for names, message in [
        (("other", "reputation"), "group 'other'.*'others'"),
        (("others", "reputaton"), "measure 'reputaton'.*'reputation'"),
        (("others", "system_error"), r"only for: \(all\)"),
    ]:
        with pytest.warns(UserWarning, match=message) as caught:
            ask(*names)
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        ask("empty", "reputation")
        ask("(all)", "rank_correlation")


@pytest.mark.parametrize("values", [[1e-13, 1e-12], [0.5, 0.5 + 1e-13]])
def test_swept_values_are_stored_as_they_were_given(rms, values):
    sweep = {"rms.forgetting": values}
    result = rmsframework.run(SMALL, sweep=sweep)
    assert result["runs"]["rms.forgetting"].tolist() == values
    assert set(result["summary"]["rms.forgetting"]) == set(values)
    assert result.settled("others", "agents", {"rms.forgetting": values[1]}) == 10
    listed = ",".join(map(repr, values))
    small = ["--set", "steps=60", "--set", "network.agents=10", "--replicates", 1, "--no-report"]
    done = rms("assess", "beta", *small, "--sweep", f"rms.forgetting={listed}", "-o", "out")
    assert rmsframework.Result("out")["designs"]["rms.forgetting"].tolist() == values
    assert all(f"forgetting={value!r} " in done.stdout for value in values)


def test_a_swept_value_that_is_only_untidy_is_found_by_either_spelling():
    result = rmsframework.run(SMALL, sweep={"rms.forgetting": [0.1 + 0.2, 0.9]})
    assert result["runs"]["rms.forgetting"].tolist() == [0.3, 0.9]
    for value in (0.3, 0.1 + 0.2):
        assert result.settled("others", "agents", {"rms.forgetting": value}) == 10
