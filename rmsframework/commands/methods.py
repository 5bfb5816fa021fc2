"""The paragraph of methods that a paper needs: the settings, versions and sources of a result."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from rmsframework.commands import COMMANDS
from rmsframework.engine.market_measures import MEASURES, first_step
from rmsframework.plugins.described import source_of
from rmsframework.reporting.summary import value_text
from rmsframework.results.result import Result
from rmsframework.scenario.schema import ExchangeSettings, GroupSettings, NetworkSettings
from rmsframework.scenario.structure import defaults_of, values_of
from rmsframework.wording import counted, joined, listed

_OF_THE_SCORECARD = "start threshold good bad cooperative_steps target k gamma attacks"
_SUBJECTS = {
    "rms": "the RMS",
    "world": "the world",
    "network": "the network",
    "stake": "stake",
    "exchange": "service exchange",
    "groups": "the groups of agents",
    "sweep": "the sweep",
}


def methods_of(result: Result) -> str:
    info = result.info
    plugins = dict(info["plugins"])
    own, libraries = plugins.pop("rmsframework"), info.get("libraries", {})
    versions = (f"{name} {version}" for name, version in (plugins | libraries).items() if version)
    inputs = (f"{PurePath(file).name} (SHA-256 {sha})" for file, sha in info["inputs"].items())
    return joined(
        f"We ran “rms {info['command']}” of rmsframework {own}, with {listed(versions)}.",
        *(_study(info) if "study" in info else _scenario(info["scenario"], info["command"])),
        f"The input files were {listed(inputs)}." if info["inputs"] else "",
        "" if info["complete"] else "Not all runs were finished.",
    )


def _study(info: Mapping[str, Any]) -> Iterator[str]:
    yield f"It ran the {counted(len(info['scenario']), 'scenario')} of the study “{info['title']}”."
    if changes := info.get("changes"):
        yield f"They were changed by {_settings(changes)}."


def _scenario(scenario: Mapping[str, Any], command: str) -> Iterator[str]:
    tables = _used(scenario, command)
    own = {key: f"the command {key}" for key in COMMANDS.values() if key}
    for key, subject in ({"": "the runs"} | own | _SUBJECTS).items():
        if settings := _settings(tables.get(key, {})):
            yield f"For {subject}, we set {settings}."
    yield "All else had its default."
    yield from _measures(scenario)
    named = [
        tables.get("rms", {}),
        *(rms for key in own for rms in tables.get(key, {}).get("rms", ())),
    ]
    names = [one.get("name") for one in named] + tables.get("sweep", {}).get("rms.name", [])
    for name in dict.fromkeys(names):
        if source := source_of("RMS", str(name)):
            yield f"The source of {name} is: {source}"
    if source := source_of("world", tables.get("world", {}).get("name", "")):
        yield f"The source of the world is: {source}"


def _used(scenario: Mapping[str, Any], command: str) -> dict[str, dict[str, Any]]:
    """Returns the scenario's tables, without the defaults that many commands do not use."""
    tables = {key: dict(value) for key, value in scenario.items() if isinstance(value, Mapping)}
    tables[""] = {key: value for key, value in scenario.items() if key not in tables}

    def drop(table: str, *keys: str, **usual: object) -> None:
        own = tables.get(table, {}).items()
        tables[table] = {k: v for k, v in own if k not in keys and (k, v) not in usual.items()}

    drop("world", name="exchange")
    drop("network", rewiring=defaults_of(NetworkSettings)["rewiring"])
    drop("exchange", **defaults_of(ExchangeSettings))
    if command in ("assess", "attack", "tune"):  # They make their own groups.
        drop("groups", others=values_of(GroupSettings()) | {"behaviours": []})
    if tables.get("assess", {}).get("part") == "protection":
        drop("assess", *_OF_THE_SCORECARD.split())
        drop("", "steps")
        drop("network", "agents")
        drop("exchange", "incentive")
    return tables


def _measures(scenario: Mapping[str, Any]) -> Iterator[str]:
    if "audit" in scenario:
        yield (
            "Each price is that of the cheapest attack that a search found, and so an upper bound. "
            "The AUC is how well the scores at 50, 60, 70, 80 and 90% of the log tell good from "
            "bad in the next tenth."
        )
        return
    assess, searched = scenario.get("assess", {}), scenario.get("attack", scenario.get("tune", {}))
    if assess.get("part") == "both":
        yield "The steps and agents outside “market”, and any incentive, apply to the scorecard."
    if assess.get("part") in ("both", "protection") or "drift" in searched:
        steps = assess.get("market", {}).get("steps", scenario.get("steps", 0))
        yield (
            "In the market, buyers choose by reputation among lots of offers from strangers. An "
            "honest seller's quality is drawn uniformly, and drawn again at the rate “drift”. "
            f"{MEASURES['welfare'].meaning} It counts from step {first_step(steps)}."
        )
    if scenario.get("replicates", 1) > 1:
        yield "Figures are means over the replicates, with 95% intervals from Student's t."


def _settings(table: Mapping[str, Any]) -> str:
    """Of a file, only the name is given, since its path says nothing to a paper's readers."""

    def text(value: Any) -> str:
        if isinstance(value, Mapping):
            return f"({_settings(value)})"
        if isinstance(value, list):
            return f"[{', '.join(text(one) for one in value)}]"
        is_path = isinstance(value, str) and PurePath(value).is_absolute()
        return PurePath(value).name if is_path else value_text(value)

    return ", ".join(f"{key} = {text(one)}" for key, one in table.items() if one not in ([], {}))
