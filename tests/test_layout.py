"""The core keeps a shape that a newcomer can take in. import-linter checks its imports."""

import ast
from collections import Counter

from helpers import ROOT

CORE = ROOT / "rmsframework"
MODULES = {file: ast.parse(file.read_text("utf-8")) for file in CORE.rglob("*.py")}


def test_no_folder_is_crowded():
    files = Counter(file.parent for file in MODULES)
    assert files[CORE] <= 6
    assert max(files.values()) <= 15


def test_every_module_and_class_has_a_docstring():
    bare = [
        f"{file.relative_to(CORE)} {getattr(node, 'name', '')}"
        for file, module in MODULES.items()
        for node in ast.walk(module)
        if isinstance(node, ast.Module | ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert bare == []
