"""The docs site, built by Sphinx and read in a real browser."""

import shutil
import subprocess

import pytest
from helpers import ROOT, SCRIPTS

pytestmark = pytest.mark.tools


def build(source, output):
    """Runs the command that `make docs` runs."""
    [line] = [one for one in (ROOT / "tox.ini").read_text().splitlines() if "sphinx-build" in one]
    program, *words, _ = line.partition("=")[2].split()
    command = [SCRIPTS / program, *words, output]
    return subprocess.run(command, cwd=source, capture_output=True, text=True)


def test_the_site_has_its_menu_search_and_equations_offline(browser, tmp_path):
    done = build(ROOT, tmp_path)
    assert done.returncode == 0, done.stderr
    page, addresses = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto((tmp_path / "index.html").as_uri())
    page.wait_for_url("**/docs/index.html")
    sections = page.locator(".sidebar-tree .caption-text").all_text_contents()
    assert sections[:4] == ["Tutorials", "How-to guides", "Explanation", "Reference"]

    page.fill(".sidebar-search", "lots offers blind")
    page.keyboard.press("Enter")
    page.click("#search-results a:has-text('what an RMS is worth')")
    fraction = page.get_by_role("math", name="protection").locator("svg").bounding_box()
    assert 40 < fraction["height"] < fraction["width"]
    assert "$" not in page.inner_text("article")
    assert all(address.startswith("file:") for address in addresses)


def test_each_kind_of_broken_link_fails_the_build(tmp_path):
    (tmp_path / "docs").mkdir()
    for file in ("pyproject.toml", "docs/conf.py"):
        shutil.copy(ROOT / file, tmp_path / file)
    (tmp_path / "docs/index.md").write_text("# Start\n\n## Pages\n\n- [A page](page.md)\n")
    links = "[a](gone.md) [b](index.md#nowhere) [c](../lost.toml) ![d](missing.svg)"
    (tmp_path / "docs/page.md").write_text(f"# Page\n\n{links}\n")
    (tmp_path / "docs/unlisted.md").write_text("# Unlisted\n")
    done = build(tmp_path, tmp_path / "build")
    assert done.returncode == 1
    assert all(name in done.stderr for name in ("gone", "nowhere", "lost", "missing", "unlisted"))
