"""Short ways to write scenarios, run commands and read results."""

import os
import pickle
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

import rmsframework

ROOT = Path(__file__).parent.parent
SCRIPTS = Path(sysconfig.get_path("scripts"))
MPIEXEC = shutil.which("mpiexec", path=SCRIPTS) or shutil.which("mpiexec")
RMS = [sys.executable, "-m", "rmsframework"]
TRIAL_PLUGINS = ROOT / "tests" / "plugin_files"


def shared_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the real data file {name} is not beside the checkout")
    return path


def says(text, facts):
    """Counts the lines that have the facts in this order. " ... " stands for any wording."""
    pattern = ".*".join(map(re.escape, facts.split(" ... ")))
    return sum(bool(re.search(pattern, line)) for line in text.splitlines())


def frames(scenario=None, **arguments):
    """Run a scenario, and give its tables as data frames."""
    result = rmsframework.run(scenario, **arguments)
    return {name: pd.DataFrame(table) for name, table in result.items()}


def course(tables, group, column="reputation"):
    """A group's values by step."""
    groups = tables["groups"]
    return groups[groups.group == group].set_index("step")[column]


def metric(tables, name, group="(all)"):
    metrics = tables["metrics"]
    return metrics[(metrics.metric == name) & (metrics.group == group)].set_index("step").value


def opinions(tables):
    return tables["opinions"].set_index(["observer", "subject"]).reputation.to_dict()


def command(*arguments, before=(), timeout=120, **options):
    """Run `rms` as a process of its own."""
    words = [*map(str, before), *RMS, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=timeout, **options)


def table_bytes(folder):
    found = {path.name: path.read_bytes() for path in sorted(Path(folder).glob("*.csv"))}
    assert found, f"{folder} has no tables"
    return found


def on_ranks(ranks, function, folder):
    """Calls `function(ranks)` under mpiexec, and gives each rank's result. It is "module:name"."""
    script = (
        "import pickle, pkgutil, sys\n"
        "from mpi4py import MPI\n"
        "from rmsframework.engine.state.ranks import MpiRanks\n"
        "result = pkgutil.resolve_name(sys.argv[1])(MpiRanks(MPI.COMM_WORLD))\n"
        "with open(f'{MPI.COMM_WORLD.rank}.pickle', 'wb') as file:\n"
        "    pickle.dump(result, file)\n"
    )
    subprocess.run(
        [MPIEXEC, "-n", str(ranks), sys.executable, "-m", "mpi4py", "-c", script, function],
        env={**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])},
        cwd=folder,
        check=True,
        timeout=120,
    )
    return [pickle.loads((folder / f"{rank}.pickle").read_bytes()) for rank in range(ranks)]


def opened(browser, file, width=1000, **options):
    """Opens a page that must need no other file. Its `events` collects later trouble."""
    page = browser.new_page(viewport={"width": width, "height": 800}, **options)
    page.events = events = []
    for kind in ("request", "dialog", "pageerror", "console"):
        page.on(kind, lambda event: events.append(event))
    page.goto(file.absolute().as_uri())
    assert [getattr(event, "url", event) for event in events] == [page.url]
    events.clear()
    assert page.locator("html").evaluate("html => html.scrollWidth") <= width
    return page
