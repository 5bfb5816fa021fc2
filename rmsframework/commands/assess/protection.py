"""The tables of the market test, and the gate `--min-protection`."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from rmsframework.commands.assess.candidates import NO_THREAT, Candidate
from rmsframework.commands.assess.market_test import MarketTest, Sample, worst_threat
from rmsframework.commands.assess.scores import design_label
from rmsframework.engine.market_measures import MEASURES
from rmsframework.errors import RmsError
from rmsframework.execution.publishing import write_scenario
from rmsframework.numerics.intervals import Estimate, estimate
from rmsframework.reporting.summary import swept_keys
from rmsframework.results import tables
from rmsframework.results.files import SCENARIOS
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of

Samples = Mapping[Candidate, Mapping[tuple[str, float], Sample]]
_NO_CHOICE = "all offers were worth the same, so there was nothing to choose"


def write_protection(
    test: MarketTest, samples: Samples, names: Sequence[Row], draft: Path
) -> dict[int, Row]:
    """Writes the tables and the scenarios. Returns each design's columns of `designs.csv`.

    `names` has the leading columns of the candidates, and then of the references.
    """
    everyone = [*test.candidates, *test.references]
    written: dict[str, list[Row]] = {
        "protection": [],
        "protection_runs": [],
        "protection_steps": [],
    }
    (draft / SCENARIOS).mkdir()
    for candidate, name in zip(everyone, names, strict=True):
        reference = test.reference_of[candidate]
        alike = [one for one in everyone if one.name == candidate.name]
        stem = candidate.name + f"-{alike.index(candidate) + 1}" * (len(alike) > 1)
        listed = [(threat, candidate.share_of(threat)) for threat in candidate.threats]
        for threat, share in dict.fromkeys([*listed, *sorted(samples[candidate])]):
            case, sample = (
                name | {"threat": threat, "share": share},
                _sample(samples, candidate, threat, share),
            )
            values, file = sample.values(), ""
            if values or (threat, share) in candidate.scenarios:
                file = _write_scenario(candidate, threat, share, stem, draft)
            gain = _lead(sample, _sample(samples, reference, threat, share))
            written["protection"].append(
                case
                | sample.columns("protection")
                | {"scenario": file, **gain.columns("gain"), "reference": candidate is reference}
                | {"note": candidate.problem or sample.error or _NO_CHOICE * sample.had_no_choice()}
                | {k: v for other in _others() for k, v in sample.columns(other).items()}
            )
            by_seed = {measure: sample.values(measure) for measure in MEASURES}
            written["protection_runs"] += [
                case | {"seed": seed} | {measure: by_seed[measure][seed] for measure in MEASURES}
                for seed in values
            ]
            if values and (threat, share) in listed:
                written["protection_steps"] += [
                    case | {"step": step, **estimate(now, most=1).columns("protection")}
                    for step, now in enumerate(zip(*sample.courses.values(), strict=True))
                ]
    for table, rows in written.items():
        if rows:
            tables.write_table(draft / f"{table}.csv", rows)
    if not any((draft / SCENARIOS).iterdir()):
        (draft / SCENARIOS).rmdir()
    return dict(enumerate(_design_rows(test, samples)))


def check_protection(result: Result, least: float) -> None:
    """Fails unless every design keeps at least this protection under its worst threat."""
    problems = []
    for row in rows_of(result["designs"]):
        label, worst = design_label(row, swept_keys(result)), row.get("worst_protection", math.nan)
        if math.isnan(worst):
            problems.append(f"the protection of {label} was not measured")
        elif worst < least:
            problems.append(f"{label} keeps {worst:z.3f} under {row['worst_threat']}")
    if problems:
        raise RmsError(f"--min-protection {least:g} is not met: {'; '.join(problems)}.")


def _design_rows(test: MarketTest, samples: Samples) -> Iterator[Row]:
    threats = {one: worst_threat(one, samples[one]) for one in test.reference_of}
    worst = {one: _sample(samples, one, threat) for one, threat in threats.items()}
    ranking = sorted(filter(threats.get, test.candidates), key=lambda one: -worst[one].mean())
    following = dict(pairwise(ranking))
    for candidate in test.candidates:
        reference, own = test.reference_of[candidate], worst[candidate]
        unattacked = _sample(samples, candidate, NO_THREAT)
        behind = sum(_lead(worst[other], own).low > 0 for other in ranking)
        problem = candidate.problem or next(
            filter(None, (s.error for s in samples[candidate].values())), ""
        )
        cannot = problem and f"It cannot run in the market: {problem.rstrip('.')}."
        level = [t for t in candidate.threats if _sample(samples, candidate, t).had_no_choice()]
        no_figure = f"There is no figure for the threat {', '.join(level)}: {_NO_CHOICE}."
        notes = [cannot, no_figure * bool(level), *candidate.notes()]
        yield {
            **unattacked.columns("protection"),
            **own.columns("protection", "worst_"),
            "worst_threat": threats[candidate],
            **_lead(unattacked, _sample(samples, reference, NO_THREAT)).columns("gain"),
            **_lead(own, worst[reference]).columns("worst_gain"),
            "break_even": _break_even(samples, candidate, reference),
            "rank": 1 + behind if threats[candidate] else None,
            **_lead(
                own, worst[following[candidate]] if candidate in following else Sample()
            ).columns("lead"),
            "protection_note": " ".join(filter(None, notes)),
            **{k: v for name in _others() for k, v in _at_worst(samples, candidate, name).items()},
        }


def _others() -> list[str]:
    """Returns the names of the measures whose columns come after all those of protection."""
    return [name for name in MEASURES if name != "protection"]


def _at_worst(samples: Samples, candidate: Candidate, name: str) -> Row:
    """Returns a measure's columns with no attack, and under the threat that is worst by it."""
    every = [_sample(samples, candidate, threat) for threat in candidate.threats]
    measured = [sample for sample in every if not math.isnan(sample.mean(name))]
    worst = min(
        measured, key=lambda one: MEASURES[name].direction * one.mean(name), default=Sample()
    )
    return every[0].columns(name) | worst.columns(name, "worst_")


def _break_even(samples: Samples, candidate: Candidate, reference: Candidate) -> float:
    """Returns the attackers' share at which the worst threat leaves less than `first-hand` has.

    It lies on the line between two shares that were tried. It is NaN unless the design is clearly
    under `first-hand` at some share.
    """
    threat = worst_threat(candidate, samples[candidate], attacked=True)
    cases = [(NO_THREAT, 0.0), *sorted(case for case in samples[candidate] if case[0] == threat)]
    gains = [
        (
            share,
            _lead(
                _sample(samples, candidate, name, share), _sample(samples, reference, name, share)
            ),
        )
        for name, share in cases
    ]
    clear = next((at for at, (_, gain) in enumerate(gains) if gain.high < 0), None)
    if clear is None:
        return math.nan
    for (before, over), (after, under) in reversed(list(pairwise(gains[: clear + 1]))):
        if over.mean >= 0:
            return before + (after - before) * over.mean / (over.mean - under.mean)
    return 0.0


def _sample(
    samples: Samples, candidate: Candidate, threat: str, share: float | None = None
) -> Sample:
    share = candidate.share_of(threat) if share is None else share
    return samples[candidate].get((threat, share), Sample())


def _lead(one: Sample, other: Sample) -> Estimate:
    """Returns by how much one protects better than the other, paired by seed."""
    theirs = other.values()
    return estimate(value - theirs.get(seed, math.nan) for seed, value in one.values().items())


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
