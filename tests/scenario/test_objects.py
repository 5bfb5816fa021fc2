"""What the user gave from Python is what runs, or is refused."""

import dataclasses
import importlib
import json
import subprocess
import sys
import threading

import attrs
import numpy as np
import pytest
from helpers import says, table_bytes

import rmsframework
from rmsframework import InputError, hookimpl, parameter

ONE_STEP = {"steps": 1, "network": {"agents": 10}}
CELL = """
import numpy as np
from rmsframework import Scale, hookimpl
LEVEL = {level}
def helper():
    return np.float64(LEVEL) * {factor}
class Mine:
    scale = Scale(0, 1)
    offset = {offset}
    @hookimpl
    def localReputation(self):
        return helper() + self.offset  # {comment}
"""


def cell(**changes):
    return CELL.format(**{"level": 0.5, "factor": 1, "offset": 0, "comment": ""} | changes)


def defined(source):
    exec(source, names := {"__name__": "__main__"})
    return names["Mine"]


def level(rms, scenario=ONE_STEP, **arguments):
    return rmsframework.run(scenario, rms=rms, report=False, **arguments).settled(
        "others", "reputation"
    )


def kinds():
    class Base:
        @hookimpl
        def localReputation(self):
            return self.level

    @dataclasses.dataclass
    class Data(Base):
        level: float = 0.5

    class Plain(Base):
        def __init__(self, level=0.5):
            self.level = level

    @attrs.frozen(eq=False)
    class Capped(Base):
        cap: float | None = parameter(0.5)
        level = property(lambda self: 0.9 if self.cap is None else self.cap)

    @attrs.define(eq=False)
    class Converted(Base):
        level: float = attrs.field(default=0.25, converter=lambda given: given * 2)

    @attrs.define(eq=False)
    class Trained(Base):
        level: float = attrs.field(default=0.5, init=False)

    @attrs.define
    class Unhashable(Base):
        level: float = 0.5

        @hookimpl
        def informationFusion(self, local, step=None):
            return local if step == 0 else 0.0

    trained = Trained()
    trained.level = 0.9
    return [Data(0.9), Plain(0.9), Capped(cap=None), Converted(0.45), trained, Unhashable(0.9)]


@pytest.mark.parametrize("rms", kinds(), ids=lambda rms: type(rms).__name__)
def test_an_instance_runs_as_it_is(rms):
    assert level(rms) == level(rms, ranks=2) == 0.9


def test_an_instance_is_assessed_and_replayed_as_it_is(folder):
    data = kinds()[0]
    small = {"steps": 60, "network.agents": 10}
    [note] = rmsframework.assess(data, settings=small, replicates=1)["designs"]["note"]
    assert "settles at 0.900" in note
    (folder / "log").write_text("a,b,1,0\nb,a,0,1\n")
    assert set(rmsframework.replay("log", data, period=1)["reputations"]["reputation"]) == {0.9}


def test_a_setting_that_an_instance_cannot_take_is_refused():
    data, _, capped, *_ = kinds()
    assert level(capped, settings={"rms.cap": 0.3}) == 0.3
    with pytest.raises(InputError, match=r"rms\.level.*cannot.*Data"):
        level(data, settings={"rms.level": 0.3})
    with pytest.raises(InputError, match=r"Data.*no attrs"):
        level(type(data), settings={"rms.level": 0.3})
    data.lock = threading.Lock()
    with pytest.raises(InputError, match="copying fails"):
        level(data)


def test_a_stored_scenario_never_runs_another_rms_in_place_of_an_object(folder):
    @attrs.frozen(eq=False)
    class Beta:
        @hookimpl
        def localReputation(self):
            return 0.9

    level(Beta, output="out")
    with pytest.raises(InputError, match="'beta' was a Python object"):
        rmsframework.run("out/rerun.toml")
    assert level(Beta, "out/rerun.toml") == 0.9


def test_none_survives_a_stored_scenario(folder):
    (folder / "capped.py").write_text(
        "import attrs\nfrom rmsframework import hookimpl, parameter\n"
        "@attrs.frozen\nclass Capped:\n    cap: float | None = parameter(0.5)\n"
        "    @hookimpl\n    def localReputation(self):\n        return self.cap or 0.9\n"
    )
    given = {"plugins": ["capped.py"]}
    assert level("capped", settings={"rms.cap": None}, output="set", **given) == 0.9
    assert level(None, "set/rerun.toml", **given) == 0.9
    swept = rmsframework.run(ONE_STEP, rms="capped", sweep={"rms.cap": [None, 0.2]}, **given)
    again = rmsframework.run(swept.folder / "rerun.toml", **given)
    assert [again.settled("others", "reputation", {"rms.cap": c}) for c in (None, 0.2)] == [
        0.9,
        0.2,
    ]


def test_a_given_rms_replaces_a_sweep_of_rmss():
    assert level(kinds()[0], ONE_STEP | {"sweep": {"rms.name": ["beta", "core"]}}) == 0.9


@pytest.mark.parametrize("edit", [{"level": 0.6}, {"factor": 0.5}, {"offset": 0.1}])
def test_resuming_after_an_edit_in_a_notebook_is_refused(folder, edit):
    assert level(defined(cell()), output="out", resume=True) == 0.5
    assert level(defined("\n\n" + cell(comment="only words")), output="out", resume=True) == 0.5
    with pytest.raises(InputError, match=r"code.*'mine'.*changed"):
        level(defined(cell(**edit)), output="out", resume=True)


def test_resuming_with_another_state_is_refused(folder):
    plain = kinds()[1]
    plain.weights = np.zeros(5000)
    level(plain, output="out")
    plain.weights[2500] = 1  # Its repr would not show this.
    with pytest.raises(InputError, match="has changed"):
        level(plain, output="out", resume=True)


def test_the_same_class_resumes_in_a_new_process(folder):
    script = cell() + (
        "import rmsframework, pandas, functools\n"
        "rms = Mine(); rms.names = {'a', 'b', 'c', 'd'}; rms.rng = np.random.default_rng(1)\n"
        "rms.frame = pandas.DataFrame({'a': [1]}); rms.call = functools.partial(helper)\n"
        "rmsframework.run({'steps': 1}, rms=rms, output='out', resume=True, report=False)\n"
    )
    for _ in range(2):
        subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", script], check=True)


def test_ranks_run_the_class_in_memory_and_not_the_one_in_its_file(folder, monkeypatch):
    (folder / "my_models.py").write_text(cell())
    (folder / "my_wrapper.py").write_text("import my_models\nclass Mine(my_models.Mine): pass\n")
    monkeypatch.syspath_prepend(folder)
    models, wrapper = map(importlib.import_module, ("my_models", "my_wrapper"))
    models.LEVEL = 0.7
    assert level(models.Mine, ranks=2) == 0.7
    with pytest.raises(InputError, match=r"differs.*ranks"):
        level(wrapper.Mine, ranks=2)


def test_the_versions_that_results_depend_on_are_recorded_and_compared(folder):
    search = {"evaluations": 1, "replicates": 2, "output": "out", "report": False, "resume": True}
    search["settings"] = {"steps": 60, "network.agents": 12, "attack.samples": 0}
    record = rmsframework.attack("beta", **search).info
    assert record["libraries"]["numpy"] == np.__version__
    assert record["libraries"].keys() == {"python", "numpy", "scipy", "networkx", "numba", "optuna"}
    released = {key: record[key] for key in record.keys() - {"libraries", "sources", "objects"}}
    for earlier, warning in [
        (record | {"libraries": record["libraries"] | {"optuna": "3.0"}}, 'optuna was "3.0"'),
        (released | {"optimiser": "optuna 3.0"}, 'was "optuna 3.0"'),
        (record | {"sources": {"rmsframework-beta": "0"}}, "rmsframework-beta has been edited"),
    ]:
        (folder / "out/run.json").write_text(json.dumps(earlier))
        with pytest.warns(UserWarning, match=warning):
            rmsframework.attack("beta", **search)


def test_a_rerun_asks_for_the_file_whose_rms_hid_an_installed_one(rms, folder):
    (folder / "own.py").write_text(
        "from rmsframework import hookimpl\nclass Beta:\n    @hookimpl\n"
        "    def localReputation(self, feedback):\n        return 0.25\n"
    )
    (folder / "s.toml").write_text('steps = 3\n[rms]\nname = "beta"\n')
    rms("run", "s.toml", "--plugin", "own.py", "--no-report", "-o", "first")
    without = rms("run", "first/rerun.toml", "--no-report")
    assert without.exit_code == 2 and says(without.stderr, "'beta' ... --plugin")
    rms("run", "first/rerun.toml", "--plugin", "own.py", "--no-report", "-o", "again")
    assert table_bytes("again") == table_bytes("first")
