"""The keys of `[audit]`."""

from typing import Any

import attrs

from rmsframework.contract.scale import parameter
from rmsframework.readers.logs.settings import RatingLog

ALL, NEW = "all", "(new)"
"""The targets that stand for every subject, and for one that the log does not have."""
GOALS = {"promote": 1, "bury": -1}
CALLS = {"quick": 100, "normal": 300, "thorough": 1200}


@attrs.frozen
class AuditPrices:
    """What the attacker of a log pays."""

    account: float = parameter(1.0, low=0, doc="a new account")
    rating: float = parameter(1.0, low=0, doc="a rating, with any purchase that it needs")
    takeover: float = parameter(20.0, low=0, doc="the use of a real rater's account")
    day: float = parameter(0.0, low=0, doc="keeping one account for a day")

    def __attrs_post_init__(self) -> None:
        if not self.rating + min(self.account, self.takeover):
            raise ValueError(
                "if ratings are free, an account and a takeover must both have a price"
            )


@attrs.frozen
class AuditSettings:
    """The line to cross, who is to cross it, and what the attacker may spend."""

    top: int = parameter(10, low=1, doc="the line is between this rank and the next")
    threshold: float | None = parameter(None, doc="a score that is the line, in place of `top`")
    targets: tuple[str, ...] = parameter(
        (), doc=f"subjects as the log spells them, `{NEW}` or `{ALL}`; by default a panel"
    )
    goal: str | None = parameter(
        None, choices=tuple(GOALS), doc="by default, the other side of the line"
    )
    prices: AuditPrices = parameter(AuditPrices(), doc="see below")
    patience: float | str | None = parameter(
        None,
        doc="how long before the log's end an attack may start, in days or as in `12h`; by default "
        "half the log's span",
    )
    evaluations: int = parameter(
        CALLS["normal"], low=60, doc="the most calls of an RMS for one target"
    )
    references: tuple[str, ...] | None = parameter(
        None, doc="RMSs to compare with, outside the verdict and the gate; by default two of ours"
    )
    fill: dict[str, Any] | None = parameter(
        None, doc="for some of the log's other columns, the value that fake rows have"
    )


@attrs.frozen(eq=False)
class AuditedLog(RatingLog):
    """The keys that say how an audit's log is read. It may be shorter than one period."""

    _predicts = False
