"""The world `sybil-region`, and what its measures say of silly RMSs."""

import numpy as np
import pandas as pd
import pytest

import rmsframework
from rmsframework import InputError, Scale, hookimpl


class Constant:
    @hookimpl
    def personalReputation(self):
        return 0.7


class Nobody:
    scale = Scale(0, 1, initial=0)

    @hookimpl
    def personalReputation(self):
        return 0


class Deaf(Nobody):
    @hookimpl
    def personalReputation(self, pool, local, observers):
        own = np.zeros((len(pool.subjects),) * 2)
        own[pool.rater_row, pool.row] = local
        return own[observers]


def measures(rms, **world):
    scenario = {"steps": 2, "world": {"name": "sybil-region", **world}}
    return pd.DataFrame(rmsframework.run(scenario, rms=rms)["summary"]).set_index("metric")["mean"]


def test_no_silly_rms_wins():
    real = measures("pagerank")
    constant, nobody, deaf = map(measures, (Constant, Nobody, Deaf))
    assert (constant.gain, constant.region) == pytest.approx((50, 51 / 150))
    assert real.gain < 6 and real.region < 0.1 and real.blindness < 0.5
    assert nobody.blindness == deaf.blindness == measures("first-hand").blindness == 1
    assert "gain" not in nobody and "gain" not in deaf


def test_a_region_with_no_honest_edge_to_a_sybil_grows_with_its_attack_edges():
    few, many = (measures("pagerank", attack_edges=edges).region for edges in (2, 20))
    assert 5 < many / few < 12


def test_a_global_rms_believes_every_sybil():
    assert measures("beta", shape="star").gain > 5 * measures("pagerank", shape="star").gain


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"entries": 7}, "entries.*7.*world.attack_edges"),
        ({"attack_edges": 101}, "but 100 agents rate"),
        ({"start": 2}, "start.*2 steps"),
        ({"attackers": ["x"]}, "no agent 'x'"),
        ({"attackers": ["1"], "observers": ["1"]}, "observers.*not attack"),
        ({"file": "half.csv"}, "half.csv, line 2.*weight"),
        ({"file": "loop.csv"}, "loop.csv, line 2.*itself"),
    ],
)
def test_bad_input_is_refused(folder, world, message):
    (folder / "half.csv").write_text("from,to,weight\na,b,1.5\n")
    (folder / "loop.csv").write_text("from,to,weight\na,a,1\n")
    with pytest.raises(InputError, match=message):
        measures("pagerank", **world)
