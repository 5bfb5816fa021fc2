"""The measuring of attacks on fresh seeds: whole, without each part, and at other budgets."""

import math
from collections.abc import Iterator, Mapping, Sequence

from rmsframework.commands.attack.attacker import A, Attacker, Tried
from rmsframework.numerics.intervals import estimate
from rmsframework.results.tables import Row

SPOILED = {
    "exposed": "lost trust",
    "overspent": "made more identities or links than it may",
    "unjudged": "left no honest agent with an opinion of the target",
}
"""The causes for which a run counts as no damage, by their columns."""


def fresh_values(attacker: Attacker[A], attack: A, name: str = "") -> list[float]:
    """Returns a figure on each fresh seed. A search's credit for a near miss is left out."""
    [values] = attacker.values([attack], attacker.fresh, name)
    return values if name else [max(value, attacker.figure.least) for value in values]


def lead(attacker: Attacker[A], one: Sequence[float], other: Sequence[float], name: str) -> Row:
    """Returns the columns for how much more damage `one` is than the `other`, seed by seed."""
    _, sign, least, most, _ = attacker.figure
    reach = max(-least, most)
    differences = (sign * a - sign * b for a, b in zip(one, other, strict=True))
    return estimate(differences, -reach, reach).columns(name)


def in_order(row: Row, columns: str) -> Row:
    """Returns these columns of a row, each with the ends of its interval if it has one."""
    names = (name + end for name in columns.split() for end in ("", "_low", "_high"))
    return {name: row[name] for name in names if name in row}


def figures(attacker: Attacker[A], values: Sequence[float]) -> Row:
    """Returns the figure's columns. Unless it is the damage, its change from no attack is."""
    row = attacker.figure.columns(values)
    if "damage" in row:
        return row
    return row | lead(attacker, values, fresh_values(attacker, attacker.unattacked), "damage")


def strategy_rows(attacker: Attacker[A], attacks: Mapping[str, A]) -> Iterator[Row]:
    """Yields the rows of `attacks.csv`."""
    attacker.values(list(attacks.values()), attacker.fresh)  # All at once keeps all ranks busy.
    textbook = fresh_values(attacker, attacks["textbook"])
    for strategy, attack in attacks.items():
        values = fresh_values(attacker, attack)
        row = figures(attacker, values) | lead(attacker, values, textbook, "lead")
        row |= {
            "rms": attacker.plain.rms.name,
            "strategy": strategy,
            "scenario": f"{strategy}.toml",
        }
        for cause in SPOILED:
            row[cause] = sum(value == 1 for value in fresh_values(attacker, attack, cause))
        row |= {"better": row["lead_low"] > 0, "description": attacker.described(attack)}
        yield in_order(row | attacker.cells(strategy, attacks), attacker.columns)


def part_rows(attacker: Attacker[A], found: A) -> Iterator[Row]:
    """Yields the attack's figures without each part in turn. They are NaN if that cannot run."""
    parts = [(cells, rest, attacker.accepts(rest)) for cells, rest in attacker.parts(found)]
    attacker.values([rest for _, rest, runs in parts if runs], attacker.fresh)
    whole = fresh_values(attacker, found)
    for cells, rest, runs in parts:
        values = fresh_values(attacker, rest) if runs else [math.nan] * len(whole)
        loss = lead(attacker, whole, values, "loss")
        yield cells | figures(attacker, values) | loss | {"matters": loss["loss_low"] > 0}


def budget_rows(attacker: Attacker[A], attacks: Mapping[str, A]) -> Iterator[Row]:
    """Yields the figures of the same attacks, and not of new ones, with other budgets."""
    for budget in sorted(set(attacker.budgets())):
        resized = attacker.under(budget=budget)
        resized.values(list(attacks.values()), attacker.fresh)
        for strategy, attack in attacks.items():
            values = fresh_values(resized, attack)
            yield {"budget": budget, "strategy": strategy} | figures(attacker, values)


def search_rows(attacker: Attacker[A], tried: Tried[A]) -> Iterator[Row]:
    """Yields the course of the search, on its own seeds."""
    column, sign = attacker.score_column or attacker.figure.name, attacker.figure.sign
    for number, (attack, damage) in enumerate(tried):
        value = sign * damage if math.isfinite(damage) else math.nan
        yield {"evaluation": number, column: value, "description": attacker.described(attack)}
