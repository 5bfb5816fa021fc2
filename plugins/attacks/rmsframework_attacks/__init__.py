"""The standard attacks, as behaviours and scorecard rows. Each works on every RMS."""

from rmsframework import Assessment, hookimpl
from rmsframework_attacks import cheating, identities, lying, scorecard


@hookimpl
def behaviours() -> dict[str, type]:
    return {
        "slander": lying.Slander,
        "promote": lying.Promote,
        "complement": lying.Complement,
        "exaggerate": lying.Exaggerate,
        "random": lying.AtRandom,
        "silence": lying.Silence,
        "camouflage": lying.Camouflage,
        "serve-coalition": cheating.ServeCoalition,
        "oscillate": cheating.Oscillate,
        "adaptive": cheating.Adaptive,
        "con-man": cheating.ConMan,
        "whitewash": identities.Whitewash,
        "sybil": identities.Sybil,
    }


@hookimpl
def assessments() -> list[Assessment]:
    return [
        Assessment("slander", scorecard.slander),
        Assessment("promote", scorecard.promote),
        Assessment("sybil", scorecard.sybil),
        Assessment("whitewash", scorecard.whitewash),
        Assessment("oscillate", scorecard.oscillate),
    ]
