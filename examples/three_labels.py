"""An RMS whose reputations are words, written for one agent at a time.

rms assess three-labels --plugin examples/three_labels.py --replicates 2
"""

from statistics import median_low

import attrs

from rmsframework import Agent, parameter, per_agent


@per_agent
@attrs.frozen(eq=False)
class ThreeLabels:
    """An RMS that labels a provider by its last deals, then takes the median with neighbours."""

    deals: int = parameter(10, low=1, high=30, doc="how many deals with a provider are remembered")

    reputations = ("bad", "unsure", "good")
    initial = "unsure"

    def to_number(self, reputation: str) -> float:
        return self.reputations.index(reputation) / 2

    def localReputation(self, ratings: list[float], memory: dict[str, tuple[int, ...]]) -> str:
        last = memory["last"] = (*memory.get("last", ()), *map(round, ratings))[-self.deals :]
        served = sum(last) / len(last)
        return "good" if served >= 0.6 else "bad" if served <= 0.4 else "unsure"

    def gossipProtocol(self, agent: Agent) -> dict[int, str]:
        return agent.local

    def informationFusion(self, agent: Agent) -> dict[int, str]:
        opinions = dict(agent.local)
        for subject, reports in agent.inbox.items():
            votes = [said for sender, said in reports.items() if agent.opinions[sender] != "bad"]
            votes += [agent.local[subject]] if subject in agent.local else []
            if votes:
                opinions[subject] = self.reputations[median_low(map(self.reputations.index, votes))]
        return opinions
