"""The parameters of four clients. The README names the version that each follows."""

import attrs

from rmsframework_gossipsub.parameters import Mesh, Parameters, Score, Topic

_SLOT, _EPOCH, _SUBNETS = 12.0, 32, 64
_ETHEREUM = Mesh(d=8, d_low=6, d_high=12, heartbeat_interval=0.7)
_MESHES = {
    "lighthouse": Mesh(d=5, d_low=3, d_high=10, d_lazy=3),
    "prysm": _ETHEREUM,
    "lodestar": attrs.evolve(_ETHEREUM, iwant_followup=12),
    "filecoin": Mesh(
        d=8, d_low=6, d_score=6, d_out=3, d_lazy=12, gossip_factor=0.1, iwant_followup=5,
        flood_publish=True,
    ),
    "none": Mesh(),
}  # fmt: skip


def preset(name: str, validators: int, revision: int) -> Parameters:
    """In revision 1, Ethereum's clients share one mesh, and every preset flood publishes."""
    mesh = _MESHES[name]
    if revision == 1:
        shared = name in ("lighthouse", "lodestar")
        mesh = attrs.evolve(_ETHEREUM if shared else mesh, flood_publish=True)
    return PRESETS[name](validators, mesh)


def decay(ticks: float) -> float:
    """Returns the factor that takes a counter from 1 to 0.01 in so many ticks."""
    return float(0.01 ** (1 / ticks))


def lighthouse(validators: int, mesh: Mesh) -> Parameters:
    return _derived(validators, mesh, _aggregators(validators), most=107.5, crowd=8, window=2)


def lodestar(validators: int, mesh: Mesh) -> Parameters:
    """As Lighthouse, but silence in any one topic costs the most that a peer can earn."""
    most = 142.5
    usual = _derived(validators, mesh, int(_aggregators(validators)), most, crowd=3, window=_SLOT)

    def stricter(topic: Topic) -> Topic:
        weight = -most / (topic.topic_weight * topic.mesh_message_deliveries_threshold**2)
        return attrs.evolve(
            topic, mesh_message_deliveries_weight=weight, mesh_failure_penalty_weight=weight
        )

    return attrs.evolve(usual, topics={name: stricter(one) for name, one in usual.topics.items()})


def prysm(validators: int, mesh: Mesh) -> Parameters:
    """Prysm has P3 and P3b switched off."""
    most, aggregates = 50 * 3.1, 16 * _committees(validators)
    attestations = validators // _SUBNETS // _EPOCH
    block = attrs.evolve(
        _rewards(0.8, 1, 1, 20 * _EPOCH, most),
        first_message_deliveries_weight=1,
        first_message_deliveries_cap=23,
        invalid_message_deliveries_weight=-140.4475,
    )
    topics = {
        "block": block,
        "aggregate": _rewards(0.5, aggregates, 2 * aggregates // mesh.d, _EPOCH, most),
        "subnet": _rewards(
            1 / _SUBNETS, attestations, 2 * attestations // mesh.d, 4 * _EPOCH, most
        ),
    }
    return Parameters(topics, _ethereum_score(32.72, -35.11, 10, -15.92), mesh)


def filecoin(_validators: int, mesh: Mesh) -> Parameters:
    """The rates are 5 blocks and 1 beacon in 30 s, and an assumed 2 messages a second."""

    def topic(rate: float, weight: float, w1: float, w2: float, cap: int, life: int) -> Topic:
        return Topic(
            rate=rate,
            topic_weight=weight,
            time_in_mesh_weight=w1,
            time_in_mesh_cap=1,
            first_message_deliveries_weight=w2,
            first_message_deliveries_cap=cap,
            first_message_deliveries_decay=decay(life),
            invalid_message_deliveries_weight=-1000,
            invalid_message_deliveries_decay=decay(3600),
        )

    topics = {
        "blocks": topic(5 / 30, 0.1, 0.00027, 5, 100, 3600),
        "messages": topic(2, 0.1, 0.0002778, 0.5, 100, 600),
        "drand": topic(1 / 30, 0.5, 0.00027, 5, 25, 3600),
    }
    score = Score(
        bootstrap_score=2500,
        ip_colocation_factor_weight=-100,
        ip_colocation_factor_threshold=5,
        behaviour_penalty_weight=-10,
        behaviour_penalty_threshold=6,
        behaviour_penalty_decay=decay(3600),
        gossip_threshold=-500,
        publish_threshold=-1000,
        graylist_threshold=-2500,
        accept_px_threshold=1000,
        opportunistic_graft_threshold=3.5,
    )
    return Parameters(topics, score, mesh)


def none(_validators: int, mesh: Mesh) -> Parameters:
    """No topic and no penalty, for users who give all parameters themselves."""
    return Parameters({}, Score(), mesh)


PRESETS = {client.__name__: client for client in (lighthouse, prysm, lodestar, filecoin, none)}


def _committees(validators: int) -> int:
    return min(64, validators // 4096)


def _aggregators(validators: int) -> float:
    """Returns how many aggregates a slot is expected to have."""
    committees = _committees(validators) * _EPOCH
    size, larger = divmod(validators, committees)
    sizes = {size: committees - larger, size + 1: larger}
    return sum(count * n / max(1, n // 16) for n, count in sizes.items()) / _EPOCH


def _derived(
    validators: int, mesh: Mesh, aggregates: float, most: float, crowd: int, window: float
) -> Parameters:
    """Returns what Lighthouse and Lodestar derive from the `most` that a peer can earn."""

    def topic(weight: float, rate: float, lives: tuple[int, int], room: int, grace: int) -> Topic:
        fading = decay(lives[1])
        threshold = fading * (rate / 50) / (1 - fading)
        return attrs.evolve(
            _rewards(weight, rate, 2 * rate / mesh.d, lives[0], most),
            mesh_message_deliveries_weight=-weight,
            mesh_message_deliveries_decay=fading,
            mesh_message_deliveries_threshold=threshold,
            mesh_message_deliveries_cap=max(room * threshold, 2),
            mesh_message_deliveries_activation=grace * _SLOT,
            mesh_message_deliveries_window=window,
            mesh_failure_penalty_weight=-weight,
            mesh_failure_penalty_decay=fading,
        )

    topics = {
        "block": topic(0.5, 1, (640, 160), 3, 32),
        "aggregate": topic(0.5, aggregates, (32, 64), 4, 32),
        "subnet": topic(1 / _SUBNETS, validators / _SUBNETS / _EPOCH, (32, 128), 16, 17),
    }
    # Ten penalties in each epoch settle at the gossip threshold.
    weight = -4000 / (10 / _EPOCH / (1 - decay(10 * _EPOCH)) - 6) ** 2
    return Parameters(topics, _ethereum_score(most / 2, -most / 2, crowd, weight), mesh)


def _rewards(weight: float, rate: float, firsts: float, life: int, most: float) -> Topic:
    """Returns a topic with P1, P2 and P4. P2 is full for a peer with so many `firsts` a slot."""
    cap = firsts / (1 - decay(life))
    return Topic(
        rate=rate,
        topic_weight=weight,
        time_in_mesh_weight=10 / 300,
        time_in_mesh_quantum=_SLOT,
        time_in_mesh_cap=300,
        first_message_deliveries_weight=40 / cap,
        first_message_deliveries_decay=decay(life),
        first_message_deliveries_cap=cap,
        mesh_message_deliveries_window=2,
        invalid_message_deliveries_weight=-most / weight,
        invalid_message_deliveries_decay=decay(50 * _EPOCH),
    )


def _ethereum_score(cap: float, crowding: float, crowd: int, misbehaviour: float) -> Score:
    return Score(
        decay_interval=_SLOT,
        topic_score_cap=cap,
        ip_colocation_factor_weight=crowding,
        ip_colocation_factor_threshold=crowd,
        behaviour_penalty_weight=misbehaviour,
        behaviour_penalty_threshold=6,
        behaviour_penalty_decay=decay(10 * _EPOCH),
        gossip_threshold=-4000,
        publish_threshold=-8000,
        graylist_threshold=-16000,
        accept_px_threshold=100,
        opportunistic_graft_threshold=5,
    )
