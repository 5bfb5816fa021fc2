"""The tables of the market test, and its gates."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from rmsframework.commands.assess.candidates import NEWCOMERS, NO_THREAT, Candidate
from rmsframework.commands.assess.market_test import RANKED, MarketTest
from rmsframework.commands.assess.samples import Sample, Samples
from rmsframework.commands.assess.scores import design_label
from rmsframework.engine.market_measures import MEASURES
from rmsframework.errors import RmsError
from rmsframework.execution.publishing import write_scenario
from rmsframework.numerics.intervals import estimate
from rmsframework.reporting.summary import swept_keys
from rmsframework.results import tables
from rmsframework.results.files import SCENARIOS
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.wording import joined

_NO_CHOICE = "all offers were worth the same, so there was nothing to choose"
_NOT_BY_THREAT = ("protection", "blind", "best", "entry")
_OF_PROTECTION = ("worst_threat", "gain", "worst_gain", "break_even", "rank", "lead")


def columns_of(name: str) -> dict[str, str]:
    """Returns the columns of `designs.csv` for a measure. Those of protection have plain names."""
    own = {key: key if name == "protection" else f"{name}_{key}" for key in _OF_PROTECTION}
    return {"plain": name, "worst": f"worst_{name}", **own}


def write_protection(
    test: MarketTest, samples: Samples, names: Mapping[Candidate, Row], draft: Path
) -> dict[int, Row]:
    """Writes the tables and the scenarios. Returns each design's columns of `designs.csv`.

    `names` has the leading columns of the candidates, and then of the references.
    """
    written: dict[str, list[Row]] = defaultdict(list)
    (draft / SCENARIOS).mkdir()
    curves = {
        name: {case for cases in test.at_other_shares(samples, name).values() for case in cases}
        for name in RANKED
    }
    for candidate, name in names.items():
        alike = [one for one in names if one.name == candidate.name]
        stem = candidate.name + (f"-{alike.index(candidate) + 1}" if len(alike) > 1 else "")
        listed = [(threat, candidate.share_of(threat)) for threat in candidate.threats]
        for threat, share in dict.fromkeys([*listed, *sorted(samples[candidate])]):
            case, sample = (
                name | {"threat": threat, "share": share},
                samples.of(candidate, threat, share),
            )
            on = {key for key, cases in curves.items() if (test.number[candidate], threat) in cases}
            market = {"market": candidate.market}
            if "welfare" in on or threat == NO_THREAT:
                written["welfare_shares"].append(case | market | sample.columns("welfare"))
            if (threat, share) not in listed and "protection" not in on:
                continue
            runs = bool(sample.values("protection")) or (threat, share) in candidate.scenarios
            file = _write_scenario(candidate, threat, share, stem, draft) if runs else ""
            for table, row in _case_rows(test, samples, candidate, (threat, share), file):
                written[table].append(case | row)
    by_market = _by_market(test, samples)
    written["markets"] = [names[one] | {"market": one.market} | by_market[one] for one in names]
    for table, rows in written.items():
        tables.write_table(draft / f"{table}.csv", rows)
    if not any((draft / SCENARIOS).iterdir()):
        (draft / SCENARIOS).rmdir()
    return dict(enumerate(_design_rows(test, samples)))


def check_least(result: Result, name: str, least: float) -> None:
    """Fails unless every design keeps at least so much of a measure under its worst threat."""
    problems, columns = [], columns_of(name)
    for row in rows_of(result["designs"]):
        label, worst = design_label(row, swept_keys(result)), row.get(columns["worst"], math.nan)
        if math.isnan(worst):
            problems.append(f"the {name} of {label} was not measured")
        elif worst < least:
            problems.append(f"{label} keeps {worst:z.3f} under {row[columns['worst_threat']]}")
    if problems:
        raise RmsError(f"--min-{name} {least:g} is not met: {'; '.join(problems)}.")


def _case_rows(
    test: MarketTest, samples: Samples, candidate: Candidate, case: tuple[str, float], file: str
) -> Iterator[tuple[str, Row]]:
    """Yields one case's rows, each after the name of its table."""
    sample, reference = samples.of(candidate, *case), test.reference_of[candidate]
    market = {"market": candidate.market}
    others = [name for name in MEASURES if name not in _NOT_BY_THREAT]
    gain = sample.lead(samples.of(reference, *case), "protection")
    note = candidate.problem or sample.error or (_NO_CHOICE if sample.had_no_choice() else "")
    row = sample.columns("protection") | {"scenario": file, **gain.columns("gain")}
    row |= {"reference": candidate is reference, "note": note, **market}
    for name in others:
        row |= sample.columns(name) if MEASURES[name].goal else {name: sample.mean(name)}
    yield "protection", row
    for seed, value in sample.values("protection").items():
        own = {name: sample.figures[seed][name] for name in others}
        yield "protection_runs", {"seed": seed, "protection": value, **market, **own}
    if sample.values("protection") and case[1] == candidate.share_of(case[0]):
        for step in range(len(next(iter(sample.courses["protection"].values())))):
            now = {name: [own[step] for own in sample.courses[name].values()] for name in RANKED}
            means = (estimate(now[n], most=MEASURES[n].most).columns(n) for n in RANKED)
            yield "protection_steps", {"step": step, **next(means), **market, **next(means)}


def _by_market(test: MarketTest, samples: Samples) -> dict[Candidate, Row]:
    """Returns each candidate's welfare and entry, and its rank among those in its market."""
    rows: dict[Candidate, Row] = {}
    for market in test.markets:
        own = [one for one in test.reference_of if one.market == market]
        for one, row in zip(own, _standings(test, samples, own, "welfare"), strict=True):
            rows[one] = row | samples.of(one, NEWCOMERS, 0.0).columns("entry")
    return rows


def _design_rows(test: MarketTest, samples: Samples) -> Iterator[Row]:
    """Protection is that of the first market. Every other measure is taken where it is worst."""
    count = len(test.candidates) // len(test.markets)
    designs = [test.candidates[at::count] for at in range(count)]

    def at_worst(markets: Sequence[Candidate], name: str) -> Candidate:
        means = [samples.of(one, samples.worst_threat(one, name)).mean(name) for one in markets]
        order = [-math.inf if math.isnan(m) else MEASURES[name].direction * m for m in means]
        return markets[order.index(min(order))]

    rows = list(_standings(test, samples, test.candidates[:count], "protection"))
    for row, markets in zip(rows, designs, strict=True):
        row["protection_note"] = joined(
            *dict.fromkeys(n for one in markets for n in _notes(one, samples))
        )
    for name in (name for name, kind in MEASURES.items() if kind.goal and name != "protection"):
        worst = [at_worst(markets, name) for markets in designs]
        for row, one, own in zip(rows, worst, _standings(test, samples, worst, name), strict=True):
            row |= own | {f"{name}_market": one.market}
    for row, markets in zip(rows, designs, strict=True):
        entries: list[Row] = [
            {**samples.of(one, NEWCOMERS, 0.0).columns("entry"), "entry_market": one.market}
            for one in markets
        ]
        yield row | min(entries, key=lambda own: (math.isnan(own["entry"]), own["entry"]))


def _standings(
    test: MarketTest, samples: Samples, rivals: Sequence[Candidate], name: str
) -> Iterator[Row]:
    """Yields the columns of a measure for each of the `rivals`, which it ranks by their worst."""
    columns, sign = columns_of(name), MEASURES[name].direction
    threats = {one: samples.worst_threat(one, name) for one in test.reference_of}
    worst = {one: samples.of(one, threat) for one, threat in threats.items()}
    ranking = sorted(filter(threats.get, rivals), key=lambda one: -sign * worst[one].mean(name))
    following = {one: worst[other] for one, other in pairwise(ranking)}
    for candidate in rivals:
        reference, own = test.reference_of[candidate], worst[candidate]
        plain = samples.of(candidate, NO_THREAT)
        behind = sum(worst[other].lead(own, name).low > 0 for other in ranking)
        row: Row = {**own.columns(name, "worst_"), columns["worst_threat"]: threats[candidate]}
        if name in RANKED:
            row = plain.columns(name) | row
            row |= plain.lead(samples.of(reference, NO_THREAT), name).columns(columns["gain"])
            row |= own.lead(worst[reference], name).columns(columns["worst_gain"])
            row[columns["break_even"]] = _break_even(samples, candidate, reference, name)
            row[columns["rank"]] = 1 + behind if threats[candidate] else None
            row |= own.lead(following.get(candidate, Sample()), name).columns(columns["lead"])
        yield row


def _notes(candidate: Candidate, samples: Samples) -> Iterator[str]:
    errors = (sample.error for sample in samples[candidate].values())
    if problem := candidate.problem or next(filter(None, errors), ""):
        yield f"It cannot run in the market: {problem.rstrip('.')}."
    if level := [t for t in candidate.threats if samples.of(candidate, t).had_no_choice()]:
        yield f"There is no figure for the threat {', '.join(level)}: {_NO_CHOICE}."
    yield from candidate.notes()


def _break_even(samples: Samples, candidate: Candidate, reference: Candidate, name: str) -> float:
    """Returns the attackers' share at which the worst threat leaves less than `first-hand` has.

    It lies on the line between two shares that were tried. It is NaN unless the design is clearly
    under `first-hand` at some share.
    """
    threat = samples.worst_threat(candidate, name, attacked=True)
    cases = [(NO_THREAT, 0.0), *sorted(case for case in samples[candidate] if case[0] == threat)]
    gains = [
        (case[1], samples.of(candidate, *case).lead(samples.of(reference, *case), name))
        for case in cases
    ]
    clear = next((at for at, (_, gain) in enumerate(gains) if gain.high < 0), None)
    if clear is None:
        return math.nan
    for (before, over), (after, under) in reversed(list(pairwise(gains[: clear + 1]))):
        if over.mean >= 0:
            return before + (after - before) * over.mean / (over.mean - under.mean)
    return 0.0


def _write_scenario(candidate: Candidate, threat: str, share: float, stem: str, draft: Path) -> str:
    """Writes the scenario that replays a row, and returns its path in the result."""
    name = re.sub(r"[^\w-]+", "_", f"{stem[:40]}-{threat[:40]}", flags=re.ASCII)
    file = f"{SCENARIOS}/{name}{f'-{100 * share:g}' * bool(share)}.toml"
    while (draft / file).exists():  # Other names may come to the same letters.
        file = file.replace(".toml", "_.toml")
    table = candidate.scenario(threat, share).table()
    del table["record"]
    write_scenario(draft / file, table, candidate.inputs)
    return file
