"""The measures of large runs, against pandas and scipy, and on any number of ranks."""

import attrs
import numpy as np
import pandas as pd
import pytest
from helpers import MPIEXEC, command, frames, metric, on_ranks, table_bytes
from large_measures import CASES, case, measured
from scipy import stats

import rmsframework
from rmsframework.engine.metrics.measures import MEANS, measure_runs
from rmsframework.engine.metrics.reduction import IN_ORDER
from rmsframework.engine.state.ranks import Ranks

EPSILON = np.finfo(float).eps
LARGE = {
    "steps": 3,
    "rms": {"name": "beta"},
    "network": {"agents": IN_ORDER + 1, "degree": 2},
    "groups": {
        "bad": {"share": 0.2, "cooperativeness": 0.3},
        "liars": {"share": 0.1, "cooperativeness": 0.7, "behaviours": [{"name": "complement"}]},
        "late": {"count": 5, "joins": 2},
    },
}
SPEARMAN = """
import numpy as np
from scipy import stats
from rmsframework import hookimpl

def spearman(now):
    rated = now.present & ~np.isnan(now.reputation)
    return stats.spearmanr(now.cooperativeness[rated], now.reputation[rated]).statistic

@hookimpl
def metrics():
    return {"spearman": spearman}
"""


def by_agent(agents):
    """TOCS eq. 11, 12 and 15 to 17, for a frame of the agents that are present."""
    return agents.assign(
        error=(agents.cooperativeness - agents.reputation).abs(),
        relative_error=(agents.truth - agents.reputation).abs(),
        utility=agents.received / agents.requested.replace(0, np.nan),
        fairness=agents.received / agents.provided.replace(0, np.nan),
        provider_utility=agents.provided / (agents.provided[~agents.lapsed].mean() or np.nan),
    )


def spearman(agents):
    rated = agents.dropna(subset="reputation")
    if min(rated.cooperativeness.nunique(), rated.reputation.nunique()) < 2:
        return np.nan
    return stats.spearmanr(rated.cooperativeness, rated.reputation).statistic


@pytest.mark.parametrize("name", CASES)
def test_means_and_rank_correlation(name):
    """Adding n numbers of one sign loses at most n roundings, which bounds both sides' error."""
    now, group, groups, lapsed = case(name)
    columns = attrs.asdict(now)
    agents = by_agent(pd.DataFrame(columns | {"group": group, "lapsed": lapsed}).query("present"))
    parts = [*(agents[agents.group == number] for number in range(groups)), agents]
    expected = [[len(part), *part[list(MEANS)].mean()] for part in parts]
    bound = (len(group) + 4) * EPSILON
    in_order = measure_runs(now, group, groups, lapsed, np.array([0, len(group)]))[0]
    for means, correlation in (measured(name, Ranks()), in_order):
        np.testing.assert_allclose(means, expected, rtol=bound, atol=0)
        np.testing.assert_allclose(correlation, spearman(agents), rtol=0, atol=bound)


def test_the_cases_have_defined_and_undefined_correlations():
    defined = {name for name in CASES if not np.isnan(measured(name, Ranks()).rank_correlation)}
    assert defined >= {"ties", "distinct", "opposed", "two agents", "many"}
    assert defined.isdisjoint({"equally cooperative", "equally reputed", "only the unrated differ"})


@pytest.fixture(scope="module")
def large_run(tmp_path_factory):
    return rmsframework.run(LARGE, output=tmp_path_factory.mktemp("large") / "out", report=False)


def test_the_last_step_of_a_large_run_follows_from_its_agents(large_run):
    """A stored number is off by up to half of 1e-11. An error comes from two, and is stored too."""
    agents, groups, metrics = (pd.DataFrame(large_run[n]) for n in ("agents", "groups", "metrics"))
    agents = by_agent(agents.assign(lapsed=agents.cooperativeness < 1))
    groups = groups.query("step == 2").set_index("group")
    metrics = metrics.query("step == 2").set_index(["group", "metric"]).value
    assert set(groups.index) == {"bad", "liars", "late", "others"}
    for group, members in agents.groupby("group"):
        assert groups.agents[group] == len(members)
        for name in MEANS[:5]:
            assert groups[name][group] == pytest.approx(members[name].mean(), abs=1.5e-11)
        for name in ("utility", "fairness", "provider_utility"):
            found = metrics.get((group, name), np.nan)
            assert found == pytest.approx(members[name].mean(), abs=1e-11, nan_ok=True)
    assert metrics["(all)", "absolute_error"] == pytest.approx(agents.error.mean(), abs=1.5e-11)


def test_the_rank_correlation_of_a_large_run_is_scipys(folder):
    """Stored reputations are rounded, which makes new ties, so a metric looks at the exact ones."""
    (folder / "spearman.py").write_text(SPEARMAN)
    settings = {"record.metrics": ["spearman"]}
    tables = frames(LARGE, settings=settings, plugins=["spearman.py"])
    found, expected = (metric(tables, name).tolist() for name in ("rank_correlation", "spearman"))
    assert len(found) == LARGE["steps"]
    assert found == pytest.approx(expected, abs=1e-11 + IN_ORDER * EPSILON)


@pytest.mark.parametrize("ranks", [2, 3])
def test_every_rank_gets_the_bytes_of_one_rank(ranks, tmp_path):
    for rank, found in enumerate(on_ranks(ranks, "large_measures:every_way", tmp_path)):
        assert len(found) == 3 * len(CASES)
        for (name, division), (means, correlation) in found.items():
            expected = measured(name, Ranks())
            assert means.tobytes() == expected.means.tobytes(), (rank, name, division)
            assert repr(correlation) == repr(expected.rank_correlation), (rank, name, division)


@pytest.mark.parametrize("ranks", [2, 3])
def test_a_large_run_has_the_same_tables_on_any_number_of_ranks(ranks, large_run, folder):
    words = ["run", large_run.folder / "rerun.toml", "-o", "out", "--no-report"]
    done = command(*words, before=[MPIEXEC, "-n", ranks])
    said = [line for line in done.stderr.splitlines() if "% done" not in line]
    assert (done.returncode, said) == (0, [])
    assert rmsframework.Result("out").info["ranks"] == ranks
    assert table_bytes("out") == table_bytes(large_run.folder)
