"""The manual's code runs, its links lead somewhere, and its reference is the code's."""

import re
import runpy
import shlex
import shutil
from itertools import pairwise

import pytest
from helpers import ROOT

import rmsframework

PAGES = sorted([*ROOT.glob("docs/*.md"), *ROOT.glob("plugins/*/README.md")])
FIGURE = r"(-?\d+(?:\.\d+)?)"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def blocks(page):
    """A block with a title is a file, or more of it. Other `sh` and `python` blocks are run.

    A `text` block that follows an `sh` block shows lines of its output.
    """
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (language, title, code)
        for (before, *_), (language, title, code) in pairwise([("",), *found])
        if title or language in ("sh", "python") or (before, language) == ("sh", "text")
    ]


def shows(output, shown):
    """Whether the output has these words, and figures within what another processor may change."""
    output = " ".join(output.split())
    for part in filter(None, (" ".join(part.split()) for part in shown.split("..."))):
        found = re.search(FIGURE.join(map(re.escape, re.split(FIGURE, part)[::2])), output)
        stated = list(map(float, re.findall(FIGURE, part)))
        if not found or list(map(float, found.groups())) != pytest.approx(stated, abs=0.03):
            return False
    return True


def test_a_wrong_figure_or_word_is_noticed():
    assert shows("Its welfare is\n-0.61, or 12. More.", "welfare is -0.62, or 12. ...")
    assert not shows("Its welfare is -0.61.", "welfare is 0.61.")
    assert not shows("Do not deploy it.", "Deploy it.")


@pytest.mark.parametrize(
    "page", list(filter(blocks, PAGES)), ids=lambda p: f"{p.parent.name}/{p.stem}"
)
@pytest.mark.slow
def test_the_code_of_a_page_runs(page, rms, folder):
    shutil.copytree(ROOT / "examples", "examples")
    names, done = {}, None
    for language, title, code in blocks(page):
        if title:
            with (folder / title).open("a", encoding="utf-8") as file:
                file.write(code)
        elif language == "python":
            exec(code, names)
        elif language == "text":
            assert shows(done.stdout, code), done.stdout
        else:
            for line in code.replace("\\\n", "").splitlines():
                program, *words = shlex.split(line, comments=True)
                done = rms(*words)
                assert (program, done.exit_code) == ("rms", 0), done.output


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beta", "rationed", "tested"])
def test_the_attacks_that_hardening_found_give_its_figures(name, folder):
    page = ROOT / "docs/hardening.md"
    code = "".join(code for _, title, code in blocks(page) if title)
    stored, loader = ROOT / f"tests/hardening/{name}.toml", ROOT / "benchmarks/known_attacks.py"
    (folder / "hardened.py").write_text(
        f"{code}\nimport runpy, pathlib\n@hookimpl\ndef threats():\n"
        f"    threat_of = runpy.run_path({str(loader)!r})['threat_of']\n"
        f"    return [threat_of(pathlib.Path({str(stored)!r}))]\n"
    )
    row = rf"\| `{name}` \| {FIGURE}, `(.+)` \| {FIGURE} \|"
    listed, threat, found = re.search(row, page.read_text("utf-8")).groups()
    given = {"threats": [threat, name], "plugins": ["hardened.py"], "replicates": 4}
    given["settings"] = {"assess.market.shares": [0.2]}
    table = rmsframework.assess(name, part="protection", **given).frame("protection")
    welfare = table[table.rms == name].set_index("threat").welfare
    assert welfare[[threat, name]].tolist() == pytest.approx(
        [float(listed), float(found)], abs=0.03
    )


def test_links_lead_to_files():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("plugins/*/README.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_reference_is_up_to_date():
    generator = runpy.run_path(ROOT / "docs/generate.py")
    for name in generator["PAGES"]:
        written = (ROOT / "docs/reference" / name).read_text(encoding="utf-8")
        assert written == generator["text_of"](name), "run: python docs/generate.py"
