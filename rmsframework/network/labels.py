"""Agents' names, and the numbers that the engine knows them by."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from rmsframework.errors import suggestion

_SIDES = {
    "left": "who rates, or is the first end of a link",
    "right": "who is rated, or is the second end of a link",
    "row": "a row of the matrix",
    "column": "a column of the matrix",
}
"""The words that begin the labels of a file with two kinds of agent."""


def in_order(labels: Iterable[str]) -> list[str]:
    """Sorts labels: whole numbers by size, then the others by code point ("2", "10", "alice")."""
    ordered = sorted(labels)
    numbers = [label for label in ordered if label.isdigit() and label.isascii()]
    numbers.sort(key=lambda label: (len(digits := label.lstrip("0")), digits))
    return numbers + [label for label in ordered if not (label.isdigit() and label.isascii())]


class Labels:
    """The labels of all agents, indexed by the agents' numbers.

    The first `numbered` agents are "0", "1", ... with no list kept. The rest are listed in `named`.
    """

    def __init__(self, numbered: int = 0, named: Sequence[str] = ()) -> None:
        self.numbered, self.named = numbered, named

    def __len__(self) -> int:
        return self.numbered + len(self.named)

    def __getitem__(self, agent: int) -> str:
        return str(agent) if agent < self.numbered else self.named[agent - self.numbered]

    def __add__(self, more: Sequence[str]) -> Labels:
        if not more:
            return self
        longer = Labels(self.numbered, [*self.named, *more])
        if "_numbers" in vars(self):
            longer._numbers = self._numbers | {name: at for at, name in enumerate(more, len(self))}
        return longer

    def number(self, label: str) -> int | None:
        plain = label.isascii() and label.isdigit() and len(label) < 12
        if plain and label == str(int(label)) and int(label) < self.numbered:
            return int(label)
        return self._numbers.get(label)

    def examples(self) -> list[str]:
        """Returns the first labels, from which a message can suggest one for a misspelt name."""
        return [self[agent] for agent in range(min(len(self), 10_000))]

    def hint(self, wrong: str, groups: Iterable[str] = ()) -> str:
        """Returns a sentence or two that point from an unknown label to the agents or `groups`."""
        sided = [
            f"'{side} {wrong}' ({meaning})"
            for side, meaning in _SIDES.items()
            if self.number(f"{side} {wrong}") is not None
        ]
        if sided:
            return f"The file has two kinds of agent. Did you mean {' or '.join(sided)}?"
        return suggestion(wrong, [*groups, *self.examples()])

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {label: agent for agent, label in enumerate(self.named, self.numbered)}
