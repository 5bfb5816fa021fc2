"""Scenarios that between them use every part of the engine."""

import networkx as nx
from helpers import ROOT, TRIAL_PLUGINS

PLUGINS = [TRIAL_PLUGINS / "stretching.py", ROOT / "examples/three_labels.py"]
CHURN = """step,event,agent,other
3,leave,5,
4,join,zoë,2
4,link,zoë,11
6,unlink,zoë,2
8,join,5,9
9,link,0,13
11,leave,zoë,
"""


def attacked(rms, **tables):
    sybils = {"name": "sybil", "counts": [1, 3, 4], "every": 3, "start": 2}
    sybils["behaviours"] = [{"name": "promote", "targets": "crook"}]
    swing = {"name": "oscillate", "cooperative_steps": 2, "selfish_steps": 3, "targets": "liars"}
    lies = [{"name": "slander", "targets": ["victim", "0"], "start": 4, "stop": 12, "level": 0.8}]
    lies.append({"name": "camouflage", "lie": "complement", "honest": 0.9, "start": 9})
    network = {"agents": 24, "degree": 4, "events": "churn.csv", **tables.pop("network", {})}
    return {
        "steps": 16,
        "rms": {"name": rms},
        "network": network,
        "groups": {
            "victim": {"count": 1, "cooperativeness": 0.8, "well_known": rms != "beta"},
            "crook": {"count": 1, "cooperativeness": 0.2, "behaviours": [sybils]},
            "liars": {"share": 0.2, "behaviours": lies},
            "washers": {
                "count": 2,
                "cooperativeness": 0.1,
                "behaviours": [{"name": "whitewash", "threshold": 0.48, "cost": 1}],
            },
            "sly": {
                "count": 2,
                "joins": 2,
                "behaviours": [{"name": "adaptive", "floor": 0.55}, swing],
            },
        },
        "record": {"opinions": True, "watch": [{"observer": "sly", "subject": "victim"}]},
        **tables,
    }


def _in_market(rms, **exchange):
    scenario = attacked(rms, exchange={"announce": "market", "lots": 3, "offers": 3, **exchange})
    lies = [
        {"name": "lie-by-quality", "targets": "others"},
        {"name": "lie-by-standing", "start": 6},
    ]
    cheats = [{"name": "renew", "every": 4}, {"name": "cheat-service", "stop": 9}]
    scenario["groups"] |= {
        "knowing": {"count": 3, "behaviours": [*lies, *cheats]},
        "others": {"behaviours": [{"name": "drift", "rate": 0.2}]},
    }
    if "services" in exchange:
        scenario["groups"]["liars"]["services"] = ["files"]
    return scenario


def _forging(scenario):
    """Adds forgers who whitewash, forging sybils, and three stories for different listeners."""
    lie = {"name": "forge", "targets": ["others", "victim"], "level": 0.3, "deals": 1.5}
    lie["hears"] = True
    praise = {"name": "forge", "targets": ["forgers", "crook"], "level": 1, "listeners": 0.7}
    other = lie | {"level": 0.9, "listeners": 0.4, "from_last": True, "start": 4, "stop": 13}
    sybils = {"name": "sybil", "counts": [1, 2], "every": 4, "start": 3, "behaviours": [praise]}
    scenario["groups"] |= {
        "forgers": {"count": 2, "behaviours": [lie, other, {"name": "renew", "every": 5}]},
        "breeder": {"count": 1, "behaviours": [sybils, lie | {"invert": True, "start": 7}]},
    }
    return scenario


def _learning(scenario):
    """Adds learnt behaviours that go by age, and that shade honest or forged reports."""
    shading = {"name": "learnt-shading", "targets": "others", "up_quality": -3, "bold_young": 1}
    forgery = {"name": "learnt-forgery", "targets": "others", "deals": 1, "honest_young": 1}
    reports = {"name": "learnt-reports", "targets": "shaders", "level": 0.3, "honest_young": 0.5}
    service = [{"name": "learnt-service", "young": -1}, {"name": "learnt-victims", "reputable": 1}]
    renewal = {"name": "learnt-renewal", "renew": 0.6, "young": -0.6}
    scenario["groups"] |= {
        "shaders": {"count": 2, "behaviours": [*service, shading, renewal]},
        "forgers": {"count": 2, "behaviours": [forgery, shading, reports, renewal]},
    }
    return scenario


def _with_stake():
    scenario = attacked("by-stake", stake={"distribution": "lognormal"})
    scenario["groups"]["crook"]["behaviours"][0]["stake"] = 0.5
    scenario["groups"]["liars"]["stake_share"] = scenario["groups"]["liars"].pop("share")
    return scenario


def varied(folder):
    """The arguments of `run` for each, by name."""
    (folder / "churn.csv").write_text(CHURN, encoding="utf-8")
    two = {"services": ["files", "routes"]}
    scenarios = {
        "sample": attacked("sample"),
        "sample-horizon": attacked("sample", network={"horizon": 2}),
        "beta": attacked("beta", exchange={**two, "selection": "softmax", "announce": 2}),
        "core": attacked("core", exchange={"incentive": "threshold", "demand": 0.7}),
        "beta-central": attacked("beta", exchange={"architecture": "central", **two}),
        "average-central": attacked("average", exchange={"architecture": "central"}),
        "average": attacked("average", exchange={"announce": "all", "selection": "best"}),
        "witnesses": attacked("witnesses"),
        "eigentrust": attacked("eigentrust"),
        "personal": attacked("pagerank", exchange={**two, "verified": True}),
        "personal-walks": attacked("meritrank")
        | {"rms": {"name": "meritrank", "walks": 50, "connectivity": 0.5}},
        "stake": _with_stake(),
        "vectors": attacked("per-service", exchange=two),
        "vectors-horizon": attacked("per-service", exchange=two, network={"horizon": 2}),
        "moody": attacked("moody"),
        "by-observer": attacked("by-observer", exchange={"demand": 0.6, **two}),
        "by-observer-central": attacked("by-observer", exchange={"architecture": "central"}),
        "core-vector": attacked("core", exchange={**two, "selection": "proportional"}),
        "verified": attacked("sample", exchange={"verified": True, "demand": 0.5}),
        "market": _in_market("beta", sellers=15, demand=0.8),
        "market-relayed": _in_market("sample", selection="softmax"),
        "market-services": _in_market("core", **two, verified=True),
        "market-witnesses": _in_market("travos", sellers=15),
        "market-central": _in_market("beta", architecture="central", sellers=15, verified=True),
        "market-whole-pool": _in_market("eigentrust"),
        "market-personal": _in_market("meritrank", sellers=15),
        "market-by-observer": _in_market("by-observer", architecture="central", sellers=15),
        "forged": _forging(attacked("beta", exchange=two)),
        "forged-dense": _forging(attacked("per-service", exchange=two)),
        "forged-horizon": _forging(attacked("moody", network={"horizon": 2})),
        "forged-labels": _forging(attacked("three-labels", exchange={"verified": True})),
        "forged-central": _forging(attacked("moody", exchange={"architecture": "central", **two})),
        "forged-market": _forging(_in_market("wary", turnover=0.1)),
        "forged-personal": _forging(_in_market("pagerank", sellers=15, turnover=0.1)),
        "learnt": _learning(attacked("canny")),
        "learnt-market": _learning(_in_market("canny", turnover=0.1)),
        "learnt-central": _learning(_in_market("beta", architecture="central")),
        "turnover": _in_market("travos", sellers=15, turnover=0.2, rated=0.6, misrated=0.2),
        **{
            name: attacked(name)
            for name in ("travos", "peertrust", "beta-filter", "three-labels", "aer", "wary")
        },
    }
    for scenario in scenarios.values():
        scenario["network"]["events"] = str(folder / "churn.csv")
    arguments = {name: {"scenario": table, "plugins": PLUGINS} for name, table in scenarios.items()}
    for rms in ("sample", "beta", "eigentrust", "witnesses", "pagerank"):
        tiny = {"steps": 6, "rms": {"name": rms}, "record": {"opinions": True}}
        tiny["groups"] = {
            "liar": {"agents": [0], "behaviours": [{"name": "slander", "targets": 2}]},
            "crook": {"agents": [2], "behaviours": [{"name": "sybil", "counts": 1, "start": 3}]},
        }
        arguments[f"three-{rms}"] = {
            "scenario": tiny,
            "network": nx.path_graph(3),
            "plugins": PLUGINS,
        }
    return arguments
