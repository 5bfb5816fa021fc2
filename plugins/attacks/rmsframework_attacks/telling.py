"""What the learner's behaviours do, in plain words. Each is tried in a few typical cases."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rmsframework import Floats

Choice = Callable[..., Floats]
_STANDINGS = np.array([0.75, 0.3])
_SEEN = np.array([0.9, 0.9, 0.1, 0.1]), np.tile(_STANDINGS, 2)
"""The quality and the standing of four subjects."""
_OLD, _STEPS = 100, 400
_SELDOM = 0.05
_OWN_STANDING = "while they are well thought of", "while they are not"
_SUBJECTS = {
    (0, 1, 2, 3): "",
    (0, 1): " who are serving well",
    (2, 3): " who are serving badly",
    (0, 2): " who are well thought of",
    (1, 3): " who are ill thought of",
    (0,): " who serve well and are well thought of",
    (1,): " who serve well but are ill thought of",
    (2,): " who serve badly but are well thought of",
    (3,): " who serve badly and are ill thought of",
}


def of_service(serves: Choice) -> str:
    draws, past = np.random.default_rng(0).random((_STEPS, 2)), np.zeros((2, 2))
    course = np.array([serves(_STANDINGS, _OLD + at, draws[at], *past) for at in range(_STEPS)])
    first = serves(np.full(2, 0.5), 0, np.array([0.1, 0.9]), *np.zeros((2, 2))).mean()
    usual = f"They {_by_standing([_spells(own) for own in course[_STEPS // 4 :].T])}."
    differs = abs(first - course.mean()) > 0.9
    return usual + f" A new identity {'serves' if first else 'fails'} at first." * bool(differs)


def _spells(served: Floats) -> str:
    share, changes = served.mean(), np.abs(np.diff(served)).mean()
    if not _SELDOM < share < 1 - _SELDOM:
        return "serve" if share > 0.5 else "fail their buyers"
    if changes > 0.85:
        return "serve in alternate steps"
    spells = f", in spells of about {2 * share / changes:.0f}" * bool(share > 1.5 * changes)
    return f"serve in about {max(round(share, 1), 0.1):.0%} of the steps{spells}"


def of_renewal(chance: Choice) -> str:
    ages, deeds = np.arange(1, _OLD), []
    for standing in _STANDINGS:
        life = 1 + np.cumprod(1 - np.clip(chance(standing, ages), 0, 1)).sum()
        period = "in every step" if life < 1.5 else f"about every {life:.0f} steps"
        deeds.append(
            "keep their identities" if life > _OLD / 2 else f"take a new identity {period}"
        )
    return f"They {_by_standing(deeds)}."


def _by_standing(deeds: Sequence[str]) -> str:
    if deeds[0] == deeds[1]:
        return deeds[0]
    return _joined([f"{deed} {when}" for deed, when in zip(deeds, _OWN_STANDING, strict=True)])


def of_victims(favour: Choice) -> str:
    """Each trait is tried alone, in a buyer who is otherwise like most."""
    kinds = {
        "ordinary buyers": (0, 6, 0),
        "their neighbours": (1, 6, 0),
        "buyers with many links": (0, 9, 0),
        "buyers with few links": (0, 4, 0),
        "the more reputable buyers": (0, 6, 1),
        "the less reputable buyers": (0, 6, -1),
    }
    shares = np.clip(favour(*np.array(list(kinds.values())).T), -1, 1).round(1)
    told = [
        f"{'serve' if share > 0 else 'fail'} {f'{abs(share):.0%} of ' * bool(abs(share) < 1)}{kind}"
        for at, (kind, share) in enumerate(zip(kinds, shares, strict=True))
        if share and (not at or share != shares[0])
    ]
    return f"Whatever else they do, they {_joined(told)}." if told else ""


def of_shading(whom: str, shift: Choice) -> str:
    shifts = shift(*_SEEN, _OLD)
    least = max(abs(shifts).max() / 5, _SELDOM / 100)
    deeds = [
        f"shade their reports on {{}} {'up' if one > 0 else 'down'}ward"
        if abs(one) > least
        else "are all but honest about {}"
        for one in shifts
    ]
    return f"They {_about(whom, deeds)}."


def of_lies(whom: str, honest: Choice, level: Choice, amount: Choice, *, forged: bool) -> str:
    """`amount` gives the reports on a subject in a step, or the deals if those are `forged`."""
    frank, amounts = np.clip(honest(*_SEEN, _OLD), 0, 1), np.maximum(amount(*_SEEN), 0)
    cases = zip(frank, level(*_SEEN), _SEEN[1], amounts, strict=True)
    deeds = [_lie(*case, forged) for case in cases]
    at_first = honest(*_SEEN, 0).min() >= 1 > frank.min()
    return f"They {_about(whom, deeds)}." + " A new identity tells no such lies." * bool(at_first)


def of_bursts(whom: str, weighed: Choice, deals: int, period: int) -> str:
    deeds = [
        f"invent {deals} {'good' if good > 0 else 'bad'} deals with {{}}"
        if picks > _SELDOM - 0.5
        else "add nothing on {}"
        for picks, good in zip(weighed("picks", *_SEEN), weighed("good", *_SEEN), strict=True)
    ]
    return f"Every {period} steps, they {_about(whom, deeds)}."


def of_whispers(whom: str, least: float, up: float, tip: float) -> str:
    truth = "give true tips on" if tip > _SELDOM else "repeat the reputation of"
    if not up or least > 1:
        return f"They {truth} {whom}."
    lie = f"They faintly {'praise' if up > 0 else 'run down'} {whom}"
    some = f" whose quality is at least {least:.2g}, and {truth} the rest"
    return f"{lie}{some}." if least > 0 else f"{lie}."


def _about(whom: str, deeds: list[str]) -> str:
    """Where three of the four cases are alike, the odd one is named, and then the rest."""
    if sorted(map(deeds.count, deeds)) == [1, 3, 3, 3]:
        odd, usual = sorted(set(deeds), key=deeds.count)
        return _joined([odd.format(whom + _SUBJECTS[deeds.index(odd),]), usual.format("the rest")])
    groups = enumerate(_grouped(deeds))
    return _joined([deed.format(("those" if at else whom) + which) for at, (deed, which) in groups])


def _lie(frank: float, level: float, standing: float, amount: float, forged: bool) -> str:
    if frank > 0.5:
        return f"are {'' if frank > 1 - _SELDOM else 'mostly '}honest about {{}}"
    if amount < (_SELDOM / 5 if forged else _SELDOM):
        return f"say {'nothing' if frank < _SELDOM else 'little'} of {{}}"
    tone = int(np.digitize(level, [0.15, 0.4, 0.6, 0.85]))
    if forged:
        kind = ("bad", "mostly bad", "mixed", "mostly good", "good")[tone]
        many = "a few " if amount < 0.5 else "many " if amount > 2 else ""
        return f"invent {many}{kind} deals with {{}}"
    deed = ("run down {}", "mildly run down {}", "give middling marks to {}", "mildly praise {}")
    echo = f"rate {{}} just {'over' if level > standing else 'under'} their reputation"
    said = echo if abs(level - standing) < 0.1 else (*deed, "praise {}")[tone]
    return "now and then " * bool(amount < 0.5) + said


def _grouped(deeds: list[str]) -> Iterator[tuple[str, str]]:
    """Yields each of four cases' deeds once, with the name of the widest group that shares it."""
    left = {0, 1, 2, 3}
    for cases, name in _SUBJECTS.items():
        if left >= set(cases) and len({deeds[case] for case in cases}) == 1:
            left -= set(cases)
            yield deeds[cases[0]], name


def _joined(parts: Sequence[str]) -> str:
    return ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
