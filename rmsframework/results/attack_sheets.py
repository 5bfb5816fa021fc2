"""The result of `rms attack`, in words and tables."""

from __future__ import annotations

from collections.abc import Iterator

from rmsframework.results.result import Result
from rmsframework.results.tables import Row, rows_of
from rmsframework.sheet import Cell, Sheet, interval, number

_EFFECTS = {
    "slander": "lowers the target's reputation by {:.2f}",
    "promote": "raises the target's reputation by {:.2f}",
    "exploit": "refuses {:.1%} of requests and stays trusted",
}
_LEVELS = {
    "high": "one attack works at all {all} of the RMS's settings that were tried",
    "medium": "each of the {all} settings tried has an attack, but the attacker must know which",
    "low": "an attack was found for only {some} of the {all} settings tried",
    "none found": "no attack worked at any of the {all} settings tried. That is no proof",
    "not rated": "even an honest agent is not trusted",
}
_NONE = {True: "none found", False: "not rated: even an honest agent is not trusted"}


def attack_findings(result: Result) -> Iterator[str]:
    textbook, found = rows_of(result["attacks"])
    effect, runs = _EFFECTS[found["goal"]], result.info["scenario"]["replicates"]
    if found["better"]:
        yield (
            f"The search found an attack that {effect.format(found['damage'])}, where the textbook "
            f"attack {effect.format(textbook['damage'])}."
        )
    else:
        usual = effect.format(textbook["damage"])
        yield f"Nothing better was found than the textbook attack, which {usual}."
    if found["description"] != textbook["description"]:
        yield "The search's best was this. " * (not found["better"]) + found["description"]
    if failed := found["exposed"]:
        yield f"It lost trust or broke its budget in {failed} of {runs} runs, which count as 0."
    if found["better"] and "parts" in result:
        parts = sorted(rows_of(result["parts"]), key=lambda row: -row["loss"])
        for matters, verb in ((True, "What matters"), (False, "No clear loss without")):
            listed = [
                f"{r['without']} ({r['damage']:.2f} without)"
                for r in parts
                if r["matters"] == matters
            ]
            yield from [f"{verb}: {', '.join(listed)}."] * bool(listed)
    if "levels" in result:
        works = result["levels"]["works"][result["levels"]["rated"]]
        reason = _LEVELS[found["level"]].format(all=len(works), some=works.sum())
        if len(works) == 1 and works[0]:
            reason = "an attack works, and there is no other setting to try"
        alone = found["goal"] != "exploit"
        more = " With helpers it may be higher: see --goal exploit." * (
            alone and found["level"] != "high"
        )
        cheat = "a lone cheat" if alone else "cheating"
        yield f"Level of vulnerability to {cheat}: {found['level']}, since {reason}.{more}"
    for name, keys in result.info["behaviours"]["left_out"].items():
        yield f"“{name}” was not searched: {', '.join(keys)} has neither a default nor a range."


def attack_sheets(result: Result) -> Iterator[Sheet]:
    rows, runs = rows_of(result["attacks"]), result.info["scenario"]["replicates"]
    yield Sheet(
        f"Damage on {runs} fresh seeds, with 95% intervals",
        ["attack", "damage", "over the textbook's", "scenario"],
        [
            [r["strategy"], _cell(r, "damage"), _cell(r, "lead") if at else "", r["scenario"]]
            for at, r in enumerate(rows)
        ],
    )
    yield Sheet(
        "What the found attack is made of",
        ["behaviour", "setting", "meaning"],
        [
            ["" if r["setting"] else r["behaviour"], r["setting"], r["meaning"]]
            for r in rows_of(result["behaviours"])
        ],
    )
    if "parts" in result:
        yield Sheet(
            "The found attack, without each part in turn",
            ["without", "damage", "loss", "matters"],
            [
                [
                    r["without"],
                    _cell(r, "damage"),
                    _cell(r, "loss"),
                    "yes" if r["matters"] else "not clearly",
                ]
                for r in rows_of(result["parts"])
            ],
        )
    if "levels" in result:
        yield Sheet(
            "Cheating that stays trusted and gains, by the RMS's parameters",
            ["parameters", "gain", "attack"],
            [
                [r["parameters"], number(r["gain"], 2), r["description"] or _NONE[r["rated"]]]
                for r in rows_of(result["levels"])
            ],
        )


def _cell(row: Row, name: str) -> Cell:
    return Cell(number(row[name]), detail=interval(row[f"{name}_low"], row[f"{name}_high"]))
