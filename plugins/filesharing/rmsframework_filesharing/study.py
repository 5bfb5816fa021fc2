"""The study `filesharing`, which checks the values in the text of the paper's section 4."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path

from rmsframework import Claim, Figure, Panel, Result, Study

_ALL, _SHARE, _RATIO = "(all)", 0.05, 0.25
_EXPERIMENTS = {5: (30, 0), 1: (30, 3), 6: (40, 2), 3: (30, 4), 2: (40, 3), 4: (30, 8)}
"""Each experiment's verification in percent and penalty, from most to fewest fakes in the paper."""
_INAUTHENTIC = {5: 0.63, 1: 0.28, 6: 0.16, 3: 0.12, 2: 0.01, 4: 0.007}
_POINTS = {5: (70, 2800), 1: (700, 200), 6: (900, 100), 3: (1200, 40), 2: (1400, 9), 4: (1300, 7)}
_CHOSEN = "The unknown values were chosen on this experiment's inauthentic share."
_POINTS_DIFFER = (
    "Points turn on when malicious peers drop out, which the initial points and the thresholds "
    "decide. They are in the paper's missing Table 1."
)
_TIPPING = (
    "Experiment 1 lies where faking just stops paying. Near it, the share turns on when malicious "
    "peers drop out, which any change moves far."
)
_SHORT = (
    "Downloads of 4 turns, chosen on experiment 1, leave too little to verify. At 40%, about half "
    "are checked and not two thirds, so a fake still pays at a penalty of 2."
)


def _claims(results: Mapping[str, Result]) -> Iterator[Claim]:
    def end(
        number: int, metric: str = "inauthentic", group: str = _ALL, mode: str = "verify"
    ) -> float:
        verification, penalty = _EXPERIMENTS[number]
        result = results[f"{mode}-{verification}"]
        swept = "rms.penalty" in result["runs"]
        return result.settled(group, metric, {"rms.penalty": penalty} if swept else {})

    order = sorted(_EXPERIMENTS, key=end, reverse=True)
    yield Claim(
        "Fig. 1: the six experiments' order, from the most inauthentic files",
        ", ".join(map(str, _EXPERIMENTS)),
        ", ".join(map(str, order)),
        all(end(one) > end(other) for one, other in pairwise(_EXPERIMENTS)),
        "in order",
        unless=_SHORT,
    )
    for number, paper in _INAUTHENTIC.items():
        name, note = f"Experiment {number}", _CHOSEN * (number in (5, 1))
        yield Claim.near(
            f"{name}: inauthentic share",
            paper,
            end(number),
            _SHARE,
            note=note,
            unless=_SHORT if number == 6 else _TIPPING,
        )
        for group, points in zip(("loyal", "malicious"), _POINTS[number], strict=True):
            ours = end(number, "points", group)
            yield Claim.near(
                f"{name}: points of {group} peers",
                points,
                ours,
                _RATIO * points,
                unless=_POINTS_DIFFER,
            )
    for group, paper in (("malicious", 1), ("loyal", 0)):
        claim = f"Experiment 4: share of {group} peers under the lower threshold"
        yield Claim.near(
            claim,
            paper,
            end(4, "excluded", group),
            _SHARE,
            unless="One that owns many real files earns enough to stay over it.",
        )
    for number, paper in {1: 0.41, 2: 0.01, 3: 0.12}.items():
        claim = f"4.3: inauthentic share of experiment {number} with comeback mode"
        yield Claim.near(claim, paper, end(number, mode="comeback"), _SHARE, unless=_TIPPING)
    larger = results["larger"].settled(_ALL, "inauthentic")
    claim = "4.4: three times the network changes the inauthentic share by little"
    yield Claim.near(
        claim, 0, larger - end(1), _SHARE, note="Against our experiment 1.", unless=_TIPPING
    )


_FOLDER = Path(__file__).parent / "scenarios"
STUDY = Study(
    title="File sharing: Boella, Remondino and Tornese (2009)",
    scenarios=sorted(_FOLDER.glob("*.toml")),
    claims=_claims,
    figures=[
        Figure(
            "filesharing-1",
            "Figure 1: the inauthentic share of all files.",
            [Panel(f"{n}% verification", "inauthentic", scenario=f"verify-{n}") for n in (30, 40)],
        ),
        Figure(
            "filesharing-points",
            "Points after the last turn.",
            [
                Panel(f"{n}% verification", "points", kind="bars", scenario=f"verify-{n}")
                for n in (30, 40)
            ],
        ),
        Figure(
            "filesharing-variants",
            "Sections 4.3 and 4.4: comeback mode, and three times the network.",
            [
                Panel(name, "inauthentic", scenario=name)
                for name in ("comeback-30", "comeback-40", "larger")
            ],
        ),
        Figure(
            "filesharing-map",
            "The inauthentic share after the last turn, over verification rate and penalty.",
            [Panel("inauthentic share", "inauthentic", kind="map", scenario="map")],
        ),
    ],
)
