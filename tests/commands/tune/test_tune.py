"""`rms tune`, in small markets."""

import tomllib

import attrs
import numpy as np
import pandas as pd
import pytest
from helpers import table_bytes

import rmsframework
from rmsframework import InputError, PluginError, Scale, hookimpl, parameter
from rmsframework.commands.tune.report import findings

MARKET = {"steps": 20, "network.agents": 36}
THREATS = ["cheats", "inversion"]
SMALL = MARKET | {"tune.threats": THREATS, "tune.evaluations": 6, "tune.rounds": 1}
WITHOUT = ["renew", "whitewash", "sybil"]
QUICK = [f"--set={key}={value}" for key, value in SMALL.items()] + ["--replicates=2"]


@attrs.frozen
class Gullible:
    """Hearsay helps it while nobody lies, and ruins it when some do."""

    hearsay: float = parameter(1.0, low=0, high=1)
    scale = Scale(-1, 1)

    @hookimpl
    def gossipProtocol(self, feedback):
        return np.where(feedback.count > 0, feedback.total, np.nan)

    @hookimpl
    def informationFusion(self, feedback, inbox, memory):
        net, size = memory.array("net"), memory.array("size")
        net += feedback.total + self.hearsay * inbox.sum()
        size += feedback.count + self.hearsay * inbox.count()
        return net / (2 + size)


@attrs.frozen
class Constant:
    """No parameter of it changes any choice."""

    level: float = parameter(0.5, low=0, high=1)
    setting: bool = parameter(False)
    style: str = parameter("a", choices=("a", "=b"))
    names: tuple[str, ...] = parameter(())

    @hookimpl
    def informationFusion(self):
        return self.level


def tune(rms=Gullible, settings=(), **options):
    options = {"replicates": 3, "without": WITHOUT, **options}
    return rmsframework.tune(rms, settings=SMALL | dict(settings), **options)


def table(result, name):
    return pd.DataFrame(result[name])


def test_it_turns_down_the_hearsay_of_a_gullible_rms_and_its_figures_replay(folder):
    result = tune(output="out", replicates=6)
    default, tuned = table(result, "tuned").itertuples()
    assert (default.setting, default.hearsay, tuned.setting) == ("default", 1, "tuned")
    assert tuned.better and tuned.hearsay < 0.3 and tuned.protection < default.protection
    assert tuned.worst_gain == pytest.approx(tuned.worst_protection - default.worst_protection)
    assert next(findings(result)).startswith("Tuning raised the worst protection")
    stored = tomllib.loads((folder / "out/tuned.toml").read_text())
    assert stored == {"rms": {"name": "gullible", "hearsay": tuned.hearsay}}
    for row in (default, tuned):
        assert row.worst_protection <= row.listed_protection <= row.protection
        scenario = tomllib.loads((folder / "out" / row.scenario).read_text())
        rms = Gullible(hearsay=scenario["rms"]["hearsay"])
        metrics = table(rmsframework.run(scenario, rms=rms), "metrics")
        own = metrics.query("metric == 'protection' and group == 'others' and step >= 10")
        assert own.value.mean() == pytest.approx(row.worst_protection, abs=1e-9)
    assert "the trade-off" in (folder / "out/report.html").read_text("utf-8")


def test_the_default_is_attacked_at_least_as_hard_as_by_rms_attack():
    default = table(tune("beta"), "tuned").iloc[0]
    options = {"evaluations": 6, "replicates": 3, "without": WITHOUT}
    settings = MARKET | {"attack.threats": THREATS}
    textbook, found = rmsframework.attack("beta", goal="harm", settings=settings, **options)[
        "attacks"
    ]["protection"]
    assert default.listed_protection == textbook
    assert default.worst_protection <= found


def test_a_floor_keeps_the_unattacked_protection_up():
    free = table(tune(), "tuned")
    floor = free.protection.mean()
    result = tune(min_unattacked=floor)
    tuned, tried = table(result, "tuned").iloc[1], table(result, "settings").set_index("hearsay")
    assert tuned.reaches_floor and tuned.hearsay > free.hearsay[1]
    assert tried.protection[tuned.hearsay] >= floor > tried.protection.min()


def test_a_floor_that_nothing_reaches_fails_the_command_and_keeps_the_result(rms, folder):
    done = rms("tune", "first-hand", "--min-protection", 0.99, "-o", "out", *QUICK)
    assert done.exit_code == 1 and "No setting that was tried reaches the floor" in done.output
    tuned = rmsframework.Result("out")["tuned"]
    assert not tuned["reaches_floor"].any()
    assert f"{tuned['tuning_protection'][1]:.3f} on the seeds of the tuning" in " ".join(
        done.output.split()
    )


def test_the_goal_loss_raises_the_worst_welfare_as_rms_attack_measures_it():
    result = tune(goal="loss", replicates=6)
    default, tuned = table(result, "tuned").itertuples()
    assert tuned.hearsay < 0.3 and tuned.worst_welfare > default.worst_welfare
    assert next(findings(result)).startswith("Tuning raised the worst welfare")
    options = {"evaluations": 1, "replicates": 6, "threats": THREATS, "settings": MARKET}
    listed = rmsframework.attack(Gullible(hearsay=tuned.hearsay), goal="loss", **options)["threats"]
    assert (tuned.welfare, tuned.listed_welfare) == (listed["welfare"][0], listed["welfare"].min())


def test_a_floor_on_entry_keeps_newcomers_in():
    @attrs.frozen
    class Doorman(Gullible):
        """It bans agents by number. That stops whitewashers, and every honest newcomer."""

        ban: bool = parameter(False)

        @hookimpl
        def serviceSelection(self, deals):
            return (deals.provider < MARKET["network.agents"]) | (not self.ban)

    given = {
        "goal": "loss",
        "over": "ban",
        "threats": ["whitewashers"],
        "without": ["sybil", "forge", "learner"],
    }
    given["settings"] = {"steps": 60, "tune.evaluations": 1, "rms.hearsay": 0}
    free, kept = tune(Doorman, **given), tune(Doorman, min_entry=0.2, **given)
    assert (free["tuned"]["ban"][1], kept["tuned"]["ban"][1]) == (True, False)
    assert "shuts them out" in " ".join(findings(free))
    assert free["tuned"]["entry"][1] < 0.1 < kept["tuned"]["entry"][1]


def test_a_pair_is_not_guessed_to_be_a_range_or_two_values():
    with pytest.raises(InputError, match="could be a range of hearsay or two values"):
        tune(over={"hearsay": (0.2, 0.6)})


def test_tuning_gains_nothing_for_an_rms_that_knows_nothing():
    result = tune(Constant)
    rows = table(result, "tuned")
    assert (rows.worst_gain == 0).all() and not rows.better.any()
    assert next(findings(result)).startswith("Tuning gained nothing: no setting")
    tried = table(result, "settings")
    assert set(tried["style"]) == {"a", "=b"} and tried["rms.setting"].nunique() == 2
    assert "names" not in tried


def test_the_result_is_the_same_on_two_ranks_when_rerun_and_after_an_interruption(
    folder, interrupt_search
):
    expected = table_bytes(tune("beta", output="one", report=False).folder)
    again = rmsframework.run("one/rerun.toml", output="two", ranks=2, report=False)
    assert table_bytes(again.folder) == expected

    calls = interrupt_search(at=6)
    with pytest.raises(KeyboardInterrupt):
        tune("beta", output="cut", report=False)
    assert table_bytes(tune("beta", output="cut", resume=True, report=False).folder) == expected
    assert calls[6] == calls[5], "the runs that were finished were done again"


def test_over_limits_the_parameters_and_their_values(rms):
    over = ["--over", "window=40:50", "--over", "beta=0,0.5", "--set", "rms.alpha=0.3"]
    assert rms("tune", "sample", *over, "-o", "out", *QUICK).exit_code == 0
    result = rmsframework.Result("out")
    tried = table(result, "settings")
    assert set(tried.beta) == {0, 0.5} and tried.window.between(40, 50).all()
    assert "alpha" not in tried and table(result, "tuned").window[0] == 30
    assert tomllib.loads((result.folder / "tuned.toml").read_text())["rms"]["alpha"] == 0.3


def test_a_parameter_stays_a_number_where_another_table_has_text_under_its_name():
    @attrs.frozen
    class Capped(Constant):
        claim: float = parameter(2.5, low=0, high=10)

    assert tune(Capped, over="claim", replicates=2)["tuned"]["rms.claim"][0] == 2.5


def test_settings_that_the_rms_refuses_are_skipped_and_one_that_crashes_is_named():
    @attrs.frozen
    class Picky(Gullible):
        def __attrs_post_init__(self):
            if self.hearsay < 0.5:
                raise ValueError("too deaf")

    @attrs.frozen
    class Fragile(Constant):
        @hookimpl
        def informationFusion(self):
            return 2 * self.level

    assert table(tune(Picky()), "settings").hearsay.min() >= 0.5
    with pytest.raises(PluginError, match=r"with level ?= ?(0\.[5-9]|1)"):
        tune(Fragile, over="level")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("average", "has no parameter to tune"),
        (
            "sample",
            "window of 'sample' is open: it has no high. Close it with --over window=1:HIGH",
        ),
        ("beta --set rms.forgetting=0.5", "none is left to tune"),
        ("beta --over forgeting", "forgetting"),
        ("beta --over forgetting=0:2", "tune.over.forgetting.high = 2: must be between 0 and 1"),
        ("beta --over forgetting=0.9:0.5", "low must be a number under high"),
        ("beta --over forgetting=a:b", "must be a number"),
        ("beta --over forgetting=0.5,x", "must be a number"),
        ("beta --over forgetting --over forgetting=0:1", "once"),
        ("eigentrust --over pretrusted", "it is no number"),
        ("beta --min-protection 2", "at most 1"),
        ("beta --min-protection nan", "finite"),
        ("beta --min-unattacked 0.1 --min-protection 0.2", "give only one"),
        ("beta --goal profit", "loss"),
        ("beta --goal loss --min-entry -1", "min_entry"),
        ("beta --threat cartle", "cartel"),
        ("beta --evaluations 0", "evaluations"),
        ("beta --budget 200", "tune.budget"),
        ("beta --without renwe", "tune.without"),
        ("beta --set attack.drift=0.1", "as in tune.drift"),
        ("beta --replicates 1", "2 or more fresh seeds"),
    ],
)
def test_bad_input_is_refused(rms, folder, words, message):
    done = rms("tune", *words.split())
    assert (done.exit_code, message in " ".join(done.output.split())) == (2, True), done.output
    assert not (folder / "results").exists()


def test_an_instance_that_cannot_be_rebuilt_is_refused():
    @attrs.define(slots=False)
    class Holding:
        level: float = parameter(0.5, low=0, high=1)

    instance = Holding()
    instance.extra = 1
    with pytest.raises(InputError, match="To tune it, give its class"):
        tune(instance)
