"""Keeps the results of stored scenarios and begun work, where an RMS's newer key would change them.

Such a key is declared with `parameter(default, formerly=...)`.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.errors import RmsError, RmsWarning
from rmsframework.execution.job import Job
from rmsframework.results.folder import record_in
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.structure import settable_fields


def for_stored(
    table: dict[str, Any], inputs: Inputs, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Returns a scenario with the former values, if an earlier version wrote it out.

    That is known by its having every default, as `rerun.toml` has, up to a key that came later.
    """
    sweep, assess = table.get("sweep"), table.get("assess")
    swept = set(sweep) if isinstance(sweep, Mapping) else set()
    if not {*table, *swept} >= {"steps", "seed", "replicates"}:
        return table

    def completed(rms: Any) -> Any:
        if not isinstance(rms, Mapping) or not isinstance(rms.get("name"), str):
            return rms
        try:
            fields = settable_fields(inputs.rms_class(rms["name"]))
        except RmsError:  # The check of the scenario reports it, unless a setting names another.
            return rms
        kept = {}
        for key, field in fields.items():
            if key in rms or f"rms.{key}" in swept or field.default is None:
                continue
            if field.metadata.get("formerly") is None:
                break
            if f"rms.{key}" not in settings:
                kept[key] = _former(field, "a scenario that has every key but this newer one")
        return {**rms, **kept}

    if isinstance(assess, Mapping) and isinstance(assess.get("rms"), list):
        return table | {"assess": {**assess, "rms": list(map(completed, assess["rms"]))}}
    return table | {"rms": completed(table["rms"])} if "rms" in table else table


def for_begun(job: Job, output: Path) -> dict[str, Any]:
    """Returns the dotted keys to set, so that the work in `output` goes on as it began."""
    records = record_in(output), job.settings()
    kept = _threats_then(job.inputs, *(r.get("scenario", {}).get("assess", {}) for r in records))
    begun, now = (record.get("scenario", {}).get("rms", {}) for record in records)
    if "name" not in now or now["name"] != begun.get("name"):
        return kept
    return kept | {
        f"rms.{key}": _former(field, f"the work in {output}")
        for key, field in settable_fields(job.inputs.rms_class(now["name"])).items()
        if (former := field.metadata.get("formerly")) is not None
        and begun.get(key, former) == former != now.get(key, former)
    }


def _threats_then(
    inputs: Inputs, begun: Mapping[str, Any], now: Mapping[str, Any]
) -> dict[str, Any]:
    """An assessment of all threats goes on with those that were installed when it began."""
    then, every = begun.get("threats", ()), now.get("threats", ())
    if not (then and {*then} < {*every} >= {*inputs.registry.usable("threat")}):
        return {}
    later = ", ".join(name for name in every if name not in then)
    warnings.warn(f"this work was begun without the threats {later}, and goes on so", RmsWarning, 1)
    return {"assess.threats": then}


def _former(field: "attrs.Attribute[Any]", whose: str) -> Any:
    former, doc = field.metadata["formerly"], field.metadata["doc"]
    warnings.warn(
        f"rms.{field.alias} is {former!r} and not {field.default!r}, to keep the result of "
        f"{whose}. {doc}",
        RmsWarning,
        stacklevel=1,
    )
    return former
