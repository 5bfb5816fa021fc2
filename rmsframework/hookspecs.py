"""The hooks that plugins may implement. An implementation names only the arguments it needs.

Hooks get flat arrays, with one row for each pair, deal or subject. Arguments are read-only; state
goes in `memory`, and random draws come from `random`. A hook returns one value a row, or a single
value for all. NaN always means "none".

An agent cannot know what other agents' rows hold, so a row's result must not depend on them. Only
a server may use them all. An RMS that keeps this rule in every hook, and keeps nothing on `self`,
can declare `independent_rows = True` in its class. The engine then cuts the rows into blocks,
shares a run among ranks, joins small runs, and may leave out a call that no other hook can learn
anything from. `rms check` tests the declaration, and a subclass does not inherit it. Without it,
each call gets all the rows of one run.

"TOCS eq." cites an equation of Agate, De Paola, Lo Re and Morana (ACM TOCS 2021).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pluggy

from rmsframework.contract.records import Threat

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rmsframework.contract.arguments import (
        Deals,
        History,
        Inbox,
        Members,
        Pairs,
        Pool,
        Snapshot,
    )
    from rmsframework.contract.feedback import Feedback
    from rmsframework.contract.memory import Memory
    from rmsframework.contract.records import Assessment, Experience, Gossip, Identity
    from rmsframework.numerics.arrays import Floats, Ints
    from rmsframework.numerics.randomness import Random

PROJECT = "rmsframework"
hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


class RmsHooks:
    """The hooks that an RMS may implement, in the order of one step. Each has a default."""

    @hookspec(firstresult=True)
    def serviceAnnouncement(self, deals: Deals, step: int, random: Random) -> ArrayLike:
        """Returns booleans: whether a provider offers each service to each consumer in reach.

        By default, a provider offers its group's services to every consumer in reach.
        """

    @hookspec(firstresult=True)
    def serviceSelection(self, deals: Deals, step: int, random: Random) -> ArrayLike:
        """Returns booleans: which of the offers that they received the consumers choose.

        By default, `exchange.selection` decides.

        In the market, a consumer takes exactly one offer of each `deals.lot`. `exchange.selection`
        picks it among those that this hook chose, or else among all. The RMS's
        `serviceAnnouncement`, `serviceRequest` and `serviceReply` are not called there.
        """

    @hookspec(firstresult=True)
    def serviceRequest(self, deals: Deals, step: int, random: Random) -> ArrayLike:
        """Returns booleans: which of the chosen offers the consumers ask for.

        By default, they ask for each with probability `exchange.demand`.
        """

    @hookspec(firstresult=True)
    def serviceReply(self, deals: Deals, step: int, random: Random) -> ArrayLike:
        """Returns each request's outcome: 1 served, 0 failed, NaN refused by the incentive.

        A value in between is a service of that quality. By default, `exchange.incentive` admits
        a request, and the provider serves it with probability `deals.cooperativeness`.
        """

    @hookspec(firstresult=True)
    def serviceRating(self, deals: Deals, step: int, random: Random) -> ArrayLike:
        """Returns the rating of each `deals.outcome`, in one or more fields. NaN is no rating.

        The default is the scale's `ratings`. It rates refusals only with `exchange.rate_refusals`.
        """

    @hookspec(firstresult=True)
    def localReputation(
        self, pairs: Pairs, feedback: Feedback, memory: Memory, step: int, random: Random
    ) -> ArrayLike:
        """Returns each consumer's opinion of each provider from direct feedback (TOCS eq. 2).

        Rows are the pairs that can deal or once could. The default is the mean of all ratings.
        """

    @hookspec(firstresult=True)
    def gossipProtocol(
        self,
        pairs: Pairs,
        feedback: Feedback,
        local: Floats,
        opinions: Floats,
        memory: Memory,
        step: int,
        random: Random,
    ) -> ArrayLike | Gossip:
        """Returns what each observer tells its neighbours about each subject (TOCS eq. 3).

        Rows and memory are those of `localReputation`. An RMS that declares `relays = True`
        passes hearsay on: this hook then gets the rows and memory of `informationFusion`, and only
        opinions that are held can be sent. Naming `opinions` implies that declaration. By default,
        nothing is gossiped.
        """

    @hookspec(firstresult=True)
    def gossipFilter(self, reports: Floats) -> ArrayLike:
        """Returns booleans: which reports, lies included, receivers accept. By default, all.

        A report that is dropped here was never heard, so it starts no opinion.
        """

    @hookspec(firstresult=True)
    def informationFusion(
        self,
        pairs: Pairs,
        feedback: Feedback,
        local: Floats,
        opinions: Floats,
        inbox: Inbox,
        memory: Memory,
        step: int,
        random: Random,
    ) -> ArrayLike:
        """Returns each observer's new opinion of each subject (TOCS eq. 5). NaN keeps the old.

        `opinions` are the old ones, and the scale's `initial` where none is held. A pair holds
        an opinion once it is linked, or has rated or heard of its subject; until then its result
        and memory are discarded. By default, the new opinion is `local`.
        """

    @hookspec(firstresult=True)
    def globalReputation(
        self, feedback: Feedback, memory: Memory, pool: Pool, step: int, random: Random
    ) -> ArrayLike:
        """Returns each subject's reputation from everyone's feedback (TOCS eq. 1).

        NaN keeps the old one. Rows are all subjects, or a block of them if the RMS declares
        `independent_rows`. An attribute `whole_pool` decides that for this hook alone. Fed the true
        feedback, this is the truth-holder. Fed the reported feedback, it is the server of a
        centralised RMS. By default, it is the mean of the raters' local values: `localReputation`
        is called again, with a memory of its own, for the pairs that have had a rating.
        """

    @hookspec(firstresult=True)
    def personalReputation(
        self,
        pool: Pool,
        local: Floats,
        observers: Ints,
        cache: dict[str, Any],
        step: int,
        random: Random,
    ) -> ArrayLike:
        """Returns what each of the `observers` makes of everyone's reported feedback.

        The result has the shape `(len(observers), len(pool.subjects))`, and NaN is no opinion.
        `pool` has all agents that are present, and an item for each pair of them that has had a
        rating, lies included. `local` is what `localReputation` gave for each item, and need not be
        on the scale. `observers` are positions in `pool.subjects`.

        The hook is called only when opinions are needed, for any block of observers, so it keeps no
        state. Add up ratings in `localReputation`. Work that all blocks share, such as a matrix
        inverse, can go in the dict `cache`, which is emptied whenever the pool changes. An RMS with
        this hook has no gossip hooks, no `informationFusion` and no `globalReputation`.
        """

    @hookspec(firstresult=True)
    def historyReputation(self, history: History, random: Random) -> ArrayLike:
        """Returns a score for each of the `history.agents`. Higher is better, and NaN is unranked.

        It is the only hook of a server that scores the whole history anew, and it needs no scale.
        `rms audit` takes the scores as they are. In a simulation or a replay, it is called in each
        step that has a rating, and a reputation is the share of the scored agents that it beats.
        """


class BehaviourHooks:
    """The hooks that a behaviour may implement.

    A behaviour sees only its own agents, and only between `start` and `stop`. `elapsed` counts
    steps from `start`, and `age` those since each row's member took its identity. A parameter named
    `targets` holds group names or agent labels, and limits the behaviour to those consumers or
    subjects. One named `spared` leaves some out in the same way, and by default the behaviour's own
    group. An attribute `search_goals` lists the only goals for which `rms attack` tries the
    behaviour, where "harm" stands for all goals in the market. With the attribute `learns = True`,
    it is part of the learner, and its numbers are weights to be learnt.
    A behaviour that creates identities may name two of its parameters in an attribute `schedule`:
    the list of each member's totals after each batch, and the steps between batches. A search and
    the estimate of memory then know how many it makes.
    """

    @hookspec(firstresult=True)
    def identities(
        self, members: Members, memory: Memory, step: int, elapsed: int, random: Random, age: Ints
    ) -> Sequence[Identity]:
        """Returns the identities that the members create in this step."""

    @hookspec(firstresult=True)
    def cooperativeness(
        self, members: Members, memory: Memory, step: int, elapsed: int, random: Random, age: Ints
    ) -> ArrayLike:
        """Returns each member's probability of serving a request in this step."""

    @hookspec(firstresult=True)
    def serviceReply(
        self, deals: Deals, step: int, elapsed: int, random: Random, pairs: Pairs
    ) -> ArrayLike:
        """A wrapper that gets the outcomes of the requests to the members, and may change them.

        `pairs` has the same rows, with the consumer as the observer.
        """

    @hookspec(firstresult=True)
    def gossipProtocol(
        self,
        pairs: Pairs,
        step: int,
        elapsed: int,
        random: Random,
        quality: Floats,
        standing: Floats,
        age: Ints,
    ) -> ArrayLike:
        """A wrapper that gets what the members are about to report, and may return lies.

        Reports come as levels, from 0 for the RMS's worst report to 1 for its best, and NaN for
        silence. With `targets`, there is a row for each agent and target, met or not. Without,
        there is one for each honest report. A level that comes back unchanged stays honest.
        `quality` is each subject's true cooperativeness, which is NaN in a replay. `standing` is
        its neighbours' mean opinion of it at the end of the step before.
        """

    @hookspec(firstresult=True)
    def sway(
        self,
        pairs: Pairs,
        step: int,
        elapsed: int,
        random: Random,
        quality: Floats,
        standing: Floats,
        age: Ints,
    ) -> ArrayLike:
        """Returns for each row of `gossipProtocol` a share, so that its lies only shade the truth.

        Every field of the honest report moves by that share of the way to the lie. Where there is
        no honest report, nothing is said. By default, lies are told in full.
        """

    @hookspec(firstresult=True)
    def experience(
        self,
        pairs: Pairs,
        step: int,
        elapsed: int,
        random: Random,
        quality: Floats,
        standing: Floats,
        age: Ints,
    ) -> Experience:
        """Returns the deals that the members invent, in place of a `gossipProtocol`.

        There is a row for each member and target, and the other arguments are as above. A second
        copy of the RMS rates these deals, remembers them and reports on them, so the lie looks like
        an honest report in every field. That copy gets gossip only with `hears`. With
        `exchange.verified`, an invented deal can only stand in for a real one.
        """

    @hookspec(firstresult=True)
    def audience(self, agents: Ints, random: Random) -> ArrayLike:
        """Returns booleans: which of all `agents` are told this behaviour's lies. By default, all.

        The others hear what the members would say without it. A server hears every lie. The hook is
        called when the network changes, and all behaviours get the same draws each time.
        """


class CatalogueHooks:
    """The hooks that a module in the entry-point group `rmsframework.plugins` may implement."""

    @hookspec
    def behaviours(self) -> Mapping[str, type]:
        """Returns the module's behaviour classes, by the names that scenarios use."""

    @hookspec
    def assessments(self) -> Sequence[Assessment]:
        """Returns the attacks that the module adds to the scorecard."""

    @hookspec
    def threats(self) -> Sequence[Threat]:
        """Returns the threats that the module adds to the market test."""

    @hookspec
    def moves(self) -> Mapping[str, Callable[[History, bool], Sequence[tuple[Ints, Floats]]]]:
        """Returns, by name, ways in which the accounts of `rms audit` earn credit.

        A move gets the log, and whether the attack promotes. It returns scripts, which accounts
        take in turn. A script is subjects, best first, and a grade from 0 to 1 for each. The search
        chooses how many are rated. The first line of its docstring follows "They first".
        """

    @hookspec
    def policies(self) -> Mapping[str, type]:
        """Returns, by name, classes that make a world's decisions. The world sets their methods."""

    @hookspec
    def metrics(self) -> Mapping[str, Callable[[Snapshot], ArrayLike]]:
        """Returns, by name, extra measures to take at each recorded step.

        A measure returns one number for the whole system, or one for each agent, which is then
        averaged over each group.
        """
