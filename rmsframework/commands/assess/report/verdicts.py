"""The market test's answer to whether a design protects honest agents, and its reasons."""

import math
from collections.abc import Iterator, Sequence

import attrs

from rmsframework.commands.assess.candidates import NO_THREAT
from rmsframework.plugins.described import meaning_of
from rmsframework.results.tables import Row
from rmsframework.wording import counted

SHUT_OUT = 0.1
"""The entry under which an RMS counts as shutting honest newcomers out."""


def shuts_out(design: Row) -> bool:
    return bool(design.get("entry", math.nan) < SHUT_OUT)


@attrs.frozen
class Verdicts:
    """Sentences on designs, in which a difference counts only if its interval leaves out 0."""

    _replicates: int
    _figure: str

    def winner(self, designs: Sequence[Row]) -> str:
        """The `designs` have the best first. If there is only one, nothing is said."""
        if not designs[1:]:
            return ""
        first, other = (f"{row['design']} ({row['worst']:z.2f})" for row in designs[:2])
        if designs[0]["lead_low"] > 0:
            return f"Under their worst threats, {first} comes first, and {other} is next."
        runs = counted(self._replicates, "replicate")
        tie = f"{runs} cannot tell them apart."
        return f"Under their worst threats, {first} and {other} come first. {tie}"

    def answer(self, design: Row, is_reference: bool, threats: int) -> str:
        label = design["label"]
        tried = "the one threat tried" if threats == 1 else f"the {threats} threats tried"
        if is_reference:
            return f"{label} ignores gossip, and is what other designs are compared with."
        if not threats or math.isnan(design["worst_gain"]):
            lack = (
                "It was not compared with ignoring gossip." if threats else "No threat was tried."
            )
            return f"This test cannot tell whether {label} protects honest agents. {lack}"
        if design["worst_gain_high"] < 0:
            if design["break_even"] > 0:
                share = f"{max(design['break_even'], 0.01):.0%}"
                return (
                    f"Do not deploy {label} where more than about {share} of the agents may "
                    "attack. Beyond that, buyers do better by ignoring gossip."
                )
            return f"Do not deploy {label}. At worst, buyers do better by ignoring gossip."
        if design["worst_high"] < 0:
            return f"Do not deploy {label}. At worst, buyers do better by choosing blind."
        if not design["worst_gain_low"] > 0:
            return (
                f"Do not rely on {label} yet. At worst, {counted(self._replicates, 'replicate')} "
                "cannot tell whether buyers do better with it than by ignoring gossip."
            )
        if shuts_out(design):
            return f"Do not rely on {label}. It withstands {tried}, but shuts honest newcomers out."
        if not design["worst_low"] > 0:
            return (
                f"Do not rely on {label}. At worst, it is not clearly better than choosing blind."
            )
        return (
            f"{label} protects honest agents against {tried}, better than ignoring gossip does. "
            "Others may do far more harm, so try every listed threat, and rms attack --goal loss."
        )

    def reasons(self, design: Row, is_reference: bool) -> Iterator[str]:
        worst, threat = design["worst"], design["worst_threat"]
        if has_plain := not math.isnan(design["plain"]):
            yield f"With no attack, its {self._figure} is {design['plain']:z.2f}."
        if threat == NO_THREAT:
            yield "No threat leaves less."
        else:
            blind = ", which is worse than choosing blind" if design["worst_high"] < 0 else ""
            yield f"Its worst threat, {threat}, leaves {worst:z.2f}{blind}."
            yield meaning_of("threat", threat)
        if not (is_reference or math.isnan(design["worst_gain"])):
            plain = f"{design['plain'] - design['gain']:z.2f} with no attack and "
            at_worst = f"{worst - design['worst_gain']:z.2f} at worst"
            yield f"Ignoring gossip gives {plain if has_plain else ''}{at_worst}."
        if design["break_even"] > 0 > design["worst_gain_high"]:
            yield "The share of attackers is interpolated, and a cleverer attack may need fewer."
