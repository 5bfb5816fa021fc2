"""Which of the audited RMSs to deploy and why, and the gate for CI."""

import math
from collections.abc import Iterator, Sequence

from rmsframework.commands.audit.settings import ALL, NEW
from rmsframework.errors import InputError, RmsError
from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.wording import counted, joined, listed

_SAME_PRICE = 1.1
_WORSE_AUC = 0.02


def money(price: float) -> str:
    return f"{price:,.2f}".removesuffix(".00") if price < 1000 else f"{price:,.0f}"


def line_of(result: Result) -> str:
    settings = result.info["scenario"]["audit"]
    threshold = settings.get("threshold")
    return f"the top {settings['top']}" if threshold is None else f"a score of {threshold:g}"


def designs_of(result: Result, table: str = "designs") -> list[Row]:
    return rows_of(result[table]) if table in result else []


def recommended(designs: Sequence[Row]) -> Row | None:
    """Returns the dearest of those that are useful, hear new ratings and predict about as well."""
    left = [one for one in designs if not one["useless"] and not math.isnan(one["price"])]
    left = [one for one in left if not one["deaf_days"]] or left
    if not left:
        return None
    best = max(one["auc"] for one in left)
    left = [one for one in left if not one["auc"] < best - _WORSE_AUC]
    for price in ("price", "least_price"):
        dearest = max(one[price] for one in left)
        left = [one for one in left if one[price] * _SAME_PRICE >= dearest]
    return max(
        left, key=lambda one: (0 if math.isnan(best) else round(one["auc"], 3), one["price"])
    )


def findings(result: Result) -> Iterator[str]:
    """Yields the verdict, and then what a reader must know of each other RMS."""
    designs, prices = designs_of(result), rows_of(result["prices"])
    is_all = result.info["scenario"]["audit"]["targets"] == [ALL]
    best = None if is_all else recommended(designs)
    if best and len(designs) > 1:
        yield joined(f"Of these, deploy {best['rms']}.", _price(best, prices, result), _deaf(best))
    elif best:
        yield joined(_price(best, prices, result), _deaf(best))
    for one in (one for one in designs if one is not best):
        if one["useless"]:
            yield f"Do not deploy {one['rms']}, whatever its price: {one['useless']}."
        elif best is None or math.isnan(one["price"]):
            yield _price(one, prices, result)
        else:
            yield _against(one, best)
    references = designs_of(result, "references")
    other = recommended([*designs, *references])
    to_beat = best["price"] * _SAME_PRICE if best else 0
    if other and other not in designs and to_beat < other["price"] < math.inf:
        yield (
            f"The scorer {other['rms']} does better on this log, with a price of at most "
            f"{money(other['price'])} and an AUC of {other['auc']:.3f}. To see the attacks on it, "
            f"add --rms {other['rms']}."
        )
    if cut := dict.fromkeys(row["rms"] for row in prices + references if row.get("cut_short") == 1):
        yield f"The search ran short of calls under {listed(cut)}. More --effort may find far less."
    if is_all:
        yield (
            "These prices are for ratings of each subject alone. Rating rivals, or earning credit "
            "first, can be far cheaper, so choose among RMSs by an audit without --target all."
        )
    for one in designs:
        checks = [row["confirmed"] for row in prices if row["rms"] == one["rms"]]
        if wrong := checks.count(0):
            yield (
                f"Under {one['rms']}, {wrong} of the {wrong + checks.count(1)} prices that were "
                "checked one by one were off, since one subject's ratings move the scores of "
                "others. Name the targets that matter with --target."
            )


def _price(design: Row, prices: Sequence[Row], result: Result) -> str:
    name, line = design["rms"], line_of(result)
    own = [row for row in prices if row["rms"] == name and row["price"] != 0]
    if math.isnan(design["price"]):
        reason = "there is no typical price to give" if own else "no target has the line to cross"
        return f"Under {name}, {reason}."
    if math.isinf(design["least_price"]):
        most = min(row["searched_to"] for row in own)
        return f"Under {name}, no attack was found, with up to {money(most)} spent on a target."
    least = min((row for row in own if not math.isnan(row["price"])), key=lambda row: row["price"])
    verbs = ("into", "out of") if line.startswith("the") else ("over", "under")
    target = "a new subject" if least["target"] == NEW else least["target"]
    deed = f"push {target} {verbs[least['goal'] == 'bury']} {line}"
    if len(own) == 1:
        return f"Under {name}, it costs at most {money(least['price'])} to {deed}."
    typical = f"costs at most {money(design['price'])} to take across the line"
    typical = "was not taken across the line" if math.isinf(design["price"]) else typical
    return (
        f"Under {name}, the median of {counted(len(own), 'target')} {typical}. "
        f"The cheapest attack found pays {money(least['price'])} to {deed}."
    )


def _deaf(design: Row) -> str:
    days = design["deaf_days"]
    return f"It ignores a new rater's ratings for {days:g} days or more." if days else ""


def _against(one: Row, best: Row) -> str:
    """Says why an RMS was not chosen."""
    price = "no median price" if math.isinf(one["price"]) else f"a price of {money(one['price'])}"
    opening = f"{one['rms']} has {price}"
    aucs = f"its AUC is {one['auc']:.3f}, against {best['auc']:.3f}"
    if one["deaf_days"] and not best["deaf_days"]:
        return f"{opening}, but {_deaf(one).lower()}"
    if one["price"] > best["price"] * _SAME_PRICE:
        return f"{opening}, which is dearer, but it predicts worse: {aucs}."
    if one["price"] * _SAME_PRICE >= best["price"]:
        is_cheaper = one["least_price"] * _SAME_PRICE < best["least_price"]
        least = f"its cheapest attack costs only {money(one['least_price'])}"
        reason = least if is_cheaper else "it predicts no better"
        return f"{opening}, which is about the same, but {reason}."
    better = f"It may predict better: {aucs}." if one["auc"] > best["auc"] + 0.005 else ""
    return joined(f"{opening}, so it is cheaper to buy.", better)


def check_min_price(least: float | None) -> None:
    if least is not None and not 0 <= least < math.inf:
        raise InputError(f"--min-price {least:g}: give a finite number, and at least 0")


def check_gate(result: Result, least: float | None) -> None:
    """Raises `RmsError` if an attack is cheaper, or if an RMS is useless or has no price."""
    failures = []
    for one in designs_of(result) if least is not None else ():
        if one["useless"]:
            failures.append(f"{one['rms']} is useless, since {one['useless']}")
        elif least is not None and one["least_price"] < least:
            failures.append(f"{one['rms']} can be bought for {money(one['least_price'])}")
        elif math.isnan(one["price"]):
            failures.append(f"{one['rms']} has no price")
    if failures:
        raise RmsError(f"--min-price {least:g} is not met: {listed(failures)}.")
