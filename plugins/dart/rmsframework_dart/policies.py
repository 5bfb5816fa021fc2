"""The policies of 4.3. Each has one method, which gets a `View` and answers for every row."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from rmsframework import hookimpl, parameter

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rmsframework_dart.view import View

_DIMENSIONS = ("direct", "witness", "reporting", "introduction")


class Cooperate:
    """Plays: always cooperates."""

    def play(self, view: View) -> ArrayLike:
        return True


class Defect:
    """Plays: always defects."""

    def play(self, view: View) -> ArrayLike:
        return False


class TitForTat:
    """Plays: cooperates first, then repeats the other's last move."""

    def play(self, view: View) -> ArrayLike:
        return view.last_move


class Collude:
    """Plays: cooperates with its allies alone."""

    def play(self, view: View) -> ArrayLike:
        return view.ally


@attrs.frozen
class ConMan:
    """Plays: with each partner, `theta` cooperations, one defection, and again."""

    theta: int = parameter(5, low=0, doc="cooperations between two defections")

    def play(self, view: View) -> ArrayLike:
        return view.games % (self.theta + 1) < self.theta


class Honest:
    """Tells: the truth."""

    def tell(self, view: View) -> ArrayLike:
        return view.truth


class Vouch:
    """Tells: the best of its allies, met or not, and the truth of the rest."""

    def tell(self, view: View) -> ArrayLike:
        return np.where(view.ally, 1, view.truth)


class Rosy:
    """Tells: the best of everyone it has met."""

    def tell(self, view: View) -> ArrayLike:
        return np.where(np.isnan(view.truth), np.nan, 1)


class Invert:
    """Tells: the opposite of the truth."""

    def tell(self, view: View) -> ArrayLike:
        return -view.truth


class Silent:
    """Tells: nothing."""

    def tell(self, view: View) -> ArrayLike:
        return np.nan


class Unheard:
    """Weighs: asks and listens to no neighbour."""

    def weigh(self, view: View) -> ArrayLike:
        return np.nan


class Equally:
    """Weighs: all neighbours the same."""

    def weigh(self, view: View) -> ArrayLike:
        return 1


class ByDirectTrust:
    """Weighs: a neighbour's word by how it plays."""

    def weigh(self, view: View) -> ArrayLike:
        return view.weight("direct")


class ByWitnessTrust:
    """Weighs: a neighbour's word by its record as a witness (eq. 10)."""

    def weigh(self, view: View) -> ArrayLike:
        return view.weight("witness")


class ByReportingTrust:
    """Weighs: a neighbour's word by its record as a reporter (eq. 8)."""

    def weigh(self, view: View) -> ArrayLike:
        return view.weight("reporting")


class Trusted:
    """Recommends: the neighbours that are trustworthy in play (Algorithm 1)."""

    def recommend(self, view: View) -> ArrayLike:
        return view.trusted()


class Allies:
    """Recommends: the neighbours that are its allies."""

    def recommend(self, view: View) -> ArrayLike:
        return view.ally


class Nobody:
    """Recommends: no one."""

    def recommend(self, view: View) -> ArrayLike:
        return False


class Open:
    """Connects: with anyone."""

    def connect(self, view: View) -> ArrayLike:
        return True


class Conservative:
    """Connects: never with the ill-reputed, always with the well-reputed, else if it has room."""

    def connect(self, view: View) -> ArrayLike:
        views = (view.trust(), view.witnessed, view.reported)
        bad = np.any([view.distrusted("direct", trust) for trust in views], axis=0)
        good = np.any([view.trusted("direct", trust) for trust in views], axis=0)
        return np.asarray(~bad & (good | view.introduced | view.room))


class Stay:
    """Leaves: never."""

    def leave(self, view: View) -> ArrayLike:
        return False


class Distrust:
    """Leaves: a neighbour that is untrustworthy in play."""

    def leave(self, view: View) -> ArrayLike:
        return view.distrusted()


class AnyDistrust:
    """Leaves: a neighbour that is untrustworthy in any of the four dimensions."""

    def leave(self, view: View) -> ArrayLike:
        return np.asarray(np.any([view.distrusted(dimension) for dimension in _DIMENSIONS], axis=0))


@hookimpl
def policies() -> dict[str, type]:
    return {
        "cooperate": Cooperate,
        "defect": Defect,
        "tit-for-tat": TitForTat,
        "collude": Collude,
        "con-man": ConMan,
        "honest": Honest,
        "vouch": Vouch,
        "rosy": Rosy,
        "invert": Invert,
        "silent": Silent,
        "unheard": Unheard,
        "equally": Equally,
        "by-direct-trust": ByDirectTrust,
        "by-witness-trust": ByWitnessTrust,
        "by-reporting-trust": ByReportingTrust,
        "trusted": Trusted,
        "allies": Allies,
        "nobody": Nobody,
        "open": Open,
        "conservative": Conservative,
        "stay": Stay,
        "distrust": Distrust,
        "any-distrust": AnyDistrust,
    }
