"""The engine and the three RMSs against the literal equations, on random scenarios."""

from statistics import fmean

import literal
import networkx as nx
import pytest
from helpers import course, frames, metric, opinions
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import spearmanr

from rmsframework.engine.state import contacts
from rmsframework.engine.state import opinions as blocks

SHARES = st.sampled_from([0, 0.1, 0.37, 0.5, 0.8, 1])
FORGETTING = st.fixed_dictionaries({"forgetting": st.sampled_from([0, 0.5, 0.73, 0.9, 1])})
PARAMETERS = {
    "sample": st.fixed_dictionaries(
        {"alpha": SHARES, "beta": SHARES, "initial": SHARES, "window": st.integers(1, 8)}
    ),
    "beta": FORGETTING,
    "core": FORGETTING,
}


def close(expected):
    return pytest.approx(float("nan") if expected is None else expected, abs=1e-9, nan_ok=True)


def draw_events(draw, agents, steps):
    present, events = set(range(agents)), []
    for step in sorted(draw(st.lists(st.integers(0, steps - 1), max_size=6))):
        i, j = draw(st.permutations(range(agents)))[:2]
        kind = draw(st.sampled_from(["leave", "link", "link", "unlink"]))
        if i not in present:
            events.append((step, "join", i, ""))
            present.add(i)
        if kind == "leave" and len(present) > 2:
            events.append((step, "leave", i, ""))
            present.remove(i)
        elif kind != "leave" and j in present:
            events.append((step, kind, i, j))
    return events


def draw_lies(draw, agents, steps, rms):
    """As the engine takes them, for each liar, and as the literal world does."""
    behaviours, lies = {}, []
    some = st.sets(st.integers(0, agents - 1), min_size=1, max_size=3)
    for name, report in draw(
        st.lists(st.sampled_from([("slander", rms.bad), ("promote", rms.good)]), max_size=2)
    ):
        liars, targets, start = draw(some), draw(some), draw(st.integers(0, steps - 1))
        stop = draw(st.integers(start + 1, steps))
        lies.append((liars, targets, report, start, stop))
        for liar in liars:
            table = {"name": name, "targets": sorted(targets), "start": start, "stop": stop}
            behaviours.setdefault(liar, []).append(table)
    return behaviours, lies


@pytest.mark.parametrize("name", PARAMETERS)
@settings(max_examples=40)
@given(data=st.data())
def test_agrees_with_the_literal_equations(name, data, tmp_path, monkeypatch):
    draw = data.draw
    agents, steps, seed = (
        draw(st.integers(3, 11)),
        draw(st.integers(1, 16)),
        draw(st.integers(0, 999)),
    )
    graph = nx.gnm_random_graph(agents, draw(st.integers(agents - 2, 2 * agents)), seed=seed)
    parameters = draw(PARAMETERS[name])
    rms = getattr(literal, name.title())(**parameters)
    cooperativeness = [draw(SHARES) for _ in graph]
    events = draw_events(draw, agents, steps)
    behaviours, lies = draw_lies(draw, agents, steps, rms)
    exchange = {
        "announce": draw(st.sampled_from([1, 1, 2])),
        "incentive": draw(st.sampled_from(["none", "proportional", "threshold"])),
        "threshold": 0.43217,
        "rate_refusals": draw(st.booleans()),
        "architecture": draw(st.sampled_from(["distributed", "distributed", "central"])),
    }
    horizon = draw(st.sampled_from([None, None, exchange["announce"], 3]))
    monkeypatch.setattr(blocks, "BLOCK", draw(st.sampled_from([7, 2**15])))
    monkeypatch.setattr(contacts, "SPAN", draw(st.sampled_from([5, 2**15])))
    rows = "".join(f"{','.join(map(str, event))}\n" for event in events)
    (tmp_path / "events.csv").write_text(f"step,event,agent,other\n{rows}")

    groups = {
        f"g{i}": {"agents": [i], "cooperativeness": level, "behaviours": behaviours.get(i, [])}
        for i, level in enumerate(cooperativeness)
    }
    scenario = {
        "steps": steps,
        "seed": seed,
        "network": {"events": str(tmp_path / "events.csv"), "horizon": horizon},
        "rms": {"name": name, **parameters},
        "exchange": exchange,
        "groups": groups,
        "record": {"opinions": True},
    }
    tables = frames(scenario, network=graph)
    world = literal.World(rms, graph, cooperativeness, lies, events, exchange, horizon, seed)
    ours = tables["groups"].set_index(["step", "group"]).to_dict("index")
    for step in range(steps):
        world.step(step)
        assert {group for at, group in ours if at == step} == {f"g{j}" for j in world.present}
        for j in world.present:
            row, truth = ours[step, f"g{j}"], world.truth.get(j)
            assert row["reputation"] == close(world.reputation(j))
            assert row["truth"] == close(None if truth is None else world.unit(truth))

    if world.central:
        held = {("", str(j)): world.published[j] for j in world.present}
    else:
        held = {(str(i), str(j)): r for i in world.present for j, r in world.opinions[i].items()}
    assert opinions(tables) == close(held)
    for counter in ("requested", "received", "provided"):
        assert tables["agents"][counter].tolist() == [getattr(world, counter)[j] for j in graph]


def test_metrics_follow_their_equations():
    graph = nx.gnm_random_graph(12, 30, seed=3)
    levels = [1, 1, 1, 1, 0.8, 0.8, 0.8, 0.5, 0.5, 0.2, 0.2, 1]
    exchange = {"announce": 1, "incentive": "proportional", "threshold": 0.5}
    exchange |= {"rate_refusals": False, "architecture": "distributed"}
    members = {level: [j for j in range(11) if levels[j] == level] for level in levels}
    groups = {f"at {c}": {"agents": js, "cooperativeness": c} for c, js in members.items()}
    groups["liar"] = {"agents": [11], "behaviours": [{"name": "slander", "targets": "at 0.8"}]}
    scenario = {"steps": 30, "rms": {"name": "beta"}, "exchange": exchange, "groups": groups}
    tables = frames(scenario, network=graph)
    lies = [({11}, members[0.8], -1, 0, 30)]
    world = literal.World(literal.Beta(0.9), graph, levels, lies, [], exchange, None, 1)
    for step in range(30):
        world.step(step)

    reputation = [world.reputation(j) for j in graph]
    relative = [abs(world.unit(world.truth[j]) - reputation[j]) for j in graph]
    victims = members[0.8]
    assert course(tables, "at 0.8", "error")[29] == close(
        fmean(abs(0.8 - reputation[j]) for j in victims)
    )
    assert course(tables, "at 0.8", "relative_error")[29] == close(
        fmean(relative[j] for j in victims)
    )
    faithful = fmean(world.provided[j] for j in graph if levels[j] == 1)
    expected = {
        ("system_error", "(all)"): fmean(relative),
        ("rank_correlation", "(all)"): spearmanr(levels, reputation).statistic,
        ("utility", "(all)"): fmean(world.received[j] / world.requested[j] for j in graph),
        ("fairness", "at 0.8"): fmean(world.received[j] / world.provided[j] for j in victims),
        ("provider_utility", "at 0.8"): fmean(world.provided[j] for j in victims) / faithful,
        ("reputation_with_liars", "at 0.8"): fmean(
            world.reputation(j, with_liars=True) for j in victims
        ),
    }
    assert {key: metric(tables, *key)[29] for key in expected} == close(expected)
