"""The command that makes the leaderboard, and the truth of what it has published."""

import runpy
import shutil
import sys

import pytest
from helpers import ROOT, shared_file

DOCS = ROOT / "docs"


@pytest.fixture(scope="module")
def board():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "benchmarks")
        yield runpy.run_path(ROOT / "benchmarks/leaderboard.py")
    del sys.modules["known_attacks"]


def test_the_page_has_one_row_and_one_stored_search_for_every_rms(board):
    rows = board["stored"](DOCS)
    assert sorted(row["rms"] for row in rows) == sorted(board["OVER"])
    assert board["table"](board["ranked"](rows)) in (DOCS / "leaderboard.md").read_text("utf-8")
    assert all((board["STORE"] / f"{name}-quick.toml").exists() for name in board["OVER"])


def test_a_new_search_forgets_no_attack_and_stores_none_twice(board, tmp_path):
    for count in (1, 2, 1, 2):
        board["store"]("beta-quick", {"role": {"count": count}}, tmp_path)
    last_lines = {file.stem: file.read_text().splitlines()[-1] for file in tmp_path.glob("*.toml")}
    assert last_lines == {"beta-quick": "count = 1", "beta-quick-2": "count = 2"}


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.slow
def test_the_stored_attacks_of_the_first_rows_give_their_figures(board, place):
    row = board["stored"](DOCS)[place]
    threats = sorted({row["welfare_attack"], row["profit_attack"]} - {"none"})
    again = board["assessed"](row["rms"], row["tuned"], threats=threats)
    # Another processor may round otherwise, and a run then takes another course.
    for key in ("worst_welfare", "welfare"):
        assert again[key] == pytest.approx(float(row[key]), abs=0.04)
    assert again["entry"] == pytest.approx(float(row["entry"]), abs=0.1)
    assert (
        float(row["worst_profit_low"]) <= again["worst_profit"] <= float(row["worst_profit_high"])
    )


def test_the_readme_repeats_the_table(board):
    first = board["stored"](DOCS)[0]
    figure = f"`{first['rms']}` keeps {float(first['worst_welfare']):.2f}"
    plain = {row["rms"]: float(row["welfare"]) for row in board["stored"](DOCS)}
    gossip = f"welfare of {plain['beta']:.1f}, against {plain['first-hand']:.1f}"
    assert all(one in (ROOT / "README.md").read_text("utf-8") for one in (figure, gossip))


def test_new_rows_replace_the_table_and_leave_the_prose(board, folder, monkeypatch):
    shutil.copy(DOCS / "leaderboard.md", folder)
    small = {"steps": 20, "network.agents": 36}
    search = {"tune.rounds": 1, "tune.evaluations": 2, "tune.settings": 2}
    options = {"threats": ["cheats", "first-hand-quick"], "replicates": 2}
    given = {"settings": small | search | {"rms.forgetting": 0}, "threats": ["cheats"]}
    monkeypatch.setitem(board["OVER"], "first-hand", ["forgetting"])
    values = board["tuned"]("first-hand", **given)
    assert values.startswith("forgetting = 0.")
    designs = [("first-hand", values), ("average", board["tuned"]("average"))]
    rows = [board["assessed"](*design, settings=small, **options) for design in designs]
    assert all(row["worst_welfare"] < row["welfare"] for row in rows)
    board["publish"](rows, folder)
    page = (folder / "leaderboard.md").read_text("utf-8")
    assert board["table"](board["stored"](folder)) in page
    assert "| `beta` |" not in page and "## The method" in page
    assert "first-hand, tuned" in (folder / "leaderboard.svg").read_text("utf-8")


@pytest.mark.parametrize("name", ["earned", "bayesian"])
def test_a_scorers_figures_on_bitcoin_otc_come_out_again(name, folder):
    script = runpy.run_path(ROOT / "benchmarks/scorers.py")
    page = (DOCS / "leaderboard.md").read_text("utf-8").splitlines()
    [row] = [line.strip("| ").split(" | ") for line in page if line.startswith(f"| `{name}` |")]
    log = shared_file("ratings/soc-sign-bitcoinotc.csv")
    price, *rest = script["cells"](name, [log], folder)
    # The page has a thorough audit, and this is a normal one.
    assert float(price) == pytest.approx(float(row[5]), rel=0.1) and rest == row[6:]
