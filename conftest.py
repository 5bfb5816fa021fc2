import gc
import os
import shutil
import signal
import warnings

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from rmsframework.cli import main

settings.register_profile("project", deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("project")
LONGEST = ("test_install.py", "test_dress.py", "test_bounds.py")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("tools")
    # The longest go first, so that no worker is left with one at the end.
    items.sort(key=lambda item: item.path.name not in LONGEST)


def pytest_collection_finish():
    """What is loaded by now lasts to the end, so the collector need not search it again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def no_progress_lines(monkeypatch):
    """What a test's job prints must not depend on how busy the machine is."""
    monkeypatch.setattr("rmsframework.numerics.progress._LONG_SECONDS", float("inf"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def rms(folder, monkeypatch):
    """Runs the `rms` command in this process. An uncaught exception fails the test."""
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    handler = signal.getsignal(signal.SIGTERM)
    yield lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    signal.signal(signal.SIGTERM, handler)


@pytest.fixture
def interrupt_search(monkeypatch):
    """Gives a search a Ctrl-C `at` its nth request for runs. Returns the list of its requests."""
    from rmsframework.execution.measurements import Measurements

    def arrange(at):
        work, calls = Measurements._work, []

        def counted(self, requests):
            calls.append(requests)
            if len(calls) == at:
                raise KeyboardInterrupt
            work(self, requests)

        monkeypatch.setattr(Measurements, "_work", counted)
        return calls

    return arrange


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)
