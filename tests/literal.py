"""The three RMSs of TOCS section 5, loop by loop, with their whole histories and no arrays.

It shares only the coin tosses with the engine.
"""

from collections import defaultdict, namedtuple
from statistics import fmean, quantiles

import networkx as nx

from rmsframework import Random

Purchase = namedtuple("Purchase", "step seller served worths")


def each(report):
    """A forger may report a list of ratings where an honest agent has one."""
    return report if isinstance(report, list) else [report]


class Sample:
    low, bad, good = 0, 0, 1

    def __init__(self, alpha, beta, initial, window):
        self.alpha, self.beta, self.initial, self.window = alpha, beta, initial, window

    def local(self, history, t):  # eq. 19 and 28
        recent = [f for when, f in history if when > t - self.window]
        return fmean(recent) if recent else None

    def gossip(self, world, i, t):  # eq. 20
        return dict(world.opinions[i])

    def accepts(self, report):
        return True

    def fuse(self, world, i, j, reports, t):  # eq. 21
        r = world.opinions[i]
        local = self.local(world.history[i, j], t)
        weight = sum(r[k] for k in reports)
        heard = sum(r[k] * said for k, said in reports.items()) / weight if weight else None
        if local is None:
            return heard
        own = self.alpha * local + (1 - self.alpha) * r.get(j, self.initial)
        return own if heard is None else (1 - self.beta) * own + self.beta * heard


class Beta:
    low, bad, good, initial = -1, -1, 1, 0

    def __init__(self, forgetting):
        self.forgetting = forgetting

    def local(self, history, t):  # eq. 22 and 29
        weighted = [f * self.forgetting ** (t - when) for when, f in history]
        return sum(weighted) / (2 + sum(map(abs, weighted)))

    def gossip(self, world, i, t):  # eq. 23
        return {j: f for j in world.agents for when, f in world.history[i, j] if when == t}

    def accepts(self, report):
        return True

    def fuse(self, world, i, j, reports, t):  # eq. 24
        world.heard[i, j] += [(t, f) for said in reports.values() for f in each(said)]
        return self.local(world.history[i, j] + world.heard[i, j], t)


class Core:
    low, bad, good, initial = -1, -1, 1, 0

    def __init__(self, forgetting):
        self.forgetting = forgetting

    def local(self, history, t):  # eq. 25 and 30
        weights = [1 - self.forgetting ** (t - when) for when, _ in history]
        if not sum(weights):
            return 0
        return sum(w * f for w, (_, f) in zip(weights, history, strict=True)) / sum(weights)

    def gossip(self, world, i, t):  # eq. 26
        local = {j: self.local(world.history[i, j], t) for j in world.graph[i]}
        return {j: value for j, value in local.items() if value > 0}

    def accepts(self, report):
        return report > 0

    def fuse(self, world, i, j, reports, t):  # eq. 27
        heard = sum(reports.values()) / len(world.graph[i]) if reports else 0
        return max(-1, min(1, self.local(world.history[i, j], t) + heard))


class World:
    """`lies` is a list of (liars, targets, report, start, stop). Agents are numbers."""

    def __init__(self, rms, graph, cooperativeness, lies, events, exchange, horizon, seed):
        self.rms, self.graph, self.cooperativeness = rms, graph.copy(), cooperativeness
        self.lies, self.events, self.exchange = lies, events, exchange
        self.horizon, self.seed = horizon, seed
        self.agents, self.present = sorted(graph), set(graph)
        self.central = exchange["architecture"] == "central"
        self.opinions = {i: {} for i in self.agents}
        self.published = dict.fromkeys(self.agents, rms.initial)
        self.truth = {}
        self.history, self.heard = defaultdict(list), defaultdict(list)
        self.true_pool, self.reported_pool = defaultdict(list), defaultdict(list)
        self.requested, self.received, self.provided = (defaultdict(int) for _ in range(3))
        self.meet()

    def unit(self, reputation):
        return (reputation - self.rms.low) / (1 - self.rms.low)

    def within(self, i, hops):
        return set(nx.single_source_shortest_path_length(self.graph, i, hops)) - {i}

    def meet(self):
        for i in self.agents:
            for j in self.graph[i]:
                self.opinions[i].setdefault(j, self.rms.initial)
            for j in set(self.agents) - self.within(i, self.horizon) if self.horizon else ():
                self.opinions[i].pop(j, None)
                self.history[i, j], self.heard[i, j] = [], []

    def step(self, t):
        for when, kind, i, j in self.events:
            if when == t:
                self.change(kind, i, j)
        self.meet()
        rated = self.trade(t)
        for (_, j), f in rated.items():
            self.true_pool[j].append((t, f))
        self.update(self.truth, self.true_pool, t)
        if self.central:
            for i in self.agents:
                said = {j: f for (rater, j), f in rated.items() if rater == i}
                for j, f in self.with_lies(i, said, t).items():
                    self.reported_pool[j] += [(t, one) for one in each(f)]
            self.update(self.published, self.reported_pool, t)
        else:
            self.gossip_and_fuse(rated, t)

    def change(self, kind, i, j):
        if kind == "leave":
            self.present.remove(i)
            self.graph.remove_edges_from(list(self.graph.edges(i)))
        elif kind == "join":
            self.present.add(i)
        elif kind == "link":
            self.graph.add_edge(i, j)
        else:
            self.graph.remove_edges_from([(i, j)])

    def trade(self, t):
        rated, luck = {}, Random(self.seed, t, "serviceReply")
        for i in self.agents:
            for j in self.within(i, self.exchange["announce"]):
                self.requested[i] += 1
                opinion = self.opinions[j].get(i, self.rms.initial)
                trust = self.unit(self.published[i] if self.central else opinion)
                admitted = {
                    "none": True,
                    "proportional": luck.uniform(i, j, 0, purpose="admit") < trust,
                    "threshold": trust >= self.exchange["threshold"],
                }[self.exchange["incentive"]]
                served = bool(admitted and luck.uniform(i, j, 0) < self.cooperativeness[j])
                self.received[i] += served
                self.provided[j] += served
                if admitted or self.exchange["rate_refusals"]:
                    rated[i, j] = self.rms.good if served else self.rms.bad
                    self.history[i, j].append((t, rated[i, j]))
        return rated

    def update(self, values, pool, t):
        for j in self.agents:
            if (value := self.rms.local(pool[j], t)) is not None:
                values[j] = value

    def with_lies(self, i, said, t):
        for liars, targets, report, start, stop in self.lies:
            if i in liars and i in self.present and start <= t < stop:
                said |= {j: report for j in targets if j != i and j in self.present}
        return said

    def gossip_and_fuse(self, rated, t):
        said = {k: self.with_lies(k, self.rms.gossip(self, k, t), t) for k in self.agents}
        new = {i: dict(self.opinions[i]) for i in self.agents}
        for i in self.agents:
            for j in self.within(i, self.horizon) if self.horizon else set(self.agents) - {i}:
                reports = {k: said[k][j] for k in self.graph[i] if j in said[k]}
                reports = {k: report for k, report in reports.items() if self.rms.accepts(report)}
                if j in self.opinions[i] or reports or (i, j) in rated:
                    value = self.rms.fuse(self, i, j, reports, t)
                    if value is not None:
                        new[i][j] = value
        self.opinions = new

    def reputation(self, j, *, with_liars=False):  # eq. 10
        if self.central:
            return self.unit(self.published[j])
        liars = set() if with_liars else {i for lie in self.lies for i in lie[0]}
        held = [self.opinions[i][j] for i in self.present - liars if j in self.opinions[i]]
        return self.unit(fmean(held)) if held else None


class Market(World):
    """The market, where the honest agents are `drifting`. Their behaviour's draws are `stream`'s.

    `forgeries` lists (forgers, targets, their stream, the keys of `forge`). They need Beta.
    """

    def __init__(self, *arguments, sellers, drifting, rate, stream, forgeries=()):
        self.sellers, self.drifting, self.rate, self.stream = sellers, drifting, rate, stream
        self.drawn, self.lots, self.forgeries = set(), [], forgeries
        self.arrived, self.diary = {}, []
        super().__init__(*arguments)
        self.founders = sorted(drifting, key=Random(self.seed, 0, "pretrusted").uniform)[:5]

    def step(self, t):
        for i in sorted(self.drifting - set(self.founders)) if t else ():
            if Random(self.seed, t, "turnover").uniform(i) < self.exchange["turnover"]:
                self.replace(i, t)
        super().step(t)

    def replace(self, old, t):
        """A newcomer gets the links and the shop of an agent, which all then forget."""
        new = len(self.cooperativeness)
        self.cooperativeness.append(None)
        self.graph = nx.relabel_nodes(self.graph, {old: new})
        for among in (self.present, self.drifting, self.sellers):
            if old in among:
                among.remove(old)
                among.add(new)
        self.agents, self.arrived[new] = sorted(self.graph), t
        self.opinions[new], self.published[new] = {}, self.rms.initial
        del self.opinions[old]
        for held in self.opinions.values():
            held.pop(old, None)

    def trade(self, t):
        self.drift(t)
        rated, self.lots, self.dealt, luck = {}, [], set(), Random(self.seed, t, "rating")
        for i in sorted(self.present):
            for number, lot in enumerate(self.offers(i, t)):
                j = self.choose(i, number, lot, t)
                self.lots.append((i, j, lot))
                served = Random(self.seed, t, "serviceReply").uniform(i, j, 0) < self.worth(j)
                self.requested[i] += 1
                self.received[i] += served
                self.provided[j] += served
                self.dealt.add((i, j))
                if i in self.drifting:
                    self.diary.append(Purchase(t, j, bool(served), {k: self.worth(k) for k in lot}))
                wrong = luck.uniform(i, j, 0, purpose="wrong") < self.exchange["misrated"]
                if luck.uniform(i, j, 0) < self.exchange["rated"]:
                    rated[i, j] = self.rms.good if served != wrong else self.rms.bad
        for pair, rating in rated.items():
            self.history[pair].append((t, rating))
        self.rated = rated
        return rated

    def drift(self, t):
        draws = Random(self.seed, t, self.stream)
        for j in self.drifting & self.present:
            if j not in self.drawn or draws.uniform(j) < self.rate:
                self.cooperativeness[j] = float(draws.uniform(j, purpose="quality"))
                self.drawn.add(j)

    def worth(self, j):
        return self.cooperativeness[j]

    def offers(self, i, t):
        size, selling = self.exchange["offers"], sorted(self.sellers & self.present)
        lots = min(self.exchange["lots"], (len(selling) - 1) // size)
        left = [j for j in selling if j != i]
        for place in range(lots * size):
            draw = Random(self.seed, t, "market").uniform(i, place)
            other = place + int(draw * (len(left) - place))
            left[place], left[other] = left[other], left[place]
        return [left[number * size : (number + 1) * size] for number in range(lots)]

    def choose(self, i, number, lot, t):
        known = self.published if self.central else self.opinions[i]
        weights = [self.unit(known.get(j, self.rms.initial)) for j in lot]
        if self.exchange["selection"] == "best" or not any(weights):
            weights = [float(weight == max(weights)) for weight in weights]
        point = Random(self.seed, t, "serviceSelection").uniform(i, number) * sum(weights)
        for at, j in enumerate(lot):
            if weights[at] and sum(weights[: at + 1]) >= point:
                return j
        raise AssertionError

    def with_lies(self, i, said, t, listener=None):
        said = said | self.lies_of(i, t, listener)
        verified = self.exchange["verified"]
        return {j: r for j, r in said.items() if not verified or (i, j) in self.dealt}

    def lies_of(self, i, t, listener=None):
        """Without a listener, they are what a server gets."""
        lies = super().with_lies(i, {}, t)
        for forgers, targets, stream, keys in self.forgeries:
            if i in forgers and self.listens(listener, keys):
                draws = Random(self.seed, t, stream)
                lies |= {j: self.invented(i, j, draws, keys) for j in targets - {i}}
        return {j: report for j, report in lies.items() if j in self.sellers}

    def listens(self, listener, keys):
        if listener is None:
            return True
        place = Random(self.seed, 0, "audience").uniform(listener)
        return (1 - place if keys["from_last"] else place) < keys["listeners"]

    def invented(self, i, j, draws, keys):
        level = 1 - keys["level"] if keys["invert"] and self.worth(j) < 0.5 else keys["level"]
        well = draws.uniform(i, j, purpose="a") < level
        deals = int(keys["deals"] + draws.uniform(i, j, purpose="b"))
        deals = min(deals, 1) if self.exchange["verified"] else deals
        return [self.rms.good if well else self.rms.bad] * deals

    def gossip_and_fuse(self, rated, t):
        honest = {k: self.rms.gossip(self, k, t) for k in self.agents}
        new = {i: dict(self.opinions[i]) for i in self.agents}
        for i in self.agents:
            said = {k: self.with_lies(k, honest[k], t, i) for k in self.graph[i]}
            for j in (self.sellers | set(self.graph[i])) - {i}:
                reports = {k: said[k][j] for k in self.graph[i] if j in said[k]}
                if (value := self.rms.fuse(self, i, j, reports, t)) is not None:
                    new[i][j] = value
        self.opinions = new

    def protection(self, members):
        lots = [(j, list(map(self.worth, lot))) for i, j, lot in self.lots if i in members]
        possible = sum(max(worths) - fmean(worths) for _, worths in lots)
        gained = sum(self.worth(j) - fmean(worths) for j, worths in lots)
        return gained / possible if possible > 1e-9 else None

    def false_reports(self, t):
        """Counts the step's lies that are sent and are not the truth, if all hear the same."""
        count = 0
        for i in self.agents:
            count += sum(
                r not in ([], self.rated.get((i, j))) for j, r in self.lies_of(i, t).items()
            )
        return count

    def figures(self, since):
        """The measures of the honest agents' purchases. The means count from a step on."""
        settled = [one for one in self.diary if one.step >= since]
        attackers = self.present - self.drifting
        sales = [one for one in self.diary if one.seller in attackers]
        return {
            "outcome": fmean(one.served for one in settled),
            "blind": fmean(fmean(one.worths.values()) for one in settled),
            "best": fmean(max(one.worths.values()) for one in settled),
            "purchases": len(self.diary),
            "sales": len(sales),
            "bad_sales": sum(not one.served for one in sales),
            "identities": len(attackers),
        }

    def entry(self, since):
        """Good offers are the best quarter of a step's honest ones. One is new for 30 steps."""
        attackers, taken = self.present - self.drifting, {True: [], False: []}
        for t in range(since, self.diary[-1].step + 1):
            now = [one for one in self.diary if one.step == t]
            offers = [(j, w, j == one.seller) for one in now for j, w in one.worths.items()]
            offers = [offer for offer in offers if offer[0] not in attackers]
            good = quantiles([worth for _, worth, _ in offers], method="inclusive")[2]
            for j, worth, is_taken in offers:
                if worth >= good - 1e-12:
                    taken[j in self.arrived and t - self.arrived[j] < 30].append(is_taken)
        return fmean(taken[True]) / fmean(taken[False])
