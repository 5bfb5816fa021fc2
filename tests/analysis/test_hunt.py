"""How the search picks its winner, against scripted outcomes."""

from rmsframework.analysis.attack.arena import Arena
from rmsframework.analysis.attack.hunt import hunt
from rmsframework.analysis.attack.plan import Plan
from rmsframework.analysis.attack.settings import AttackSettings
from rmsframework.analysis.attack.space import Space
from rmsframework.analysis.design import checked_design, with_trial_defaults
from rmsframework.scenario.inputs import Inputs

EVALUATIONS = 24
TEXTBOOK = Plan(cheat={"name": "oscillate"})


def search(refused, cheats):
    """`refused` takes the cheat's table and whether the seed is the first, and None is exposed."""
    inputs = Inputs(())
    without = tuple(set(inputs.registry.entries("behaviour")) - set(cheats))
    settings = AttackSettings(
        goal="exploit", budget=1, evaluations=EVALUATIONS, search_seeds=1, without=without
    )
    table = with_trial_defaults({"steps": 100})

    def answer(question):
        [cheat] = question.groups["target"]["behaviours"]
        first = [question.seed] == arena.search_seeds(1)
        share = 0.1 if cheat["name"] == "oscillate" else refused(cheat, first)
        return {"refused": share or 0, "survived": 0.5 if share is None else 1}

    design = checked_design(table, settings, "attack", {}, inputs)
    arena = Arena(design, settings, lambda questions: list(map(answer, questions)))
    return hunt(arena, Space(inputs.registry, settings, 100), TEXTBOOK)


def test_a_lucky_seed_neither_ends_the_search_nor_wins():
    winner, tried = search(lambda cheat, first: 1 if first else None, ["adaptive"])
    assert (winner, len(tried)) == (TEXTBOOK, EVALUATIONS)


def test_the_search_ends_at_the_greatest_damage_and_drops_needless_settings():
    winner, tried = search(lambda cheat, first: 1, ["adaptive"])
    assert (winner, len(tried)) == (Plan(cheat={"name": "adaptive"}), AttackSettings().batch)


def test_a_cheat_is_told_as_selfish_where_that_does_as_well_and_is_allowed():
    def refused(cheat, first):
        return 0.5 if cheat["name"] == "selfish" else 0.501

    assert search(refused, ["adaptive", "selfish"])[0] == Plan(cheat={"name": "selfish"})
    assert search(refused, ["adaptive"])[0] == Plan(cheat={"name": "adaptive"})
