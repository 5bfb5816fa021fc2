"""The view of an attack, driven in a real browser."""

import json

import networkx as nx
import pytest
from helpers import opened, says
from matplotlib import colormaps, colors

import rmsframework

VICTIM, WITNESS = "</script><img src=x onerror=alert(1)>", "<!--\u2028 & $x$"
GROUP = '"><b>liars'


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    graph = nx.relabel_nodes(nx.florentine_families_graph(), {"Medici": VICTIM, "Ginori": WITNESS})
    lies = [{"name": "slander", "targets": VICTIM, "start": 10, "stop": 30}]
    groups = {
        GROUP: {"agents": ["Albizzi", "Ridolfi"], "behaviours": lies},
        "late": {"agents": ["Pazzi"], "joins": 15},
    }
    record = {"watch": [{"observer": WITNESS, "subject": VICTIM}]}
    scenario = {"steps": 40, "groups": groups, "record": record}
    return rmsframework.run(
        scenario, rms="beta", network=graph, output=tmp_path_factory.mktemp("view")
    )


@pytest.fixture
def page(browser, result):
    page = opened(browser, result.folder / "report.html")
    yield page
    assert page.events == []
    page.close()


def mark(page, result, label):
    at = result["agents"]["agent"].tolist().index(label)
    return page.locator("#network path:has(title)").nth(at)


def test_attackers_and_the_victim_are_marked_and_names_stay_text(page, result):
    assert page.locator("#network .attacker title").all_text_contents() == [
        f"{label} ({GROUP})" for label in result["agents"]["agent"] if label in "Albizzi Ridolfi"
    ]
    assert page.locator("#network .victim title").all_text_contents() == [f"{VICTIM} (others)"]
    assert f"its belief about “{VICTIM}”" in page.locator("#colouring option").all_text_contents()
    assert page.locator("img, b").count() == 0


def test_the_slider_moves_the_colours_and_the_curves_together(page, result):
    beliefs = result.frame("watch").set_index("step").reputation
    mark(page, result, WITNESS).click()
    assert WITNESS in page.locator("#agent-chart h3").text_content()
    assert page.inner_text("#step") == "step 29"  # The attack's last.
    cursors = []
    for step in (5, 29, 39):
        page.fill("#time", str(step))
        assert f"” {beliefs[step]:.3f}" in page.inner_text("#agent-chart .key")
        shade = colormaps["viridis"](round(beliefs[step], 2))
        assert mark(page, result, WITNESS).get_attribute("fill") == colors.to_hex(shade)
        cursors.append(page.locator("#group-chart .cursor").bounding_box()["x"])
        assert page.locator("#agent-chart .cursor").bounding_box()["x"] == cursors[-1]
        assert mark(page, result, "Pazzi").is_visible() == (step >= 15)
    assert beliefs[29] < 0.2 < 0.6 < beliefs[5]
    assert (cursors[1] - cursors[0]) / (cursors[2] - cursors[0]) == pytest.approx(24 / 34, abs=0.01)

    chart = page.locator("#group-chart > svg")
    chart.click(position={"x": cursors[0] - chart.bounding_box()["x"], "y": 50})
    assert page.inner_text("#step") == "step 5"


def test_reputation_against_truth_singles_out_the_victim(page, result):
    page.select_option("#colouring", label="its reputation minus how well it serves")
    fills = [
        colors.to_rgb(one.get_attribute("fill")) for one in page.locator("#network .other").all()
    ]
    red, green, blue = colors.to_rgb(mark(page, result, VICTIM).get_attribute("fill"))
    assert red > 2 * blue
    assert green < min(fill[1] for fill in fills)
    assert "too low" in page.inner_text("#scale")


def test_play_runs_to_the_end_and_pause_stops_it(browser, result):
    page = browser.new_page()
    page.clock.install(time=0)
    page.goto((result.folder / "report.html").as_uri())
    page.clock.pause_at(3600)
    page.click("#play")
    assert (page.inner_text("#step"), page.inner_text("#play")) == ("step 0", "Pause")
    page.clock.run_for(3000)
    page.click("#play")
    page.clock.run_for(3000)
    assert page.inner_text("#step") == "step 8"  # 40 steps take 15 seconds.
    page.click("#play")
    page.clock.run_for(20_000)
    assert (page.inner_text("#step"), page.inner_text("#play")) == ("step 39", "Play")


def test_the_keyboard_does_everything(page):
    page.focus("#to-watch a")
    visited = []
    page.keyboard.press("Enter")
    for key in ("ArrowDown", "ArrowDown", "Shift", "Home", "Shift"):
        page.keyboard.press("Tab")
        visited.append(page.locator(":focus").get_attribute("id"))
        page.keyboard.press(key)
    assert visited == ["colouring", "agent", "play", "time", "network"]
    assert GROUP in page.inner_text("#group-chart h3")
    assert VICTIM in page.inner_text("#chosen")
    assert page.inner_text("#step") == "step 0"
    before = page.locator("#network > circle").bounding_box()["x"]
    page.keyboard.press("ArrowLeft")
    assert page.locator("#network > circle").bounding_box()["x"] < before
    assert VICTIM not in page.inner_text("#chosen")
    page.keyboard.press("Escape")
    assert page.locator("#agent-chart").is_hidden()
    page.keyboard.press("Space")
    page.wait_for_selector("#step:not(:text-is('step 0'))")


def test_a_phone_shows_it_whole_and_a_tap_chooses_an_agent(browser, result):
    page = opened(browser, result.folder / "report.html", width=320, has_touch=True)
    mark(page, result, VICTIM).tap()
    boxes = [page.locator(part).bounding_box() for part in ("#network", "#agent-chart > svg")]
    assert all(280 <= box["width"] <= 320 for box in boxes)
    assert page.locator("html").evaluate("html => html.scrollWidth") <= 320
    assert VICTIM in page.inner_text("#agent-chart h3")


def test_a_tapped_agents_history_comes_into_view(browser, result):
    page = opened(browser, result.folder / "report.html", width=390, has_touch=True)
    page.locator("#network").evaluate("svg => svg.scrollIntoView({block: 'end'})")
    mark(page, result, VICTIM).tap()
    history = page.locator("#history").bounding_box()
    assert 0 <= history["y"] < history["y"] + history["height"] <= 801


def test_it_counts_the_fooled_and_shows_what_a_liar_says(page, result):
    recorded = json.loads((result.folder / "playback.json").read_text("utf-8"))
    [subject] = (one for one in recorded["subjects"] if one["name"] == VICTIM)
    beliefs = zip(subject["beliefs"][29], recorded["roles"], strict=True)
    held = [belief for belief, role in beliefs if belief is not None and role != "attacker"]
    fooled = sum(abs(belief - subject["curves"]["truth"][29]) > 250 for belief in held)
    assert 0 < fooled < len(held)
    assert says(page.inner_text("#fooled"), f"Of the {len(held)} honest ... , {fooled} ... fooled")
    mark(page, result, "Albizzi").click()
    assert f"tells others 0.000 of “{VICTIM}”" in page.inner_text("#chosen")
    assert "attack, from step 10" in page.inner_text("#agent-chart .key")
    page.fill("#time", "35")
    assert "tells others" not in page.inner_text("#chosen")


def test_a_still_picture_stands_in_for_it_in_print_and_without_scripts(browser, page, result):
    assert page.locator("#figure-network").is_hidden()
    page.emulate_media(media="print")
    unscripted = browser.new_page(java_script_enabled=False)
    unscripted.goto(page.url)
    for shown in (page, unscripted):
        assert shown.locator("#player").is_hidden()
        assert shown.locator("#figure-network svg").is_visible()
        assert "after step 29" in shown.inner_text("#figure-network figcaption")
        assert "Strozzi" in shown.locator("#figure-network text").all_text_contents()


def test_a_short_attack_does_not_hide_one_that_never_stops(browser, folder):
    windows = {"always": {}, "briefly": {"start": 4, "stop": 6}}
    groups = {
        name: {"count": 1, "behaviours": [{"name": "selfish", **window}]}
        for name, window in windows.items()
    }
    rmsframework.run({"steps": 10, "network": {"agents": 10}, "groups": groups}, output="out")
    chart = opened(browser, folder / "out/report.html").locator("#group-chart > svg")
    shaded = max(one.bounding_box()["width"] for one in chart.locator("rect").all())
    assert shaded > 0.8 * chart.bounding_box()["width"]
