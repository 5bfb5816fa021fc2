"""Results in a notebook, under a real kernel."""

import base64
import html
import re
import sys

import pandas as pd
import pytest
from helpers import ROOT, opened

import rmsframework


@pytest.mark.tools
@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_progress_and_results(folder, monkeypatch):
    import nbclient
    import nbformat

    class Client(nbclient.NotebookClient):
        def process_message(self, message, cell, index):
            bars.extend(re.findall(r'progress value=\\?"([\d.]+)', str(message["content"])))
            return super().process_message(message, cell, index)

    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    notebook, bars = nbformat.read(ROOT / "examples/tour.ipynb", 4), []
    Client(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output for output in outputs if output.output_type in ("stream", "error")] == []
    assert min(map(float, bars)) < 0.5 < max(map(float, bars)) <= 1

    pages = [output.data["text/html"] for output in outputs]
    assert not any("<progress" in page for page in pages)
    assessed, attacked, tuned = (page for page in pages if "rms-result" in page)
    assert all("<table>" in page and "<img" in page for page in (assessed, attacked, tuned))
    assert "Does fading protect honest agents?" in assessed
    found = rmsframework.Result("results/notebook-attack")["attacks"]["protection"][1]
    assert f"{found:z.2f}" in attacked
    assert "results/notebook-attack/report.html" in attacked
    assert "hearsay" in tuned
    assert not any("<Result of" in output.data["text/plain"] for output in outputs)


def test_names_stay_text_and_the_figure_loads(browser, folder):
    name = "<img src=x onerror=alert(1)> $a$"
    result = rmsframework.run(
        {"steps": 5, "groups": {name: {"count": 1, "behaviours": ["selfish"]}}}
    )
    (folder / "cell.html").write_text(f"<meta charset=utf-8>{result._repr_html_()}", "utf-8")
    page = opened(browser, folder / "cell.html")
    finding = f"“{name}” settles at {result.settled(name, 'reputation'):.2f}"
    assert finding in page.inner_text("body")
    assert name in page.locator("td").all_text_contents()
    assert page.locator("img").evaluate("image => image.naturalWidth") > 500
    figure = base64.b64decode(page.get_attribute("img", "src").partition(",")[2]).decode()
    assert html.escape(name) in figure


def test_a_table_is_a_frame_in_one_call(monkeypatch):
    result = rmsframework.run({"steps": 2})
    for name, table in result.items():
        pd.testing.assert_frame_equal(result.frame(name), pd.DataFrame(table))
    with pytest.raises(KeyError, match=r"no table 'agent', only .*agents"):
        result.frame("agent")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(rmsframework.RmsError, match="pip install pandas"):
        result.frame("agents")
