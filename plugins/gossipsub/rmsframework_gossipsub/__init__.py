"""The peer scoring of gossipsub v1.1, with the parameters of the clients that deploy it."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from rmsframework import Feedback, Floats, Memory, Scale, hookimpl, parameter
from rmsframework_gossipsub.parameters import Parameters, Topic, changed
from rmsframework_gossipsub.presets import PRESETS, preset

__all__ = ["Gossipsub"]


def _squashed(score: Floats, _agents: int) -> Floats:
    """Maps a score to [0, 1], so that 0 gets 0.5 and 10 gets 0.75."""
    squashed: Floats = 0.5 + 0.5 * score / (10 + np.abs(score))
    return squashed


@attrs.frozen(eq=False)
class Gossipsub:
    """The peer scoring of gossipsub v1.1. It is whole only in the world `gossipsub`."""

    preset: str = parameter("lighthouse", choices=tuple(PRESETS), doc="the client to start from")
    validators: int = parameter(
        10**6, low=2**14, high=10**8, doc="Ethereum's validators, which set the rates of messages"
    )
    topics: Any = parameter(None, doc="a table for each topic to change or add; false drops one")
    score: Any = parameter(None, doc="a table of changes to P5 to P7, the cap and the thresholds")
    mesh: Any = parameter(None, doc="a table of changes to the mesh's degrees and times")
    credit: float = parameter(1.0, low=0.01, high=10, doc="factor on all weights of P1 and P2")
    deficit_weight: float = parameter(
        1.0, low=0.1, high=1000, doc="factor on all weights of P3 and P3b"
    )
    deficit_threshold: float = parameter(
        1.0, low=0.5, high=50, doc="factor on all thresholds and caps of P3"
    )
    activation: float = parameter(1.0, low=0.05, high=5, doc="factor on all activation times of P3")
    revision: int = parameter(
        2,
        low=1,
        high=2,
        formerly=1,
        doc="Revision 2 has the clients' meshes. In 1, every preset flood publishes, Lighthouse's "
        "D is 8 and not 5, and Lodestar waits 3 s and not 12 for a promised message.",
    )

    tunable = ("credit", "deficit_weight", "deficit_threshold", "activation")
    independent_rows = True
    scale = Scale(-np.inf, np.inf, initial=0, ratings=(-1, 1), reports=(-1, 1), to_unit=_squashed)

    def __attrs_post_init__(self) -> None:
        self.parameters()

    def total(self, topics: Floats, cap: float, rest: Floats) -> Floats:
        """Returns the scores, from a row of weighted scores for each topic and from P5 to P7.

        A subclass may replace this, to try another rule in the world `gossipsub`.
        """
        scores: Floats = np.minimum(topics.sum(axis=0), cap or np.inf) + rest
        return scores

    @hookimpl
    def localReputation(self, feedback: Feedback, memory: Memory) -> Floats:
        """In other worlds, a good deal is a first delivery and a bad one an invalid message."""
        parameters = self.parameters()
        topic = next(iter(parameters.topics.values()))
        first, invalid = memory.array("first deliveries"), memory.array("invalid messages")
        first += feedback.sum(np.maximum(feedback.rating, 0))
        invalid += feedback.sum(np.maximum(-feedback.rating, 0))
        first[:] = np.minimum(first, topic.first_message_deliveries_cap)
        first *= topic.first_message_deliveries_decay
        invalid *= topic.invalid_message_deliveries_decay
        for counter in (first, invalid):
            counter[counter < parameters.score.decay_to_zero] = 0
        terms = topic.first_message_deliveries_weight * first
        terms += topic.invalid_message_deliveries_weight * invalid**2
        cap = parameters.score.topic_score_cap
        return self.total(topic.topic_weight * terms[None], cap, np.zeros(len(terms)))

    def parameters(self) -> Parameters:
        """Returns the preset with the user's changes, and then with the four factors."""
        base, given = preset(self.preset, self.validators, self.revision), self.topics or {}
        if not isinstance(given, Mapping):
            raise ValueError("topics must be a table with a table for each topic")
        tables: dict[str, Any] = {name: {} for name in base.topics} | dict(given)
        topics = {
            name: self._scaled(changed(base.topics.get(name, Topic()), own, f"topics.{name}"))
            for name, own in tables.items()
            if own is not False
        }
        for name in given:
            if not name.replace("-", "_").isidentifier():
                raise ValueError(f"topics.{name}: a name has only letters, digits, - and _")
            if given[name] is False and name not in base.topics:
                raise ValueError(f"topics.{name} = false: the preset has no such topic")
            if name not in base.topics and "rate" not in given[name]:
                known = ", ".join(base.topics) or "no topics"
                raise ValueError(
                    f"topics.{name} is new, so it needs a rate. The preset has {known}."
                )
        if not topics:
            raise ValueError("topics: there must be at least one topic")
        score, mesh = self.score or {}, self.mesh or {}
        return Parameters(
            topics, changed(base.score, score, "score"), changed(base.mesh, mesh, "mesh")
        )

    def _scaled(self, topic: Topic) -> Topic:
        factors = {
            "time_in_mesh_weight": self.credit,
            "first_message_deliveries_weight": self.credit,
            "mesh_message_deliveries_weight": self.deficit_weight,
            "mesh_failure_penalty_weight": self.deficit_weight,
            "mesh_message_deliveries_threshold": self.deficit_threshold,
            "mesh_message_deliveries_cap": self.deficit_threshold,
        }
        grace = max(topic.mesh_message_deliveries_activation * self.activation, 1)
        scaled = {key: getattr(topic, key) * factor for key, factor in factors.items()}
        return attrs.evolve(topic, mesh_message_deliveries_activation=grace, **scaled)
