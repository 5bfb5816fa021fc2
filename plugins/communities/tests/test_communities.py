import math

import numpy as np
import pytest
from helpers import frames, metric
from rmsframework_communities.controller import Controller, ControllerSettings
from rmsframework_communities.faking import Faker
from rmsframework_communities.kinds import ProviderKind, ServiceKind
from rmsframework_communities.ledger import Entries
from rmsframework_communities.provider import Provider, Service
from rmsframework_communities.users import seat

from rmsframework import InputError, Random

LUCK = Random(1, 0, "test")
ONE_FAKER = {
    "users": 100,
    "ordinary": {"count": 0},
    "intermittent": {"count": 0},
    "faker": {"count": 1, "quality": [0.2, 0.2], "strategy": "once", "start": 30},
    "collusion": 1,
    "review": 0,
}


def run(steps=60, rms=None, **world):
    return frames({"steps": steps, "world": {"name": "communities", **world}, "rms": rms or {}})


def provider(*services):
    made = Provider(0, ProviderKind(count=1, services=2), [ServiceKind(share=1, capacity=5)], LUCK)
    made.services = list(services)
    return made


def test_the_rms_follows_equations_1_to_5(folder):
    (folder / "log.py").write_text(
        "class Log:\n"
        "    def simulate(self, run):\n"
        "        reputations = run.reputations(4)\n"
        "        reputations.update([2, 3, 3], [0, 0, 1], [1, 0.5, 1])\n"
        "        reputations.update(2, 0, 0.2)\n"
        "        run.measure(0, {'reputation': reputations.means()[0]})\n"
    )
    rms = {"name": "moazin", "recency": 0.5, "demand": 0.3}
    tables, old = (
        frames({"steps": 1, "world": {"name": "log"}, "rms": rms}, plugins=["log.py"]),
        math.exp(-0.5),
    )
    users, demand = ((old + 0.2) / (old + 1) + 0.5) / 2, (2 * old + 1) / (3 * old + 1)
    assert metric(tables, "reputation")[0] == pytest.approx(0.7 * users + 0.3 * demand)


def test_the_master_assigns_its_best_free_service_then_overloads():
    community = provider(Service(0.9, 2, 0), Service(0.5, 8, 0))
    assert community.limit == 12
    quality, _, time = community.serve(12, 12, LUCK)
    assert quality == pytest.approx([0.9] * 2 + [0.5] * 8 + [0.72, 0.4])
    assert (time[2:10].mean(), time[-1]) == pytest.approx((0.5, 0.9))


def test_a_request_holds_its_place_for_its_duration():
    kind = ProviderKind(count=1, overload=0, duration=2)
    community = Provider(0, kind, [ServiceKind(share=1, capacity=5)], LUCK)
    community.services = [Service(0.9, 2, 0), Service(0.5, 3, 0)]
    served = [(community.limit, community.serve(2, 2, LUCK)[0].tolist()) for _ in range(3)]
    assert served == [(5, [0.9, 0.9]), (3, [0.5, 0.5]), (3, [0.9, 0.9])]


@pytest.mark.parametrize(("rated", "reputation"), [(False, 1), (True, 0.25)])
def test_a_refusal_can_be_rated_zero(rated, reputation):
    """One flawless service has room for 10 of the 40 users."""
    nobody = {name: {"count": 0} for name in ("ordinary", "faker", "intermittent")}
    services = {
        "good": {"share": 1, "quality": [1, 1]},
        "bad": {"share": 0},
        "fickle": {"share": 0},
    }
    single = {"count": 1, "overload": 0}
    rms = {"name": "moazin", "demand": 0}
    tables = run(1, rms, users=40, rate_refusals=rated, single=single, **nobody, **services)
    assert metric(tables, "reputation", "single")[0] == pytest.approx(reputation)
    assert metric(tables, "demand", "single")[0] == 40


def test_the_master_replaces_its_worst_service_and_grows_when_it_turns_users_away():
    community = provider(best := Service(1, 40, 0), worst := Service(0, 40, 0))
    community.serve(80, 80, LUCK)
    community.review(0.2, LUCK)
    assert (best in community.services, worst in community.services, len(community.services)) == (
        True,
        False,
        2,
    )
    community.serve(10, 11, LUCK)
    community.review(0.2, LUCK)
    assert (len(community.services), community.hired, community.fired) == (3, 2, 1)


def test_users_fall_back_to_the_next_in_the_ranking():
    seated, refused = seat(np.array([0, 0, 0, *[-1] * 7]), np.array([2, 1, 0]), [2, 4, 3], LUCK)
    assert (list(map(len, seated)), list(map(len, refused[1:]))) == ([2, 4, 3], [1, 5])
    assert all(len({*a, *b}) == len(a) + len(b) for a, b in zip(seated, refused, strict=True))
    assert set(seated[0]) <= {0, 1, 2}
    assert len(set(np.concatenate(seated))) == 9


def audits(means, **settings):
    controller, verdicts = (
        Controller(ControllerSettings(effort=1, forgiveness=0, **settings), 1),
        [],
    )
    for step, mean in enumerate(means):
        controller.read(Entries(step, np.array([1]), np.array([0]), np.array([mean])))
        verdicts += controller.audit(np.zeros(1))
    return controller, [(verdict.window, verdict.penalty) for verdict in verdicts]


def test_the_controller_redeems_a_lasting_rise_and_penalises_a_repeat_harder():
    controller, verdicts = audits([0.3, 0.3, 0.8])
    assert (controller.withheld, verdicts) == ({(2, 0)}, [])
    controller, verdicts = audits([0.3, 0.3, 0.8, 0.8])
    assert (controller.withheld, verdicts) == (set(), [(2, 0)])
    controller, verdicts = audits([0.3, 0.44, 0.16, 0.8, 0.3, 0.44, 0.3])
    assert (controller.withheld, verdicts) == ({(3, 0), (5, 0)}, [(3, 0.05), (5, 0.1)])
    assert controller.deduction == pytest.approx(0.15)
    assert audits([0.3, 0.8, 0.3], proof=0)[1] == [(1, 0)]


def test_a_rational_faker_follows_the_bound_and_a_random_one_does_not():
    record = {"fakes": 3, "caught": 2, "improvement": 0.3}
    for strategy, expected in {"rational": [True, False], "random": [True, True]}.items():
        faker = Faker(ProviderKind(count=1, strategy=strategy), **record)
        assert [faker.is_inclined(50, 10, penalty) for penalty in (0.09, 0.11)] == expected
    intermittent = Faker(ProviderKind(count=1, strategy="random", start=10, phase=2))
    assert [intermittent.is_inclined(n * 10, 10, 0) for n in range(6)] == [0, 1, 1, 0, 0, 1]


@pytest.mark.parametrize("rms", ["moazin", "beta"])
def test_a_caught_faker_loses_its_fakes_and_the_penalty(rms):
    """The frozen window's real ratings go too, and 100 ratings a step leave about 0.03 of noise."""
    controller = {"effort": 1, "penalty": 0.1, "forgiveness": 0}
    tables = run(rms={"name": rms}, controller=controller, **ONE_FAKER)
    gain = metric(tables, "gain", "faker")
    assert (set(gain[:30]), gain[39] > 0.1) == ({0}, True)
    assert (gain[49], gain[59]) == pytest.approx((0, -0.1), abs=0.06)
    assert tables["verdicts"][["window", "penalised", "faked"]].values.tolist() == [[3, True, True]]
    assert metric(tables, "accuracy").iloc[-1] == 1
    unwatched = run(rms={"name": rms}, controller={"effort": 0, "learning": 0}, **ONE_FAKER)
    assert metric(unwatched, "gain", "faker")[49] > gain[49] + 0.03


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"good": {"share": 0.5}}, "share.*1.2"),
        ({"faker": {"strategy": "sly"}}, "world.faker.strategy"),
        ({"faker": {"quality": [0.6, 0.1]}}, "quality.*least.*most"),
        ({"controller": {"penalty": -1}}, "world.controller.penalty"),
        ({"game": {"weights": [0.5, 0.6]}}, "weights.*add up to 1"),
        ({name: {"count": 0} for name in ("ordinary", "faker", "intermittent")}, "no provider"),
    ],
)
def test_refusals(world, message):
    with pytest.raises(InputError, match=message):
        run(**world)
