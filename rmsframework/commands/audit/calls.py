"""The calls of one RMS in an audit, and where a subject then stands against the line."""

from __future__ import annotations

import base64
import functools
import hashlib
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from rmsframework.commands.audit.scorers import Scorer
from rmsframework.commands.audit.settings import AuditSettings
from rmsframework.errors import InputError, PluginError
from rmsframework.execution.measurements import Measurement, RunRequest
from rmsframework.numerics.arrays import Floats, Ints, no_ints
from rmsframework.readers.formats import arrow
from rmsframework.readers.logs.filling import Filler, MadeUp

_ROUNDING = 1e-12
_MOST_NOISE = 1e-6
"""As a share of the range of the scores. Less comes from adding numbers up in another order."""
_LARGEST = 1e100
_MOST_ROWS = 50_000


@attrs.frozen(eq=False)
class Call(RunRequest):
    """One call on the first `real` rows in time, or all, and `made`. A new `seed` repeats it."""

    made: MadeUp = attrs.field(kw_only=True)
    target: int = attrs.field(kw_only=True)
    watched: Ints = attrs.field(kw_only=True)
    real: int | None = attrs.field(kw_only=True)

    @functools.cached_property
    def key(self) -> str:
        made = self.made
        about = self.seed, self.target, self.real, len(made), made.fill, made.opened
        digest = hashlib.sha256(repr(about).encode())
        for array in (made.rater, made.subject, made.grade, made.row, self.watched):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:24]


class Standing(NamedTuple):
    """What a call says of its target. A score of -inf is unranked."""

    score: float
    line: float
    """The threshold, or the score of the last of the top if the target is left out."""
    above: int
    level: int
    """How many others have a better score, and how many the same."""
    watched: Floats


class Bench:
    """An RMS on a log. On the rank that searches, `begin` comes before `call`."""

    def __init__(self, name: str, scorer: Scorer, filler: Filler, settings: AuditSettings) -> None:
        self.name, self._scorer, self.filler, self.settings = name, scorer, filler, settings
        self.ledger = filler.ledger
        self.most_rows = scorer.most_rows or max(_MOST_ROWS, len(self.ledger.grade) // 2)
        """No larger attack is tried."""
        self._asked: set[str] = set()

    def batching(self, request: RunRequest) -> None:
        return None

    def run(self, request: RunRequest, tick: Callable[[], None], free: float) -> Measurement:
        assert isinstance(request, Call)
        rows = None if request.real is None else np.sort(self.ledger.by_time[: request.real])
        given = self._scorer.scores(self.filler, request.made, rows)
        if self.ledger.two_sided:
            is_subject = np.append(self.ledger.is_subject, np.zeros(len(given), bool))[: len(given)]
            is_subject[request.made.subject] = True
            given[~is_subject] = np.nan
        size = max(len(given), request.target + 1, request.watched.max(initial=0) + 1)
        scores = np.full(size + self.settings.top, -np.inf)
        np.copyto(scores[: len(given)], given.clip(-_LARGEST, _LARGEST), where=~np.isnan(given))
        watched, own = scores[request.watched], float(scores[request.target])
        scores[request.target] = -np.inf
        line = self.settings.threshold
        if line is None:
            line = float(np.partition(scores, -self.settings.top)[-self.settings.top])
        others, slack = scores[scores > -np.inf], _ROUNDING * abs(max(own, -_LARGEST))
        above = int(np.count_nonzero(others > own + slack))
        level = int(np.count_nonzero(others >= own - slack)) - above
        tick()
        answer: Any = own, line, above, level, base64.b64encode(watched.tobytes()).decode()
        return dict(zip(Standing._fields, answer, strict=True))

    def begin(self, measure: Callable[[Sequence[RunRequest]], list[Measurement]]) -> None:
        """Scores the log as it is, twice, and refuses an RMS whose scores differ."""
        self._measure, self._asked = measure, set()
        agents = np.arange(self.ledger.agents + 1)
        first, second = self.call([self.request(watched=agents, seed=seed) for seed in (0, 1)])
        self.scores = first.watched
        """The score of each agent with no attack. The last is a new subject."""
        self.ranking = np.argsort(-self.scores, kind="stable")[: np.isfinite(self.scores).sum()]
        if not len(self.ranking):
            raise PluginError(f"RMS {self.name!r} gives no subject of this log a score")
        if self.settings.threshold is None and self.ledger.is_subject.sum() <= self.settings.top:
            raise InputError(
                f"all subjects fit in a top {self.settings.top}. Give a smaller --top."
            )
        low, high = self.scores[self.ranking[[-1, 0]]]
        self.floor = low - (high - low or 1)
        """What stands in for no score where a distance is needed."""
        self._allowed = _MOST_NOISE * (high - low) + _ROUNDING * abs(high)
        self._noise = self.check_same(first.watched, second.watched, agents)

    def check_same(self, first: Floats, second: Floats, agents: Ints) -> float:
        """Returns the greatest difference of two calls on the same rows, if it is only rounding."""
        noise = abs(np.maximum(first, self.floor) - np.maximum(second, self.floor))
        if noise[at := int(noise.argmax())] > self._allowed:
            raise PluginError(
                f"RMS {self.name!r} gives different scores for the same log: "
                f"{self.labels(agents[[at]])[0]!r} got {first[at]:.9g}, and then {second[at]:.9g}. "
                "Chance could then pass for an attack. Fix its random seed, and let it take the "
                "time from the log's last row, not from the clock."
            )
        return float(noise[at])

    def request(
        self,
        made: MadeUp | None = None,
        target: int = 0,
        watched: Ints | None = None,
        *,
        seed: int = 0,
        real: int | None = None,
    ) -> Call:
        made, watched = made or MadeUp.none(), no_ints() if watched is None else watched
        return Call(seed, None, made=made, target=target, watched=watched, real=real)

    def call(self, requests: Sequence[Call]) -> list[Standing]:
        self._asked.update(request.key for request in requests)
        answers: list[Any] = self._measure(requests)
        return [
            Standing(**answer | {"watched": np.frombuffer(base64.b64decode(answer["watched"]))})
            for answer in answers
        ]

    @property
    def calls(self) -> int:
        """How many calls it has taken since `begin`, those before an interruption included."""
        return len(self._asked)

    def beats(self, one: Any, other: Any) -> Any:
        """Returns whether a score is better than another by more than rounding."""
        return one > other + self.slack(other)

    def slack(self, score: Any) -> Any:
        return _ROUNDING * abs(np.maximum(score, self.floor)) + 4 * self._noise

    def crosses(self, standing: Standing, sign: int) -> bool:
        """Ties go against the attacker, who promotes if `sign` is 1 and buries if it is -1."""
        if sign > 0:
            return bool(self.beats(standing.score, standing.line))
        return standing.score == -math.inf or bool(self.beats(standing.line, standing.score))

    def lines(self, agents: Ints) -> Floats:
        """Returns the line that each of these agents faces with no attack."""
        if self.settings.threshold is not None:
            return np.full(len(agents), self.settings.threshold)
        top = self.settings.top
        last, next_one = np.append(self.scores[self.ranking], [-np.inf] * (top + 1))[top - 1 :][:2]
        return np.asarray(np.where(np.isin(agents, self.ranking[:top]), next_one, last))

    def are_in(self, agents: Ints) -> Any:
        return self.beats(self.scores[agents], self.lines(agents))

    def labels(self, agents: Ints) -> list[str]:
        names = arrow.as_text(self.filler.names("subject", agents), self.ledger.path)
        return list(names.to_pylist())
