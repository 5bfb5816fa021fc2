"""`rms report --export`: the files for a paper, in which users' text stays text."""

import shutil
import subprocess

import pytest
from helpers import ROOT, says
from markdown_it import MarkdownIt

import rmsframework

NAME = r"[a] \input{x} 50% $y_1$ & <b>|*c*"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    scenario = {
        "steps": 10,
        "replicates": 2,
        "groups": {NAME: {"count": 3, "cooperativeness": 0.5}},
    }
    result = rmsframework.run(scenario, rms="beta", output=tmp_path_factory.mktemp("paper"))
    rmsframework.report(result.folder, export=True)
    return result.folder / "export"


def test_each_figure_is_a_pdf_with_real_fonts(exported):
    figures = sorted(exported.glob("*.pdf"))
    assert [one.stem for one in figures] == sorted(
        svg.stem for svg in exported.parent.glob("*.svg")
    )
    assert all(b"/FontFile2" in one.read_bytes() for one in figures)


def test_markdown_has_the_figures_and_the_names(exported):
    tokens = (
        MarkdownIt("commonmark").enable("table").parse((exported / "tables.md").read_text("utf-8"))
    )
    cells = [token.children for token in tokens if token.type == "inline" and token.children]
    assert {child.type for cell in cells for child in cell} == {"text"}
    texts = [cell[0].content for cell in cells]
    settled = rmsframework.Result(exported.parent).settled(NAME, "reputation")
    assert texts[texts.index(NAME) + 3].startswith(f"{settled:.3f} [")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no LaTeX on the PATH")
def test_latex_sets_it_all(exported, tmp_path):
    shutil.copytree(exported, tmp_path, dirs_exist_ok=True)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{graphicx}\begin{document}"
        r"\input{methods}\input{findings}\input{tables}\input{figures}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout[-1000:]


def test_the_methods_have_settings_versions_and_sources(exported):
    facts = "rmsframework-beta 0. ... numpy ... steps = 10 ... forgetting = 0.9 ... Ismail 2002"
    assert says((exported / "methods.md").read_text("utf-8"), facts)


def test_the_methods_of_a_market_test_leave_out_what_only_the_scorecard_uses(folder):
    given = {"threats": ["cheats"], "replicates": 2, "output": "out", "report": False}
    settings = {"steps": 20, "network.agents": 40, "exchange.lots": 2}
    rmsframework.assess("beta", part="protection", settings=settings, **given)
    rmsframework.report("out", export=True)
    methods = (folder / "out/export/methods.md").read_text("utf-8")
    assert says(methods, "agents = 40 ... lots = 2 ... Welfare is ... from step 10")
    assert not [word for word in ("gamma", "cooperativeness = 1", "scorecard") if word in methods]


def test_it_replaces_no_file_of_the_users(rms, folder):
    shutil.copytree(next((ROOT / "tests/format_1").glob("*/summary.csv")).parent, "old")
    (folder / "old/export").mkdir()
    (folder / "old/export/methods.md").write_text("mine")
    done = rms("report", "old", "--export")
    assert (done.exit_code, (folder / "old/export/methods.md").read_text()) == (2, "mine")
    (folder / "old/export/methods.md").unlink()
    assert [rms("report", "old", "--export").exit_code for _ in range(2)] == [0, 0]
