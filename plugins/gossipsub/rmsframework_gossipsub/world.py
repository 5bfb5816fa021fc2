"""The world `gossipsub`: peers that keep meshes and pass on messages, and those who attack them."""

import math
from collections.abc import Mapping
from typing import ClassVar

import attrs

from rmsframework import Choice, InputError, Report, Run, Setup, ThreatModel
from rmsframework_gossipsub import Gossipsub
from rmsframework_gossipsub.settings import Plan, Settings
from rmsframework_gossipsub.simulation import simulate


@attrs.frozen(eq=False)
class Network(Settings):
    """A gossipsub v1.1 network, in which a step is one decay interval with one heartbeat."""

    default_rms = "gossipsub"
    default_steps = 600
    default_settings: ClassVar = {"network.degree": 20}
    report = Report(
        findings={
            "delivery": "The share of messages that reach honest peers",
            "mesh_share": "The attackers' share of honest peers' meshes",
            "damage": "The share of the topic's messages that attackers withhold while they keep "
            "their places in its meshes",
            "wrongly_pruned": "The share of honest neighbours that were ever scored under 0",
        },
        final=("wrongly_pruned", "spam"),
    )

    def prepare(self, setup: Setup) -> Plan:
        for key in ("groups", "stake", "exchange", "network.horizon"):
            setup.refuse(key, "the world 'gossipsub' has its own attackers, and scores alone count")
        if not self.sybils:
            setup.ignore("world.victims", "there are no world.sybils to eclipse them")
        if not self.slow:
            setup.ignore("world.slow_lag", "world.slow is 0, so no peer is slow")
        if not isinstance(rms := setup.chosen_rms, Gossipsub):
            raise InputError("rms.name: this world needs the RMS 'gossipsub', or a subclass of it")
        honest = setup.agents - self.attackers - self.bootstrappers
        most = "attackers" if self.attackers >= self.bootstrappers else "bootstrappers"
        for key, needed in {most: 2, "victims": self.victims, "shared": self.shared}.items():
            if honest < needed:
                raise InputError(
                    f"world.{key} = {getattr(self, key)}: that needs {needed} honest peers, and "
                    f"{max(honest, 0)} of the {setup.agents} are left"
                )
        topics = (parameters := rms.parameters()).topics
        relay = self.relay if isinstance(self.relay, Mapping) else dict.fromkeys(topics, self.relay)
        for key, name in (*(("relay", name) for name in relay), ("topic", self.topic)):
            if name is not None and name not in topics:
                raise InputError(
                    f"world.{key}: there is no topic {name!r}, only {', '.join(topics)}"
                )
        shares = {name: 1 if relay.get(name) is None else relay[name] for name in topics}
        for name, share in shares.items():
            if type(share) not in (int, float) or not 0 <= share <= 1:
                raise InputError(f"world.relay = {share!r} for {name}: give a share from 0 to 1")
        starved = [name for name in topics if shares[name] < 1] or list(topics)
        lightest = min(reversed(starved), key=lambda name: topics[name].topic_weight)
        return Plan(rms, parameters, self.topic or lightest, shares)

    def threat_model(self, plan: Plan, steps: int) -> ThreatModel:
        """The attack begins in the first half of the run, so that scoring has time to answer."""
        topics, interval = plan.parameters.topics, plan.parameters.score.decay_interval
        slowest = max(
            max(one.steps_to_notice, one.mesh_message_deliveries_activation / interval)
            for one in topics.values()
        )
        if steps < (needed := max(math.ceil(slowest / 0.4), 10)):
            raise InputError(
                f"steps = {steps} is too short to search: scoring takes up to {slowest:.0f} steps "
                f"to answer silence, so a late attack would go unseen. Use {needed} or more."
            )
        relays = [Choice(f"relay.{name}", 0.0, 1.0, doc="share passed on") for name in topics]
        harmless = {"wait": 0, "invalid": 0, "promises": 0.0, "eager": False}
        aim = {} if self.topic else {"topic": plan.topic}  # It must not move with the relays.
        return ThreatModel(
            choices=[
                *(Choice(k, values=[v], doc="where damage is measured") for k, v in aim.items()),
                *relays,
                Choice("wait", 0, steps // 2, doc="steps of good behaviour first"),
                Choice("eager", values=(False, True), doc="whether they graft every neighbour"),
                Choice("invalid", 0, 3, doc="invalid messages in each step"),
                Choice("promises", 0.0, 1.0, doc="false advertisements in each step"),
            ],
            textbook={choice.key: 0.0 for choice in relays} | harmless | aim,
            unattacked={choice.key: 1.0 for choice in relays} | harmless | aim,
            damage="damage",
            cost="wrongly_pruned",
            budget="attackers",
        )

    def simulate(self, run: Run) -> None:
        simulate(self, run)
