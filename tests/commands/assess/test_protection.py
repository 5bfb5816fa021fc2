"""The market test of `rms assess`."""

import json
import shutil

import networkx as nx
import pandas as pd
import pytest
from helpers import ROOT, command, frames, metric, shared_file, table_bytes
from scipy import stats

import rmsframework
from rmsframework import InputError, hookimpl

SMALL = {"steps": 40, "network.agents": 40, "assess.market.shares": [0.05, 0.5]}
QUICK = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
QUICK += ["--replicates", 3, "--threat", "cartel", "--no-report", "-o", "out"]
SCORECARD = ["--set", "assess.start=10", "--set", "assess.cooperative_steps=10"]
THREATS = ["none", "cheats", "ballot-stuffing", "cartel", "spies", "camouflage", "on-off"]
THREATS += ["sleepers", "inversion", "whitewashers", "sybils"]
FORGED = ["forged-cartel", "forged-inversion", "forged-flood", "forged-trickle"]
INDEPENDENT = {
    "first-hand": [0.42, 0.47, 0.47, 0.47, 0.59, 0.39, 0.30, 0.45, 0.47],
    "beta": [0.73, 0.77, 0.20, -0.07, 0.50, 0.35, 0.29, 0.24, -0.16],
}
"""Means of 4 seeds from a separate, dense implementation, for the first nine of `THREATS`."""


def protection(*rms, threats=("cartel",), settings=(), replicates=3, **arguments):
    result = rmsframework.assess(
        *rms,
        part="protection",
        threats=threats,
        settings=SMALL | dict(settings),
        replicates=replicates,
        **arguments,
    )
    return {name: pd.DataFrame(table) for name, table in result.items()}


def table(name):
    return pd.DataFrame(rmsframework.Result("out")[name])


def prose(done):
    return " ".join(done.stdout.split())


def test_beta_and_first_hand_agree_with_a_separate_implementation():
    """Each mean is of 4 seeds, so their difference has twice the variance of ours."""
    settings = {"assess.market.shares": []}
    result = rmsframework.assess(
        "beta", part="protection", threats=THREATS[:9], settings=settings, replicates=4
    )
    runs = pd.DataFrame(result["protection_runs"]).groupby(["rms", "threat"]).protection
    for rms, figures in INDEPENDENT.items():
        noise = (2 * runs.var()[rms].mean() / 4) ** 0.5
        assert runs.mean()[rms][THREATS[:9]].tolist() == pytest.approx(
            figures, abs=0.005 + 4 * noise
        )


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compared")
    return folder, protection("beta", "average", threats=None, output=folder, report=False)


def test_every_threat_is_measured_beside_first_hand_and_the_worst_at_other_shares(compared):
    _, tables = compared
    rows, designs = tables["protection"], tables["designs"].set_index("rms")
    of_welfare = {"designs", "markets", "welfare_shares"}
    assert set(tables) == {"protection", "protection_runs", "protection_steps", *of_welfare}
    assert designs.index.tolist() == ["beta", "average"]
    for rms in ("beta", "average", "first-hand"):
        own = rows[(rows.rms == rms) & rows.share.isin([0, 0.2])].set_index("threat").protection
        assert own.index.tolist() == THREATS + FORGED
        own = own[THREATS]  # Forged threats count for welfare, and not for protection.
        if rms in designs.index:
            expected = [own["none"], own.min(), own.idxmin()]
            assert (
                designs.loc[rms, ["protection", "worst_protection", "worst_threat"]].tolist()
                == expected
            )
            for name in (rms, "first-hand"):
                curve = rows[(rows.rms == name) & (rows.threat == own.drop("none").idxmin())]
                assert sorted(curve.share) == [0.05, 0.2, 0.5]
    assert not rows.duplicated(["rms", "threat", "share"]).any()


def test_each_rows_scenario_replays_its_figure(compared):
    folder, tables = compared
    for row in tables["protection"].query("rms == 'beta'").itertuples():
        replayed = frames(folder / row.scenario)
        course = metric(replayed, "protection", "others")
        assert course[course.index >= 30].mean() == pytest.approx(row.protection, abs=1e-9)
        agents = replayed["agents"].query("run == 0 and present")
        assert (agents.group != "others").sum() == pytest.approx(row.share * 40, abs=2), row.threat


def test_differences_are_paired_by_seed(compared):
    _, tables = compared
    runs = tables["protection_runs"].query("share in (0, 0.2) and threat in @THREATS")
    runs = runs.groupby(["rms", "threat"]).protection
    designs = tables["designs"].set_index("rms")
    worst = {
        rms: runs.get_group((rms, runs.mean()[rms].idxmin())) for rms in runs.mean().index.levels[0]
    }
    best, second = designs.worst_protection.sort_values(ascending=False).index
    for column, rms, one, other in [
        ("gain", "beta", *(runs.get_group((name, "none")) for name in ("beta", "first-hand"))),
        ("worst_gain", "beta", worst["beta"], worst["first-hand"]),
        ("lead", best, worst[best], worst[second]),
    ]:
        expected = stats.ttest_rel(one, other).confidence_interval()
        assert designs.loc[rms, [f"{column}_low", f"{column}_high"]].tolist() == pytest.approx(
            expected
        )
    assert designs["rank"][[best, second]].tolist() == [1, 1 + (designs.lead_low[best] > 0)]


def test_the_break_even_share_lies_where_the_gain_changes_its_sign():
    tables = protection("beta", replicates=5, settings={"network.agents": 100})
    gains = tables["protection"].query("rms == 'beta'").sort_values("share")
    over, under = gains[gains.gain > 0].iloc[-1], gains[gains.gain < 0].iloc[0]
    [share] = tables["designs"].break_even
    assert over.gain + (under.gain - over.gain) * (share - over.share) / (
        under.share - over.share
    ) == pytest.approx(0, abs=1e-9)


def test_equal_designs_share_a_rank_and_none_is_called_better(rms):
    done = rms(
        "assess",
        "first-hand",
        "--part",
        "protection",
        *QUICK,
        "--sweep",
        "rms.forgetting=0.9,0.9000001",
    )
    assert table("designs")["rank"].tolist() == [1, 1]
    assert "3 replicates cannot tell them apart" in prose(done)
    assert "better than" not in prose(done)


def test_silly_rmss_do_not_win():
    class Constant:
        @hookimpl
        def localReputation(self):
            return 0.9

    class TrustsNobody:
        scale = rmsframework.Scale(0, 1, initial=0)

        @hookimpl
        def localReputation(self):
            return 0.0

    tables = protection(Constant, TrustsNobody, "first-hand", "beta", replicates=6)
    designs, runs = tables["designs"].set_index("rms"), tables["protection_runs"]
    silly = runs.query("rms in ('constant', 'trusts-nobody')").groupby(["rms", "threat", "share"])
    assert (silly.protection.mean().abs() < 6 * (silly.protection.var().mean() / 6) ** 0.5).all()
    assert designs.protection.sort_values().index[2:].tolist() == ["first-hand", "beta"]
    assert (tables["protection"].rms == "first-hand").sum() == 4  # It is its own reference.


def test_both_parts_lead_with_welfare_and_leave_the_scorecard_as_it_is(rms, folder):
    done = rms(
        "assess", "beta", *QUICK, *SCORECARD, "--target", "ordinary", "--set", "exchange.lots=4"
    )
    assert done.stdout.startswith("Do not deploy beta ")
    assert done.stdout.index("Welfare of") < done.stdout.index("Vulnerability of")
    assert "rotection " not in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 100
    settings = {
        "steps": 40,
        "network.agents": 40,
        "assess.start": 10,
        "assess.cooperative_steps": 10,
    }
    alone = rmsframework.assess(
        "beta", part="scorecard", target="ordinary", settings=settings, replicates=3
    )
    assert list(alone) == ["designs", "scores", "trials"]
    for name, columns in alone.items():
        assert table(name)[list(columns)].equals(pd.DataFrame(columns))
    rms("run", "out/rerun.toml", "-o", "again", "--no-report", "--ranks", 2)
    assert table_bytes("again") == table_bytes("out")
    assert (
        rms(
            "run",
            "out/rerun.toml",
            "-o",
            "again",
            "--no-report",
            "--force",
            "--set",
            "assess.threats=none",
        ).exit_code
        == 0
    )
    assert sorted(file.name for file in folder.glob("again/scenarios/*")) == [
        "beta-none.toml",
        "first-hand-none.toml",
    ]


def test_each_part_has_its_own_defaults_unless_a_key_is_given():
    def sizes(**arguments):
        settings = {"assess.market.shares": [], **arguments.pop("settings", {})}
        result = rmsframework.assess(
            "average",
            threats=["none"],
            attacks=["selfish"],
            replicates=1,
            settings=settings,
            **arguments,
        )
        scenario = result.info["scenario"]
        market = scenario["assess"]["market"]
        return (
            scenario["steps"],
            scenario["network"].get("agents"),
            market["steps"],
            market.get("agents"),
        )

    assert sizes() == (500, 100, 150, 200)
    assert sizes(settings={"steps": 60, "assess.market.agents": 40}) == (60, 100, 60, 40)
    assert sizes(network=nx.karate_club_graph(), settings={"assess.market.steps": 9}) == (
        500,
        None,
        9,
        None,
    )


def test_a_sweep_says_what_verified_purchases_buy(rms):
    rms("assess", "beta", "--part", "protection", *QUICK, "--sweep", "exchange.verified=false,true")
    rows = table("protection").query("threat == 'cartel' and share == 0.2")
    figures = rows.set_index(["rms", "exchange.verified"]).protection
    assert figures["beta", True] > figures["beta", False] + 0.1
    assert figures["first-hand", True] == figures["first-hand", False]
    assert table("designs")["exchange.verified"].tolist() == [False, True]


def test_first_hand_hears_no_server_and_eigentrust_gets_five_honest_agents(folder):
    central = {"exchange.architecture": "central"}
    rows = protection("eigentrust", settings=central, output="out", report=False)["protection"]
    usual = protection("first-hand")["protection"]
    assert rows.query("rms == 'first-hand'").protection.tolist() == usual.protection.tolist()
    assert '"(pretrusted)"' in (folder / "out" / rows.scenario[0]).read_text()


def test_an_rms_that_cannot_run_in_the_market_keeps_its_scorecard_and_fails_the_gate(rms, folder):
    (folder / "peeks.py").write_text(
        "from rmsframework import hookimpl\nclass Peeks:\n    @hookimpl\n"
        "    def globalReputation(self, pool):\n"
        "        return pool.mean(pool.feedback.total) * pool.named(['others']).any()\n"
    )
    words = [*QUICK, *SCORECARD, "--attack", "selfish", "--plugin", "peeks.py"]
    done = rms("assess", "peeks", "average", *words, "--min-protection", -1)
    assert (done.exit_code, "protection of peeks was not measured" in done.stderr) == (1, True)
    assert prose(done).count("It cannot run in the market: in the market, an RMS cannot ask") == 1
    assert table("designs").worst_protection.isna().tolist() == [True, False]
    assert set(table("scores").rms) == {"peeks", "average"}
    assert rms("report", "out").exit_code == 0


def test_a_network_too_small_for_the_market_keeps_its_scorecard(folder):
    result = rmsframework.assess(
        "average",
        network=nx.path_graph(5),
        threats=["cheats"],
        attacks=["selfish"],
        replicates=1,
        output="out",
    )
    assert "this market has 5" in result["designs"]["protection_note"][0]
    assert len(result["scores"]["score"]) == 2
    [note] = protection("average", settings={"network.agents": 20})["designs"].protection_note
    assert "gets 3 of its 6 lots" in note


@pytest.mark.parametrize("measure", ["protection", "welfare"])
@pytest.mark.parametrize(("least", "status"), [(-1, 0), (0.6, 1)])
def test_a_gate_goes_by_the_worst_threat(rms, measure, least, status):
    done = rms("assess", "beta", "--part", "protection", *QUICK, f"--min-{measure}", least)
    assert (done.exit_code, "under cartel" in done.stderr) == (status, bool(status))
    assert table("designs")[measure][0] > 0.6


def test_where_all_offers_are_alike_the_other_threats_still_count(rms):
    alike = "groups.others.behaviours=[{name='drift', low=1}]"
    words = [word for word in QUICK if word != "--no-report"]
    done = rms("assess", "beta", "--part", "protection", *words, "--set", alike)
    assert "no figure for the threat none: all offers were worth the same" in prose(done)
    assert "Its worst threat, cartel, leaves" in prose(done)
    assert "nan" not in done.stdout
    rows = table("protection").query("rms == 'beta' and share < 0.3").set_index("share")
    assert "nothing to choose" in rows.note[0]
    assert table("designs").worst_protection[0] == rows.protection[0.2]


def test_the_users_own_drift_replaces_the_usual_one(folder):
    mostly_good = {"groups.others.behaviours": [{"name": "drift", "low": 0.6, "high": 0.8}]}
    rows = protection("average", settings=mostly_good, output="out", report=False)["protection"]
    agents = rmsframework.run(folder / "out" / rows.scenario[0], report=False)["agents"]
    assert (
        0.6
        <= agents["cooperativeness"].min()
        < 0.65
        < 0.75
        < agents["cooperativeness"].max()
        <= 0.8
    )


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"groups.others.cooperativeness": 0.9}, "whatever groups.others.cooperativeness is"),
        ({"assess.market.share": 0.001}, "rounded to 1 of the 40 agents"),
    ],
)
def test_a_setting_that_the_market_cannot_follow_gets_a_note(settings, note):
    assert note in protection("average", settings=settings)["designs"].protection_note[0]


def test_a_plugin_adds_a_threat(folder):
    (folder / "mine.py").write_text(
        "from rmsframework import Threat, hookimpl\n"
        "@hookimpl\ndef threats():\n"
        "    groups = lambda n, steps: {'idle': {'count': n, 'cooperativeness': 0}}\n"
        "    return [Threat('../idle <b>', groups)]\n"
    )
    given = {"threats": ["cheats", "../idle <b>"], "plugins": ["mine.py"], "output": "out"}
    rows = protection("average", **given)["protection"].query("rms == 'average' and share == 0.2")
    assert rows.protection.nunique() == 1
    assert rows.scenario.tolist()[1] == "scenarios/average-_idle_b_-20.toml"
    assert "<b>" not in (folder / "out/report.html").read_text("utf-8")


def test_an_assessment_begun_before_the_market_test_goes_on_and_gains_it(folder):
    """The stored result's record stands for the job of that release, and one task is finished."""
    stored = rmsframework.Result(ROOT / "tests/format_1/assessed")
    scenario = json.loads(json.dumps(stored.info["scenario"]))
    (folder / "out/.work/tasks/0").mkdir(parents=True)
    job = {key: stored.info[key] for key in ("format", "command", "scenario", "plugins", "inputs")}
    (folder / "out/.work/job.json").write_text(json.dumps(job))
    measures = dict.fromkeys(("collusion_degree", "time_to_falsify", "exploitation_time"), 0.5)
    marked = [
        {"attack": name, **measures, "score": 1.25, "note": ""}
        for name in scenario["assess"]["attacks"]
    ]
    (folder / "out/.work/tasks/0/rows.json").write_text(json.dumps(marked))
    (folder / "out/.work/tasks/0/seconds.json").write_text('{"setup": 0, "steps": 0}')
    shutil.copytree("out", "other")
    scenario["assess"] |= {"threats": ["cheats"], "market": {"shares": []}}
    result = rmsframework.run(scenario, output="out", resume=True, report=False)
    assert (result["trials"]["score"][0], "protection" in result) == (1.25, True)
    with pytest.raises(InputError, match="cannot resume"):
        rmsframework.run(scenario, seed=99, output="other", resume=True)


def test_an_assessment_begun_with_fewer_threats_installed_goes_on_with_those(folder, monkeypatch):
    (folder / "mine.py").write_text(
        "import os\nfrom rmsframework import Threat, hookimpl\n"
        "@hookimpl\ndef threats():\n"
        "    later = Threat('later', lambda n, steps: {'idle': {'count': n}})\n"
        "    return [later] if os.environ.get('LATER') else []\n"
    )
    words = ["assess", "first-hand", "--part=protection", "--plugin=mine.py", "--no-report"]
    words += ["--set=steps=4", "--set=network.agents=36", "--replicates=1"]
    assert command(*words, "-o", "whole").returncode == 0
    record = json.loads((folder / "whole/run.json").read_text())
    (folder / "cut/.work/tasks").mkdir(parents=True)
    job = {key: record[key] for key in ("format", "command", "scenario", "plugins", "inputs")}
    (folder / "cut/.work/job.json").write_text(json.dumps(job))
    monkeypatch.setenv("LATER", "1")
    done = command(*words, "-o", "cut", "--resume")
    assert "begun without the threats later" in done.stderr
    assert table_bytes("cut") == table_bytes("whole")


def test_a_real_network_of_6301_agents_fits_in_2_gb(folder):
    network = shared_file("networks/p2p-Gnutella08.txt")
    words = ["assess", "beta", "--network", network, "--part", "protection", "--replicates", 1]
    words += ["--threat", "cartel", "--set", "steps=4", "--set", "assess.market.shares=[]"]
    done = command(
        *words, "--no-report", before=["bash", "-c", 'ulimit -v 2000000; exec "$@"', "-"]
    )
    assert (done.returncode, "cannot run" in done.stdout) == (0, False), done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--threat cartle", "Did you mean 'cartel'?"),
        ("--part scorecard --threat cartel", "belong to the market test"),
        ("--part protection --attack slander", "attacks belong to the scorecard"),
        ("--part protection --fail-on high", "--fail-on needs the scorecard"),
        ("--part scorecard --min-protection 0.3", "--min-protection needs the market test"),
        ("--min-protection 30", "protection is at most 1"),
        ("--part scorecard --min-welfare 0.3", "--min-welfare needs the market test"),
        ("--min-welfare nan", "--min-welfare"),
        ("--set assess.markets=spares", "'sparse'"),
        ("--part scorecard --market open", "belong to the market test"),
        ("--price acount=2", "Did you mean 'account'?"),
        ("--price account=-1", "account = -1: must be between"),
        ("--price account", "such as account=5"),
        ("--set exchange.turnover=2", "exchange.turnover = 2: must be between"),
        ("--set exchange.lots=0", "exchange.lots = 0: must be at least 1"),
        ("--set exchange.offers=300", "offers = 300 needs more than sellers = 200"),
        ("--set exchange.offers=150 --set network.agents=99", "this market has 99"),
        ("--attack slander --set exchange.lots=2", "exchange.lots does not apply"),
        ("--set assess.market.share=20", "assess.market.share = 20: must be between"),
        ("--set groups.others.behaviours=[{name='drift',low=1,high=0}]", "low = 1.0 is over high"),
        ("--set assess.market.agents=4", "degree = 6 is too high"),
        ("--part protection --set exchange.incentive=threshold", "do not decide who is served"),
        ("--part protection --set exchange.announce=all", "exchange.announce does not apply"),
        ("--sweep assess.part=both,protection", "cannot sweep this key"),
    ],
)
def test_impossible_settings_get_one_message_before_any_work(rms, folder, words, message):
    done = rms("assess", "beta", *words.split())
    assert (done.exit_code, len(done.stderr.splitlines())) == (2, 1)
    assert message in done.stderr
    assert not list(folder.iterdir())
