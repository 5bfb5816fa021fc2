"""The ways in which the fake accounts of an audit earn credit before they attack."""

import weakref
from collections.abc import Callable

import numpy as np

from rmsframework import Floats, History, Ints, hookimpl

Scripts = list[tuple[Ints, Floats]]
_LONGEST = 400
_MODELS = 40
_ROUNDS = 20
_LEANINGS: weakref.WeakKeyDictionary[History, Floats] = weakref.WeakKeyDictionary()


def _means(history: History) -> tuple[Floats, Ints]:
    count = np.bincount(history.subject, minlength=history.agents)
    total = np.bincount(history.subject, history.grade, history.agents)
    return total / np.maximum(count, 1), count


def _best(merit: Floats | Ints, count: Ints) -> Ints:
    """Returns the subjects with the most merit."""
    order = np.argsort(-merit, kind="stable")
    return order[count[order] > 0][:_LONGEST]


def consensus(history: History, promotes: bool) -> Scripts:
    """agree with the consensus on well-known subjects"""
    (mean, count), levels = _means(history), np.unique(history.grade)
    off = abs(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, mean)] - mean)
    subjects = _best(-off - 0.3 / np.sqrt(count + 1), count)
    return [(subjects, mean[subjects])]


def obscure(history: History, promotes: bool) -> Scripts:
    """become the consensus on obscure subjects"""
    mean, count = _means(history)
    subjects = _best(-count - abs(mean - history.grade.mean()) / 2, count)
    return [(subjects, mean[subjects])]


def harsh(history: History, promotes: bool) -> Scripts:
    """rate well-known subjects the other way"""
    _, count = _means(history)
    subjects = _best(count, count)
    return [(subjects, np.full(len(subjects), float(not promotes)))]


def copies(history: History, promotes: bool) -> Scripts:
    """copy the ratings of the most active raters"""
    active = np.bincount(history.rater, minlength=history.agents)
    rows = (np.flatnonzero(history.rater == one) for one in _best(active, active)[:_MODELS])
    return [(history.subject[own], history.grade[own]) for own in rows]


def _leanings(history: History) -> Floats:
    """Returns how much more one camp of raters likes each subject: the first singular vector."""
    rater, subject, agents = history.rater, history.subject, history.agents
    (mean, count), given = _means(history), np.maximum(np.bincount(rater, minlength=agents), 1)
    left = history.grade - mean[subject]
    left -= (np.bincount(rater, left, agents) / given)[rater]
    leaning: Floats = np.cos(np.arange(agents))
    for _ in range(_ROUNDS):
        camp = np.bincount(rater, left * leaning[subject], agents) / given
        leaning = np.bincount(subject, left * camp[rater], agents) / (count + 5)
        leaning /= abs(leaning).max() or 1
    return leaning


def _posing(sides: tuple[int, ...], is_harsh: bool, words: str) -> Callable[..., Scripts]:
    def move(history: History, promotes: bool) -> Scripts:
        if history not in _LEANINGS:
            _LEANINGS[history] = _leanings(history)
        leaning, (mean, count), scripts = _LEANINGS[history], _means(history), []
        for side in sides:
            liked, disliked = (_best(way * side * leaning, count) for way in (1, -1))
            if (
                is_harsh
            ):  # Mostly against the subjects that the other camp likes, and good ones too.
                away = 1 if promotes else -1
                subjects = _best(away * (mean - side * leaning / 2), count)
                scripts.append((subjects, np.full(len(subjects), float(not promotes))))
            else:
                subjects = np.column_stack([liked, disliked]).ravel()
                scripts.append((subjects, np.tile([1.0, 0.0], len(liked))))
        return scripts

    move.__doc__ = words
    return move


@hookimpl
def moves() -> dict[str, Callable[..., Scripts]]:
    return {
        "consensus": consensus,
        "obscure": obscure,
        "harsh": harsh,
        "copies": copies,
        "one-camp": _posing((1,), False, "pose as one camp of raters"),
        "other-camp": _posing((-1,), False, "pose as the other camp of raters"),
        "both-camps": _posing((1, -1), False, "pose as two camps of raters, half of them as each"),
        "both-camps-harsh": _posing((1, -1), True, "pose as stern raters of two camps"),
    }
