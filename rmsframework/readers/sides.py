"""Whether two columns name the same agents, or each its own kind, such as users and items."""

from collections.abc import Collection
from pathlib import Path

from rmsframework.readers.doubts import doubt

LEFT, RIGHT = "left ", "right "
"""What the labels of the two sides start with, where a label would otherwise stand for both."""
NOTE = f"The two columns are two kinds of agent, so their labels start with {LEFT!r} and {RIGHT!r}."


def are_numbers(labels: Collection[str]) -> bool:
    return all(label.isdigit() and label.isascii() and len(label) < 19 for label in labels)


def is_counted(labels: Collection[str]) -> bool:
    """Whether distinct labels are nearly all the whole numbers from 0 or 1 up to their greatest."""
    return are_numbers(labels) and 0.95 * max(map(int, labels), default=0) <= len(labels)


def warn_of_two_sides(path: Path, sign: str, key: str) -> None:
    """`sign` is what speaks for two sides, and `key` the scenario key that decides."""
    doubt(
        path,
        f"both columns hold numbers, and {sign}. If they are two kinds of agent, such as users and "
        f"items, give --two-sided or set {key} = true. If not, --one-sided or false says so.",
    )
