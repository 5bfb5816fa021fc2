"""The learner: a search for the weights of a policy, by separable CMA-ES (Ros and Hansen 2008)."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from rmsframework.commands.attack.attacker import Tried
from rmsframework.commands.attack.market import policy as policies
from rmsframework.commands.attack.market.coalition import Coalition
from rmsframework.commands.attack.repertoire import Repertoire
from rmsframework.engine.market_measures import WARM_UP
from rmsframework.numerics.arrays import Floats
from rmsframework.scenario.experiment import replicate_seed


class Size(NamedTuple):
    """The size of a market."""

    agents: int
    steps: int


_SMALL = Size(100, 70)
"""With fewer agents, each knows all sellers at first hand. With fewer steps, a brief gain counts
for too much. What is learnt there does not carry over."""
_POPULATION = 16
_PER_START, _MOST_STARTS = 20, 16
_STAGES = 0.52, 0.34, 0.1, 0.04
"""The shares of the generations: for all starts, for the best few, for the best one beside its
form with two roles, and for the winner in the user's own market."""
_PRUNING = 150
"""About how many runs it takes to prune a policy's weights."""
_WIDE, _NARROW = 1.0, 0.5
_JUDGING = 2
"""The seeds on which policies are compared between two stages, in the user's own market."""
_WORST = 1e300


class Learner:
    """One policy that is being learnt. Its first trials differ from it by about `spread`."""

    def __init__(self, policy: Coalition, spread: float, repertoire: Repertoire, seed: int) -> None:
        from cmaes import SepCMA

        self._form, self._repertoire = policy, repertoire
        start = np.array(policies.weights_of(policy, repertoire))
        self._optimiser = SepCMA(start, spread, seed=seed % 2**32, population_size=_POPULATION)

    @property
    def policy(self) -> Coalition:
        return self._with(self._optimiser.mean)

    def ask(self) -> list[Coalition]:
        self._asked = [self._optimiser.ask() for _ in range(_POPULATION)]
        return list(map(self._with, self._asked))

    def tell(self, damages: Iterator[float]) -> None:
        """Takes as many of the `damages` as it has asked for."""
        self._optimiser.tell([(one, min(-next(damages), _WORST)) for one in self._asked])

    def _with(self, weights: Floats) -> Coalition:
        return policies.with_weights(self._form, weights.tolist(), self._repertoire)


def learn(
    attacker: Any, starts: Sequence[Any], evaluations: int, seeds: Sequence[int]
) -> Tried[Any]:
    """Returns the best policies that it learns, each with its damage in the user's own market.

    It has a generation for each of the `evaluations` that is not a start. Many policies begin in
    a small market, and few are kept. The last policy among the `starts` is learnt further.
    Its course depends on the seeds and the measurements alone, so a resumed search repeats it.
    """
    repertoire, total = attacker.repertoire, evaluations - len(starts)
    draws = (replicate_seed(seeds[0], number) for number in itertools.count())
    known = [(one, _NARROW) for one in starts if policies.is_policy(one, repertoire)]
    neutral = [(one, _WIDE) for one in policies.neutral_policies(repertoire)]
    if total < 1 or not neutral:
        return Tried()

    judging, judged = list(itertools.islice(draws, _JUDGING)), Tried[Coalition]()

    def trained(market: Any, learners: list[Learner], share: float) -> list[Learner]:
        """Shares out so much of all generations. Returns the `learners`, with the best first."""
        for _ in range(round(share * total / len(learners))):
            # Each generation has a new seed, so that nothing is fitted to one market's luck.
            trials = [trial for learner in learners for trial in learner.ask()]
            damages = iter(_damages(market, trials, [next(draws)]))
            for learner in learners:
                learner.tell(damages)
        if len(learners) == 1:
            return learners
        done = _damages(attacker, now := [learner.policy for learner in learners], judging)
        judged.extend(zip(now, done, strict=True))
        return [learners[at] for at in np.argsort(np.negative(done), kind="stable")]

    small, count = attacker.in_market_of(_SMALL), min(max(total // _PER_START, 1), _MOST_STARTS)
    begun = itertools.islice(itertools.chain(known[-1:], itertools.cycle(neutral)), count)
    learners = [Learner(*one, repertoire, next(draws)) for one in begun]
    learners = trained(small, learners, _STAGES[0])[: math.ceil(count / 2.5)]
    best, *_ = trained(small, learners, _STAGES[1])
    split = Learner(policies.in_two_roles(best.policy), _NARROW, repertoire, next(draws))
    best, *_ = trained(small, [best, split], _STAGES[2])
    [best] = trained(attacker, [best], _STAGES[3])
    found = [best.policy, *judged.ranked()[:2]]  # More of a small market can make a policy worse.
    found += [_waiting(one, steps) for one in found[:2] for steps in (WARM_UP, 2 * WARM_UP)]
    found = list({attacker.identity(one): one for one in found if attacker.accepts(one)}.values())
    return Tried(zip(found, attacker.damages(found, seeds), strict=True))


def work_of(attacker: Any, generations: int) -> float:
    """Returns about how much work `learn` is, in runs of the user's own market."""
    if generations < 1 or not attacker.repertoire.learnt:
        return 0
    share: float = attacker.in_market_of(_SMALL).share * sum(_STAGES[:-1]) + _STAGES[-1]
    return _POPULATION * generations * share + min(5 * generations, _PRUNING)


def _damages(attacker: Any, trials: Sequence[Coalition], seeds: Sequence[int]) -> list[float]:
    """A plugin's behaviour may refuse some weights, which then count as doing no damage."""
    valid = [one if attacker.accepts(one) else attacker.unattacked for one in trials]
    return list(attacker.damages(valid, seeds))


def _waiting(policy: Coalition, steps: int) -> Coalition:
    return Coalition(tuple(attrs.evolve(role, wait=steps) for role in policy.roles))
