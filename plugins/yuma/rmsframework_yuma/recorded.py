"""A subnet whose weights come from a table, as validators set them on the chain."""

from pathlib import Path

import attrs
import numpy as np

from rmsframework import Floats, InputError, Ints, Run, read_table
from rmsframework_yuma import Yuma, to_one

_COLUMNS = {"epoch": ("step",), "validator": (), "miner": (), "weight": (), "stake": ()}


@attrs.frozen(eq=False)
class Weights:
    """The rows of a table of weights. `places` has the file and line of each."""

    epoch: Ints
    validator: list[str]
    miner: list[str]
    weight: Floats
    stake: Floats | None
    places: list[str]


def read_weights(path: Path, encoding: str | None, sheet: str | None) -> Weights:
    table = read_table(path, _COLUMNS, optional=["stake"], encoding=encoding, sheet=sheet)
    epoch, weight = table.numbers("epoch"), table.numbers("weight")
    validator, miner = table.text("validator"), table.text("miner")
    if not len(table):
        raise InputError(f"{path}: there are no weights")
    stake = table.numbers("stake") if "stake" in table.columns else None
    seen, held = set(), dict[tuple[float, str], float]()
    for row, key in enumerate(zip(epoch.tolist(), validator, miner, strict=True)):
        if not 1 <= epoch[row] <= 10**6 or epoch[row] % 1:
            raise InputError(f"{table.where(row)}: epochs are numbered 1, 2, 3, up to a million")
        if not 0 <= weight[row] < 1e100:
            raise InputError(f"{table.where(row)}: a weight of {weight[row]:g} is out of range")
        if key in seen:
            raise InputError(f"{table.where(row)}: this epoch has that weight already")
        seen.add(key)
        if stake is not None and not 0 <= stake[row] == held.setdefault(key[:2], stake[row]):
            raise InputError(
                f"{table.where(row)}: a validator has one stake, of 0 or more, an epoch"
            )
    places = [table.where(row) for row in range(len(table))]
    return Weights(epoch.astype(np.int64), validator, miner, weight, stake, places)


def replay(rms: Yuma, given: Weights, run: Run, emission: float, patience: int) -> None:
    """Runs the epochs, and records what each pays. Weights last until they are set again."""
    labels = run.labels if given.stake is None else [*dict.fromkeys(given.validator)]
    number, miners = {label: n for n, label in enumerate(labels)}, [*dict.fromkeys(given.miner)]
    for label, place in zip(given.validator, given.places, strict=True):
        if label not in number:
            raise InputError(
                f"{place}: there is no validator {label!r}. Validators are the agents of "
                f"[network], such as {labels[0]!r}, unless the table has a column `stake`."
            )
    row = np.array([number[label] for label in given.validator])
    column = np.array(list(map({label: n for n, label in enumerate(miners)}.get, given.miner)))
    own = np.array(given.validator) == np.array(given.miner)
    weights, bonds = np.zeros((2, len(number), len(miners)))
    stake = np.array(run.stake) if given.stake is None else np.zeros(len(labels))
    last_set, first_total = np.full(len(labels), -np.inf), 0.0
    before = np.zeros(len(labels))
    for step in run.steps():
        now = given.epoch == step + 1
        weights[row[now]], last_set[row[now]] = 0, step
        weights[row[now], column[now]] = (given.weight * ~own)[now]
        if given.stake is not None:
            stake[row[now]] = given.stake[now]
        first_total = first_total or stake.sum()
        permit = rms.has_permit(stake, before)
        active = stake * permit * (step - last_set <= patience)
        _, incentive, bonds, dividends = outcome = rms.epoch(
            active, weights * permit[:, None], bonds * permit[:, None]
        )
        to_miners = (1 - rms.validator_share) * incentive
        paid = rms.validator_share * dividends
        if not incentive.any():  # With no consensus, emission goes by stake.
            paid = to_one(active if active.any() else stake)
        when = {"epoch": step + 1}
        run.record(
            "validators",
            when
            | {
                "agent": labels,
                "stake": to_one(stake),
                "dividend": dividends,
                "emission": paid,
            },
        )
        run.record(
            "miners",
            when
            | {"agent": miners, "consensus": outcome.consensus, "incentive": incentive}
            | {"emission": to_miners},
        )
        holder, of = np.nonzero(bonds)
        ends = {"agent": [labels[n] for n in holder], "other": [miners[n] for n in of]}
        run.record("bonds", when | ends | {"bond": bonds[holder, of]})
        run.measure(step, {"validator_emission": paid.sum()})
        before, stake = stake, stake + emission * first_total * paid
