"""The default world: service exchange on a network."""

import attrs

from rmsframework import Report, Run, Setup


@attrs.frozen(eq=False)
class Exchange:
    """Agents announce, select, request, reply and rate, then gossip and form opinions."""

    report = Report(final=("utility", "fairness", "provider_utility"))

    def prepare(self, setup: Setup) -> None:
        setup.use_engine(trades=True, stateless=True)

    def simulate(self, run: Run) -> None:
        for _ in run.steps():
            run.engine.trade()
