"""A page at the width of a phone, and after Back, in Chromium and in Firefox."""

import json
import shutil
import time
from types import SimpleNamespace

import pytest

import rmsframework

pytestmark = pytest.mark.tools
WIDTH = 390


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    given = {"attacks": ["selfish"], "threats": ["inversion"], "replicates": 2}
    given |= {"settings": {"steps": 60, "network.agents": 40}}
    result = rmsframework.assess("beta", output=tmp_path_factory.mktemp("phone"), **given)
    return result.folder / "report.html"


def chromium(request):
    page = request.getfixturevalue("browser").new_page(viewport={"width": WIDTH, "height": 800})
    return SimpleNamespace(open=page.goto, back=page.go_back, value=page.evaluate, click=page.click)


def firefox(request):
    if (binary := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        pytest.skip("there is no Firefox on the PATH")
    from marionette_driver.marionette import Marionette

    # Its window cannot be so narrow, so each of the page's pixels takes two.
    options = {"prefs": {"layout.css.devPixelsPerPx": "2"}, "headless": True, "gecko_log": "log"}
    driver = Marionette(bin=binary, port=0, **options)
    request.addfinalizer(driver.cleanup)
    driver.start_session()
    driver.set_window_rect(width=WIDTH, height=800)
    return SimpleNamespace(
        open=driver.navigate,
        back=driver.go_back,
        value=lambda script: driver.execute_script(f"return {script}"),
        click=lambda selector: driver.find_element("css selector", selector).click(),
    )


@pytest.fixture(params=[chromium, firefox])
def tab(request, report, folder):
    (tab := request.param(request)).open(report.as_uri())
    return tab


def each(tab, selector, expression):
    found = f"[...document.querySelectorAll({json.dumps(selector)})]"
    shown = "filter((one) => one.getBoundingClientRect().width)"
    return tab.value(f"{found}.{shown}.map((one) => {expression})")


def test_no_cell_is_cut_off_and_the_text_of_figures_can_be_read(tab):
    assert (width := tab.value("innerWidth")) <= 500
    assert tab.value("document.documentElement.scrollWidth") <= width
    assert max(each(tab, "td", "one.getBoundingClientRect().right")) <= width
    scale = "Math.hypot(one.getScreenCTM().a, one.getScreenCTM().b)"
    assert min(each(tab, "svg text", f"parseFloat(getComputedStyle(one).fontSize) * {scale}")) >= 8
    assert len(each(tab, ".sideways", "1")) == len(each(tab, "figure", "1")) > 3


def test_after_back_the_controls_agree_with_the_picture(tab, report):
    def shown():
        parts = ("colouring", "agent", "time")
        controls = [tab.value(f"document.getElementById('{name}').value") for name in parts]
        return controls, each(tab, "#scale, #chosen, #step", "one.textContent")

    usual = shown()
    for name, value in (("colouring", "its reputation"), ("agent", "3"), ("time", "5")):
        control = f"document.getElementById('{name}')"
        tab.value(f"{control}.value = '{value}'")
        tab.value(f"['input', 'change'].map((kind) => {control}.dispatchEvent(new Event(kind)))")
    chosen = shown()
    assert all(
        one != other
        for a, b in zip(usual, chosen, strict=True)
        for one, other in zip(a, b, strict=True)
    )
    tab.click("#player a[href$='.svg']")
    while not tab.value("location.href").endswith(".svg"):
        time.sleep(0.05)
    tab.back()
    assert shown() in (usual, chosen)


def test_the_files_that_a_page_names_are_links(browser, report):
    page = browser.new_page()
    page.goto(report.as_uri())
    links = page.locator("a:not([href^='#'])").evaluate_all("all => all.map((a) => a.text)")
    assert {"designs.csv", "rerun.toml", "scenarios/beta-inversion-20.toml"} <= set(links)
    assert all((report.parent / name).is_file() for name in links)
