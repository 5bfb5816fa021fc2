"""The command that makes the leaderboard, and the agreement of what it has published."""

import runpy
import shutil

from helpers import ROOT

DOCS = ROOT / "docs"
BOARD = runpy.run_path(ROOT / "benchmarks/leaderboard.py")


def small(table):
    search = {"threats": ["cheats", "cartel"], "evaluations": 4}
    settings = {"steps": 20, "network.agents": 36}
    settings |= {f"{table}.{key}": value for key, value in search.items()}
    return {"effort": "quick", "replicates": 2, "settings": settings}


def test_the_page_shows_the_stored_rows_of_every_rms_in_order():
    rows = BOARD["stored"](DOCS)
    assert {row["rms"] for row in rows} == {*BOARD["OVER"], *BOARD["FIXED"]}
    assert BOARD["table"](BOARD["ranked"](rows)) in (DOCS / "leaderboard.md").read_text("utf-8")


def test_new_rows_replace_the_table_and_leave_the_prose(folder):
    shutil.copy(DOCS / "leaderboard.md", folder)
    measured = {
        "first-hand": BOARD["tuned_rows"]("first-hand", **small("tune")),
        "average": BOARD["attacked_rows"]("average", **small("attack")),
    }
    rows = [{"rms": rms, "effort": "quick"} | row for rms, own in measured.items() for row in own]
    assert [row["setting"] for row in rows] == ["default", "tuned", "default"]
    assert all(row["worst_protection"] <= row["listed_protection"] for row in rows)
    BOARD["publish"](rows, folder)
    page = (folder / "leaderboard.md").read_text("utf-8")
    assert BOARD["table"](BOARD["stored"](folder)) in page
    assert "| `beta` |" not in page and "## The method" in page
    assert "first-hand, tuned" in (folder / "leaderboard.svg").read_text("utf-8")


def test_a_figure_that_is_known_to_flatter_is_not_published_again(folder):
    shutil.copy(DOCS / "leaderboard.md", folder)
    measured = [row | {"worst_protection": 0.987} for row in BOARD["stored"](DOCS)]
    BOARD["publish"](BOARD["ranked"](measured), folder)
    last = BOARD["stored"](folder)[-1]
    assert (last["rms"], last["worst_protection"]) == ("wary", "")
    assert "wary" not in (folder / "leaderboard.svg").read_text("utf-8")
