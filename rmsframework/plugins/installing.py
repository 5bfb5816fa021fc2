"""Installs the project's own plugins from where the core came from.

Our names are not on PyPI, where anyone could take them. So an installer is only ever given the
address of a plugin's folder or file, and never a name to look up.
"""

import contextlib
import importlib.util
import json
import os
import shlex
import shutil
import subprocess
import sys
import tarfile
import warnings
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Protocol
from urllib.parse import parse_qs, urljoin, urlsplit
from urllib.request import url2pathname

import attrs

from rmsframework.errors import InputError, RmsError, RmsWarning
from rmsframework.plugins.shipped import is_installed

_SAY_WHERE = "Say where the plugins are with --from: a clone, a folder of wheels or a git URL."


class _Source(Protocol):
    """A place that has the plugins."""

    def arguments(self, folder: str) -> list[str]:
        """Returns the installer's arguments for the plugin in `plugins/FOLDER`."""


@attrs.frozen
class _Clone:
    """A folder with the project's source."""

    path: Path
    editable: bool = False

    def arguments(self, folder: str) -> list[str]:
        own = _still_there(self.path) / "plugins" / folder
        if not (own / "pyproject.toml").is_file():
            raise InputError(f"{self.path} has no plugins/{folder}. {_SAY_WHERE}")
        return ["--editable", own.as_uri()] if self.editable else _at(folder, own.as_uri())


@attrs.frozen
class _Repository:
    """A git URL, or the address of an archive of the project's source."""

    url: str
    inside: str = ""
    """The project's folder in it."""

    def arguments(self, folder: str) -> list[str]:
        inside = "/".join(filter(None, [self.inside.strip("/"), "plugins", folder]))
        return _at(folder, f"{self.url}#subdirectory={inside}")


@attrs.frozen
class _Wheels:
    """A folder of wheels or source archives, on this machine or on a web server."""

    url: str

    def arguments(self, folder: str) -> list[str]:
        stem = f"rmsframework_{folder}-{metadata.version('rmsframework')}"
        names = [f"{stem}-py3-none-any.whl", f"{stem}.tar.gz"]
        if not _is_local(self.url):
            return _at(folder, urljoin(self.url, names[0]))
        for file in (_still_there(_path_of(self.url)) / name for name in names):
            if file.is_file():
                return _at(folder, file.as_uri())
        raise InputError(
            f"{_path_of(self.url)} has no {names[0]}, which `make dist` builds. {_SAY_WHERE}"
        )


def commands_for(folders: Sequence[str], origin: str | None) -> list[list[str]]:
    """Returns the commands that install these plugins from `origin`, or from the core's own."""
    source = _source_of_the_core() if origin is None else _source_at(origin)
    arguments = {folder: source.arguments(folder) for folder in folders}
    install = _installer()
    if install[0] != sys.executable and isinstance(source, _Repository) and _is_local(source.url):
        raise InputError(
            f"uv cannot install a folder inside the local archive {_path_of(source.url)}. "
            "Unpack it, and give its folder with --from."
        )
    commands = [[*install, *(word for own in arguments.values() for word in own)]]
    # pip would keep a plugin of the same version, though it came from another commit.
    if old := [word for folder in filter(is_installed, folders) for word in arguments[folder]]:
        commands.append([*install, "--force-reinstall", "--no-deps", *old])
    return commands


def run(command: Sequence[str]) -> None:
    if status := subprocess.run(command, check=False).returncode:
        raise RmsError(f"the installer failed with status {status}. Its own message is above.")


def pip_command() -> str:
    """Returns what a user types for pip in this environment."""
    return "uv pip" if _made_by_uv() else "pip"


def _made_by_uv() -> bool:
    return (metadata.distribution("rmsframework").read_text("INSTALLER") or "").strip() == "uv"


def _installer() -> list[str]:
    """Returns the start of a command that installs into this environment, active or not."""
    uv, has_pip = shutil.which(os.environ.get("UV", "uv")), importlib.util.find_spec("pip")
    if uv and (_made_by_uv() or not has_pip):
        return [uv, "pip", "install", "--quiet", "--python", sys.executable]
    if not has_pip:
        raise RmsError(
            "this environment has no pip, and uv is not on the PATH. Put uv there, or run: "
            "python -m ensurepip"
        )
    return [sys.executable, "-P", "-m", "pip", "install", "--quiet"]


def _source_of_the_core() -> _Source:
    """Reads the record that installers keep of a direct install, as PEP 610 defines it."""
    record = json.loads(metadata.distribution("rmsframework").read_text("direct_url.json") or "{}")
    url, inside = record.get("url"), record.get("subdirectory", "")
    if url is None:
        raise InputError(
            f"rmsframework was installed by name, so nothing says where it came from. {_SAY_WHERE}"
        )
    if vcs := record.get("vcs_info"):
        address = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
        if urlsplit(url).scheme == "ssh" and not urlsplit(url).username:
            _warn_of_no_user(f"{address}#subdirectory={inside}" if inside else address)
        return _Repository(address, inside)
    if "dir_info" in record:
        return _Clone(_path_of(url) / inside, record["dir_info"].get("editable", False))
    if _is_only_the_core(url):
        return _Wheels(urljoin(url, "."))
    if _is_local(url):
        _still_there(_path_of(url))
    return _Repository(url, inside)


def _warn_of_no_user(address: str) -> None:
    whole = shlex.quote(address.replace("://", "://USER@", 1))
    warnings.warn(
        "installers do not record an ssh user other than git, so ssh will log in with its default "
        f"one. If rmsframework was installed as another user, add: --from {whole}",
        RmsWarning,
        stacklevel=1,
    )


def _is_only_the_core(url: str) -> bool:
    """Tells the core's wheel or source archive from an archive of the whole project.

    That of a tag can have the same name as the source archive, so a file at hand is opened.
    """
    path = _path_of(url)
    if _is_local(url) and path.suffix != ".whl":
        with contextlib.suppress(OSError, EOFError, tarfile.TarError), tarfile.open(path) as tar:
            return not any(name.endswith("plugins/beta/pyproject.toml") for name in tar.getnames())
    is_named_so = path.name == f"rmsframework-{metadata.version('rmsframework')}.tar.gz"
    is_of_a_git_host = not _is_local(url) and "archive" in path.parts
    return path.suffix == ".whl" or (is_named_so and not is_of_a_git_host)


def _source_at(origin: str) -> _Source:
    if origin.startswith("git+"):
        url, _, fragment = origin.partition("#")
        return _Repository(url, *parse_qs(fragment).get("subdirectory", [])[:1])
    if not origin or not os.path.isdir(path := Path(origin).absolute()):  # noqa: PTH112
        raise InputError(
            f"--from {origin!r} is no folder. Give a clone, a folder of wheels, or a URL that "
            "starts with git+, as in git+https://HOST/PATH/rmsframework.git"
        )
    if path.parent.name == "plugins" and (path / "pyproject.toml").is_file():
        raise InputError(f"--from {origin} is one plugin. Give the whole clone: {path.parents[1]}")
    return _Clone(path) if (path / "plugins").is_dir() else _Wheels(f"{path.as_uri()}/")


def _still_there(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"rmsframework came from {path}, which is gone. {_SAY_WHERE}")
    return path


def _at(folder: str, url: str) -> list[str]:
    # pip records a git URL with its spaces written out, but does not read one so.
    url = url.replace(" ", "%20")
    # After a name, pip 23 takes a git URL only if it has a host.
    url = url.replace("git+file:///", "git+file://localhost/", 1)
    return [f"rmsframework-{folder} @ {url}"]


def _is_local(url: str) -> bool:
    return urlsplit(url).scheme == "file"


def _path_of(url: str) -> Path:
    return Path(url2pathname(urlsplit(url).path))
