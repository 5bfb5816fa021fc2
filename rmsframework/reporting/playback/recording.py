"""The content of `playback.json`: each agent's values at some steps of one run."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.numerics.arrays import Array, Floats, Floats2, Ints, Ints2
from rmsframework.reporting.playback.roles import ROLES
from rmsframework.results.files import FORMAT, add_files, own_files, read_record
from rmsframework.results.result import Result

FILE = "playback.json"
MEASURES = ("reputation", "truth", "cooperativeness")
_PARTS = 1000
"""Values are stored as whole thousandths."""


@attrs.frozen(eq=False)
class Subject:
    """A group, or one agent, about which all agents' beliefs were recorded."""

    name: str
    beliefs: Floats2
    """Each agent's mean opinion of the members, with a row for each frame."""
    curves: dict[str, Floats]
    """The members' mean of each of the `MEASURES`, at the recording's `curve_steps`."""
    said: Floats2 | None = None
    """Like `beliefs`, the mean of what each liar told others. It is None if nobody lied."""


@attrs.frozen(eq=False, kw_only=True)
class Recording:
    """One run, in frames. An agent that takes a new identity keeps its column. NaN is "none"."""

    about: str
    """Sentences that say which run this is."""
    labels: list[str]
    groups: list[str]
    roles: list[str]
    steps: Ints
    """The step of each frame."""
    values: dict[str, Floats2]
    """Each of the `MEASURES`, by frame and agent. Only an absent agent has no cooperativeness."""
    links: Ints2
    """A row for each link: its two agents, its first frame, and the frame after its last."""
    renewals: Ints2
    """A row of agent, frame and identities so far, for each frame in which that number rose."""
    subjects: list[Subject]
    curve_steps: Floats
    protection: Floats
    """That of the honest agents at the `curve_steps`. It is empty outside the market."""
    windows: Ints2
    """A row for each attack: its first step, and the step after its last."""

    def links_in(self, frame: int) -> Ints2:
        first, end = self.links[:, 2:].T
        return self.links[(first <= frame) & (frame < end), :2]

    def last_attacked(self) -> int:
        """Returns the last frame in which an attack goes on, or else the last of all."""
        during = np.flatnonzero(self.steps < self.windows[:, 1].max(initial=0))
        return int(during[-1]) if len(during) else len(self.steps) - 1

    def as_record(self) -> dict[str, Any]:
        whole = {key: getattr(self, key).tolist() for key in ("steps", "links", "renewals")}
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in ("about", "labels", "groups", "roles")},
            **whole,
            "windows": self.windows.tolist(),
            "values": {name: _packed(values) for name, values in self.values.items()},
            "curve_steps": self.curve_steps.tolist(),
            "protection": _packed(self.protection),
            "subjects": [
                {
                    "name": subject.name,
                    "beliefs": _packed(subject.beliefs),
                    "curves": {name: _packed(curve) for name, curve in subject.curves.items()},
                }
                | ({} if subject.said is None else {"said": _packed(subject.said)})
                for subject in self.subjects
            ],
        }

    def as_text(self) -> str:
        return json.dumps(self.as_record(), separators=(",", ":"))


def add_to(result: Result, recording: Recording) -> None:
    add_files(result.folder, result.info, {FILE: recording.as_text()})


def is_in(result: Result) -> bool:
    return FILE in own_files(result.info) and (result.folder / FILE).exists()


def read_recording(folder: Path) -> Recording:
    record = read_record(folder / FILE)
    try:
        return _from_record(record)
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{folder / FILE} is damaged ({error}). Without that file, the report is drawn with no "
            "view of the run."
        ) from error


def _from_record(record: dict[str, Any]) -> Recording:
    texts = {key: list(map(str, record[key])) for key in ("labels", "groups", "roles")}
    steps, curve_steps = np.array(record["steps"], np.int64), np.array(record["curve_steps"], float)
    shape = len(steps), len(texts["labels"])
    links, renewals, windows = (
        np.array(record[key], np.int64).reshape(-1, width)
        for key, width in (("links", 4), ("renewals", 3), ("windows", 2))
    )
    agents = np.append(links[:, :2], renewals[:, 0])
    if not all(shape) or {len(listed) for listed in texts.values()} != {shape[1]}:
        raise ValueError("it needs steps, and a label, a group and a role for each agent")
    if not np.isfinite(curve_steps).all():
        raise ValueError("a step is no number")
    if ((agents < 0) | (agents >= shape[1])).any() or not ROLES.keys() >= set(texts["roles"]):
        raise ValueError("it names an agent or a role that does not exist")
    return Recording(
        about=str(record["about"]),
        **texts,
        steps=steps,
        values={name: _unpacked(record["values"][name], shape) for name in MEASURES},
        links=links,
        renewals=renewals,
        subjects=[
            Subject(
                str(subject["name"]),
                _unpacked(subject["beliefs"], shape),
                {name: _unpacked(subject["curves"][name], curve_steps.shape) for name in MEASURES},
                _unpacked(subject["said"], shape) if "said" in subject else None,
            )
            for subject in record["subjects"]
        ],
        curve_steps=curve_steps,
        protection=_unpacked(record["protection"], (-1,)),
        windows=windows,
    )


def _packed(values: Array) -> Any:
    known = np.isfinite(values)
    packed = np.rint(np.where(known, values, 0) * _PARTS).astype(np.int64).astype(object)
    packed[~known] = None
    return packed.tolist()


def _unpacked(values: object, shape: tuple[int, ...]) -> Array:
    return np.array(values, np.float64).reshape(shape) / _PARTS
