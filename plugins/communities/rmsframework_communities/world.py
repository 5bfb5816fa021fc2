"""The world `communities`: its parameters, its step and its report."""

from __future__ import annotations

from typing import Any

import attrs

from rmsframework import Figure, Panel, Report, Run, Setup, parameter
from rmsframework_communities.controller import ControllerSettings
from rmsframework_communities.games import Game
from rmsframework_communities.kinds import PROVIDERS, Kinds, read_kinds
from rmsframework_communities.market import Market, MarketSettings
from rmsframework_communities.observer import Observer

_PROVIDER, _SERVICE = "a table for this kind of provider", "a table for this kind of service"


@attrs.frozen
class GameSettings:
    """The `[world.game]` table, which sets up the games in games.csv."""

    weights: tuple[float, ...] = parameter((0.5, 0.5), low=0, high=1, doc="mu: each shot's weight")
    improvement: float = parameter(0.1, low=0, high=1, doc="Imp: reputation that a fake gains")
    reward: float = parameter(1.0, low=0, doc="pi: the controller's payoff for a right decision")

    def __attrs_post_init__(self) -> None:
        if len(self.weights) > 6:
            raise ValueError(
                "weights: six shots at most, since each makes the table four times as large"
            )
        Game(self.weights)


@attrs.frozen(eq=False)
class Communities(MarketSettings):
    """A world of web service communities, where some buy fake ratings and a controller audits."""

    review: int = parameter(25, low=0, doc="steps between a master's reviews; 0 is never")
    tolerance: float = parameter(0.2, low=0, high=1, doc="how far a service may trail the others")
    ordinary: Any = parameter(None, doc=_PROVIDER)
    faker: Any = parameter(None, doc=_PROVIDER)
    intermittent: Any = parameter(None, doc=_PROVIDER)
    single: Any = parameter(None, doc=_PROVIDER)
    good: Any = parameter(None, doc=_SERVICE)
    bad: Any = parameter(None, doc=_SERVICE)
    fickle: Any = parameter(None, doc=_SERVICE)
    controller: ControllerSettings = parameter(
        ControllerSettings(), doc="how the controller audits"
    )
    game: GameSettings = parameter(GameSettings(), doc="settings of the games in games.csv")

    default_rms, default_steps = "moazin", 300
    report = Report(
        title="Communities of web services",
        findings={
            "gain": "The reputation gained over that from real ratings",
            "accuracy": "The controller's accuracy",
        },
        final=(
            "accuracy",
            "detection",
            "false_alarms",
            "fakes",
            "improvement",
            "deterring_penalty",
        ),
        figures=[
            Figure(
                "reputation",
                "Reputation against the mean quality of the member services.",
                [Panel(name, ("reputation", "quality"), name) for name in PROVIDERS],
            ),
            Figure(
                "controller",
                "The controller's record so far, and the share of fakers that would fake.",
                [Panel("controller", ("accuracy", "detection")), Panel("faking", "inclined")],
            ),
            Figure(
                "demand",
                "Requests to a provider, and their coefficient of variation over 50 steps.",
                [Panel("demand", "demand"), Panel("its variation", "demand_variation")],
            ),
        ],
        tables={"games": "The one-shot and the repeated game"},
    )

    def __attrs_post_init__(self) -> None:
        if self.loyalty + self.curiosity > 1:
            raise ValueError("loyalty and curiosity cannot add up to more than 1")

    def prepare(self, setup: Setup) -> Kinds:
        for key in ("network", "groups", "exchange"):
            setup.refuse(key, "this world has users, providers and one central RMS of its own")
        return read_kinds(self, setup)

    def simulate(self, run: Run) -> None:
        market, window = Market(self, self.controller, run.prepared, run), self.controller.window
        observer = Observer(run, market)
        for step in run.steps():
            random = run.random(step)
            if step % window == 0:
                observer.note(step, market.audit(random) if step else [])
                market.choose_fakers(step, random)
            for provider in (
                market.providers if self.review and step and not step % self.review else ()
            ):
                provider.review(self.tolerance, random)
            market.trade(step, random)
            observer.measure(step)
        observer.finish()
        stake = self.game.improvement + self.controller.penalty  # omega
        for weights in dict.fromkeys([(1.0,), self.game.weights]):
            run.record(
                "games", {"shots": len(weights), **Game(weights, stake, self.game.reward).table()}
            )
