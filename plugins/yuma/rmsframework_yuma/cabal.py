"""A subnet in which a cabal of validators and miners weights itself, as in subtensor's analysis."""

import numpy as np

from rmsframework import Floats, InputError, Run
from rmsframework_yuma import Epoch, Yuma, to_one

_TRIED = np.linspace(0, 1, 101)
"""The weights on itself among which a cabal looks for its best."""


class Sides:
    """Who belongs to the cabal, what everyone holds, and each validator's noisy weights."""

    def __init__(self, run: Run, share: float | None, miners: int, noise: float) -> None:
        """Without a `share` of the stake, the cabal is the group of that name."""
        self.stake, self._run, self._noise = to_one(run.stake), run, noise
        if share is None:
            self.in_cabal = run.groups.get("cabal", np.zeros(len(self.stake), bool))
        else:  # Each side has as many validators as its stake, and exactly that stake.
            self.in_cabal = np.arange(len(self.stake)) < _part(share, len(self.stake))
            own, other = (to_one(self.stake * side) for side in (self.in_cabal, ~self.in_cabal))
            self.stake = share * own + (1 - share) * other
        if not 0 < self.cabal_stake < 1 - 1e-12:
            raise InputError(
                f"with seed {run.seed}, the cabal holds {self.cabal_stake:.0%} of the stake. Both "
                "sides need some: change its size, or the stakes."
            )
        self.cabal_miner = np.arange(miners) < _part(self.cabal_stake, miners)
        self.stake_before = self.stake

    @property
    def cabal_stake(self) -> float:
        return float(to_one(self.stake)[self.in_cabal].sum())

    def views(self, step: int) -> tuple[Floats, Floats]:
        """Returns how each validator divides a weight among honest miners, and among the rest."""
        shape = len(self.stake), len(self.cabal_miner)
        noise = np.random.default_rng([self._run.seed, step]).normal(1, self._noise, shape)
        noise = np.maximum(noise, 0)
        return to_one(noise * ~self.cabal_miner), to_one(noise * self.cabal_miner)


def _part(share: float, count: int) -> int:
    """Returns this share of a count. Each side gets at least one."""
    return min(max(round(share * count), 1), count - 1)


def contest(
    rms: Yuma, sides: Sides, run: Run, utility: float, weight: float | None, emission: float
) -> None:
    """Runs the epochs. With no `weight`, the cabal takes the one that pays it most in each."""
    bonds = np.zeros((len(sides.stake), len(sides.cabal_miner)))
    theirs = sides.cabal_miner
    worth = np.where(theirs, (1 - utility) / theirs.sum(), utility / (~theirs).sum())
    for step in run.steps():
        views = sides.views(step)
        options = _TRIED.tolist() if weight is None else [weight]
        outcomes = ((_epoch(rms, sides, views, utility, one, bonds), one) for one in options)
        epoch, chosen = max(outcomes, key=lambda one: _earnings(rms, sides, one[0]))
        earned, held, xi = _earnings(rms, sides, epoch), sides.cabal_stake, rms.validator_share
        due = xi * held + (1 - xi) * (1 - utility)
        missed = np.abs(epoch.incentive - worth).sum() / 2 if epoch.incentive.any() else 1
        measures = {"cabal_emission": earned, "cabal_stake": held, "excess": earned - due}
        measures |= {"honest_margin": held - earned, "misallocation": missed}
        run.measure(step, measures | {"cabal_weight": chosen})
        bonds = epoch.bonds
        own, other = (to_one(sides.stake * side) for side in (sides.in_cabal, ~sides.in_cabal))
        sides.stake_before = sides.stake
        sides.stake = sides.stake + emission * (earned * own + (1 - earned) * other)


def _epoch(
    rms: Yuma,
    sides: Sides,
    views: tuple[Floats, Floats],
    utility: float,
    weight: float,
    bonds: Floats,
) -> Epoch:
    permit = rms.has_permit(sides.stake, sides.stake_before)
    on_cabal = np.where(sides.in_cabal, weight, 1 - utility)[:, None]
    weights = (1 - on_cabal) * views[0] + on_cabal * views[1]
    return rms.epoch(sides.stake * permit, weights * permit[:, None], bonds * permit[:, None])


def _earnings(rms: Yuma, sides: Sides, epoch: Epoch) -> float:
    """Returns the cabal's share of the emission, which goes by stake if nothing has consensus."""
    if not epoch.incentive.any():
        active = sides.stake * rms.has_permit(sides.stake, sides.stake_before)
        return float(to_one(active)[sides.in_cabal].sum())
    dividends, incentive = epoch.dividends[sides.in_cabal], epoch.incentive[sides.cabal_miner]
    return float(
        rms.validator_share * dividends.sum() + (1 - rms.validator_share) * incentive.sum()
    )
