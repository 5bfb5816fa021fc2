"""The controller agent, which looks for fake ratings and sees only the log (section 3.3.1)."""

from __future__ import annotations

import math

import attrs
import numpy as np

from rmsframework import Floats, parameter
from rmsframework_communities.ledger import Entries


@attrs.frozen
class ControllerSettings:
    """The `[world.controller]` table. A window is the span of steps between two audits."""

    window: int = parameter(10, low=1, doc="epsilon: steps between two audits")
    investigation: int = parameter(1, low=1, high=100, doc="windows from suspicion to verdict")
    threshold: float = parameter(0.15, low=0, high=1, doc="the rise in mean rating that is suspect")
    caution: float = parameter(0.8, low=0, high=1, doc="multiplies threshold at each conviction")
    effort: float = parameter(0.5, low=0, high=1, doc="chance that an audit looks at a provider")
    learning: float = parameter(
        0.1, low=0, high=1, doc="share of the missing effort that an audit adds"
    )
    proof: float = parameter(0.5, low=0, high=1, doc="share of the rise that must last to acquit")
    penalty: float = parameter(0.05, low=0, high=1, doc="P: reputation taken at a first conviction")
    escalation: float = parameter(2.0, low=1, high=100, doc="multiplies penalty at each repeat")
    forgiveness: float = parameter(0.002, low=0, high=1, doc="share of a penalty lifted in a step")


@attrs.frozen
class Verdict:
    """The outcome of one investigation of a provider."""

    provider: int
    window: int
    """The suspect window, whose ratings were frozen."""
    before: float
    suspect: float
    after: float
    """These three are the mean ratings before that window, in it, and during the investigation."""
    penalised: bool
    penalty: float


class Controller:
    """The auditor that suspects sudden rises in ratings, investigates them, and sets penalties."""

    def __init__(self, settings: ControllerSettings, providers: int) -> None:
        self._settings, self._effort = settings, settings.effort
        self._totals = np.zeros((2, providers))
        self._means: list[Floats] = []
        self._history = np.zeros((2, providers))
        self.frozen: dict[int, int] = {}
        """The window under investigation, for each suspect."""
        self.withheld: set[tuple[int, int]] = set()
        """The (window, provider) pairs whose ratings are frozen, or struck out for good."""
        self.convictions = np.zeros(providers, np.int64)
        self.deduction = np.zeros(providers)

    def read(self, entries: Entries) -> None:
        providers = len(self.deduction)
        self._totals += [
            np.bincount(entries.provider, w, providers) for w in (entries.rating, None)
        ]
        self.deduction *= 1 - self._settings.forgiveness

    def next_penalty(self, provider: int) -> float:
        repeats = min(int(self.convictions[provider]), 100)
        return min(self._settings.penalty * self._settings.escalation**repeats, 1)

    def audit(self, draws: Floats) -> list[Verdict]:
        """Ends a window: closes the investigations that are due, and opens new ones.

        `draws` has a number in [0, 1) for each provider, which decides whether it is looked at.
        """
        settings, window = self._settings, len(self._means)
        self._means.append(recent := _mean(self._totals))
        self._totals[:] = 0
        busy = set(self.frozen)
        due = [p for p, since in self.frozen.items() if window == since + settings.investigation]
        verdicts = [self._judge(provider) for provider in due]
        rise = recent - _mean(self._history)
        suspect = (rise > settings.threshold * settings.caution**self.convictions) & (
            draws < self._effort
        )
        for provider in set(range(len(recent))) - busy:
            if suspect[provider]:
                self.frozen[provider] = window
                self.withheld.add((window, provider))
            else:
                self._remember(provider, [recent[provider]])
        self._effort += settings.learning * (1 - self._effort)
        return verdicts

    def _judge(self, provider: int) -> Verdict:
        window, before = self.frozen.pop(provider), float(_mean(self._history)[provider])
        suspect, *later = (float(means[provider]) for means in self._means[window:])
        known = [mean for mean in later if not math.isnan(mean)]
        after = sum(known) / len(known) if known else math.nan  # eq. 6
        redeemed = after >= before + self._settings.proof * (suspect - before)
        penalty = 0 if redeemed else self.next_penalty(provider)
        if redeemed:
            self.withheld.remove((window, provider))
        self._remember(provider, [suspect] * redeemed + known)
        self.deduction[provider] += penalty
        self.convictions[provider] += not redeemed
        return Verdict(provider, window, before, suspect, after, not redeemed, penalty)

    def _remember(self, provider: int, means: list[float]) -> None:
        """Adds window means to a provider's record. A flood of ratings thus counts only once."""
        self._history[:, provider] += np.nansum(means), np.count_nonzero(~np.isnan(means))


def _mean(totals: Floats) -> Floats:
    mean: Floats = totals[0] / np.where(totals[1] > 0, totals[1], np.nan)
    return mean
