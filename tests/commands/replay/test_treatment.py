"""A replay says what it did to the log, and what the attackers added to it."""

import re

import attrs
import pytest
import tomli_w

import rmsframework
from rmsframework import InputError, Scale, hookimpl

pytestmark = pytest.mark.filterwarnings("ignore:.* has no effect")
DAY = 86400
SLANDER = {"name": "slander", "targets": "shop"}


def write_log(folder, rows):
    (folder / "log.csv").write_text("".join(f"{a},{b},{r},{d * DAY}\n" for a, b, r, d in rows))


@pytest.fixture
def attacked(folder):
    """Gives a scenario of 30 days. The shop's good ratings come in the last two."""
    late = [(f"buyer{n}", "shop", 5, 28 + n % 2) for n in range(8)]
    write_log(folder, [("rival", "shop", 5, 0), ("ann", "shop", 1, 0), *late])

    def scenario(*behaviours, **tables):
        return {
            "world": {"name": "replay", "log": "log.csv", "period": "1d"},
            "rms": {"name": "beta", "forgetting": 1},
            "groups": {
                "shop": {"agents": ["shop"]},
                "rival": {"agents": ["rival"], "behaviours": list(behaviours)},
            },
        } | tables

    return scenario


def sybils(**window):
    return {"name": "sybil", "counts": [3], "behaviours": [SLANDER], **window}


def printed(rms, folder, scenario, *options):
    (folder / "s.toml").write_text(tomli_w.dumps(scenario))
    done = rms("run", "s.toml", "-o", "out", *options)
    assert done.exit_code == 0, done.output
    return " ".join(re.sub(r"[│|]", " ", done.stdout).split())


@pytest.mark.parametrize(
    ("stars", "options", "rounded"),
    [((1, 3, 4, 5), [], 2), ((1, 3, 4, 5), ["--graded"], 0), ((2, 4, 4, 2), ["--scale", 1, 5], 0)],
)
def test_it_says_when_stars_become_good_or_bad(rms, folder, stars, options, rounded):
    write_log(folder, [(f"u{n}", "shop", value, 8 * n) for n, value in enumerate(stars)])
    done = rms("replay", "log.csv", "--rms", "beta", "-o", "out", "--no-report", *options)
    assert rmsframework.Result("out")["replay"]["rounded"].tolist() == [rounded]
    assert ("--graded" in done.stdout) == bool(rounded)


def test_the_printed_reputation_is_the_final_one(rms, folder, attacked):
    """Beta gives (good + 1) / (all + 2): 9 good and 1 bad real ratings, and 3 bad added ones."""
    text = printed(rms, folder, attacked(sybils(start=2, stop=3)))
    assert f"shop 1 {10 / 15:.3f} {10 / 12:.3f}" in text
    assert "beta 3 3 0" in text
    page = (folder / "out/report.html").read_text("utf-8")
    assert "ends at 0.67" in page and "would be 0.83" in page


@attrs.frozen(eq=False)
class Counting:
    """Its reputation is the number of ratings that have reached the server."""

    scale = Scale(0, 1000, initial=0)

    @hookimpl
    def globalReputation(self, memory, feedback):
        seen = memory.array("seen")
        seen += feedback.count
        return seen


@pytest.mark.parametrize(
    ("behaviours", "verified", "counts"),
    [
        ([sybils(start=2, stop=3)], False, (3, 3, 0)),
        ([sybils(start=20)], False, (3, 30, 0)),
        ([sybils(start=20)], True, (3, 0, 0, 30)),
        ([SLANDER], False, (0, 29, 1)),
        ([SLANDER], True, (0, 0, 1, 29)),
        ([SLANDER, SLANDER | {"level": 0.5}], False, (0, 29, 1)),
        ([SLANDER | {"name": "promote"}], False, (0, 29, 0)),
        ([{"name": "renew", "every": 10}], False, (2, 0, 0)),
    ],
)
def test_it_counts_the_ratings_that_the_server_gets(attacked, behaviours, verified, counts):
    result = rmsframework.run(attacked(*behaviours, exchange={"verified": verified}), rms=Counting)
    columns = ("added_accounts", "added_ratings", "altered_ratings", "unverified")
    assert tuple(result["replay"][c][0] for c in columns if c in result["replay"]) == counts
    received = result.frame("reputations").set_index("agent").reputation["shop"]
    assert received == 10 + counts[1]


def test_without_a_server_it_counts_false_reports(attacked):
    scenario = attacked(sybils(start=20), exchange={"architecture": "distributed"})
    table = rmsframework.run(scenario)["replay"]
    assert table["false_reports"].tolist() == [30] and "added_ratings" not in table


def test_a_sweep_names_its_key_and_the_ratings_that_were_dropped(rms, folder, attacked):
    sweep = {"groups.rival.behaviours.0.counts.0": [1, 62], "exchange.verified": [False, True]}
    text = printed(rms, folder, attacked(sybils(start=2, stop=3), sweep=sweep), "--no-report")
    assert "counts.0=62, verified=false 62 62 0" in text
    assert "counts.0=62, verified=true 62 0 0 62" in text
    assert "Under exchange.verified" in text


@pytest.mark.parametrize(
    "group", [{"agents": ["329"]}, {"count": 1, "behaviours": [SLANDER | {"targets": "329"}]}]
)
def test_a_label_of_both_sides_is_offered_as_both(folder, group):
    write_log(folder, [(329, 1, 1, 0), (1, 329, 5, 9)])
    world = {"name": "replay", "log": "log.csv", "two_sided": True}
    with pytest.raises(InputError, match=r"'left 329' \(who rates.*'right 329' \(who is rated"):
        rmsframework.run({"world": world, "groups": {"shop": group}})
