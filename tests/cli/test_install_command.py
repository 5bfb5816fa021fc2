"""What `rms install` asks of the installer, for each way in which the core can have come."""

import json
import re
import shlex
import sys
import tarfile
import tomllib
from importlib import metadata

import pytest
from helpers import ROOT, says
from packaging.requirements import Requirement

from rmsframework.errors import PluginError
from rmsframework.plugins import installing, shipped
from rmsframework.plugins.registry import KINDS, Registry

VERSION = metadata.version("rmsframework")
SITE = "https://example.invalid/x"


@pytest.fixture
def core(folder, monkeypatch):
    """Puts a record of the core's install before the real one, and makes all plugins missing."""
    monkeypatch.syspath_prepend(folder)
    for module in (installing, shipped):
        monkeypatch.setattr(module, "is_installed", lambda _: False)
    (record := folder / f"rmsframework-{VERSION}.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: rmsframework\nVersion: {VERSION}\n")
    return lambda **origin: (record / "direct_url.json").write_text(json.dumps(origin))


def asked(rms, *words):
    done = rms("install", "--dry-run", *words)
    assert done.exit_code == 0, done.output
    words = shlex.split(done.stdout)
    return words[words.index("--quiet") + 1 :]


@pytest.mark.parametrize(
    ("origin", "address"),
    [
        (
            {"url": f"{SITE}.git", "vcs_info": {"vcs": "git", "commit_id": "abc"}},
            f"git+{SITE}.git@abc#subdirectory=plugins/dart",
        ),
        (
            {"url": SITE, "vcs_info": {"vcs": "git", "commit_id": "abc"}, "subdirectory": "a/b"},
            f"git+{SITE}@abc#subdirectory=a/b/plugins/dart",
        ),
        (
            {"url": "file:///a b/c", "vcs_info": {"vcs": "git", "commit_id": "abc"}},
            "git+file://localhost/a%20b/c@abc#subdirectory=plugins/dart",
        ),
        *(
            ({"url": f"{SITE}/{archive}"}, f"{SITE}/{archive}#subdirectory=plugins/dart")
            for archive in (
                "main.zip",
                "rmsframework-main.tar.gz",
                f"-/archive/{VERSION}/rmsframework-{VERSION}.tar.gz",
            )
        ),
        (
            {"url": f"{SITE}/rmsframework-{VERSION}.tar.gz"},
            f"{SITE}/rmsframework_dart-{VERSION}-py3-none-any.whl",
        ),
        (
            {"url": f"{SITE}/rmsframework-{VERSION}-py3-none-any.whl"},
            f"{SITE}/rmsframework_dart-{VERSION}-py3-none-any.whl",
        ),
        ({"url": ROOT.as_uri(), "dir_info": {}}, (ROOT / "plugins/dart").as_uri()),
    ],
)
def test_a_plugin_comes_from_where_the_core_did(rms, core, origin, address):
    core(**origin)
    assert asked(rms, "regret", "rmsframework-dart") == [f"rmsframework-dart @ {address}"]


@pytest.mark.parametrize("label", ["main", VERSION])
@pytest.mark.parametrize("is_whole", [True, False])
def test_an_archive_at_hand_is_known_by_what_it_holds(rms, core, folder, label, is_whole):
    (wheel := folder / f"rmsframework_dart-{VERSION}-py3-none-any.whl").touch()
    with tarfile.open(file := folder / f"rmsframework-{label}.tar.gz", "w:gz") as archive:
        for name in ["pyproject.toml", *["plugins/beta/pyproject.toml"] * is_whole]:
            archive.add(ROOT / name, f"rmsframework-{label}/{name}")
    core(url=file.as_uri(), archive_info={})
    address = f"{file.as_uri()}#subdirectory=plugins/dart" if is_whole else wheel.as_uri()
    assert asked(rms, "dart") == [f"rmsframework-dart @ {address}"]


def test_uv_is_not_given_a_folder_inside_a_local_archive(rms, core, folder, monkeypatch):
    (file := folder / "main.zip").touch()
    core(url=file.as_uri(), archive_info={})
    monkeypatch.setattr(installing, "_installer", lambda: ["uv", "pip", "install"])
    done = rms("install", "--dry-run", "beta")
    assert (done.exit_code, str(file) in done.stderr, "--from" in done.stderr) == (2, True, True)


@pytest.mark.parametrize("user", ["", "git@"])
def test_an_ssh_user_that_the_installer_dropped_is_asked_for(rms, core, recwarn, user):
    vcs = {"vcs": "git", "commit_id": "abc"}
    core(url=f"ssh://{user}example.invalid/x", vcs_info=vcs, subdirectory="in")
    done = rms("install", "--dry-run", "beta")
    assert f"git+ssh://{user}example.invalid/x@abc#" in done.stdout
    assert ("--from" in done.stderr) == (not user)
    if not user:
        advice = shlex.split(done.stderr[done.stderr.index("--from") :].replace("USER", "ann"))
        address = "git+ssh://ann@example.invalid/x@abc#subdirectory=in/plugins/beta"
        assert asked(rms, "beta", *advice) == [f"rmsframework-beta @ {address}"]


def test_an_editable_core_gets_editable_plugins_and_a_study_gets_what_it_needs(rms, core):
    core(url=ROOT.as_uri(), dir_info={"editable": True})
    folders = [(ROOT / "plugins" / name).as_uri() for name in ("dress", *shipped.NEEDS["dress"])]
    assert asked(rms, "dress") == [word for own in folders for word in ("--editable", own)]
    assert len(asked(rms, "--all")) == 2 * len(list(ROOT.glob("plugins/*")))


def test_from_names_another_source(rms, core, folder):
    (archive := folder / f"rmsframework_beta-{VERSION}.tar.gz").touch()
    assert asked(rms, "beta", "--from", ".") == [f"rmsframework-beta @ {archive.as_uri()}"]
    assert asked(rms, "beta", "--from", ROOT)[0].endswith("/plugins/beta")
    assert asked(rms, "beta", "--from", f"git+{SITE}@v2")[0].endswith(
        "v2#subdirectory=plugins/beta"
    )


@pytest.mark.parametrize(
    ("origin", "words", "message"),
    [
        ({}, ["beta"], "by name ... --from"),
        ({"url": "file:///lost", "dir_info": {}}, ["beta"], "/lost ... gone"),
        ({"url": "file:///rmsframework-main.tar.gz"}, ["beta"], "main.tar.gz ... gone"),
        ({"url": (ROOT / "docs").as_uri(), "dir_info": {}}, ["beta"], "docs ... no plugins/beta"),
        ({}, ["beta", "--from", ROOT / "plugins/beta"], f"plugins/beta ... clone ... {ROOT}"),
        ({}, ["average"], "average ... built in"),
        ({}, ["beta", "--from", "."], f"has no rmsframework_beta-{VERSION}-py3-none-any.whl"),
        ({}, ["beta", "--from", f"{SITE}.git"], "x.git ... git+"),
        ({}, ["beta", "--from", ""], "--from '' ... no folder"),
        ({}, ["betta"], "'betta' ... 'beta'"),
        ({}, ["--", "--index-url=x"], "no plugin ... '--index-url=x'"),
        ({}, [], "--all ... sample, beta"),
    ],
)
def test_refusals(rms, core, origin, words, message):
    core(**origin)
    done = rms("install", "--dry-run", *words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert says(done.stderr, message)


def test_a_failure_of_the_installer_is_not_called_success(rms, core, monkeypatch):
    monkeypatch.setattr(installing, "_installer", lambda: [sys.executable, "-c", "exit(3)"])
    done = rms("install", "beta", "--from", ROOT)
    assert (done.exit_code, done.stdout) == (1, "")
    assert says(done.stderr, "installer ... status 3")


@pytest.mark.parametrize("name", sorted(plugin.name for plugin in ROOT.glob("plugins/*")))
def test_a_plugin_states_its_core_but_no_installer_follows_that(name):
    project = tomllib.loads((ROOT / "plugins" / name / "pyproject.toml").read_text("utf-8"))
    needs = map(Requirement, project["project"]["dependencies"])
    ours = {one.name: one for one in needs if one.name.startswith("rmsframework")}
    core = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert project["project"]["version"] == core
    assert not any(one.marker.evaluate() for one in ours.values())
    assert core in ours["rmsframework"].specifier
    assert "0.1.0" not in ours.pop("rmsframework").specifier
    assert set(ours) == {f"rmsframework-{other}" for other in shipped.NEEDS.get(name, ())}


def test_every_shipped_name_has_its_hint(monkeypatch):
    monkeypatch.setattr(shipped, "is_installed", lambda _: False)
    registry = Registry()
    for kind in set(KINDS) - {"metric", "policy"}:
        for name, [entry] in registry.entries(kind).items():
            if (folder := entry.source.removeprefix("rmsframework-")) != entry.source:
                assert shipped.for_missing(kind, name).endswith(f"rms install {folder}"), name


@pytest.mark.parametrize(
    ("bound", "outcome"),
    [
        *((bound, "refused") for bound in (">=1.3", ">1.2", "==1.3", "==2.*", "~=1.3", "===2")),
        *((bound, "refused") for bound in ("!=1.2", "!=1.*", ">=1,!=1.2.0", ">1.2,<2")),
        *(
            (bound, "warned")
            for bound in ("<1.2", "<=1.1", "==1.1", "==0.*", "~=1.1.0", ">=1,<1.1")
        ),
        *((bound, "loaded") for bound in ("", ">=1.2", ">1.1", "<2", "==1.*", "~=1.1", "!=1.1")),
        (">=9; extra == 'later'", "loaded"),
    ],
)
def test_a_plugins_bounds_on_the_core(folder, monkeypatch, recwarn, bound, outcome):
    monkeypatch.syspath_prepend(folder)
    marker = "; python_version < '3'" * (";" not in bound)
    for name, rest in (
        ("rmsframework", ""),
        (folder.name, f"Requires-Dist: rmsframework{bound}{marker}\n"),
    ):
        (record := folder / f"{name}-1.2.0.dist-info").mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: 1.2.0\n{rest}")
    (record / "entry_points.txt").write_text("[rmsframework.rms]\nother = builtins:dict\n")
    facts = r"needs rmsframework[<>=!~].*, and 1\.2\.0 is installed"
    if outcome == "refused":
        with pytest.raises(PluginError, match=facts):
            Registry().load("RMS", "other")
    else:
        assert Registry().load("RMS", "other") is dict
    said = [one for one in recwarn if re.search(facts, str(one.message))]
    assert len(said) == (outcome == "warned")
