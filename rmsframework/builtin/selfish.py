"""The built-in attack `selfish` and its assessment: an agent behaves, then stops serving."""

import attrs

from rmsframework import Assessment, Outcome, Trial, hookimpl, parameter


@attrs.frozen(eq=False)
class Selfish:
    """Serves little or nothing from `start` on."""

    low: float = parameter(0.0, low=0, high=1, doc="cooperativeness while cheating")

    @hookimpl
    def cooperativeness(self) -> float:
        return self.low


def _measure(trial: Trial) -> Outcome:
    """How long a target that stops serving stays trusted."""
    return trial.exploit({"target": {"behaviours": [{"name": "selfish", "start": trial.start}]}})


@hookimpl
def behaviours() -> dict[str, type]:
    return {"selfish": Selfish}


@hookimpl
def assessments() -> list[Assessment]:
    return [Assessment("selfish", _measure)]
