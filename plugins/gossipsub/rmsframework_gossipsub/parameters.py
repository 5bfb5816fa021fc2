"""The parameters of gossipsub v1.1, under the specification's names and with its constraints.

Durations are in seconds. A decay is the factor that a counter is multiplied by at each tick.
"""

import difflib
import math
from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from rmsframework import parameter

T = TypeVar("T")


def _reward() -> Any:
    return parameter(0.0, low=0)


def _penalty() -> Any:
    return parameter(0.0, high=0)


def _decay() -> Any:
    return parameter(0.9, low=0, high=1)


@attrs.frozen
class Topic:
    """The terms P1 to P4 of one topic, and its `rate` of messages in each decay interval."""

    rate: float = parameter(1.0, low=0, high=1e9)
    topic_weight: float = parameter(1.0, low=0)
    time_in_mesh_weight: float = _reward()
    time_in_mesh_quantum: float = parameter(1.0, low=1e-9)
    time_in_mesh_cap: float = _reward()
    first_message_deliveries_weight: float = _reward()
    first_message_deliveries_decay: float = _decay()
    first_message_deliveries_cap: float = _reward()
    mesh_message_deliveries_weight: float = _penalty()
    mesh_message_deliveries_decay: float = _decay()
    mesh_message_deliveries_threshold: float = _reward()
    mesh_message_deliveries_cap: float = _reward()
    mesh_message_deliveries_activation: float = parameter(1.0, low=1)
    mesh_message_deliveries_window: float = _reward()
    mesh_failure_penalty_weight: float = _penalty()
    mesh_failure_penalty_decay: float = _decay()
    invalid_message_deliveries_weight: float = _penalty()
    invalid_message_deliveries_decay: float = _decay()

    def __attrs_post_init__(self) -> None:
        needs = {
            "time_in_mesh_weight": "time_in_mesh_cap",
            "first_message_deliveries_weight": "first_message_deliveries_cap",
            "mesh_message_deliveries_weight": "mesh_message_deliveries_threshold",
            "mesh_failure_penalty_weight": "mesh_message_deliveries_threshold",
        }
        for weight, needed in needs.items():
            if getattr(self, weight) and not getattr(self, needed):
                raise ValueError(f"{needed} must be over 0, since {weight} is not 0")
        _in_order(self, "mesh_message_deliveries_threshold", "mesh_message_deliveries_cap")
        _check_decays(self)

    @property
    def steps_to_notice(self) -> float:
        """The ticks of silence in which a full counter M falls to a tenth of its threshold."""
        if not self.mesh_message_deliveries_weight:
            return 0
        fall = 0.1 * self.mesh_message_deliveries_threshold / self.mesh_message_deliveries_cap
        return math.log(fall, self.mesh_message_deliveries_decay)


@attrs.frozen
class Score:
    """The terms P5 to P7, the thresholds, and what all topics have in common."""

    decay_interval: float = parameter(1.0, low=1)
    decay_to_zero: float = parameter(0.01, low=1e-12, high=0.999)
    topic_score_cap: float = _reward()
    app_specific_weight: float = parameter(1.0, low=0)
    bootstrap_score: float = parameter(0.0)
    ip_colocation_factor_weight: float = _penalty()
    ip_colocation_factor_threshold: float = parameter(1.0, low=1)
    behaviour_penalty_weight: float = _penalty()
    behaviour_penalty_threshold: float = _reward()
    behaviour_penalty_decay: float = _decay()
    gossip_threshold: float = parameter(-10.0, high=0)
    publish_threshold: float = parameter(-50.0, high=0)
    graylist_threshold: float = parameter(-80.0, high=0)
    accept_px_threshold: float = parameter(10.0, low=0)
    opportunistic_graft_threshold: float = _reward()

    def __attrs_post_init__(self) -> None:
        if not self.gossip_threshold:
            raise ValueError("gossip_threshold must be under 0")
        _in_order(self, "publish_threshold", "gossip_threshold")
        _in_order(self, "graylist_threshold", "publish_threshold", strictly=True)
        _check_decays(self)


@attrs.frozen
class Mesh:
    """The router's own parameters. The defaults are those of the Go implementation."""

    d: int = parameter(6, low=1)
    d_low: int = parameter(5, low=1)
    d_high: int = parameter(12, low=1)
    d_score: int = parameter(4, low=0)
    d_out: int = parameter(2, low=0)
    d_lazy: int = parameter(6, low=0)
    gossip_factor: float = parameter(0.25, low=0, high=1)
    heartbeat_interval: float = parameter(1.0, low=0.001)
    prune_backoff: float = parameter(60.0, low=0)
    iwant_followup: float = parameter(3.0, low=0)
    flood_publish: bool = parameter(False)

    def __attrs_post_init__(self) -> None:
        for smaller, larger in (("d_low", "d"), ("d", "d_high"), ("d_score", "d")):
            _in_order(self, smaller, larger)
        _in_order(self, "d_out", "d_low", strictly=True)
        if 2 * self.d_out > self.d:
            raise ValueError(f"d_out = {self.d_out} must be at most half of d = {self.d}")


@attrs.frozen
class Parameters:
    """All that a client sets."""

    topics: Mapping[str, Topic]
    score: Score
    mesh: Mesh


def changed(base: T, table: object, path: str) -> T:
    """Returns one of the tables above with a user's values. A bad one raises `ValueError`."""
    if not isinstance(table, Mapping):
        raise ValueError(f"{path} must be a table")
    fields = attrs.fields_dict(type(base))  # type: ignore[arg-type]
    for key, value in table.items():
        if key not in fields:
            near = difflib.get_close_matches(str(key), fields, n=1)
            hint = f"Did you mean {near[0]!r}?" if near else f"Valid: {', '.join(fields)}."
            raise ValueError(f"{path}.{key}: unknown key. {hint}")
        field: Any = fields[key]
        kind = field.type
        kinds = (int, float) if kind is float else (kind,)
        if type(value) not in kinds or not abs(value) < 1e100:
            words = {float: "a finite number", int: "a whole number", bool: "true or false"}
            raise ValueError(f"{path}.{key} = {value!r}: must be {words[kind]}")
        try:
            field.validator(None, field, value)
        except ValueError as error:
            raise ValueError(f"{path}.{key} = {value}: {error}") from None
    try:
        return attrs.evolve(base, **table)  # type: ignore[misc]
    except ValueError as error:
        raise ValueError(f"in {path}, {error}") from None


def _in_order(table: object, smaller: str, larger: str, *, strictly: bool = False) -> None:
    one, other = getattr(table, smaller), getattr(table, larger)
    if one > other or (strictly and one == other):
        relation = "under" if strictly else "at most"
        raise ValueError(f"{smaller} = {one:g} must be {relation} {larger} = {other:g}")


def _check_decays(table: Topic | Score) -> None:
    for key, value in attrs.asdict(table).items():
        if key.endswith("_decay") and value in (0, 1):
            raise ValueError(f"{key} = {value:g} must be over 0 and under 1")
