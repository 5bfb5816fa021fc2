"""Plurals, lists and times for the sentences that users read."""

from collections.abc import Iterable


def counted(number: int, noun: str, plural: str = "") -> str:
    """Returns "1 agent" or "1,200 agents". An irregular noun needs its `plural`."""
    return f"{number:,} {noun if number == 1 else plural or f'{noun}s'}"


def listed(items: Iterable[str], last: str = " and ") -> str:
    """Returns "a, b and c". `last` stands before the last item."""
    *first, final = list(items) or [""]
    return f"{', '.join(first)}{last}{final}" if first else final


def duration(seconds: float) -> str:
    """Returns "40 s", "3 min" or "2.5 h"."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def joined(*sentences: str | None) -> str:
    """Returns the sentences as one paragraph, without those that are empty."""
    return " ".join(filter(None, sentences))
