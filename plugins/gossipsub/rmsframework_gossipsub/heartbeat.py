"""The upkeep of one topic's meshes: prunes, grafts and backoff, as compiled loops."""

from typing import NamedTuple

import numpy as np

from rmsframework import Floats, Ints, compiled
from rmsframework_gossipsub.scorer import Mask

ORDINARY, EAGER, IMPATIENT, BOOTSTRAP = range(4)
"""Eager peers graft everyone and keep everyone, and impatient ones do so during backoff too.
A bootstrapper keeps no mesh, and answers a graft with other peers to dial."""
_OPPORTUNISTIC_GRAFTS = 2


class Rules(NamedTuple):
    """The parameters of a heartbeat. Times are in steps."""

    d: int
    d_low: int
    d_high: int
    d_score: int
    d_out: int
    backoff: int
    too_soon: float
    """A graft that comes sooner than this after a prune is penalised twice."""
    graylist: float
    opportunistic: float
    """The median score under which better peers are grafted, or minus infinity in most steps."""


class Meshes(NamedTuple):
    """The state that a heartbeat reads and changes. A link is one peer's side of a connection."""

    start: Ints
    other: Ints
    back: Ints
    dialled: Mask
    kind: Ints
    score: Floats
    draw: Floats
    member: Mask
    backoff: Ints
    """The step from which each link may be grafted again."""
    penalty: Floats
    suggested: Mask
    """The links over which a prune has just brought other peers to dial."""
    now: int


@compiled
def heartbeat(m: Meshes, rules: Rules, order: Ints) -> None:
    """Runs the heartbeat of each peer in `order`. A graft or a prune takes effect at once."""
    for peer in order:
        first, end, kind = m.start[peer], m.start[peer + 1], m.kind[peer]
        if kind in (EAGER, IMPATIENT):
            for link in range(first, end):
                if not m.member[m.back[link]] and (kind == IMPATIENT or m.backoff[link] <= m.now):
                    _graft(m, rules, link)
        if kind != ORDINARY:
            continue
        for link in range(first, end):
            if m.member[link] and m.score[link] < 0:
                _prune(m, rules, link, False)
        size, dialled = _sizes(m, peer)
        if size < rules.d_low:
            _graft_some(m, rules, peer, rules.d - size, -1.0, False)
        elif size >= rules.d_high and size > rules.d:
            _thin_out(m, rules, peer)
        size, dialled = _sizes(m, peer)
        if size >= rules.d_low and dialled < rules.d_out:
            _graft_some(m, rules, peer, rules.d_out - dialled, -1.0, True)
        if rules.opportunistic > -np.inf and _sizes(m, peer)[0] > 1:
            scores = m.score[first:end][m.member[first:end]]
            median = scores[np.argsort(scores)[len(scores) // 2]]
            if median < rules.opportunistic:
                _graft_some(m, rules, peer, _OPPORTUNISTIC_GRAFTS, median, False)


@compiled
def _sizes(m: Meshes, peer: int) -> tuple[int, int]:
    """Returns the size of a peer's mesh, and how many of its members the peer has dialled."""
    size = dialled = 0
    for link in range(m.start[peer], m.start[peer + 1]):
        size += m.member[link]
        dialled += m.member[link] and m.dialled[link]
    return size, dialled


@compiled
def _graft_some(
    m: Meshes, rules: Rules, peer: int, count: int, over: float, only_dialled: bool
) -> None:
    """Grafts up to `count` random peers that are not negative, in backoff, or at most `over`."""
    first = m.start[peer]
    for link in first + np.argsort(m.draw[first : m.start[peer + 1]]):
        is_fit = m.score[link] >= 0 and m.score[link] > over and m.backoff[link] <= m.now
        if count and is_fit and not m.member[link] and (m.dialled[link] or not only_dialled):
            _graft(m, rules, link)
            count -= 1


@compiled
def _thin_out(m: Meshes, rules: Rules, peer: int) -> None:
    """Keeps D members: the best, then random ones, with dialled ones swapped in from the end."""
    first = m.start[peer]
    links = first + np.argsort(m.draw[first : m.start[peer + 1]])
    links = links[m.member[links]]
    kept = np.zeros(len(links), np.bool_)
    ranking = np.empty(rules.d, np.int64)
    for place in range(rules.d):
        best = -1
        for at in range(len(links)):
            is_better = best < 0 or (
                place < rules.d_score and m.score[links[at]] > m.score[links[best]]
            )
            if not kept[at] and is_better:
                best = at
        kept[best], ranking[place] = True, best
    missing, place = rules.d_out - np.sum(m.dialled[links] & kept), rules.d - 1
    for at in range(len(links)):
        if missing > 0 and not kept[at] and m.dialled[links[at]]:
            while m.dialled[links[ranking[place]]]:
                place -= 1
            kept[ranking[place]], kept[at] = False, True
            missing, place = missing - 1, place - 1
    for link in links[~kept]:
        _prune(m, rules, link, True)


@compiled
def _graft(m: Meshes, rules: Rules, link: int) -> None:
    """Sends a GRAFT, which the other side ignores, accepts, or answers with a PRUNE."""
    back, other = m.back[link], m.other[link]
    m.member[link] = True
    if m.score[back] < rules.graylist or m.member[back]:
        return
    if m.kind[other] in (EAGER, IMPATIENT):
        m.member[back] = True
    elif m.backoff[back] > m.now:
        m.penalty[back] += 1 + (m.now - (m.backoff[back] - rules.backoff) < rules.too_soon)
        _prune(m, rules, back, False)
    elif m.score[back] < 0:
        _prune(m, rules, back, False)
    elif m.kind[other] == BOOTSTRAP or (
        _sizes(m, other)[0] >= rules.d_high and not m.dialled[back]
    ):
        _prune(m, rules, back, True)
    else:
        m.member[back] = True


@compiled
def _prune(m: Meshes, rules: Rules, link: int, suggests: bool) -> None:
    back = m.back[link]
    m.member[link], m.backoff[link] = False, m.now + rules.backoff
    if m.score[back] >= rules.graylist:
        m.member[back], m.backoff[back] = False, m.now + rules.backoff
        m.suggested[back] |= suggests
