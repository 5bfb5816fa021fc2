"""Repeats one run of a finished job, and records it agent by agent.

Which run is worth watching is known only at the end, and the job's runs may have shared a batch.
"""

import tomllib
from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

import attrs
import numpy as np

from rmsframework.engine.market_measures import protection_by_group
from rmsframework.engine.simulation import Simulation
from rmsframework.engine.state.ranks import Ranks
from rmsframework.numerics.arrays import (
    Array,
    Floats,
    Floats2,
    Ints,
    Ints2,
    all_pairs,
    first_of,
    no_ints,
    pair_keys,
    second_of,
)
from rmsframework.numerics.kernels import mean_rows
from rmsframework.numerics.progress import Progress
from rmsframework.reporting.canvas import plain
from rmsframework.reporting.playback.recording import MEASURES, Recording, Subject
from rmsframework.reporting.playback.roles import roles_in
from rmsframework.results.result import Result
from rmsframework.scenario import objects
from rmsframework.scenario.experiment import replicate_seed
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import from_toml
from rmsframework.scenario.scenario import Scenario, parse
from rmsframework.scenario.schema import OTHERS
from rmsframework.wording import joined

_Item = TypeVar("_Item")
_MOST_AGENTS = 500
_MOST_WITH_SYBILS = 800
_MOST_STEPS = 10_000
_MOST_LINKS = 10_000
_MOST_SUBJECTS = 5
_MOST_FRAMES = 500
_MOST_POINTS = 1000
_MOST_BYTES = 1_300_000
"""With the still picture and the script, the view then adds less than 2 MB to the page."""


@attrs.frozen(eq=False)
class RunToWatch:
    """One run of a job, and a sentence that says which it is."""

    about: str
    scenario: Scenario
    seed: int


def can_record(scenario: Scenario) -> bool:
    return scenario.world.name == "exchange" and scenario.agents <= _MOST_AGENTS


@runtime_checkable
class Watchable(Protocol):
    """A job whose report can play a run back."""

    def to_watch(self, result: Result) -> RunToWatch | None:
        """Returns the run that tells most, given the job's finished tables."""


def first_run_of(
    file: str, what: str, result: Result, inputs: Inputs, deeds: str = ""
) -> RunToWatch:
    """Returns the first replicate of a result's scenario file, whose attackers do these `deeds`."""
    table = from_toml(tomllib.loads((result.folder / file).read_text("utf-8")))
    table.pop(objects.KEY, None)
    scenario = parse(table, inputs)
    about = joined(f"This is {what}, in the first replicate of {file}.", deeds)
    return RunToWatch(about, scenario, replicate_seed(scenario.seed, 0))


def record(run: RunToWatch, progress: Progress) -> Recording | None:
    """Returns the run's recording, or None if sybils make the network too large to draw."""
    recorder = _Recorder(run)
    while recorder.simulation.step < recorder.length:
        if not recorder.advance():
            return None
        progress(-1, recorder.simulation.step / recorder.length, 0)
    every = 1
    while (size := len((made := recorder.recording(every)).as_text())) > _MOST_BYTES:
        if len(made.steps) == 1:
            return None
        every = max(every + 1, every * size // _MOST_BYTES)
    return made


class _Frame(NamedTuple):
    """One step. The arrays have a column for each agent so far."""

    step: int
    values: Floats2
    """The `MEASURES`, the beliefs about each subject, and then what liars said of each."""
    identities: Ints
    links: Ints
    """The pair keys of the links."""


class _Recorder:
    """A run, and its frames and curves so far."""

    def __init__(self, run: RunToWatch) -> None:
        self._run, scenario = run, run.scenario
        self.simulation = Simulation(scenario, run.seed, Ranks())
        self.length = min(scenario.steps, _MOST_STEPS)
        self._groups = [group.name for group in scenario.groups]
        self._roles = roles = roles_in(scenario.table(), self._groups)
        names = dict.fromkeys([*roles.victims, *roles.attackers, *self._groups])
        self._subjects = [*[n for n in names if n != OTHERS][: _MOST_SUBJECTS - 1], OTHERS]
        self._measured = list(filter(scenario.is_recorded, range(self.length)))
        # A value takes about four bytes. Frames that could not be kept are not worth measuring.
        room = _MOST_BYTES // (4 * scenario.agents * (len(MEASURES) + len(self._subjects)))
        every = -(-len(self._measured) // min(room, _MOST_FRAMES))
        self._framed = set(_thinned(self._measured, every))
        self._frames: list[_Frame] = []
        self._curves: list[Floats2] = []
        self._protection: list[float] = []
        self._lies: list[tuple[Ints, Floats]] = []
        """The pair keys and the levels that liars have told in this step."""
        for behaviour in self.simulation.behaviours.all:
            behaviour.on_lie = lambda keys, _, told: self._lies.append((keys, told.copy()))

    def advance(self) -> bool:
        """Runs and records a step. Returns whether the network is still small enough."""
        simulation, population = self.simulation, self.simulation.population
        self._lies.clear()
        simulation.advance()
        if len(firsts := self._first_identities()) > _MOST_WITH_SYBILS:
            return False
        if not self._run.scenario.is_recorded(step := simulation.step - 1):
            return True
        now = simulation.snapshot()
        measures = np.where(now.present, [getattr(now, name) for name in MEASURES], np.nan)
        members = [np.flatnonzero(population.named([name])) for name in self._subjects]
        self._curves.append(np.array([_means(measures[:, own]) for own in members]))
        if simulation.scenario.dealing.has_lots:
            self._protection.append(protection_by_group(simulation)[self._groups.index(OTHERS)])
        if step in self._framed:
            current = population.successor[firsts]
            beliefs = [self._beliefs(current, own) for own in members]
            column = np.zeros(len(population), np.int64)
            column[current] = np.arange(len(current))
            ends = column[first_of(population.link_keys)], column[second_of(population.link_keys)]
            links = np.sort(pair_keys(*ends)[ends[0] < ends[1]])[: _MOST_LINKS + 1].copy()
            values = np.vstack([measures[:, current], *beliefs, *self._said(members)[:, current]])
            identities = np.bincount(population.successor)[current]
            self._frames.append(_Frame(step, values, identities, links))
        return True

    def recording(self, every: int) -> Recording:
        """Returns the recording, with one in `every` of the frames."""
        frames, population = _thinned(self._frames, every), self.simulation.population
        firsts = self._first_identities()
        values = np.full((len(frames[0].values), len(frames), len(firsts)), np.nan)
        identities = np.ones((len(frames), len(firsts)), np.int64)
        for at, frame in enumerate(frames):
            values[:, at, : len(frame.identities)] = frame.values
            identities[at, : len(frame.identities)] = frame.identities
        when, who = np.nonzero(np.diff(identities, axis=0, prepend=1))
        labels = [population.labels[agent] for agent in firsts.tolist()]
        groups = [self._groups[number] for number in population.group[firsts]]
        curves = _averaged(np.array(self._curves))
        beliefs, said = np.split(values[len(MEASURES) :], 2)
        dense = max(len(frame.links) for frame in frames) > _MOST_LINKS
        notes = [self._run.about]
        if self.length < self._run.scenario.steps:
            notes.append(f"Only its first {self.length:,} steps are shown.")
        if dense:
            notes.append("It has too many links to draw.")
        windows = [(start, stop or self.length) for start, stop in self._roles.windows]
        return Recording(
            about=joined(*notes),
            labels=[plain(label, 80) for label in labels],
            groups=[plain(group) for group in groups],
            roles=list(map(self._roles.of, groups, labels)),
            steps=np.array([frame.step for frame in frames]),
            values=dict(zip(MEASURES, values, strict=False)),
            links=_spans([] if dense else [frame.links for frame in frames]),
            renewals=np.column_stack([who, when, identities[when, who]]),
            subjects=[
                Subject(
                    plain(name),
                    beliefs[at],
                    dict(zip(MEASURES, curves[:, at].T, strict=True)),
                    said[at] if np.isfinite(said[at]).any() else None,
                )
                for at, name in enumerate(self._subjects)
                if np.isfinite(curves[:, at]).any()
            ],
            curve_steps=_averaged(np.array(self._measured, np.float64)),
            protection=_averaged(np.array(self._protection)),
            windows=np.array([w for w in windows if w[0] < self.length], np.int64).reshape(-1, 2),
        )

    def _first_identities(self) -> Ints:
        """Returns the agents that replaced nobody. Each stands for those who replaced it too."""
        return np.sort(np.unique(self.simulation.population.successor, return_index=True)[1])

    def _said(self, subjects: Sequence[Ints]) -> Floats2:
        """Returns the mean of what each agent told others about each of these sets of agents."""
        keys = np.concatenate([no_ints(), *(keys for keys, _ in self._lies)])
        told = np.concatenate([[], *(told for _, told in self._lies)])
        keys, last = np.unique(keys[::-1], return_index=True)  # A later lie replaces an earlier.
        told, agents = told[::-1][last], len(self.simulation.population)
        about = (np.isin(second_of(keys), members) for members in subjects)
        return np.array([mean_rows(first_of(keys[own]), told[own], agents) for own in about])

    def _beliefs(self, observers: Ints, members: Ints) -> Floats:
        """Returns each observer's mean opinion of the members other than itself."""
        beliefs = np.full(len(observers), np.nan)
        here = np.flatnonzero(self.simulation.population.present[observers])
        here = here[observers[here].argsort()]
        apart = observers[here, None] != members
        if apart.any():
            opinions, keys = np.full(apart.shape, np.nan), all_pairs(observers[here], members)
            opinions[apart] = self.simulation.system.opinions_at(keys)
            beliefs[here] = _means(opinions)
        return beliefs


def _thinned(items: Sequence[_Item], every: int) -> list[_Item]:
    """Returns one in `every` of the items, ending with the last."""
    return list(items[(len(items) - 1) % every :: every])


def _means(values: Array) -> Array:
    """Returns the means along the last axis, without NaN unless there is nothing else."""
    known = np.isfinite(values).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.where(known > 0, known, np.nan))


def _averaged(course: Array) -> Array:
    """Returns the course of a long run as means over equal stretches of it."""
    if len(course) <= _MOST_POINTS:
        return course
    stretch = -(-len(course) // _MOST_POINTS)
    parts = np.split(course, range(stretch, len(course), stretch))
    return np.array([_means(np.moveaxis(part, 0, -1)) for part in parts])


def _spans(links: list[Ints]) -> Ints2:
    """Returns the rows of `Recording.links`, given each frame's pair keys."""
    rows, since = [], dict[int, int]()
    for frame, keys in enumerate([*links, np.zeros(0, np.int64)]):
        now = set(keys.tolist())
        rows += [(key, since.pop(key), frame) for key in since.keys() - now]
        since |= dict.fromkeys(now - since.keys(), frame)
    keys, first, end = np.array(sorted(rows), np.int64).reshape(-1, 3).T
    return np.column_stack([first_of(keys), second_of(keys), first, end])
