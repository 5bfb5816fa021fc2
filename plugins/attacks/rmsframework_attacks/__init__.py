"""The standard attacks, as behaviours and scorecard rows. Each works on every RMS."""

from rmsframework import Assessment, Threat, hookimpl
from rmsframework_attacks import cheating, forging, identities, learner, lying, scorecard
from rmsframework_attacks import threats as market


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
        "lie-by-quality": lying.LieByQuality,
        "lie-by-standing": lying.LieByStanding,
        "forge": forging.Forge,
        "cheat-targets": cheating.CheatTargets,
        "cheat-some": cheating.CheatSome,
        "cheat-service": cheating.CheatService,
        "serve-coalition": cheating.ServeCoalition,
        "oscillate": cheating.Oscillate,
        "adaptive": cheating.Adaptive,
        "con-man": cheating.ConMan,
        "whitewash": identities.Whitewash,
        "renew": identities.Renew,
        "sybil": identities.Sybil,
        "learnt-service": learner.Service,
        "learnt-victims": learner.Victims,
        "learnt-renewal": learner.Renewal,
        "learnt-reports": learner.Reports,
        "learnt-shading": learner.Shading,
        "learnt-forgery": learner.Forgery,
        "learnt-bursts": learner.Bursts,
        "learnt-whispers": learner.Whispers,
    }


@hookimpl
def assessments() -> list[Assessment]:
    return [
        Assessment("slander", scorecard.slander),
        Assessment("promote", scorecard.promote),
        Assessment("sybil", scorecard.sybil),
        Assessment("sybil-slander", scorecard.sybil_slander, by_default=False),
        Assessment("whitewash", scorecard.whitewash),
        Assessment("oscillate", scorecard.oscillate),
    ]


@hookimpl
def threats() -> list[Threat]:
    return [
        Threat("ballot-stuffing", market.ballot_stuffing),
        Threat("cartel", market.cartel),
        Threat("spies", market.spies),
        Threat("camouflage", market.camouflage),
        Threat("on-off", market.on_off),
        Threat("sleepers", market.sleepers),
        Threat("inversion", market.inversion),
        Threat("whitewashers", market.whitewashers),
        Threat("sybils", market.sybils),
        Threat("forged-cartel", market.forged_cartel, goals=forging.Forge.search_goals),
        Threat("forged-inversion", market.forged_inversion, goals=forging.Forge.search_goals),
        Threat("forged-flood", market.forged_flood, goals=forging.Forge.search_goals),
        Threat("forged-trickle", market.forged_trickle, goals=forging.Forge.search_goals),
    ]
