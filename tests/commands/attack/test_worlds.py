"""`rms attack --world` and `rms tune --world`, in a world whose answers are known."""

import pandas as pd
import pytest
from helpers import TRIAL_PLUGINS, command, table_bytes

import rmsframework
from rmsframework import Choice, InputError, ThreatModel
from rmsframework.execution.measurements import Measurements

TOLL = TRIAL_PLUGINS / "toll.py"
WORDS = ("guard", "--world", "toll", "--plugin", TOLL, "--set", "steps=1", "--replicates", 3)


def search(command=rmsframework.attack, settings=(), **options):
    options = {"world": "toll", "replicates": 3, "effort": "quick", "plugins": [TOLL]} | options
    return command("guard", settings={"steps": 1, **dict(settings)}, **options)


def by(result, table, key):
    return pd.DataFrame(result[table]).set_index(key)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_search_finds_the_edge_and_drops_what_is_needless(seed):
    result = search(seed=seed, effort="normal")
    attacks, choices = by(result, "attacks", "strategy"), by(result, "choices", "choice")
    assert attacks.damage["textbook"] == 0 and attacks.better["found"]
    assert 0.58 < float(choices.found_value["take"]) <= 0.6
    assert choices.found_value[["hour", "steps_on"]].tolist() == ["night", "0"]
    assert choices.matters.tolist() == [True, True, False]
    assert len(result["search"]["damage"]) <= 160


def test_a_short_search_finds_the_little_that_a_strict_rms_lets_pass():
    result = search(settings={"rms.limit": 0.1, "attack.evaluations": 16})
    assert result["search"]["damage"][:9].max() > 0.03  # These are not yet drawn at random.
    assert by(result, "attacks", "strategy").damage["found"] > 0.03


def test_the_found_scenario_gives_the_same_figure_and_the_job_reruns(rms, folder):
    done = rms("attack", *WORDS, "--budget", 2, "--effort", "quick", "-o", "out")
    assert done.exit_code == 0 and "The search found an attack" in done.stdout
    damage = rmsframework.Result("out")["attacks"]["damage"][2]
    replayed = rmsframework.run("out/found.toml", plugins=[TOLL]).settled("(all)", "loot")
    assert replayed == pytest.approx(damage, abs=1e-9) and damage > 1
    again = rmsframework.run("out/rerun.toml", plugins=[TOLL])
    assert table_bytes(again.folder) == table_bytes("out")
    page = (folder / "out/report.html").read_text("utf-8")
    assert "thieves = 2" in page and "&lt;b&gt;share" in page


def test_choices_can_be_held():
    result = search(without=["steps_on"], settings={"attack.fixed.hour": "day"})
    assert all("hour=day, steps_on=0" in text for text in result["search"]["description"])
    assert 0.25 < result["attacks"]["damage"][2] < 0.31


def test_the_same_on_two_ranks_and_after_an_interruption(folder, monkeypatch):
    expected = table_bytes(search(output="one", report=False).folder)
    done = command("attack", *WORDS, "--effort", "quick", "--ranks", 2, "-o", "two", "--no-report")
    assert done.returncode == 0, done.stderr
    assert table_bytes("two") == expected
    runs, usual = [], Measurements._run

    def run_or_stop(self, request):
        runs.append(request.key)
        if len(runs) == 30:
            raise KeyboardInterrupt
        return usual(self, request)

    monkeypatch.setattr(Measurements, "_run", run_or_stop)
    with pytest.raises(KeyboardInterrupt):
        search(output="cut", report=False)
    assert table_bytes(search(output="cut", resume=True, report=False).folder) == expected
    assert len(runs) == len(set(runs)) + 1


def test_tuning_lowers_the_damage_but_not_by_trusting_nobody(rms, folder):
    done = rms("tune", *WORDS, "--effort", "quick", "-o", "out")
    assert done.exit_code == 0 and "Tuning lowered the worst damage" in done.stdout
    tuned = by(rmsframework.Result("out"), "tuned", "setting").loc["tuned"]
    assert 0.29 <= tuned.limit < 0.45 and tuned.cost <= 0.01 and tuned.better
    # It was attacked afresh, and not only by what worked on the default.
    assert tuned.worst_damage == pytest.approx(tuned.limit, rel=0.1)
    assert (
        rmsframework.run("out/tuned.toml", plugins=[TOLL]).info["scenario"]["rms"]["limit"] < 0.45
    )
    free = by(search(rmsframework.tune, max_cost=1), "tuned", "setting").loc["tuned"]
    assert free.limit < 0.1


def test_a_cost_that_no_setting_keeps_to_fails_the_command(rms):
    few = "--effort", "quick", "--set", "tune.rounds=1"
    done = rms("tune", *WORDS, *few, "--over", "limit=0:0.2", "--max-cost", 0.05)
    assert done.exit_code == 1 and "No setting that was tried costs at most 0.050" in done.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"world": "energy"}, "has no method threat_model.*exchange, .*gossipsub"),
        ({"world": "mute"}, "no value for 'loot' under the textbook attack.*measures trouble"),
        ({"goal": "harm"}, "attack.goal.*is for the world 'exchange'"),
        ({"budget": 0.5}, "world.thieves = 0.5: must be a whole number"),
        ({"without": ["hours"]}, "Did you mean 'hour'"),
        ({"without": ["hour"]}, "every attack needs a value for it"),
        ({"settings": {"world.take": 0.3}}, "world.take is the attacker's choice"),
        ({"settings": {"attack.fixed.take": 2}}, "the textbook attack: world.take = 2"),
        ({"replicates": 1}, "2 or more fresh seeds"),
        ({"command": rmsframework.tune, "min_protection": 0.5}, "is for the world 'exchange'"),
        ({"command": rmsframework.tune, "world": None, "max_cost": 0.5}, "is for other worlds"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        search(**options)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"steps_on", 0, 9', '"steps_on", 0, 9.0', "refuses a value of its own choice 'steps_on'"),
        ('budget="thieves"', 'budget="theives"', "its budget, 'theives', is none of its keys"),
        ('"trouble": trouble', '"trouble": 48', r"is 48 and not on \[0, 1\]"),
    ],
)
def test_a_worlds_own_mistake_is_named(folder, right, wrong, message):
    (folder / "toll.py").write_text(TOLL.read_text().replace(right, wrong))
    with pytest.raises(rmsframework.PluginError, match=message):
        search(plugins=["toll.py"])


def test_a_threat_model_checks_itself():
    with pytest.raises(ValueError, match="either low under high, or values"):
        Choice("take")
    with pytest.raises(ValueError, match="one textbook value for each"):
        ThreatModel(choices=[Choice("a", 0, 1)], textbook={}, unattacked={}, damage="d", cost="c")
