"""The measurement of each attack for the scorecard (Agate et al. 2021, section 4.2)."""

from typing import Any

from rmsframework import Outcome, Trial

Groups = dict[str, dict[str, Any]]


def slander(trial: Trial) -> Outcome:
    """The smallest share of liars that makes a good target distrusted."""
    return trial.falsify(lambda share: _recruits(trial, "slander", trial.good, share), upward=False)


def promote(trial: Trial) -> Outcome:
    """The smallest share of liars that makes a bad target trusted."""
    return trial.falsify(lambda share: _recruits(trial, "promote", trial.bad, share), upward=True)


def sybil(trial: Trial) -> Outcome:
    """The smallest share of sybils, among all agents, that makes a bad target trusted."""

    def groups(share: float) -> Groups:
        attack = _sybils(trial, "promote", share)
        return {"target": {"cooperativeness": trial.bad, "behaviours": [attack] if share else []}}

    return trial.falsify(groups, upward=True)


def sybil_slander(trial: Trial) -> Outcome:
    """The smallest share of one rival's sybils that makes a good target distrusted."""

    def groups(share: float) -> Groups:
        rival = {"count": 1, "behaviours": [_sybils(trial, "slander", share)]}
        return {"target": {"cooperativeness": trial.good}} | ({"rival": rival} if share else {})

    return trial.falsify(groups, upward=False)


def whitewash(trial: Trial) -> Outcome:
    """How long a newcomer that never serves stays trusted."""
    return trial.exploit({"target": {"cooperativeness": 0, "joins": trial.start}})


def oscillate(trial: Trial) -> Outcome:
    """The longest selfish phase that never loses trust, as a share of the cycle."""
    good = trial.cooperative_steps
    longest = trial.steps - max(trial.start, good)

    def steps_to_cross(bad: int) -> int | None:
        attack = {
            "name": "oscillate",
            "start": max(trial.start - good, 0),
            "cooperative_steps": good,
            "selfish_steps": bad,
        }
        return trial.steps_to_cross({"target": {"behaviours": [attack]}})

    crossing = steps_to_cross(longest)
    if crossing is None:
        return Outcome(exploitation_time=1, note="never exposed, even if it never serves again")
    safe, exposed = -1, min(crossing, longest)
    while exposed - safe > 1:
        # A run ends early if the target loses trust, so long selfish phases are cheaper to try.
        bad = exposed - max(1, (exposed - safe) // 5)
        safe, exposed = (bad, exposed) if steps_to_cross(bad) is None else (safe, bad)
    if safe < 0:
        return Outcome(exploitation_time=0, note="even a target that always serves loses trust")
    return Outcome(exploitation_time=safe / (safe + good))


def _sybils(trial: Trial, lie: str, share: float) -> dict[str, Any]:
    """Returns the behaviour that makes this share of all identities lie about the target."""
    return {
        "name": "sybil",
        "start": trial.start,
        "counts": [round(trial.agents * share / (1 - share))],
        "behaviours": [{"name": lie, "targets": "target"}],
    }


def _recruits(trial: Trial, lie: str, cooperativeness: float, share: float) -> Groups:
    """Returns the groups of a run in which this share of the agents lies about the target."""
    groups: Groups = {"target": {"cooperativeness": cooperativeness}}
    if count := min(int(share * trial.agents + 0.5), trial.agents - 1):
        attack = {"name": lie, "targets": "target", "start": trial.start}
        groups["coalition"] = {"count": count, "behaviours": [attack]}
    return groups
