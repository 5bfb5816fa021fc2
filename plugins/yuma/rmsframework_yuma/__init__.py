"""Yuma consensus, by which the validators of a Bittensor subnet decide who is paid."""

from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from rmsframework import Floats, Pool, Scale, hookimpl, parameter

__all__ = ["Yuma"]

_ROUNDING = 1e-12


class Epoch(NamedTuple):
    """One epoch's outcome. Miners have a consensus and an incentive, and validators a dividend."""

    consensus: Floats
    incentive: Floats
    bonds: Floats
    dividends: Floats


def to_one(values: Floats, axis: int = -1) -> Floats:
    """Scales values to add up to 1 along an axis. Zeros stay zeros."""
    total = values.sum(axis, keepdims=True)
    scaled: Floats = values / np.where(total > 0, total, 1)
    return scaled


def _against_even_share(incentive: Floats, agents: int) -> Floats:
    """Maps an incentive to [0, 1], so that an even share of the total gets 0.5."""
    return incentive / (incentive + 1 / agents)


@attrs.frozen(eq=False)
class Yuma:
    """Yuma consensus: ratings count by stake, and only as far as most stake agrees with them."""

    kappa: float = parameter(
        32767 / 65535, low=0.01, high=1, doc="the share of stake that must back a weight"
    )
    bond_penalty: float = parameter(
        1.0, low=0, high=1, doc="how far weights are clipped for bonds too, beta"
    )
    bond_rate: float = parameter(0.1, low=0, high=1, doc="weight of this epoch in the bonds, a")
    validator_share: float = parameter(
        0.5, low=0, high=1, doc="the share of emission that goes to validators, xi"
    )
    permits: int = parameter(
        128, low=1, doc="how many of the largest stakes may set weights; a new subnet has 64"
    )
    yuma3: bool = parameter(False, doc="whether bonds follow Yuma 3, as they do in a new subnet")
    liquid_alpha: bool = parameter(False, doc="in Yuma 3, whether each bond has its own rate")
    alpha_low: float = parameter(0.7, low=0, high=1, doc="the least liquid rate")
    alpha_high: float = parameter(0.9, low=0, high=1, doc="the greatest liquid rate")
    steepness: float = parameter(10.0, low=0, high=1000, doc="of the liquid rate's sigmoid, s")

    tunable = ("kappa", "bond_penalty")
    whole_pool = True
    scale = Scale(0, 1, initial=0, ratings=(-1, 1), to_unit=_against_even_share, relative=True)

    def __attrs_post_init__(self) -> None:
        if self.liquid_alpha and not self.yuma3:
            raise ValueError("liquid_alpha is modelled only with yuma3 = true")
        if self.alpha_low > self.alpha_high:
            raise ValueError(f"alpha_low = {self.alpha_low} is over alpha_high = {self.alpha_high}")

    @hookimpl
    def globalReputation(self, pool: Pool) -> Floats:
        """In other worlds, a weight is a mean rating cut at 0, and reputation is incentive."""
        total, count = pool.memory.array("sum of ratings"), pool.memory.array("ratings")
        total += pool.feedback.total
        count += pool.feedback.count
        stake = self.permitted(pool.stake * pool.present)
        validators = np.flatnonzero(stake)
        counted = (stake[pool.rater_row] > 0) & pool.present[pool.row]
        weights = np.zeros((len(validators), len(stake)))
        cells = validators.searchsorted(pool.rater_row[counted]), pool.row[counted]
        weights[cells] = (np.maximum(total, 0) / np.maximum(count, 1))[counted]
        return self.epoch(stake[validators], weights, np.zeros_like(weights)).incentive

    def permitted(self, stake: Floats) -> Floats:
        """Returns the stakes, with 0 for those too small for a permit. The later wins a tie."""
        rank = np.argsort(np.argsort(stake, kind="stable"))
        return np.where(rank >= len(stake) - self.permits, stake, 0)

    def has_permit(self, stake: Floats, before: Floats) -> NDArray[np.bool_]:
        """Returns who has a permit in an epoch. The chain gives them out in the epoch `before`.

        A validator that had no stake then, as all in the first epoch, counts with its present one.
        """
        return self.permitted(np.where(before > 0, before, stake)) > 0

    def epoch(self, stake: Floats, weights: Floats, bonds: Floats) -> Epoch:
        """Runs one epoch. `weights` and the old `bonds` have a row for each validator."""
        stake, weights = to_one(stake), to_one(weights)
        consensus = self._consensus(stake, weights)
        clipped = np.minimum(weights, consensus)
        incentive = to_one((stake[:, None] * clipped).sum(axis=0))
        bonded = (1 - self.bond_penalty) * weights + self.bond_penalty * clipped
        if self.yuma3:
            is_liquid = self.liquid_alpha and consensus.any()
            rate = self._liquid(bonded, consensus, bonds) if is_liquid else self.bond_rate
            bonds = rate * bonded + (1 - rate) * bonds
            dividends = stake * (to_one(bonds, 0) * incentive).sum(axis=1)
        else:
            new = to_one(stake[:, None] * bonded, 0)
            bonds = to_one(self.bond_rate * new + (1 - self.bond_rate) * to_one(bonds, 0), 0)
            dividends = (bonds * incentive).sum(axis=1)
        return Epoch(consensus, incentive, bonds, to_one(dividends))

    def _consensus(self, stake: Floats, weights: Floats) -> Floats:
        """Returns each miner's greatest weight that is met by validators with `kappa` of stake."""
        order = np.argsort(-weights, axis=0)
        is_backed = stake[order].cumsum(axis=0) >= self.kappa - _ROUNDING
        backed: Floats = (np.take_along_axis(weights, order, 0) * is_backed).max(axis=0, initial=0)
        return backed

    def _liquid(self, bonded: Floats, consensus: Floats, old: Floats) -> Floats:
        gap = np.clip(np.where(bonded >= old, bonded - consensus, old - bonded), 0, 1)
        sigmoid = 1 / (1 + np.exp(-self.steepness * (gap - 0.5)))
        rate: Floats = self.alpha_low + (self.alpha_high - self.alpha_low) * sigmoid
        return rate
