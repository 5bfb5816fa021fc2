"""EigenTrust (Kamvar, Schlosser and Garcia-Molina 2003)."""

import attrs
import numpy as np

from rmsframework import Floats, Memory, Pool, Scale, hookimpl, parameter

_CONVERGED = 1e-11


def _against_average(trust: Floats, agents: int) -> Floats:
    """Maps trust to [0, 1], so that the average agent, whose trust is 1/agents, gets 0.5."""
    return trust * agents / (1 + trust * agents)


@attrs.frozen(eq=False)
class EigenTrust:
    """A centralised RMS in which agents pass their trust on to those that satisfied them."""

    pretrust_weight: float = parameter(0.5, low=0.01, high=1, doc="weight of pre-trust, a")
    pretrusted: tuple[str, ...] = parameter(
        (), doc="agents or groups, with an equal share for each mention; by default everyone"
    )

    whole_pool = True
    scale = Scale(0, 1, initial=0, ratings=(-1, 1), to_unit=_against_average, relative=True)

    @hookimpl
    def globalReputation(self, pool: Pool, memory: Memory) -> Floats:
        satisfaction = pool.memory.array("good minus bad")
        satisfaction += pool.feedback.total
        local = np.maximum(satisfaction, 0) * pool.present[pool.row]
        given = pool.sum_by_rater(local)
        local /= np.where(given > 0, given, 1)[pool.rater_row]

        pretrust, a = self._pretrust(pool), self.pretrust_weight
        trust = memory.array("trust")  # The iteration starts from the last step's result.
        while True:
            passed = pool.sum(local * trust[pool.rater_row]) + trust[given == 0].sum() * pretrust
            new = (1 - a) * passed + a * pretrust
            change = np.abs(new - trust).sum()
            trust[:] = new
            if change < _CONVERGED:
                return trust

    def _pretrust(self, pool: Pool) -> Floats:
        """Returns each agent's pre-trust. If no pre-trusted agent is present, all share it."""
        named = [members for name in self.pretrusted if (members := pool.named([name])).any()]
        shares: Floats = np.mean([m / max(m.sum(), 1) for m in named or [pool.present]], axis=0)
        return shares
