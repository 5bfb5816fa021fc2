"""Plugins that are one Python file, not an installed distribution."""

import hashlib
import importlib.util
import re
import sys
from pathlib import Path
from types import ModuleType

from rmsframework.errors import InputError
from rmsframework.hookspecs import BehaviourHooks, RmsHooks
from rmsframework.plugins.dispatch import describe_exception


def load(file: Path) -> ModuleType:
    """Import `file` under a name made from its content, so that an edit is seen at once."""
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the plugin file {file}: {error.strerror}") from error
    name = f"rms_plugin_{hashlib.sha256(bytes(file) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(file)
        try:
            exec(compile(importlib.util.decode_source(source), file, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            problem = describe_exception(error)
            raise InputError(f"the plugin file {file} does not load: {problem}") from error
    return sys.modules[name]


def classes_in(module: ModuleType, file: Path, *, worlds: bool) -> dict[str, type]:
    """The file's RMSs or worlds. `MyRms` is "my-rms", and a file's only one has its name too."""
    only_rms = {name for name in vars(RmsHooks) if name not in vars(BehaviourHooks)} | {"scale"}
    classes = {
        name_of(item): item
        for name, item in vars(module).items()
        if isinstance(item, type)
        and item.__module__ == module.__name__
        and not name.startswith("_")
        and any(hasattr(item, sign) for sign in ({"simulate"} if worlds else only_rms))
    }
    if len(classes) == 1:
        classes.setdefault(file.stem, *classes.values())
    return classes


def name_of(rms: type) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", rms.__name__).lower()
