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
