"""The world `exchange`, which is the default: agents exchange services on a network."""

import attrs

from rmsframework import Report, Run, Setup, World


@attrs.frozen(eq=False)
class Exchange(World):
    """A world where agents request services, serve and rate, then gossip and form opinions.

    Each step's exchange has five stages: announce, select, request, reply and rate.
    """

    report = Report(final=("utility", "fairness", "provider_utility"))

    def prepare(self, setup: Setup) -> None:
        setup.use_engine(trades=True, stateless=True)

    def simulate(self, run: Run) -> None:
        for _ in run.steps():
            run.engine.trade()
