"""Two threats whose sellers serve half of the time."""

from rmsframework import Threat, hookimpl


class Coin:
    @hookimpl(wrapper=True)
    def serviceReply(self, deals, random):
        return (yield) * (random.uniform(deals.provider, deals.consumer) < 0.5)


@hookimpl
def behaviours():
    return {"coin": Coin}


@hookimpl
def threats():
    return [
        Threat("by-nature", lambda count, _: {"half": {"count": count, "cooperativeness": 0.5}}),
        Threat("by-coin", lambda count, _: {"half": {"count": count, "behaviours": ["coin"]}}),
    ]
