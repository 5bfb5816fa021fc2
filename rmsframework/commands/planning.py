"""Turns what a user asked for into a checked job. Bad input stops here, before any work."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rmsframework.commands.assess.design import designs
from rmsframework.commands.assess.job import AssessJob
from rmsframework.commands.attack.job import AttackJob
from rmsframework.commands.reproduce.job import StudyJob
from rmsframework.commands.reproduce.study import Study
from rmsframework.commands.run.job import RunJob
from rmsframework.errors import InputError, PluginError, reworded
from rmsframework.execution.job import Job
from rmsframework.scenario import experiment, objects
from rmsframework.scenario.experiment import Sweep
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import anchored, overridden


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
    inputs: Inputs,
) -> Job:
    if isinstance(scenario, Mapping):
        table, source = experiment.with_files_from(Path(), scenario), ""
    else:
        table, source = experiment.read_scenario(Path(scenario)), f"{scenario}: "
    if required := table.pop(objects.KEY, None):
        inputs.objects.required = list(
            map(str, required if isinstance(required, list) else [required])
        )
    if rms is not None:
        _put_rms(table, inputs.objects.adopt(rms))
    settings = _with_network(settings, network, inputs)
    try:
        if "attack" in table:
            if sweep or "sweep" in table:
                raise InputError("sweep: a search takes one setting. Run one for each.")
            return AttackJob(overridden(table, settings), inputs)
        if "assess" not in table:
            return RunJob(experiment.plan(table, settings, _anchored(sweep), inputs), inputs)
        table = overridden(table, settings)
        axes = experiment.take_sweep(table, settings, _anchored(sweep))
        return AssessJob(designs(table, axes, inputs), axes, inputs)
    except InputError as error:
        raise reworded(error, f"{source}{error}") from None


def assess_job(
    systems: Sequence[object],
    network: object,
    target: str,
    attacks: Sequence[str],
    settings: Mapping[str, Any],
    sweep: Sweep,
    inputs: Inputs,
) -> Job:
    """The same as running a scenario with an `[assess]` table."""
    listed = [inputs.objects.adopt(rms) for rms in systems]
    assess = {"rms": listed, "target": target, "attacks": attacks or None}
    return run_job({"assess": assess}, None, network, settings, sweep, inputs)


def attack_job(
    rms: object,
    network: object,
    attack: Mapping[str, Any],
    settings: Mapping[str, Any],
    inputs: Inputs,
) -> Job:
    """The same as running a scenario with an `[attack]` table."""
    given = {key: value for key, value in attack.items() if value is not None}
    return run_job({"attack": given}, rms, network, settings, {}, inputs)


def replay_job(
    world: Mapping[str, Any],
    systems: Sequence[object],
    architecture: str,
    settings: Mapping[str, Any],
    sweep: Sweep,
    inputs: Inputs,
) -> Job:
    """The same as running a scenario in the world `replay`, with a sweep over the RMSs."""
    listed = [inputs.objects.adopt(rms) for rms in systems]
    if not listed:
        raise InputError("name one or more RMSs to replay the log with")
    scenario: dict[str, Any] = {
        "world": {"name": "replay", **{k: v for k, v in world.items() if v is not None}},
        "exchange": {"architecture": architecture},
        "rms": listed[0],
    }
    if len(listed) > 1:
        scenario["rms"] = {}
        by_name = all(len(rms) == 1 for rms in listed)
        sweep = {
            **({"rms.name": [r["name"] for r in listed]} if by_name else {"rms": listed}),
            **sweep,
        }
    return run_job(scenario, None, None, settings, sweep, inputs)


def study_job(name: str, settings: Mapping[str, Any], inputs: Inputs) -> Job:
    study = inputs.registry.load("study", name)
    if not isinstance(study, Study):
        raise PluginError(f"the entry point of the study {name!r} is not a Study")
    jobs = {file: run_job(file, None, None, settings, {}, inputs) for file in study.scenarios}
    return StudyJob(name, study, jobs, settings, inputs)


def _put_rms(table: dict[str, Any], rms: dict[str, Any]) -> None:
    """The RMS that the caller gave wins over the scenario's, and over a sweep of RMSs."""
    if isinstance(sweep := table.get("sweep"), Mapping):
        table["sweep"] = {key: v for key, v in sweep.items() if key not in ("rms", "rms.name")}
    if not isinstance(table.get("assess"), Mapping):
        table["rms"] = rms
        return
    table["assess"] = {**table["assess"], "rms": [rms]}
    if isinstance(shared := table.get("rms"), Mapping):
        table["rms"] = {key: value for key, value in shared.items() if key not in rms}


def _with_network(settings: Mapping[str, Any], network: object, inputs: Inputs) -> dict[str, Any]:
    file = {} if network is None else {"network.file": inputs.adopt_network(network)}
    return {**file, **settings}


def _anchored(sweep: Sweep) -> dict[str, list[Any]]:
    return {
        key: [anchored(key, value, Path()) for value in values]
        for key, values in experiment.checked_sweep(sweep).items()
    }
