"""The coalitions of the goal `harm`: those made from listed threats, and those made by chance."""

import pytest

from rmsframework.commands.assess.candidates import market_run
from rmsframework.commands.attack.market.attacker import HarmSettings, MarketAttacker
from rmsframework.commands.attack.market.coalition import Coalition, Role
from rmsframework.commands.attack.market.variation import MOST_ROLES, Variation
from rmsframework.commands.attack.repertoire import overspends
from rmsframework.engine.market_measures import protection_by_group
from rmsframework.errors import InputError
from rmsframework.scenario.inputs import Inputs

BUDGET = 8


@pytest.fixture(scope="module")
def attacker():
    table = {"steps": 24, "network": {"agents": 40}, "rms": {"name": "beta"}}
    return MarketAttacker(table, HarmSettings(), "attack", Inputs())


def market_steps(scenario, seed, free):
    run = market_run(scenario, seed, free)
    for _ in range(scenario.steps):
        run.advance()
        yield run


def course(attacker, groups):
    return [
        protection_by_group(run)[-1]
        for run in market_steps(attacker.candidate.with_groups(groups), 5, 1e12)
    ]


def renews(role, attacker):
    return any(one["name"] in attacker.repertoire.purposes["renewal"] for one in role.behaviours)


def test_each_listed_threat_becomes_a_coalition_that_does_the_same(attacker):
    assert len(attacker.threats) == 10
    for name, coalition in attacker.threats.items():
        own = course(attacker, coalition.groups(BUDGET, attacker.repertoire))
        assert own == course(attacker, attacker.candidate.groups_of(name, BUDGET)), name


@pytest.mark.parametrize("budget", [1, 2, BUDGET])
def test_any_coalition_keeps_to_its_budget_and_can_be_described(attacker, budget):
    variation, valid, used = Variation(attacker.repertoire, budget), 0, set()
    for _ in range(40):
        coalition = variation.changed(variation.drawn(), variation.drawn())
        assert 1 <= len(coalition.roles) <= MOST_ROLES
        assert len(list(coalition.sentences(budget, attacker.repertoire))) == 2 * len(
            coalition.cast(budget)
        )
        try:
            scenario = attacker.candidate.with_groups(coalition.groups(budget, attacker.repertoire))
        except InputError:  # Such as for a floor over a ceiling.
            continue
        valid += 1
        used |= {one.name for group in scenario.groups for one in group.behaviours}
        if any(role.sybil and renews(role, attacker) for _, role in coalition.cast(budget)):
            continue  # Each new identity makes sybils of its own, which the objective refuses.
        for run in market_steps(scenario, 1, 1e12):
            assert not overspends(run, budget, ["others"])
    assert valid > 20 and len(used) > 10


def test_a_recruit_that_makes_sybils_again_under_a_new_identity_overspends(attacker):
    role = Role(sybil={"name": "sybil", "counts": [3]}, sybils=3, behaviours=({"name": "renew"},))
    groups = Coalition((role,)).groups(BUDGET, attacker.repertoire)
    steps = market_steps(attacker.candidate.with_groups(groups), 1, 1e12)
    overspent = [overspends(run, BUDGET, ["others"]) for run in steps]
    assert overspent[-1] and not overspent[0]
