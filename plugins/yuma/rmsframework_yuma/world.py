"""The world `yuma`: a Bittensor subnet, in which each step is an epoch."""

from typing import ClassVar

import attrs

from rmsframework import Choice, InputError, Report, Run, Setup, ThreatModel, parameter
from rmsframework_yuma import Yuma
from rmsframework_yuma.cabal import Sides, contest
from rmsframework_yuma.recorded import Weights, read_weights, replay

_CONTEST = ("cabal", "miners", "utility", "noise", "cabal_weight")
_BYTES_PER_WEIGHT = 100
"""At its peak, an epoch holds about twelve arrays with a float for each validator and miner."""


@attrs.frozen(eq=False)
class Plan:
    """The RMS, the weights of a table if there is one, and whether a group is the cabal."""

    rms: Yuma
    weights: Weights | None
    has_group: bool


@attrs.frozen(eq=False)
class Subnet:
    """A Bittensor subnet: validators with stake put weights on miners, and both are paid.

    The agents of `[network]` are the validators. Their links play no part.
    """

    cabal: float = parameter(0.4, low=0.001, high=0.999, doc="the cabal's share of the stake")
    miners: int = parameter(448, low=2, high=10**5, doc="miners, who are split as the stake is")
    utility: float = parameter(0.7, low=0, high=1, doc="honest miners' true share of the work, W_H")
    noise: float = parameter(0.2, low=0, high=5, doc="deviation of a weight from its mean, sigma")
    cabal_weight: float | None = parameter(
        None, low=0, high=1, doc="what the cabal puts on itself, W_C; by default its best, to 0.01"
    )
    emission: float = parameter(
        0.0, low=0, high=1, doc="stake that each epoch adds, as a share of the first epoch's"
    )
    file: str | None = parameter(
        None, doc="a table of `epoch,validator,miner,weight`, in place of the cabal's contest"
    )
    encoding: str | None = parameter(None, doc="text encoding of the file, if it is not UTF-8")
    sheet: str | None = parameter(None, doc="the sheet to read, if the file has several")
    activity_cutoff: int = parameter(
        13, low=0, doc="epochs after its last weights for which a validator of the file counts"
    )

    default_rms = "yuma"
    default_steps = 1
    default_settings: ClassVar = {
        "network.agents": 64,
        "network.generator": "complete",
        "stake.distribution": "normal",
        "stake.spread": 0.3,
    }
    report = Report(
        findings={
            "cabal_emission": "The cabal's share of the emission",
            "excess": "The share of the emission that the cabal gets beyond its stake and its work",
            "misallocation": "The share of the miners' pay that does not follow their work",
        },
        tables={"validators": "Validators", "miners": "Miners"},
    )

    def prepare(self, setup: Setup) -> Plan:
        if not isinstance(rms := setup.chosen_rms, Yuma):
            raise InputError("rms.name: this world needs the RMS 'yuma', or a subclass of it")
        setup.refuse("exchange", "the world 'yuma' has weights, and no deals")
        for key in ("generator", "degree", "rewiring", "horizon"):
            setup.ignore(f"network.{key}", "in the world 'yuma', links play no part")
        for name in setup.groups:
            for key in ("behaviours", "cooperativeness"):
                setup.refuse(f"groups.{name}.{key}", "in this world, a group only has stake")
        if has_group := "cabal" in setup.groups:
            setup.refuse("world.cabal", "groups.cabal says who is in the cabal")
        if self.file is None:
            setup.refuse("world.activity_cutoff", "there is no world.file")
            for key in ("encoding", "sheet"):
                setup.ignore(f"world.{key}", "there is no world.file")
            for key in ("stake.file", "groups") * (not has_group):
                setup.refuse(key, "world.cabal sets both sides' stakes. Name a group `cabal`.")
            _declare_memory(setup, setup.agents, self.miners, "world.miners or network.agents")
            return Plan(rms, None, has_group)
        for key in _CONTEST:
            setup.refuse(f"world.{key}", "world.file has the weights")
        weights = setup.read(self.file, read_weights, self.encoding, self.sheet)
        for key in ("network", "stake", "groups") * (weights.stake is not None):
            setup.refuse(key, "world.file has the validators and their stakes")
        setup.limit_steps(int(weights.epoch.max()), "the weights")
        validators = setup.agents if weights.stake is None else len(set(weights.validator))
        _declare_memory(setup, validators, len(set(weights.miner)), "those in world.file")
        return Plan(rms, weights, has_group)

    def threat_model(self, plan: Plan, steps: int) -> ThreatModel:
        if plan.weights is not None:
            raise InputError("world.file fixes all weights, so there is nothing to search")
        return ThreatModel(
            choices=[Choice("cabal_weight", 0.0, 1.0, doc="the weight that it puts on itself")],
            textbook={"cabal_weight": 1.0},
            unattacked={"cabal_weight": round(1 - self.utility, 12)},
            damage="excess",
            cost="misallocation",
            budget=None if plan.has_group else "cabal",
        )

    def simulate(self, run: Run) -> None:
        plan: Plan = run.prepared
        if plan.weights is not None:
            replay(plan.rms, plan.weights, run, self.emission, self.activity_cutoff)
            return
        sides = Sides(run, None if plan.has_group else self.cabal, self.miners, self.noise)
        contest(plan.rms, sides, run, self.utility, self.cabal_weight, self.emission)


def _declare_memory(setup: Setup, validators: int, miners: int, source: str) -> None:
    advice = f"It has {validators:,} validators and {miners:,} miners. Reduce {source}."
    setup.needs_memory(_BYTES_PER_WEIGHT * validators * miners, advice)
