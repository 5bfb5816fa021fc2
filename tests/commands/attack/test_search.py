"""How the search picks its winner and rates the level, against scripted outcomes."""

from rmsframework.commands.attack.attacker import BATCH
from rmsframework.commands.attack.optimiser import Optimiser
from rmsframework.commands.attack.search import find, pruned
from rmsframework.commands.attack.target.attacker import TargetAttacker
from rmsframework.commands.attack.target.levels import LevelRating
from rmsframework.commands.attack.target.plan import AttackSettings, Plan
from rmsframework.scenario.inputs import Inputs

EVALUATIONS = 24
TEXTBOOK = Plan(cheat={"name": "oscillate"})


def scripted(measurement, cheats):
    """An attacker with scripted runs, who has only these `cheats`."""
    inputs = Inputs(())
    without = tuple(set(inputs.registry.entries("behaviour")) - set(cheats))
    settings = AttackSettings(
        goal="exploit", budget=1, evaluations=EVALUATIONS, search_seeds=1, without=without
    )
    attacker = TargetAttacker({"steps": 100}, settings, "attack", inputs)

    def run(request):
        cheat = next(iter(request.groups["target"]["behaviours"]), None)
        return {"overspent": False, "refused": 0} | measurement(cheat, request)

    return attacker.under(measure=lambda requests: list(map(run, requests)), listed=[TEXTBOOK])


def search(refused, cheats):
    """`refused` takes the cheat's table and whether the seed is the first, and None is exposed."""

    def measurement(cheat, request):
        first = [request.seed] == attacker.seeds()[0]
        share = 0.1 if cheat["name"] == "oscillate" else refused(cheat, first)
        return {"refused": share or 0, "survived": 0.5 if share is None else 1}

    attacker = scripted(measurement, cheats)
    return find(attacker)[1:]


def test_a_lucky_seed_neither_ends_the_search_nor_wins():
    winner, tried = search(lambda cheat, first: 1 if first else None, ["adaptive", "oscillate"])
    assert (winner, len(tried)) == (TEXTBOOK, EVALUATIONS)


def test_the_search_ends_at_the_greatest_damage_and_drops_needless_settings():
    winner, tried = search(lambda cheat, first: 1, ["adaptive"])
    assert (winner, len(tried)) == (Plan(cheat={"name": "adaptive"}), BATCH)


def test_a_cheat_is_told_as_selfish_where_that_does_as_well_and_is_allowed():
    def refused(cheat, first):
        return 0.5 if cheat["name"] == "selfish" else 0.501

    assert search(refused, ["adaptive", "selfish"])[0] == Plan(cheat={"name": "selfish"})
    assert search(refused, ["adaptive"])[0] == Plan(cheat={"name": "adaptive"})


def test_a_behaviour_that_is_left_out_does_not_come_back_with_the_textbook_attack():
    winner, _ = search(lambda cheat, first: 0.05, ["adaptive"])
    assert winner == Plan(cheat={"name": "adaptive"})


def test_a_setting_that_only_made_up_for_another_goes_too():
    def refused(cheat):
        return 0.2 if "low" in cheat and "floor" not in cheat else 0.5

    start = Plan(cheat={"name": "adaptive", "floor": 0.1, "low": 0.1})
    attacker = scripted(lambda cheat, _: {"refused": refused(cheat), "survived": 1}, ["adaptive"])
    assert pruned(attacker, start) == Plan(cheat={"name": "adaptive"})


def test_an_attack_found_for_the_hardest_setting_is_tried_at_the_others():
    seen = []

    def measurement(cheat, request):
        seen.extend([cheat] * (cheat not in seen))
        works = not request.rms or seen.index(cheat) > 5 * BATCH
        return {"survived": 1, "gain": float(works)}

    attacker = scripted(measurement, ["adaptive"])
    rating = LevelRating(attacker, attacker.space, [{}, {"strict": True}])
    assert rating.rate([])[0] == "high"


def test_a_search_is_silent_and_leaves_optunas_log_level_alone(capfd):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.INFO)
    attacker = scripted(None, ["adaptive"])
    optimiser = Optimiser(attacker, attacker.space.draw, 0, 2)
    assert len(optimiser.improve(3, lambda plans: [0] * len(plans))) == 3
    assert optuna.logging.get_verbosity() == optuna.logging.INFO
    assert capfd.readouterr().err == ""
