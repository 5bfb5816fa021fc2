"""The statements of section 4.5.3, each judged on the runs of the study's scenarios."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from rmsframework import Claim, Floats, Result

FORECAST, METHOD, SUPPLY = "world.forecast", "world.method", "world.supply"
_ALL, _SHARE = "(all)", "world.load.share"
_SUPPLIES = (0.1, 0.4, 0.7, 1.0)
_TEN_DAYS, _QUARTER, _YEAR = 10, 91, 365
_COLD_MONTHS = {10: "October", 11: "November", 12: "December", 1: "January", 2: "February"}

# The thesis gives percentages in steps of five: 5, 10, 85 and 100.
_STEP = 0.05
"""How far from a figure "close to" it may be. "Around" and "negligible" get half of that."""


def claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    """Yields the study's claims. Each note begins with how the runs differ from the thesis's."""
    methods, short = results["methods"], results["short-bonus"]
    world = methods.info["scenario"]["world"]
    made_up = [name for name in ("load", "production") if "file" not in world[name]]
    data = f"On synthetic {' and '.join(made_up)}. " if made_up else ""
    days = methods["days"]["step"].max() + 1
    if days < _YEAR:
        data += f"The runs end after {days} days. "
    for claim in (
        *_efficiency(methods, short, "none", "Fig. 4.3"),
        _more_consumers(results["consumers"]),
        *_efficiency(methods, short, "load", "Fig. 4.4"),
        *_losses(methods),
        *_energy(methods, short),
        *_learning(results["supply"]),
        _early_efficiency(results["supply"], results["supply-short-bonus"]),
    ):
        yield attrs.evolve(claim, note=(data + claim.note).strip())


def _efficiency(methods: Result, short: Result, forecast: str, figure: str) -> Iterator[Claim]:
    of = _by_method(methods, "efficiency", forecast)
    for one, other in (("zhu-p", "zhu"), ("zhu-pl", "zhu"), ("zhu-p", "zhu-pl")):
        yield _above(f"{figure}: {one} is more efficient than {other}", of[one], of, other)

    def of_upl(upl: Floats) -> Iterator[Claim]:
        yield _above(f"{figure}: upl is more efficient than zhu", upl, of, "zhu")
        text = f"{figure}: upl is more efficient than zhu-p and zhu-pl"
        yield _above(text, upl, of, "zhu-p", "zhu-pl")
        # `honour` was chosen with the efficiency under a forecast in view.
        kind = "predicted" if forecast == "none" else "fitted"
        text = f"{figure}: the efficiency of upl"
        yield Claim.near(text, 1, upl, _STEP, kind=kind)

    again = short.settled_runs(_ALL, "efficiency", {FORECAST: forecast})
    for claim, other_claim in zip(of_upl(of["upl"]), of_upl(again), strict=True):
        yield _with_short_bonus(claim, other_claim, short)


def _more_consumers(result: Result) -> Claim:
    shares = result.info["scenario"]["sweep"][_SHARE]

    def lead(share: float) -> Floats:
        learning, knowing = (
            result.settled_runs(_ALL, "efficiency", {METHOD: method, _SHARE: share})
            for method in ("zhu-pl", "zhu-p")
        )
        return learning - knowing

    return Claim.rising(
        "Fig. 4.3: zhu-pl gains on zhu-p as consumers are added",
        [lead(min(shares)), lead(max(shares))],
        note="Its efficiency less that of zhu-p, with the fewest and with the most consumers.",
    )


def _losses(methods: Result) -> Iterator[Claim]:
    for forecast, load in (("none", "known"), ("load", "forecast")):
        of = _by_method(methods, "loss", forecast)
        text = f"Fig. 4.5: zhu loses the least, with the load {load}"
        others = sorted(of.keys() - {"zhu"}, key=lambda method: (of[method].mean(), method))
        yield _every(
            [Claim.rising(text, [of["zhu"], of[m]], note=f"zhu, then {m}.") for m in others]
        )

    days = methods["days"]
    months = np.array([int(str(day)[5:7]) for day in days["date"]])

    def loss_in(month: int, method: str) -> Floats:
        runs = _runs(methods, {METHOD: method, FORECAST: "none"})
        lost, exchanged = (
            np.bincount(days["run"], days[column] * (months == month))[runs]
            for column in ("lost", "exchanged")
        )
        return _shares(lost, exchanged)

    text = "Fig. 4.5: zhu-p loses less than zhu in some month from October to February"
    losses = {name: [loss_in(m, "zhu-p"), loss_in(m, "zhu")] for m, name in _COLD_MONTHS.items()}
    by_month = [
        Claim.rising(text, losses[name], note=f"zhu-p, then zhu, in {name}, the best month.")
        for name in sorted(losses, key=lambda name: _gap(*losses[name]))
    ]
    yield max(by_month, key=_standing)


def _energy(methods: Result, short: Result) -> Iterator[Claim]:
    of = _by_method(methods, "exchanged", "none")

    def of_upl(result: Result, where: Mapping[str, str]) -> Iterator[Claim]:
        upl, optimum = (result.settled_runs(_ALL, name, where) for name in ("exchanged", "optimum"))
        text = "Fig. 4.6: upl exchanges the most energy"
        yield _above(text, upl, of, "zhu", "zhu-p", "zhu-pl")
        text = "Fig. 4.6: the share of the optimum's energy that upl misses"
        yield Claim.between(text, "negligible", 1 - _shares(upl, optimum), most=_STEP / 2)

    ours = of_upl(methods, {FORECAST: "none", METHOD: "upl"})
    for claim, again in zip(ours, of_upl(short, {FORECAST: "none"}), strict=True):
        yield _with_short_bonus(claim, again, short)


def _learning(result: Result) -> Iterator[Claim]:
    # The axes are the supply, the period and the replicate.
    error = np.array(
        [_after(result, "preference_error", s, _TEN_DAYS, _QUARTER, _YEAR) for s in _SUPPLIES]
    )
    yield Claim.rising(
        "Fig. 4.7: the error of the preferences falls with the supply",
        list(error.mean(axis=1)[::-1]),
        note="From the most supply to the least, as the mean of the three periods.",
    )
    yield Claim.rising(
        "Fig. 4.7: the error of the preferences falls with time",
        list(error.mean(axis=0)[::-1]),
        note="After a year, three months and 10 days, as the mean of the four supplies.",
    )
    text = "Fig. 4.7: the error after 10 days, with a supply of 70% or more"
    early = {s: error[at, 0] for at, s in enumerate(_SUPPLIES) if s >= 0.7}
    yield _every(
        [
            # `start_up` was chosen with this claim in view.
            Claim.between(text, "under 0.1", early[s], most=0.1, note=_at(s), kind="fitted")
            for s in sorted(early, key=lambda s: -early[s].mean())
        ]
    )
    listed = ", ".join(f"{mean:.3f}" for mean in error[:, -1].mean(axis=1))
    yield Claim.near(
        "Fig. 4.7: the error after a year",
        0.05,
        error[:, -1].mean(axis=0),
        _STEP / 2,
        note=f"The mean of the four supplies, which give {listed}.",
    )

    pairs, runs = result["pairs"], np.array([_runs(result, {SUPPLY: s}) for s in _SUPPLIES])

    def offers_at(preference: float) -> Floats:
        alike = pairs["preference"] == preference
        offers, count = (
            np.bincount(pairs["run"], weights)[runs].sum(axis=0)
            for weights in (pairs["offers"] * alike, alike)
        )
        return _shares(offers, count)

    preferences = sorted(set(result.info["scenario"]["world"]["preferences"]))
    if len(preferences) > 1:
        yield Claim.rising(
            "Section 4.5.3: upl makes more offers to those who accept more",
            [offers_at(preference) for preference in preferences],
            note="A pair's offers, from the lowest preference to the highest.",
        )


def _early_efficiency(result: Result, short: Result) -> Claim:
    def judged(runs: Result) -> Claim:
        text = "Fig. 4.8: the efficiency after three months, at every supply"
        of = {s: _after(runs, "efficiency", s, _QUARTER)[0] for s in _SUPPLIES}
        return _every(
            [
                Claim.between(text, "over 0.85", of[s], least=0.85, note=_at(s))
                for s in sorted(of, key=lambda s: of[s].mean())
            ]
        )

    return _with_short_bonus(judged(result), judged(short), short)


def _above(text: str, ours: Floats, of: Mapping[str, Floats], *rivals: str) -> Claim:
    """Returns the claim that `ours` is above each rival, on the replicates that both have."""
    shared = min(len(ours), len(of[rivals[0]]))
    return _every(
        [
            Claim.rising(text, [of[m][:shared], ours[:shared]], note=f"The first value is {m}'s.")
            for m in sorted(rivals, key=lambda m: -of[m].mean())
        ]
    )


def _every(parts: list[Claim]) -> Claim:
    """Returns the part that decides a claim that all must hold: the first of the worst."""
    return min(parts, key=_standing)


def _standing(claim: Claim) -> int:
    return 2 if claim.holds else int(claim.cause == "noise")


def _by_method(methods: Result, metric: str, forecast: str) -> dict[str, Floats]:
    return {
        method: methods.settled_runs(_ALL, metric, {FORECAST: forecast, METHOD: method})
        for method in ("upl", "zhu", "zhu-p", "zhu-pl")
    }


def _after(result: Result, metric: str, supply: float, *days: int) -> Floats:
    """Returns the metric for each (day, replicate). A shorter run gives its last value."""
    steps, runs = result.curve_runs(_ALL, metric, {SUPPLY: supply})
    return np.array([np.interp(np.subtract(days, 1), steps, run) for run in runs]).T


def _runs(result: Result, where: Mapping[str, object]) -> np.ndarray:
    """Returns the number of each replicate's run at one point of the sweep."""
    runs = result["runs"]
    return np.asarray(runs["run"][np.all([runs[k] == v for k, v in where.items()], axis=0)])


def _shares(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, math.nan)


def _gap(one: Floats, other: Floats) -> float:
    """Returns the mean of `one` less `other`, or infinity if no replicate has both."""
    known = (one - other)[~np.isnan(one - other)]
    return float(known.mean()) if len(known) else math.inf


def _with_short_bonus(claim: Claim, again: Claim, short: Result) -> Claim:
    """The thesis states its bonus, so another one is no reading of it."""
    scenario = short.info["scenario"]
    change = (
        f"exploration = {scenario['world']['exploration']:g} in place of N + 1, on the first "
        f"{scenario['replicates']} replicates"
    )
    return claim.with_reading(change, again, is_cause=False)


def _at(supply: float) -> str:
    return f"At the worst supply, {supply:.0%}."
