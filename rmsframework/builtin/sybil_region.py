"""The world `sybil-region`: how much reputation can sybils draw through a few real links?"""

from pathlib import Path

import attrs
import numpy as np

from rmsframework import (
    Choice,
    Floats,
    InputError,
    Ints,
    Report,
    Reputations,
    Run,
    Setup,
    ThreatModel,
    World,
    parameter,
    read_table,
)

_SHAPES = ("path", "star", "cycle")
_COLUMNS = {"rater": ("from", "source"), "subject": ("to", "target"), "weight": ("ratings",)}
_MOST_RATINGS = 10**7
_MOST_OBSERVERS = 100


@attrs.frozen(eq=False)
class _Graph:
    """Weighted edges between agents, who are numbered in the order of `labels`."""

    labels: list[str]
    rater: Ints
    subject: Ints
    weight: Ints


def _read_graph(path: Path, encoding: str | None, sheet: str | None) -> _Graph:
    table = read_table(path, _COLUMNS, encoding=encoding, sheet=sheet)
    weight, ends = table.numbers("weight"), [table.text("rater"), table.text("subject")]
    for row in np.flatnonzero((weight < 1) | (weight % 1 > 0)).tolist():
        raise InputError(f"{table.where(row)}: a weight counts ratings, so it is 1, 2, 3 or more")
    if not 0 < weight.sum() <= _MOST_RATINGS:
        raise InputError(f"{path}: the weights must add up to between 1 and {_MOST_RATINGS:,}")
    labels, numbers = np.unique(ends, return_inverse=True)
    rater, subject = numbers.reshape(2, -1)
    for row in np.flatnonzero(rater == subject).tolist():
        raise InputError(f"{table.where(row)}: an agent cannot rate itself")
    return _Graph(labels.tolist(), rater, subject, weight.astype(np.int64))


@attrs.frozen(eq=False)
class SybilRegion(World):
    """Honest agents rate each other, and an attacker passes what it has earned on to its sybils.

    No honest agent rates a sybil. All that the region gets comes in over the attack edges.
    """

    shape: str = parameter("path", choices=_SHAPES, doc="how the sybils hang on the attacker")
    sybils: int = parameter(50, low=0, high=10**4, doc="number of sybils")
    attack_edges: int = parameter(6, low=1, doc="how many honest agents rate the attacker")
    entries: int = parameter(1, low=1, doc="the attacker's real identities, which share the edges")
    weight: int = parameter(20, low=1, high=1000, doc="ratings in each step on a sybil's edge")
    start: int = parameter(0, low=0, doc="the step at which the attacker turns to its sybils")
    file: str | None = parameter(
        None, doc="a table of `rater,subject,weight`, in place of `[network]`"
    )
    encoding: str | None = parameter(None, doc="text encoding of the file, if it is not UTF-8")
    sheet: str | None = parameter(None, doc="the sheet to read, if the file has several")
    attackers: tuple[str, ...] = parameter(
        (), doc="agents of the graph that attack with the edges they have, in place of newcomers"
    )
    observers: tuple[str, ...] = parameter(
        (), doc="whose opinions count; by default up to 100 honest agents"
    )

    default_steps = 10
    report = Report(
        findings={
            "region": "The share of the observers' reputation that the attacker and its sybils get",
            "gain": "The sybils' reputation over that of the attacker's real identities",
            "blindness": "The share of what observers learn of honest agents that is first-hand",
        },
        final=("gain",),
    )

    def prepare(self, setup: Setup) -> _Graph | None:
        setup.refuse("groups", "this world has its own attacker")
        for key in ("entries", "attack_edges") * bool(self.attackers):
            setup.refuse(f"world.{key}", "world.attackers attack with the edges that they have")
        if self.entries > self.attack_edges:
            raise InputError(f"world.entries = {self.entries} needs as many world.attack_edges")
        if self.entries * max(self.sybils, 1) * self.weight > _MOST_RATINGS:
            raise InputError("world: entries times sybils times weight is over ten million ratings")
        if self.file is None:
            for key in ("encoding", "sheet"):
                setup.ignore(f"world.{key}", "there is no world.file")
            return None
        for table in ("network", "stake"):
            setup.refuse(table, "world.file has the agents and their edges")
        return setup.read(self.file, _read_graph, self.encoding, self.sheet)

    def threat_model(self, prepared: object, steps: int) -> ThreatModel:
        choices = [Choice("shape", values=_SHAPES, doc="how the sybils hang on the attacker")]
        if self.attack_edges > 1 and not self.attackers:
            doc = "the real identities that share the attack edges"
            choices.append(Choice("entries", 1, self.attack_edges, doc=doc))
        return ThreatModel(
            choices=choices,
            textbook={c.key: {"shape": "star", "entries": 1}[c.key] for c in choices},
            unattacked={"sybils": 0},
            damage="region",
            cost="blindness",
            budget=None if self.attackers else "attack_edges",
        )

    def simulate(self, run: Run) -> None:
        if self.start >= run.length:
            raise InputError(f"world.start = {self.start} is not within the {run.length} steps")
        graph, entries = self._with_attacker(run)
        honest = np.setdiff1d(np.arange(len(graph.labels)), entries)
        sybils = len(graph.labels) + np.arange(self.sybils)
        labels = [*graph.labels, *(f"sybil {n}" for n in range(1, self.sybils + 1))]
        stake = np.ones(len(run.prepared.labels)) if run.prepared else run.stake
        rms = run.reputations(len(labels), stake=np.pad(stake, (0, len(labels) - len(stake))))
        if not np.isfinite(rms.scale.low):
            raise InputError("this world adds up reputations, so their scale needs a lower end")
        observers = self._observers(run, graph, honest)
        known = np.array([np.isin(honest, graph.subject[graph.rater == one]) for one in observers])
        has_strangers = known.sum() < known.size - len(observers)
        stranger = np.mean(rms.scale.initial) - rms.scale.low

        usual = np.repeat([graph.rater, graph.subject], graph.weight, axis=1)
        region = np.repeat(self._region(entries, sybils), self.weight, axis=1)
        attacked = np.hstack([usual[:, ~np.isin(usual[0], entries)], region])
        earned = passed_on = 0.0
        for step in run.steps():
            attacks = step >= self.start and self.sybils > 0
            rater, subject = attacked if attacks else usual
            rms.update(rater, subject, 1)
            scores = _scores(rms, observers, len(labels))
            given = np.where(observers[:, None] == np.arange(len(labels)), 0, scores)
            real, false = given[:, entries].sum(), given[:, sybils].sum()
            earned, passed_on = earned + attacks * real, passed_on + attacks * false
            learnt = np.abs(scores - stranger)[:, honest] * (observers[:, None] != honest)
            blindness = learnt[known].sum() / learnt.sum() if learnt.any() else 1.0
            measures = {"blindness": blindness} if has_strangers else {}
            measures |= {"region": (real + false) / given.sum()} if given.any() else {}
            # An RMS that passes no trust on at all has no gain, but that is no defence.
            if earned and (blindness < 1 - 1e-9 or not has_strangers):
                measures["gain"] = passed_on / earned
            run.measure(step, measures)
        side = np.full(len(labels), "honest", object)
        side[entries], side[sybils] = "attacker", "sybil"
        run.record("scores", {"agent": labels, "group": side.tolist(), "score": scores.mean(0)})

    def _with_attacker(self, run: Run) -> tuple[_Graph, Ints]:
        """Returns the graph with the attacker's real identities in it, and their numbers."""
        graph = run.prepared or _Graph(run.labels, *run.links, np.ones(len(run.links[0]), int))
        if self.attackers:
            return graph, _numbers(graph, self.attackers, "attackers")
        if self.attack_edges > (agents := len(graph.labels)):
            raise InputError(f"world.attack_edges = {self.attack_edges}, but {agents} agents rate")
        fooled = run.random(0).uniform(np.arange(agents)).argsort()[: self.attack_edges]
        entry = agents + np.arange(self.attack_edges) % self.entries
        usual = np.full(2 * len(fooled), int(np.median(graph.weight)))
        return _Graph(
            [*graph.labels, *(f"attacker {n}" for n in range(1, self.entries + 1))],
            np.concatenate([graph.rater, fooled, entry]),
            np.concatenate([graph.subject, entry, fooled]),
            np.append(graph.weight, usual),
        ), np.unique(entry)

    def _observers(self, run: Run, graph: _Graph, honest: Ints) -> Ints:
        if not self.observers:
            draws = run.random(0).uniform(honest, purpose="observers")
            chosen: Ints = np.sort(honest[draws.argsort()[:_MOST_OBSERVERS]])
        else:
            chosen = _numbers(graph, self.observers, "observers")
        if not len(chosen) or not np.isin(chosen, honest).all():
            raise InputError("world.observers must be one or more agents that do not attack")
        return chosen

    def _region(self, entries: Ints, sybils: Ints) -> Ints:
        """Returns the raters and the subjects of the region's edges, as two rows."""
        heads = sybils[:1] if self.shape == "path" else sybils
        out = np.array([np.repeat(entries, len(heads)), np.tile(heads, len(entries))])
        onward = {"path": np.array([sybils[:-1], sybils[1:]]), "cycle": out[::-1]}
        return np.hstack([out, onward.get(self.shape, out[:, :0])])


def _numbers(graph: _Graph, labels: tuple[str, ...], key: str) -> Ints:
    for label in labels:
        if label not in graph.labels:
            raise InputError(f"world.{key}: there is no agent {label!r} in the graph")
    return np.unique([graph.labels.index(label) for label in labels])


def _scores(rms: Reputations, observers: Ints, agents: int) -> Floats:
    """Returns each observer's opinion of every agent, counted from the bottom of the scale."""
    opinions = rms.opinions(observers[:, None], np.arange(agents), raw=True)
    return opinions.reshape(len(observers), agents) - rms.scale.low
