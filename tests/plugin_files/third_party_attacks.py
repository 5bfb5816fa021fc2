import attrs

from rmsframework import Identity, hookimpl, parameter


@attrs.frozen(eq=False)
class Lazy:
    effort: float = parameter(1.0, low=0.6, high=1)

    @hookimpl
    def cooperativeness(self):
        return self.effort


@attrs.frozen(eq=False)
class Mysterious:
    secret: str

    @hookimpl
    def cooperativeness(self):
        return 0


@attrs.frozen(eq=False)
class Flood:
    """Takes no notice of any budget."""

    behaviours: tuple = ()

    @hookimpl
    def identities(self, members, elapsed):
        return [Identity(int(members.agents[0]), members.peers[:2])] * (10 * (elapsed == 0))


@hookimpl
def behaviours():
    return {"lazy": Lazy, "mysterious": Mysterious, "flood": Flood}
