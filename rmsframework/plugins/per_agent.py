"""Lets an RMS be written for one agent at a time, with reputations of any plain type."""

from __future__ import annotations

import ast
import marshal
import random as python_random
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from rmsframework.contract.scale import Scale
from rmsframework.hookspecs import hookimpl
from rmsframework.numerics.arrays import Array, Floats

if TYPE_CHECKING:
    from rmsframework.contract.arguments import Inbox, Pairs, Pool
    from rmsframework.contract.feedback import Feedback
    from rmsframework.contract.memory import Memory
    from rmsframework.numerics.randomness import Random

WORD = 4
"""The bytes of text packed into one number. A float holds a 32-bit integer exactly."""


@attrs.define(eq=False)
class Agent:
    """What one agent knows in one step, as the methods of a `per_agent` RMS see it.

    Agents are identified by number, and each dict is keyed by subject.

    number, step, neighbours: its own number, the current step, and its neighbours' numbers.
    local: its reputations from direct experience.
    opinions: its reputations at the end of the step before.
    inbox: in `informationFusion`, for each subject, what each sender said.
    random: its own random number generator for this hook and step.
    """

    number: int
    step: int
    neighbours: list[int]
    local: dict[int, Any]
    opinions: dict[int, Any]
    inbox: dict[int, dict[int, Any]]
    random: python_random.Random


def per_agent(rms: type) -> type:
    """A class decorator for an RMS that is written for one agent at a time.

    The class does not use `@hookimpl`. It has these plain members:

    reputations: some possible reputations, including the worst and the best. A liar reports the
        one that is nearest to its lie.
    initial: the reputation of a stranger.
    to_number(reputation): where the reputation stands on [0, 1].
    localReputation(ratings, memory): a reputation from this step's ratings of one provider, each
        1 or 0, and a dict that is kept for that provider. It is called when there are ratings.
    gossipProtocol(agent): optional. What to tell the neighbours, by subject.
    informationFusion(agent): optional. New opinions, by subject. By default, `agent.local`.
    to_data(reputation), from_data(data): convert to and from plain values, if reputations are not.
    reputation_bytes, memory_bytes: the most bytes in the `repr` of a reputation, and of the dict
        kept for a provider. By default 32 and 128.
    """
    needed = ("reputations", "initial", "to_number", "localReputation")
    if missing := [name for name in needed if not hasattr(rms, name)]:
        raise TypeError(f"a per_agent RMS needs {', '.join(missing)}")
    adapter = _Gossiping if hasattr(rms, "gossipProtocol") else _Adapter
    members = {"__module__": rms.__module__, "__doc__": rms.__doc__, "__slots__": (), "_plain": rms}
    declared = {"__qualname__": rms.__qualname__, "independent_rows": True}  # It sees one agent.
    return type(rms.__name__, (adapter, rms), members | declared)


class _Adapter:
    """The base class that gives a `per_agent` RMS the array hooks that the engine calls.

    The engine's opinion is the reputation's number. The reputation itself is packed into memory.
    """

    __slots__ = ()
    _plain: Any

    @property
    def scale(self) -> Scale:
        codec = _Codec(self)
        worst, best = ([level, 1, *[0] * codec.words] for level in (0, 1))
        return Scale(0, 1, initial=codec.number(codec.rms.initial), reports=(worst, best))

    @hookimpl
    def localReputation(self) -> float:
        return np.nan

    @hookimpl
    def informationFusion(
        self, pairs: Pairs, feedback: Feedback, memory: Memory, step: int, random: Random
    ) -> Floats:
        _learn(_Codec(self), feedback, memory)
        return _fuse(_Codec(self), pairs, None, memory, step, random)

    @hookimpl
    def globalReputation(self, pool: Pool) -> Floats:
        return pool.mean(_learn(_Codec(self), pool.feedback, pool.memory))


class _Gossiping(_Adapter):
    """The adapter for an RMS that has a `gossipProtocol`.

    A report holds the reputation's number, whether it is a lie, and the packed reputation.
    """

    __slots__ = ()

    @hookimpl
    def gossipProtocol(
        self,
        pairs: Pairs,
        feedback: Feedback,
        opinions: Floats,
        memory: Memory,
        step: int,
        random: Random,
    ) -> Floats:
        codec = _Codec(self)
        _learn(codec, feedback, memory)
        reports = np.full((len(opinions), 2 + codec.words), np.nan)
        for agent, rows in _agents(codec, pairs, memory, step, random):
            for row, reputation in _by_row(self._plain.gossipProtocol(self, agent), rows):
                reports[row, :2], reports[row, 2:] = (
                    (codec.number(reputation), 0),
                    codec.pack(reputation),
                )
        return reports

    @hookimpl
    def informationFusion(  # type: ignore[override]
        self, pairs: Pairs, inbox: Inbox, memory: Memory, step: int, random: Random
    ) -> Floats:
        return _fuse(_Codec(self), pairs, inbox, memory, step, random)


class _Codec:
    """A converter between an RMS's own reputations and the numbers that the engine stores."""

    def __init__(self, rms: Any) -> None:
        self.rms = rms
        self.words = -(-getattr(rms, "reputation_bytes", 32) // WORD)
        self.memory_words = -(-getattr(rms, "memory_bytes", 128) // WORD)

    def number(self, reputation: Any) -> float:
        number = float(self.rms.to_number(reputation))
        if not 0 <= number <= 1:
            raise ValueError(f"to_number({reputation!r}) is {number}, which is not on [0, 1]")
        return number

    def nearest(self, level: float) -> Any:
        return min(
            self.rms.reputations, key=lambda reputation: abs(self.number(reputation) - level)
        )

    def pack(self, reputation: Any) -> Array:
        data = self.rms.to_data(reputation) if hasattr(self.rms, "to_data") else reputation
        return pack(data, self.words, "reputation_bytes")

    def unpack(self, rows: Array) -> list[Any]:
        values = unpack(rows)
        if hasattr(self.rms, "from_data"):
            return [None if data is None else self.rms.from_data(data) for data in values]
        return values

    def array(self, memory: Memory, name: str) -> Array:
        return memory.array(
            name, self.memory_words if name == "kept" else self.words, dtype=np.uint32
        )


def _learn(codec: _Codec, feedback: Feedback, memory: Memory) -> Floats:
    """Updates the local reputations from this step's ratings, and returns their numbers."""
    local, kept = codec.array(memory, "local"), codec.array(memory, "kept")
    numbers, ratings = memory.array("number", initial=np.nan), defaultdict(list)
    for row, rating in zip(feedback.row.tolist(), feedback.rating.tolist(), strict=True):
        ratings[row].append(rating)
    for (row, given), remembered in zip(ratings.items(), unpack(kept[list(ratings)]), strict=True):
        remembered = remembered or {}
        reputation = codec.rms._plain.localReputation(codec.rms, given, remembered)
        kept[row] = pack(remembered, codec.memory_words, "memory_bytes")
        local[row], numbers[row] = codec.pack(reputation), codec.number(reputation)
    return numbers


def _fuse(
    codec: _Codec, pairs: Pairs, inbox: Inbox | None, memory: Memory, step: int, random: Random
) -> Floats:
    """Runs each agent's `informationFusion`, and returns the numbers of the new opinions."""
    heard: dict[int, dict[int, dict[int, Any]]] = defaultdict(lambda: defaultdict(dict))
    if inbox is not None:
        messages = inbox.messages
        ends = (ids.tolist() for ids in (messages.observer, messages.subject, messages.sender))
        # A lie that only shades the truth has scaled the packed reputation, which is then no text.
        honest = messages.report[:, 2:] * (messages.report[:, 1:2] == 0)
        said = zip(messages.report[:, :2].tolist(), codec.unpack(honest), strict=True)
        for observer, subject, sender, ((level, is_lie), reputation) in zip(
            *ends, said, strict=True
        ):
            heard[observer][subject][sender] = codec.nearest(level) if is_lie else reputation
    fuse = getattr(codec.rms._plain, "informationFusion", lambda _, agent: agent.local)
    numbers, packed = np.full(len(pairs), np.nan), codec.array(memory, "opinion")
    for agent, rows in _agents(codec, pairs, memory, step, random):
        agent.inbox = dict(heard[agent.number])
        for row, reputation in _by_row(fuse(codec.rms, agent), rows):
            numbers[row], packed[row] = codec.number(reputation), codec.pack(reputation)
    return numbers


def _agents(
    codec: _Codec, pairs: Pairs, memory: Memory, step: int, random: Random
) -> Iterator[tuple[Agent, dict[int, int]]]:
    """Yields each observer as an `Agent`, with the row of each of its subjects."""
    local, opinions = (codec.unpack(codec.array(memory, name)) for name in ("local", "opinion"))
    subjects, linked = pairs.subject.tolist(), pairs.linked.tolist()
    observers, firsts = np.unique(pairs.observer, return_index=True)
    ends, draws = [*firsts.tolist()[1:], len(pairs)], random.uniform(observers).tolist()
    for observer, first, end, draw in zip(
        observers.tolist(), firsts.tolist(), ends, draws, strict=False
    ):
        rows = {subjects[row]: row for row in range(first, end)}
        held = {
            subject: codec.rms.initial if opinions[row] is None else opinions[row]
            for subject, row in rows.items()
            if linked[row] or opinions[row] is not None
        }
        met = {subject: local[row] for subject, row in rows.items() if local[row] is not None}
        neighbours = [subject for subject, row in rows.items() if linked[row]]
        yield Agent(observer, step, neighbours, met, held, {}, python_random.Random(draw)), rows


def _by_row(given: object, rows: Mapping[int, int]) -> Iterator[tuple[int, Any]]:
    if not isinstance(given, Mapping):
        raise TypeError(f"it must return a dict of reputations by subject, not {given!r:.60}")
    return ((rows[subject], value) for subject, value in given.items() if subject in rows)


def pack(value: Any, words: int, setting: str) -> Array:
    """Returns `repr(value)` as `words` integers. `setting` is named if it does not fit."""
    return _packed(repr(value), words, setting)


def unpack(rows: Array) -> list[Any]:
    """Returns a fresh copy of the value packed in each row, or None for a row of zeros."""
    texts = np.ascontiguousarray(rows, "<u4").view(f"S{rows.shape[1] * WORD}").ravel().tolist()
    return [marshal.loads(_parsed(text)) if text else None for text in texts]


@lru_cache(maxsize=2**14)
def _packed(text: str, words: int, setting: str) -> Array:
    content = text.encode()
    if len(content) > words * WORD:
        raise ValueError(f"{text:.60} takes {len(content)} bytes: set {setting} to that or more")
    _parsed(content)
    return np.frombuffer(content.ljust(words * WORD, b"\0"), "<u4")


@lru_cache(maxsize=2**14)
def _parsed(text: bytes) -> bytes:
    """Returns the value of `text`, marshalled to be quick to copy. `literal_eval` runs no code."""
    try:
        return marshal.dumps(ast.literal_eval(text.decode()))
    except (ValueError, SyntaxError):
        raise ValueError(
            f"{text.decode():.60} is not made of plain strings, finite numbers, tuples, lists and "
            "dicts. For objects, define to_data and from_data."
        ) from None
