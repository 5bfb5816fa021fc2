import random
from collections import defaultdict

import attrs
import pandas as pd
import pytest
from helpers import course, frames, says, shared_file, table_bytes
from scipy import stats

import rmsframework
from rmsframework import InputError, hookimpl
from rmsframework.worlds import engine

DAY = 86400


def random_log(seed, ratings=300):
    luck = random.Random(seed)
    return [
        (
            *luck.sample(range(12), 2),
            luck.randint(1, 5),
            1e9 + luck.choice([0, 40]) * DAY + luck.uniform(0, 20 * DAY),
        )
        for _ in range(ratings)
    ]


def write(path, rows, header=""):
    path.write_text(header + "".join(f"{','.join(map(str, row))}\n" for row in rows))
    return path


def literal_beta(rows, *, graded, central):
    """Predictions, outcomes, and the final evidence of each (observer, subject)."""
    first, by_step = min(row[3] for row in rows), defaultdict(list)
    for rater, subject, stars, time in rows:
        by_step[int((time - first) // (3 * DAY))].append((rater, subject, (stars - 3) / 2))
    net, size, neighbours = defaultdict(float), defaultdict(float), defaultdict(set)
    predicted, good = [], []
    for step in range(max(by_step) + 1):
        for rater, subject, rating in by_step[step]:
            pair = (None if central else rater), subject
            neighbours[rater].add(subject)
            neighbours[subject].add(rater)
            if rating:
                predicted.append((1 + net[pair] / (2 + size[pair])) / 2)
                good.append(rating > 0)
        for pair in size:
            net[pair], size[pair] = 0.9 * net[pair], 0.9 * size[pair]
        for rater, subject, rating in by_step[step]:
            value = rating if graded else (rating > 0) - (rating < 0)
            for observer in [None] if central else {rater, *neighbours[rater]} - {subject}:
                net[observer, subject] += value
                size[observer, subject] += abs(value)
    return pd.Series(predicted), pd.Series(good), {p: net[p] / (2 + size[p]) for p in size}


@pytest.mark.parametrize("architecture", ["central", "distributed"])
@pytest.mark.parametrize("graded", [False, True])
def test_scores_agree_with_a_literal_replay(tmp_path, graded, architecture):
    rows = random_log(1)
    result = rmsframework.replay(
        write(tmp_path / "log", rows), "beta", period="3d", graded=graded, architecture=architecture
    )
    predicted, good, final = literal_beta(rows, graded=graded, central=architecture == "central")
    [row] = pd.DataFrame(result["replay"]).itertuples()
    wins = stats.mannwhitneyu(predicted[good], predicted[~good]).statistic
    assert row.ratings == len(good) == sum(stars != 3 for _, _, stars, _ in rows)
    assert row.brier == pytest.approx(((predicted - good) ** 2).mean(), abs=1e-9)
    assert row.auc == pytest.approx(
        wins / good.sum() / (~good).sum(), abs=1e-3
    )  # Rounding breaks ties.
    means = pd.DataFrame([(j, r) for (_, j), r in final.items()]).groupby(0)[1].mean()
    assert result["reputations"]["reputation"] == pytest.approx(means.tolist(), abs=1e-9)
    assert result["calibration"]["ratings"].sum() == len(good)


@attrs.frozen(eq=False)
class ByDegree:
    """Weighs a rating by its rater's neighbours, which needs the links of earlier steps."""

    @hookimpl
    def globalReputation(self, pool):
        return pool.mean(pool.pairs.linked / pool.pairs.degree)


@pytest.mark.parametrize("rms", ["beta", "sample", "wary", "eigentrust", "pagerank", ByDegree])
def test_a_central_replay_that_keeps_no_contacts_gives_the_same_tables(tmp_path, monkeypatch, rms):
    log, made = write(tmp_path / "log", random_log(3, 80)), []
    options = {"period": "3d", "settings": {"record.opinions": True}}
    usual = engine.CentralReplay
    monkeypatch.setattr(engine, "CentralReplay", lambda *given: made.append(1) or usual(*given))
    light = rmsframework.replay(log, rms, **options)
    monkeypatch.setattr(engine, "needs_no_contacts", lambda _: False)
    whole = rmsframework.replay(log, rms, **options)
    assert made == [1] and table_bytes(light.folder) == table_bytes(whole.folder)


def test_order_spelling_and_units_change_nothing(tmp_path):
    rows = [(*row[:3], int(row[3])) for row in random_log(2, 80)]
    clean = rmsframework.replay(write(tmp_path / "clean", rows), "sample", "core")
    random.Random(0).shuffle(rows)
    dated = [
        (f"{pd.Timestamp(t, unit='s'):%d.%m.%Y %H:%M:%S}", r, j, "x", i) for i, j, r, t in rows
    ]
    for name, other, header in (
        ("dated", dated, "Shop export\nDate,Stars,Seller ID,Comment,Buyer ID\n"),
        ("milliseconds", [(*row[:3], row[3] * 1000) for row in rows], ""),
    ):
        result = rmsframework.replay(write(tmp_path / name, other, header), "sample", "core")
        assert table_bytes(result.folder) == table_bytes(clean.folder)


def test_a_stranger_gets_the_initial_value_and_a_key_goes_to_the_rms_that_has_it(rms, folder):
    write(folder / "log", [("a", "b", 4, 0), ("a", "c", 2, 9 * DAY), ("a", "a", 1, 0)])
    done = rms(
        "replay",
        "log",
        "--rms",
        "sample",
        "--rms",
        "beta",
        "--scale",
        1,
        5,
        "--set",
        "rms.initial=0.8",
        "-o",
        "out",
    )
    assert says(done.stdout, "oneself ... not scored ... 1.")
    table = pd.read_csv("out/replay.csv")
    assert table.brier.tolist() == pytest.approx([(0.2**2 + 0.8**2) / 2, 0.25])
    assert table.auc.tolist() == [0.5, 0.5]
    assert "share of good ratings" in (folder / "out/calibration.svg").read_text()
    rms("run", "out/rerun.toml", "-o", "again", "--no-report")
    assert table_bytes("again") == table_bytes("out")


@pytest.mark.parametrize(
    "labels",
    [
        "bad,-1\nfine,+1\ngone,1\n",
        "user;is fraud\nbad;1\nfine;0\n",
        "fine,benign\nbad,Fraud\n",
        "frauds\nbad\n",
        "fraud,user\n1,bad\n0,fine\n",
    ],
)
def test_labels_score_the_final_reputations(folder, labels):
    write(folder / "log", [("fine", "bad", -1, 0), ("bad", "fine", 1, 8 * DAY)])
    (folder / "labels").write_text(labels)
    table = rmsframework.replay("log", "beta", labels="labels")["replay"]
    assert [table[c][0] for c in ("fraud_auc", "frauds_distrusted", "benign_distrusted")] == [
        1,
        1,
        0,
    ]


@pytest.mark.parametrize(
    ("log", "arguments", "message"),
    [
        ("a,b,1,0\nb,a,7,9e6\n", {"scale": (1, 5)}, "line 2: 7 .*scale"),
        ("a,b,1,0\nb,a,1,9e6\n", {}, "every rating is 1"),
        ("a,b,1,45000\nb,a,2,45100\n", {}, "fall in one period"),
        ("a,b,1,0\nb,a,2,9e10\n", {"period": "1h"}, "line 1 .*line 2 .*span"),
        ("a,b,1,0\nb,a,2,9e6\n", {"period": "soon"}, "such as 7d"),
        ("w,x,y,z\na,b,1,0\nb,a,2,9e6\n", {}, "the setting `columns`"),
        ("a,b,1,0\nb,a,2\n", {}, "line 2.*no value.*time"),
        ("a,b,1,0\nb,a,2,9e6\n", {"labels": "labels"}, "'1'.*fraud"),
        ("a,b,1,0\nb,a,2,9e6\n", {"settings": {"network.agents": 50}}, "network.agents.*log"),
    ],
)
def test_bad_logs_are_refused(folder, log, arguments, message):
    (folder / "log").write_text(log)
    (folder / "labels").write_text("a,1\nb,0\n")
    with pytest.raises(InputError, match=message):
        rmsframework.replay("log", "beta", **arguments)


def test_sybils_can_be_added_to_a_log(tmp_path):
    """The seller gets one good rating a step from step 1. From step 2, 20 sybils rate it badly."""
    rows = [("x", "y", -1, 0), *((f"buyer {n}", "seller", 1, n * DAY) for n in (1, 2, 3))]
    sybils = {
        "name": "sybil",
        "counts": 20,
        "start": 2,
        "behaviours": [{"name": "slander", "targets": "seller"}],
    }
    scenario = {
        "world": {"name": "replay", "log": write(tmp_path / "log", rows), "period": "1d"},
        "rms": {"name": "beta", "forgetting": 1},
        "groups": {
            "seller": {"agents": ["seller"]},
            "rival": {"agents": ["y"], "behaviours": [sybils]},
        },
    }
    tables = frames(scenario, output=tmp_path / "out")
    assert course(tables, "seller").tolist() == pytest.approx([2 / 3, 3 / 24, 4 / 45])
    assert course(tables, "seller", "truth")[3] == pytest.approx(4 / 5)
    assert "ends at 0.09" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_bitcoin_otc_against_a_separate_implementation():
    log, labels = map(shared_file, ("ratings/soc-sign-bitcoinotc.csv", "ratings/otc_gt.csv"))
    table = rmsframework.replay(log, "beta", labels=labels, sweep={"rms.forgetting": [0.9, 1]})[
        "replay"
    ]
    assert table["auc"].round(3).tolist() == [0.735, 0.690]
    assert [table[c][0] for c in ("ratings", "bad", "frauds", "frauds_with_bad_mean")] == [
        35592,
        3563,
        180,
        171,
    ]
