"""The page in a real browser, and users' text in every output."""

import csv
import json
import shutil
import tomllib
from xml.etree import ElementTree

import networkx as nx
import pytest
from helpers import ROOT, opened, says, table_bytes

import rmsframework

NAMES = ["<script>alert(1)</script>", "=1+1", "$x_1$", "_a & b", "名前"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    graph = nx.relabel_nodes(nx.petersen_graph(), dict(enumerate(NAMES)))
    groups = {name: {"agents": [name], "cooperativeness": 0.7} for name in NAMES[:4]}
    groups["liars"] = {
        "count": 2,
        "behaviours": [{"name": "slander", "targets": NAMES[0], "start": 5}],
    }
    record = {"opinions": True, "watch": [{"observer": NAMES[4], "subject": NAMES[2]}]}
    scenario = {"steps": 20, "replicates": 2, "groups": groups, "record": record}
    output = tmp_path_factory.mktemp("awkward")
    return rmsframework.run(scenario, rms="beta", network=graph, output=output)


def test_the_page_opens_offline_with_its_finding_and_names_as_text(browser, awkward):
    page = opened(browser, awkward.folder / "report.html")
    settled = awkward.settled(NAMES[0], "reputation")
    assert f"“{NAMES[0]}” settles at {settled:.2f}" in page.inner_text("#finding")
    assert page.locator("#finding").bounding_box()["y"] < 200
    assert page.locator("script").count() == 2  # The recording, and what plays it.
    drawn = page.locator("svg text").all_text_contents()
    assert {*NAMES, "step", "reputation", "attack", "truth-holder"} <= set(drawn)
    assert set(NAMES[:4]) <= set(page.locator("td").all_text_contents())
    page.emulate_media(media="print")
    sizes = [svg.bounding_box() for svg in page.locator("figure svg").all()]
    assert len(sizes) == 5
    assert all(size["width"] > 500 and size["height"] > 200 for size in sizes)


def test_the_scorecard_shows_designs_side_by_side_by_rating(browser, tmp_path):
    settings = {"steps": 80, "network.agents": 20}
    result = rmsframework.assess(
        "beta", "average", part="scorecard", settings=settings, replicates=2, output=tmp_path
    )
    page = opened(browser, tmp_path / "report.html")
    assert page.locator("table").first.locator("th").all_text_contents() == [
        "attack",
        "beta",
        "average",
    ]
    for rating in set(result["scores"]["rating"]):
        assert page.locator(f"td.{rating}").count() == (result["scores"]["rating"] == rating).sum()
    assert says(page.inner_text("#finding"), "Under beta ... easiest to move")
    assert "Pareto front" in page.inner_text("#figure-trade-off")


def test_an_assessment_leads_with_welfare_and_the_scorecard_follows(browser, tmp_path):
    given = {"attacks": ["selfish"], "threats": ["cartel"], "replicates": 3, "output": tmp_path}
    result = rmsframework.assess("beta", settings={"steps": 80, "network.agents": 80}, **given)
    page = opened(browser, tmp_path / "report.html")
    [worst] = result["designs"]["worst_welfare"]
    assert says(page.inner_text("#finding"), f"worst ... cartel ... {worst:z.2f}")
    assert page.locator("#finding").bounding_box()["y"] < 200
    figures = [figure.get_attribute("id") for figure in page.locator("figure").all()]
    names = ["", "-trade-off", "-time", "-share"]
    assert figures[:4] == [f"figure-protection{name}" for name in names]
    assert all("first-hand" in page.inner_text(f"#{figure}") for figure in figures[:4])
    text = page.inner_text("body")
    assert text.index("Welfare of honest agents") < text.index("easiest to move")


def test_figures_are_svg_files_too(awkward):
    files = sorted(awkward.folder.glob("*.svg"))
    assert [file.stem for file in files] == ["error", "network", "reputation", "utility", "watch"]
    assert all(ElementTree.parse(file).getroot().tag.endswith("svg") for file in files)


def test_no_cell_is_a_formula_and_names_come_back(awkward):
    for file in awkward.folder.glob("*.csv"):
        with file.open(encoding="utf-8-sig", newline="") as rows:
            assert not [cell for row in csv.reader(rows) for cell in row if cell.startswith("=")]
    assert "'=1+1" in (awkward.folder / "agents.csv").read_text(encoding="utf-8")
    assert set(NAMES) <= set(awkward["agents"]["agent"])


def test_rms_report_redraws_the_same_page(rms, awkward):
    shutil.copytree(awkward.folder, "copy", ignore=shutil.ignore_patterns("*.svg", "*.html"))
    assert rms("report", "copy").exit_code == 0
    page = (awkward.folder / "report.html").read_bytes()
    assert (rmsframework.Result("copy").folder / "report.html").read_bytes() == page


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("run.json", "{", "cannot read"),
        ("run.json", json.dumps({"format": 2}), "Upgrade rmsframework"),
        ("run.json", json.dumps({"format": 1}), "not a whole"),
        ("groups.csv", "run,step,group,reputation\n0,x,a,1\n", "damaged"),
        ("playback.json", "[", "playback.json"),
        ("playback.json", json.dumps({"format": 1, "labels": 5}), "playback.json is damaged"),
        ("summary.csv", "a,b\n1\n", "damaged"),
    ],
)
def test_a_damaged_folder_is_refused(rms, folder, awkward, file, content, message):
    shutil.copytree(awkward.folder, "copy")
    (folder / "copy" / file).write_text(content)
    done = rms("report", "copy")
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    "example", sorted((ROOT / "examples").glob("*.toml")), ids=lambda p: p.stem
)
@pytest.mark.slow
def test_each_example_runs_and_its_folder_reruns_it(rms, folder, example):
    fewer = ["--replicates", 1] * ("replicates" in tomllib.loads(example.read_text()))
    assert rms("run", example, *fewer, "-o", "first").exit_code == 0
    assert "<svg" in (folder / "first/report.html").read_text(encoding="utf-8")
    assert rms("run", "first/rerun.toml", "-o", "again", "--no-report").exit_code == 0
    assert table_bytes("again") == table_bytes("first")
