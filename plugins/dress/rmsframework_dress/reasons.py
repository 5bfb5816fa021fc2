"""The reasons why some claims fail.

In the formulas, f is the share of an observer's neighbours that lie.
"""

SAMPLE_PROMOTED = (
    "With alpha and beta at 0.1, eq. 21 settles at (0.018 + 0.1f) / (0.09 + 0.1f): 0.45 at 40%, "
    "and 0.5 only at 54%."
)
SAMPLE_SLANDERED = (
    "With alpha and beta at 0.1, eq. 21 settles at 0.072 / (0.09 + 0.1f): 0.5 at 54%, 0.48 at "
    "60%, and never under 0.38."
)
BETA_MAJORITY = (
    "Beta weighs an agent's own feedback and six neighbours' alike, so it crosses the middle at "
    "about 44% liars."
)
CORE_SILENCED = "Slander is dropped, but it replaces positive reports that eq. 27 would have added."
CORE_ADDS = (
    "Eq. 27 adds gossip to the local value, so an agent at 0.8 is overrated even with no attack."
)
SYBILS_OUTVOTE = (
    "Sample gives its own experience a fixed weight, while Beta counts reports, so enough sybils "
    "outvote it."
)
BETA_PRIOR = "Beta's prior pulls reputations to the middle, which favours agents at 0.8 over 1."
ONE_VICTIM = (
    "Eq. 13 averages over 100 agents, and one victim is lost in the others' noise. The victim's "
    "own error does grow (Fig. 3.5)."
)
TIME_TO_FALSIFY = (
    "The papers' times, of 270 steps and more, contradict their own curves, which settle in 20."
)
LITERAL = "No one threshold fits the whole table: this cell is nearer with the middle of the scale."
SWAPPED = "The table swaps the scores of slandering and promoting."

TABLE_CELLS = {
    ("sample", "slander"): SAMPLE_SLANDERED,
    ("sample", "promote"): SAMPLE_PROMOTED,
    ("sample", "selfish"): "The thesis gives 0.054 for the same RMS and settings.",
    ("beta", "slander"): BETA_MAJORITY,
    ("beta", "promote"): BETA_MAJORITY,
    ("beta", "selfish"): (
        "Eq. 24 takes 7 selfish steps to the middle of the scale, and 3 to the literal threshold. "
        "The table's 2 fits the latter if the step that crosses is not counted."
    ),
    ("beta", "oscillate"): "The figure needs 10 selfish steps; eq. 24 crosses by the 7th.",
    ("core", "promote"): "The table fits the literal threshold, which promoters never reach.",
    ("core", "selfish"): (
        "The time depends on the good history before it, which the paper does not give. Ours is "
        "50 steps."
    ),
    ("core", "oscillate"): (
        "Eq. 25 is near a plain mean, so it crosses once bad steps outnumber good ones. The paper "
        "does not give its schedule."
    ),
}
