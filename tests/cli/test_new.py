import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("my rms", "cannot name a plugin"),
        ("beta", "installed already"),
        ("taken", "exists already"),
    ],
)
def test_a_name_that_cannot_work_is_refused(rms, folder, name, message):
    (folder / "taken").mkdir()
    (folder / "taken/notes").touch()
    done = rms("new", name)
    assert (done.exit_code, message in done.stderr) == (2, True)
    assert [path.name for path in folder.rglob("*")] == ["taken", "notes"]


@pytest.mark.parametrize("kind", ["rms", "attack", "world"])
def test_a_plugin_without_the_core_says_what_to_install(rms, folder, kind):
    rms("new", "mine", "--kind", kind)

    def imported(missing):
        script = f"import sys; sys.modules[{missing!r}] = None; import rmsframework_mine"
        words = [sys.executable, "-c", script]
        return subprocess.run(words, cwd="mine", capture_output=True, text=True).stderr

    last = imported("rmsframework").splitlines()[-1]
    assert "plugin for rmsframework" in last and "pip install" in last and "PyPI" in last
    assert "pluggy" in imported("pluggy").splitlines()[-1]
    assert imported("nothing") == ""
