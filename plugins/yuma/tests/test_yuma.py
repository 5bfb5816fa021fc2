import tracemalloc

import numpy as np
import pytest
from rmsframework_yuma import Yuma
from rmsframework_yuma.study import STUDY, chain_claims

import rmsframework
from rmsframework import InputError, Setup

SCENARIOS = {file.stem: file for file in STUDY.scenarios}


def subnet(rms="yuma", groups=None, steps=1, **world):
    scenario = {"steps": steps, "world": {"name": "yuma", **world}, "groups": groups or {}}
    result = rmsframework.run(scenario, rms=rms)
    return lambda measure: result.settled("(all)", measure)


def test_the_values_of_the_chains_own_tests():
    claims = list(chain_claims(*(rmsframework.run(SCENARIOS[n]) for n in ("bonds", "moves"))))
    assert len(claims) == 19
    assert [claim for claim in claims if not claim.holds] == []


@pytest.mark.parametrize(("noise", "too_little", "enough"), [(0, 0.59, 0.6), (0.4, 0.7, 0.76)])
def test_the_honest_side_keeps_its_stake_only_with_enough_of_the_work(noise, too_little, enough):
    assert subnet(noise=noise, utility=too_little)("honest_margin") < -1e-4
    assert subnet(noise=noise, utility=enough)("honest_margin") >= -1e-9


def test_the_search_finds_the_best_weight():
    scenario = {"world": {"name": "yuma"}, "replicates": 2}
    best = rmsframework.run(scenario).settled("(all)", "excess")
    result = rmsframework.attack("yuma", world="yuma", effort="quick", replicates=2)
    _, textbook, found = result["attacks"]["damage"]
    assert found == pytest.approx(best, rel=0.02) and found > 2 * textbook


def test_a_majority_takes_everything_and_emission_compounds():
    assert subnet(cabal=0.6, utility=1)("cabal_emission") == pytest.approx(1)
    later = subnet(cabal=0.6, utility=1, emission=0.5, steps=3)
    assert later("cabal_stake") == pytest.approx(1.6 / 2)


def test_a_group_can_be_the_cabal():
    assert 0.28 < subnet(groups={"cabal": {"stake_share": 0.3}})("cabal_stake") <= 0.3


def test_identities_without_stake_have_no_say():
    weights = np.array([[1.0, 0], *[[0, 1]] * 9])
    epoch = Yuma().epoch(np.array([1.0, *[0] * 9]), weights, np.zeros_like(weights))
    assert epoch.incentive.tolist() == [1, 0] and epoch.dividends[0] == 1


class Even(Yuma):
    def epoch(self, stake, weights, bonds):
        return super().epoch(stake, np.ones_like(weights), bonds)


class Nothing(Yuma):
    def epoch(self, stake, weights, bonds):
        return super().epoch(stake, np.zeros_like(weights), bonds)


@pytest.mark.parametrize("silly", [Even, Nothing])
def test_no_silly_rms_wins(silly):
    assert subnet(silly)("excess") > subnet()("excess")
    honest = {"cabal_weight": 0.3}
    assert subnet(silly, **honest)("misallocation") > subnet(**honest)("misallocation")


def test_a_validator_that_stops_setting_weights_stops_counting(folder):
    rows = "1,0,a,1\n1,1,b,1\n1,2,a,1\n3,1,b,1\n"
    (folder / "w.csv").write_text(f"epoch,validator,miner,weight\n{rows}")
    world = {"name": "yuma", "file": "w.csv", "activity_cutoff": 1}
    scenario = {"world": world, "network": {"agents": 3}, "stake": {"distribution": "equal"}}
    assert rmsframework.run(scenario)["miners"]["incentive"].tolist() == [1, 0, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,a,1", "line 2.*epochs.* 1"),
        ("1,0,a,-1", "line 2.*weight.*-1"),
        ("1,0,a,1\n1,0,a,2", "line 3.*weight.*already"),
        ("1,ann,a,1", "line 2.*validator 'ann'"),
    ],
)
def test_a_bad_table_is_refused_by_line(folder, rows, message):
    (folder / "w.csv").write_text(f"epoch,validator,miner,weight\n{rows}\n")
    with pytest.raises(InputError, match=message):
        subnet(file="w.csv")


def test_a_table_with_stakes_names_its_own_validators(folder):
    rows = "1,ann,a,1,30\n1,bo,b,1,20\n2,bo,b,1,70\n"
    (folder / "w.csv").write_text(f"epoch,validator,miner,weight,stake\n{rows}")
    result = rmsframework.run({"world": {"name": "yuma", "file": "w.csv"}})
    assert result["validators"]["stake"].tolist() == [0.6, 0.4, 0.3, 0.7]
    assert result["miners"]["incentive"].tolist() == [1, 0, 0, 1]


def replayed(folder, rows, **rms):
    (folder / "w.csv").write_text(f"epoch,validator,miner,weight,stake\n{rows}")
    return rmsframework.run({"world": {"name": "yuma", "file": "w.csv"}}, rms=Yuma(**rms))


@pytest.mark.parametrize("yuma3", [False, True])
def test_a_validator_that_loses_its_permit_loses_its_bonds(folder, yuma3):
    """`c` overtakes `b` in epoch 2, at whose end the chain hands the permit over."""
    rows = "1,a,m,1,10\n1,b,m,1,9\n1,c,m,1,1\n2,c,m,1,20\n5,c,m,1,20\n"
    result = replayed(folder, rows, permits=2, yuma3=yuma3)
    _, b, c = result["validators"]["dividend"].reshape(5, 3).T
    assert b.tolist() == pytest.approx([9 / 19, 9 / 19, 0, 0, 0])
    assert (c > 0).tolist() == [False, False, True, True, True]
    assert result["bonds"]["epoch"][result["bonds"]["agent"] == "b"].tolist() == [1, 2]


def test_a_cabal_that_is_outgrown_loses_its_permit_and_its_dividends():
    """Its one validator starts with the largest stake, and is third after one epoch."""
    world = {"name": "yuma", "cabal": 0.35, "utility": 1, "cabal_weight": 0, "emission": 1}
    scenario = {"steps": 4, "world": world, "network": {"agents": 3}}
    result = rmsframework.run(scenario | {"stake": {"distribution": "equal"}}, rms=Yuma(permits=2))
    earned = result.curve("(all)", "cabal_emission")["mean"]
    assert (earned > 0).tolist() == [True, True, False, False]


def test_of_equal_stakes_the_later_gets_the_permit():
    assert Yuma(permits=2).permitted(np.array([1.0, 2, 1, 1, 0])).tolist() == [0, 2, 0, 1, 0]


def test_liquid_alpha_is_off_while_no_miner_has_consensus():
    rms = Yuma(yuma3=True, liquid_alpha=True, bond_penalty=0)
    epoch = rms.epoch(np.ones(3), np.eye(3), np.full((3, 3), 0.5))
    assert not epoch.consensus.any()
    assert epoch.bonds == pytest.approx(0.9 * 0.5 + 0.1 * np.eye(3))


@pytest.mark.parametrize("command", ["run", "attack", "tune"])
def test_a_subnet_too_large_for_the_memory_is_refused_before_any_work(rms, folder, command):
    table = f"[{command}]" * (command != "run")
    scenario = f"[world]\nname = 'yuma'\nminers = 100000\n[network]\nagents = 200000\n{table}"
    (folder / "s.toml").write_text(scenario)
    done = rms("run", "s.toml", "-o", "out")
    assert (done.exit_code, len(done.stderr.splitlines())) == (2, 1)
    assert "TB of memory" in done.stderr and "100,000 miners. Reduce world.miners" in done.stderr


@pytest.mark.parametrize("world", [{"miners": 4000, "cabal_weight": 0.5}, {"file": "w.csv"}])
def test_the_memory_that_it_declares_is_near_what_it_takes(folder, monkeypatch, world):
    rows = "".join(f"{1 + n % 3},v{n % 300},m{n},1,1\n" for n in range(1000))
    (folder / "w.csv").write_text(f"epoch,validator,miner,weight,stake\n{rows}")
    subnet(steps=3, **world)  # What a first run imports does not count.
    declared = []
    monkeypatch.setattr(Setup, "needs_memory", lambda _, size, advice: declared.append(size))
    tracemalloc.start()
    subnet(steps=3, **world)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1 < declared[0] / peak < 3 / 2


def test_real_stakes_are_never_rescaled():
    with pytest.raises(InputError, match="Name a group `cabal`"):
        subnet(groups={"attackers": {"count": 3, "stake": 9}})


def test_another_rms_is_refused():
    with pytest.raises(InputError, match="needs the RMS 'yuma'"):
        subnet("beta")
