"""The study `energy`, which checks the thesis's statements on the scenarios of section 4.5.3."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np

from rmsframework import Claim, Figure, Panel, Result, Study

_ALL, _FORECAST, _METHOD, _SUPPLY = "(all)", "world.forecast", "world.method", "world.supply"
_RIVALS, _SUPPLIES, _DAYS = ("zhu", "zhu-p", "zhu-pl"), (0.1, 0.4, 0.7, 1.0), (10, 91, 365)
_BONUS = "The thesis's bonus, with N + 1 under the root, explores all year."
_TIE = "With two producers, zhu-pl soon learns which one a consumer prefers, and luck decides."
_EWMA = "Where the forecast is too high, accepted energy goes unused."


def _claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    world = results["methods"].info["scenario"]["world"]
    made_up = [name for name in ("load", "production") if "file" not in world[name]]
    data = f"On synthetic {' and '.join(made_up)}." * bool(made_up)
    for claim, paper, ours, holds, tolerance, unless in (
        *_methods(results["methods"], results["short-bonus"]),
        *_supply(results["supply"]),
    ):
        yield Claim(claim, paper, ours, bool(holds), tolerance, data, unless)


Row = tuple[str, str, str, object, str, str]


def _methods(methods: Result, short: Result) -> Iterator[Row]:
    def of(metric: str, forecast: str = "none") -> dict[str, float]:
        where = {_FORECAST: forecast}
        found = {m: methods.settled(_ALL, metric, where | {_METHOD: m}) for m in ("upl", *_RIVALS)}
        return found | {"upl with c = 0.3": short.settled(_ALL, metric, where)}

    for forecast, figure in (("none", "Fig. 4.3"), ("load", "Fig. 4.4")):
        mean = of("efficiency", forecast)
        best = max(mean[rival] for rival in _RIVALS)
        for one, other in (("zhu-p", "zhu"), ("zhu-pl", "zhu"), ("zhu-p", "zhu-pl")):
            ours = f"{mean[one]:.3f} against {mean[other]:.3f}"
            yield (
                f"{figure}: {one} beats {other}",
                "higher",
                ours,
                mean[one] > mean[other],
                "in order",
                _TIE * (other == "zhu-pl"),
            )
        for upl, reason in (("upl", _BONUS), ("upl with c = 0.3", "")):
            ours = f"{mean[upl]:.3f} against {best:.3f}"
            yield (
                f"{figure}: {upl} beats every Zhu",
                "higher",
                ours,
                mean[upl] > best,
                "in order",
                reason,
            )
            reason = f"{reason} {_EWMA * (forecast == 'load')}".strip()
            yield (
                f"{figure}: efficiency of {upl}",
                "close to 1",
                f"{mean[upl]:.3f}",
                mean[upl] >= 0.95,
                "0.05",
                reason,
            )
    loss = of("loss")
    ours = ", ".join(f"{name} {loss[name]:.2%}" for name in ("upl", *_RIVALS))
    yield (
        "Fig. 4.5: zhu loses the least",
        "lowest",
        ours,
        all(loss["zhu"] <= loss[m] for m in ("upl", *_RIVALS)),
        "in order",
        "",
    )
    exchanged, optimum = of("exchanged")["upl"], of("optimum")["upl"]
    ours = f"{exchanged:.1f} of {optimum:.1f} kWh a day"
    yield (
        "Fig. 4.6: upl's gap to the optimum",
        "negligible",
        ours,
        exchanged >= 0.95 * optimum,
        "5%",
        _BONUS,
    )


def _supply(result: Result) -> Iterator[Row]:
    def after(metric: str) -> np.ndarray:
        """Returns the metric for each supply in `_SUPPLIES`, after each period in `_DAYS`."""
        curves = [result.curve(_ALL, metric, {_SUPPLY: supply}) for supply in _SUPPLIES]
        return np.array([np.interp(np.array(_DAYS) - 1, c["step"], c["mean"]) for c in curves])

    def listed(values: np.ndarray) -> str:
        return ", ".join(f"{value:.3f}" for value in values)

    error, efficiency = after("preference_error"), after("efficiency")
    for what, values in (("supply", error.mean(axis=1)), ("time", error.mean(axis=0))):
        falls = all(one > other for one, other in pairwise(values))
        yield (
            f"Fig. 4.7: the error of the preferences falls with {what}",
            "falls",
            listed(values),
            falls,
            "in order",
            "",
        )
    reason = "In 10 days a pair has 10 answers at most, and mostly about 5, too few for 10%."
    early = error[2:, 0]
    yield (
        "Fig. 4.7: the error after 10 days, with 70% supply or more",
        "under 0.1",
        listed(early),
        early.max() < 0.1,
        "",
        reason,
    )
    late = error[:, -1]
    yield (
        "Fig. 4.7: the error after a year",
        "about 0.05",
        listed(late),
        np.abs(late - 0.05).max() <= 0.05,
        "0.05",
        "",
    )
    quarter = efficiency[:, 1]
    yield (
        "Fig. 4.8: efficiency after three months, at any supply",
        "over 0.85",
        listed(quarter),
        quarter.min() > 0.85,
        "",
        _BONUS,
    )


STUDY = Study(
    title="Energy sharing: Agate (2020), on synthetic traces unless files are set",
    scenarios=sorted((Path(__file__).parent / "scenarios").glob("*.toml")),
    claims=_claims,
    figures=[
        Figure(
            "energy-4.3-to-4.5",
            "Figures 4.3 to 4.5: the year's mean efficiency and loss.",
            [
                Panel(metric, metric, kind="sweep", scenario="methods")
                for metric in ("efficiency", "loss")
            ],
        ),
        Figure(
            "energy-4.6",
            "Figure 4.6: kWh a day so far.",
            [
                Panel("by method", "exchanged", scenario="methods", where={_FORECAST: "none"}),
                Panel(
                    "upl with c = 0.3",
                    ("exchanged", "optimum"),
                    scenario="short-bonus",
                    where={_FORECAST: "none"},
                ),
            ],
        ),
        Figure(
            "energy-4.7-and-4.8",
            "Figures 4.7 and 4.8: UPL, by supply as a share of demand.",
            [
                Panel(m.replace("_", " "), m, scenario="supply")
                for m in ("preference_error", "efficiency")
            ],
        ),
    ],
)
