"""The market: consumers choose among offers from strangers."""

from __future__ import annotations

import attrs
import numpy as np

from rmsframework.contract.feedback import Ratings, rated
from rmsframework.engine.exchange.offers import Lots, Offers
from rmsframework.engine.exchange.phases import (
    ASKED,
    PROVIDED,
    RECEIVED,
    REQUESTED,
    Exchange,
    count_deals,
)
from rmsframework.engine.exchange.policies import Policies
from rmsframework.numerics.arrays import (
    Floats,
    Floats2,
    Ints,
    Ints2,
    Mask,
    find,
    first_of,
    pair_keys,
    read_only,
    second_of,
)
from rmsframework.numerics.lazy import lazy
from rmsframework.plugins.dispatch import Arguments
from rmsframework.scenario.schema import OTHERS, ExchangeSettings


@attrs.frozen(eq=False, slots=False)
class Trades:
    """What the consumers of one rank were offered in one step, and what they chose and got."""

    offers: Offers
    worths: Floats2
    """Each offer's expected outcome, with a row for each lot."""
    chosen: Ints
    """The offer that was chosen in each lot."""
    bought: Ints
    """Those of the chosen offers that were asked for."""
    outcome: Floats
    """What came of each of those, which is NaN for a refusal."""
    honest: Mask
    """Whether each agent is in the group `others`."""

    @lazy
    def honest_purchases(self) -> tuple[Floats, Mask]:
        own = self.honest[self.offers.consumer[self.bought]]
        return self.outcome[own], ~self.honest[self.offers.provider[self.bought[own]]]

    @lazy
    def honest_lots(self) -> Floats2:
        return self.worths.compress(self.honest[self.offers.consumer[self.chosen]], axis=0)


class Market(Exchange):
    """Service exchange with `exchange.announce = "market"`.

    A deal is made at its consumer's rank, since every rank knows how all providers behave.
    """

    trades: Trades

    @lazy
    def _settings(self) -> ExchangeSettings:
        return self._scenario.exchange

    @lazy
    def _policies(self) -> Policies:
        return Policies(self._scenario, self._contacts.population)

    @lazy
    def _honest(self) -> Mask:
        return self._contacts.population.named([OTHERS])

    @lazy
    def _lots(self) -> Lots:
        return Lots(self._contacts, self._settings, self._policies.offers)

    def trade(self, step: int, counters: Ints2) -> tuple[Ratings, None]:
        """Runs one step's offers, choices and deals. Returns its ratings, and no grid of them."""
        contact, offers = self._lots.draw(step, self.trust(), self._draws(step, "market"))
        chosen = self._choose(offers, contact, step)
        cooperativeness = self.behaviours.cooperativeness_towards(offers.provider, offers.consumer)
        worth = cooperativeness
        if (replies := self._replies(offers, step)) is not None:
            if_kind, if_not = np.nan_to_num(replies)
            worth = cooperativeness * if_kind + (1 - cooperativeness) * if_not

        bought = chosen[contact[chosen].argsort()]
        deal = offers.consumer[bought], offers.provider[bought], offers.service[bought]
        if self._settings.demand < 1:
            bought = bought[
                self._draws(step, "serviceRequest").uniform(*deal) < self._settings.demand
            ]
            deal = offers.consumer[bought], offers.provider[bought], offers.service[bought]
        kind = self._draws(step, "serviceReply").uniform(*deal) < cooperativeness[bought]
        outcome = kind.astype(float) if replies is None else replies[np.where(kind, 0, 1), bought]
        self._last = contact[bought], outcome
        worths = worth.reshape(-1, self._settings.offers)
        self.trades = Trades(offers, worths, chosen, bought, outcome, self._honest)
        columns = self._contacts.ownership.places
        count_deals(columns(deal[0]), outcome, counters[REQUESTED], counters[RECEIVED])
        provider, served = self._contacts.to_owners(deal[1], deal[1], outcome)
        count_deals(columns(provider), served, counters[ASKED], counters[PROVIDED])

        if self._settings.rated < 1 or self._settings.misrated:
            random = self._draws(step, "rating")
            wrong = random.uniform(*deal, purpose="wrong") < self._settings.misrated
            kept = random.uniform(*deal) < self._settings.rated
            bought, outcome = bought[kept], np.where(wrong, 1 - outcome, outcome)[kept]
        if self._hooks.implements("serviceRating"):
            deals = self._for_rms(offers, contact, bought, outcome)
            shape = len(bought), *np.shape(self._scenario.traits.scale.ratings[0])
            given = self._call("serviceRating", deals, step)
            value = self._hooks.passed_on("serviceRating", given, shape)
        else:
            value = self._policies.rating(outcome)
        services = len(self._settings.services)
        return rated(contact[bought], offers.service[bought], value, services), None

    def _choose(self, offers: Offers, contact: Ints, step: int) -> Ints:
        """Returns the row of one offer in each lot, whatever the RMS asks for."""
        random = self._draws(step, "serviceSelection")
        if not self._hooks.implements("serviceSelection"):
            shown = offers.consumer, offers.lot, offers.trust
            return self._policies.choose(*shown, random, self._lots.starts)
        every = self._for_rms(offers, contact, np.arange(len(offers)))
        given = self._call("serviceSelection", every, step)
        by_lot = self._hooks.mask("serviceSelection", given, len(offers))
        by_lot = by_lot.reshape(-1, self._settings.offers)
        rows = np.flatnonzero(by_lot | ~by_lot.any(axis=1, keepdims=True))
        shown = offers.consumer[rows], offers.lot[rows], offers.trust[rows]
        chosen: Ints = rows[self._policies.choose(*shown, random)]
        return chosen

    def _replies(self, offers: Offers, step: int) -> Floats2 | None:
        """Returns each offer's outcome if its provider cooperates, and if it does not.

        None stands for 1 and 0, where no behaviour wraps `serviceReply`. To see whole providers on
        any number of ranks, each wrapper gets the offers of all ranks.
        """
        if not (wrappers := self.behaviours.active("serviceReply", step)):
            return None
        outcomes, ranks = np.repeat([[1.0], [0.0]], len(offers), axis=1), self._contacts.ranks
        for behaviour in wrappers:
            own = np.flatnonzero(
                behaviour.is_member[offers.provider] & behaviour.is_target[offers.consumer]
            )
            keys = pair_keys(offers.provider[own], offers.consumer[own])
            every = ranks.join(keys)
            order = every.argsort()
            service, lot, before = (
                ranks.join(column)[order]
                for column in (offers.service[own], offers.lot[own], outcomes[:, own].T)
            )
            deals = self._for_providers(every := every[order], service, lot)
            for outcome, usual in zip(outcomes, before.T, strict=True):
                changed = behaviour.reply(deals, usual.copy(), step)
                outcome[own] = changed[every.searchsorted(keys)]
        return outcomes

    def _for_providers(self, keys: Ints, service: Ints, lot: Ints) -> Offers:
        """Returns the offers with these (provider, consumer) keys, as their providers see them."""
        contacts, provider, consumer = self._contacts, first_of(keys), second_of(keys)
        own = np.flatnonzero(contacts.mine[provider])
        row, known = find(contacts.keys, keys[own])
        initial = self._scenario.traits.initial_on_unit(contacts.population.head_count)
        trust, held = self.trust(), np.full(len(own), initial)
        held[known] = (
            trust[row[known]] if trust.ndim == 1 else trust[row[known], service[own][known]]
        )
        trust = contacts.ranks.complete(own, held, len(keys))
        cooperativeness = self.behaviours.cooperativeness_towards(provider, consumer)
        for column in (consumer, provider, service, lot, trust, cooperativeness):
            column.setflags(write=False)
        market = self._settings.services, contacts.population
        return Offers(consumer, provider, service, lot, trust, *market, None, cooperativeness)

    def _for_rms(
        self, offers: Offers, contact: Ints, rows: Ints, outcome: Floats | None = None
    ) -> Offers:
        """Returns a copy of some offers, so that the RMS cannot change those that are served."""
        columns = offers.consumer, offers.provider, offers.service, offers.lot, offers.trust
        consumer, provider, service, lot, trust = (read_only(column[rows]) for column in columns)
        shown = None if outcome is None else read_only(outcome.copy())
        memory = self._contacts.store, contact[rows]
        market = self._settings.services, self._contacts.population
        return Offers(consumer, provider, service, lot, trust, *market, memory, None, shown)

    def _call(self, hook: str, deals: Offers, step: int) -> object:
        return self._hooks.call(
            hook, Arguments(deals=deals, step=step, random=self._draws(step, hook))
        )
