"""Turns what a user asked for into a checked job. Bad input stops here, before any work."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rmsframework.analysis.design import PLACES, designs
from rmsframework.errors import InputError, suggestion
from rmsframework.jobs.assessing import AssessJob
from rmsframework.jobs.running import RunJob
from rmsframework.scenario import experiment
from rmsframework.scenario.experiment import Sweep
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.overrides import anchored


def settings_of(
    given: Mapping[str, Any], seed: int | None, replicates: int | None
) -> dict[str, Any]:
    """Files named here are found from the working folder."""
    named = {"seed": seed, "replicates": replicates}
    settings = {key: anchored(key, value, Path()) for key, value in given.items()}
    return settings | {key: value for key, value in named.items() if value is not None}


def run_job(
    scenario: str | Path | Mapping[str, Any],
    rms: object,
    network: object,
    settings: Mapping[str, Any],
    sweep: Sweep,
    plugins: Iterable[str | Path],
) -> RunJob:
    inputs = Inputs(plugins)
    if isinstance(scenario, Mapping):
        table, source = experiment.with_files_from(Path(), scenario), ""
    else:
        table, source = experiment.read_scenario(Path(scenario)), f"{scenario}: "
    if rms is not None:
        table["rms"] = inputs.adopt_rms(rms)
    settings = _with_network(settings, network, inputs)
    try:
        return RunJob(experiment.plan(table, settings, _anchored(sweep), inputs), inputs)
    except InputError as error:
        raise InputError(f"{source}{error}") from None


def assess_job(
    systems: Sequence[object],
    network: object,
    target: str,
    attacks: Sequence[str],
    settings: Mapping[str, Any],
    sweep: Sweep,
    plugins: Iterable[str | Path],
) -> AssessJob:
    if target not in (*PLACES, "both"):
        raise InputError(f"target = {target!r}: {suggestion(target, [*PLACES, 'both'])}")
    inputs, axes = Inputs(plugins), _anchored(sweep)
    settings = _with_network(settings, network, inputs)
    if attacks:
        settings["assess.attacks"] = attacks
    places = list(PLACES) if target == "both" else [target]
    return AssessJob(designs(systems, settings, axes, inputs), places, axes, inputs)


def _with_network(settings: Mapping[str, Any], network: object, inputs: Inputs) -> dict[str, Any]:
    file = {} if network is None else {"network.file": inputs.adopt_network(network)}
    return {**file, **settings}


def _anchored(sweep: Sweep) -> dict[str, list[Any]]:
    return {
        key: [anchored(key, value, Path()) for value in values]
        for key, values in experiment.checked_sweep(sweep).items()
    }
