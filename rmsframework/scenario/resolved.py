"""One scenario table that stands for several: the points of a sweep."""

from collections.abc import Sequence
from typing import Any


def common_part(tables: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """What all points share. The rest is set by the sweep, or follows from what the sweep sets."""
    common = {}
    for key, first in tables[0].items():
        values = [table.get(key) for table in tables]
        if all(value == first for value in values):
            common[key] = first
        elif all(isinstance(value, dict) for value in values):
            common[key] = common_part([table[key] for table in tables])
        elif all(isinstance(value, list) for value in values):
            common[key] = _common_items([table[key] for table in tables])
    return common


def _common_items(lists: Sequence[list[Any]]) -> list[Any]:
    alike = all(
        len(one) == len(lists[0]) and all(isinstance(i, dict) for i in one) for one in lists
    )
    return [common_part(items) for items in zip(*lists, strict=True)] if alike else lists[0]
