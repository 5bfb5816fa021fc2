"""The two ways in which agents come to deal: with those near them, or in a market of strangers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from rmsframework.errors import InputError
from rmsframework.network.graph import Graph
from rmsframework.numerics.arrays import Ints, Mask, all_pairs, no_ints, sorted_set
from rmsframework.numerics.randomness import Random
from rmsframework.scenario.keys import MARKET_KEYS
from rmsframework.scenario.schema import ExchangeSettings, NetworkSettings
from rmsframework.scenario.structure import build, refusal
from rmsframework.scenario.unused import Unused


@attrs.frozen
class Dealing:
    """Who sells, who is in reach and who arrives. Here, all agents deal with those near them."""

    settings: ExchangeSettings

    catalogue: ClassVar[bool] = False
    """Whether all agents know one list of sellers, who need not know them. They then hold opinions
    of those and of their neighbours, and a report about anyone else starts none."""
    hides_groups: ClassVar[bool] = False
    """Whether an RMS is kept from knowing groups, and who is behind a new identity."""
    has_lots: ClassVar[bool] = False
    """Whether consumers choose among lots of offers, so that a run has the market's measures."""

    def sellers(self, group: Ints, seed: int) -> Mask:
        """Returns whether each agent, whose `group` is given, makes offers."""
        return np.ones(len(group), bool)

    def in_reach(self, graph: Graph, agents: Ints, present: Mask, sells: Mask, links: Ints) -> Ints:
        """Returns the keys of the pairs that these `agents` can deal in, given their `links`."""
        if (hops := self.settings.hops) is None:
            pairs = all_pairs(agents[present[agents]], np.flatnonzero(present & sells))
            return pairs if sells.all() else sorted_set(pairs, links)
        return links if hops == 1 else within(graph, agents, hops)

    def customers(self, providers: Mask, in_reach: Ints, present: Mask) -> Ints:
        """Returns the (provider, consumer) keys of these `providers`, whose own are `in_reach`."""
        return in_reach

    def strangers(self, before: Mask, selling: Mask) -> Ints:
        """Returns the new sellers that the RMS must value before their first offers."""
        return no_ints()

    def note(self, sellers: int) -> str:
        """Returns what the user should know of a run with so many sellers. It may refuse them."""
        return ""


@attrs.frozen
class MarketDealing(Dealing):
    """Every agent gets lots of offers from random sellers, and the network carries only gossip."""

    catalogue = hides_groups = has_lots = True

    def sellers(self, group: Ints, seed: int) -> Mask:
        """Each group gets its share of `exchange.sellers`, and at least one."""
        wanted, sells = self.settings.sellers, np.ones(len(group), bool)
        if len(group) <= wanted:
            return sells
        sizes = np.bincount(group)
        quotas = np.maximum(np.rint(sizes * wanted / len(group)), sizes > 0).astype(np.int64)
        quotas[sizes.argmax()] = max(1, quotas[sizes.argmax()] + wanted - quotas.sum())
        order = Random(seed, 0, "sellers").uniform(np.arange(len(group))).argsort()
        for number, quota in enumerate(quotas):
            sells[order[group[order] == number][quota:]] = False
        return sells

    def customers(self, providers: Mask, in_reach: Ints, present: Mask) -> Ints:
        return all_pairs(np.flatnonzero(providers), np.flatnonzero(present))

    def strangers(self, before: Mask, selling: Mask) -> Ints:
        return np.flatnonzero(
            selling & ~np.append(before, np.zeros(len(selling) - len(before), bool))
        )

    def note(self, sellers: int) -> str:
        lots, offers = self.settings.lots_among(sellers), self.settings.offers
        if not lots:
            raise InputError(
                f"a lot of {offers} offers needs {offers + 1} sellers of each service, and this "
                f"market has {sellers}. Lower exchange.offers, or use more agents."
            )
        if lots == self.settings.lots:
            return ""
        return (
            f"With {sellers} sellers, a consumer gets {lots} of its {self.settings.lots} lots of "
            f"{offers} offers in each step."
        )


def dealing_of(settings: ExchangeSettings) -> Dealing:
    return (MarketDealing if settings.announce == "market" else Dealing)(settings)


def exchange_of(
    given: Mapping[str, Any], network: NetworkSettings, unused: Unused
) -> ExchangeSettings:
    """Returns the `[exchange]` table. The market has other defaults, and allows fewer values."""
    if given.get("announce") != "market":
        exchange = build(ExchangeSettings, given, "exchange")
        for key in MARKET_KEYS:
            unused.refuse(f"exchange.{key}", 'exchange.announce is not "market"')
        return exchange
    exchange = build(
        ExchangeSettings, {"selection": "best", "incentive": "none", **given}, "exchange"
    )
    if exchange.selection == "all":
        reason = "a consumer takes one offer of each lot. Choose best, proportional or softmax."
        raise refusal("exchange.selection", "all", f"in the market, {reason}")
    if exchange.incentive != "none":
        reason = 'reputations do not decide who is served. Leave it out, or give "none".'
        raise refusal("exchange.incentive", exchange.incentive, f"in the market, {reason}")
    if network.horizon is not None:
        reason = "agents judge sellers at any distance. To save memory, lower exchange.sellers."
        raise refusal("network.horizon", network.horizon, f"in the market, {reason}")
    return exchange


def within(graph: Graph, agents: Ints, hops: int) -> Ints:
    """Returns what `Graph.within` does, in parts that take little memory."""
    parts = np.array_split(agents, len(agents) // 256 + 1)
    return np.concatenate([no_ints(), *(graph.within(part, hops) for part in parts)])
