"""Writes docs/reference from the code. Run it after changing a key, hook, command or the API."""

from __future__ import annotations

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import TypeGuard

import click

import rmsframework
from rmsframework import hookspecs, testing
from rmsframework.cli import main
from rmsframework.commands.assess.design import AssessSettings, MarketSettings
from rmsframework.commands.attack.market.attacker import HarmSettings
from rmsframework.commands.attack.target.plan import AttackSettings
from rmsframework.commands.attack.world.attacker import WorldAttackSettings
from rmsframework.commands.audit.settings import AuditPrices, AuditSettings
from rmsframework.commands.catalogue import parameter_table
from rmsframework.commands.tune.settings import LogTuneSettings, TuneSettings, WorldTuneSettings
from rmsframework.engine.market_measures import Prices
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.scenario import schema
from rmsframework.scenario.stake import StakeSettings

FOLDER = Path(__file__).parent / "reference"
_RESULTS = {
    "run": "release_0_3/switched",
    "assess": "release_0_3/welfare",
    "attack --goal slander": "format_1/searched",
    "attack --goal loss": "release_0_3/loss",
    "attack --world": "release_0_2/world-attack",
    "tune --goal loss": "release_0_3/tuned",
    "tune --world": "release_0_2/world-tuned",
    "audit": "release_0_3/audit",
    "tune --log": "release_0_3/tuned-on-a-log",
    "replay": "release_0_3/replay",
    "reproduce": "release_0_2/study",
}
"""A stored result of each kind, in the folder `tests`."""
_TABLES = {
    "Top level": (schema.RunSettings, "`[sweep]` gives a list of values for any dotted key."),
    "`[network]`": (schema.NetworkSettings, "Files are found from the scenario's folder."),
    "`[exchange]`": (schema.ExchangeSettings, ""),
    "`[groups.NAME]`": (
        schema.GroupSettings,
        "Give one of `count`, `share`, `stake_share` and `agents`. `behaviours` is a list of "
        "tables, each with a `name`. Agents in no group form `others`, which takes all keys but "
        "those four.",
    ),
    "`[stake]`": (StakeSettings, "Without this table, every agent has a stake of 1."),
    "Every behaviour": (schema.Window, "Its own keys are shown by `rms plugins NAME`."),
    "`[record]`": (schema.RecordSettings, ""),
    "`[assess]`": (
        AssessSettings,
        "With this table, the scenario is an assessment. `rms` lists the RMSs, as names or tables. "
        "`replicates` is then 10 and `exchange.incentive` is `none` by default.",
    ),
    "`[assess.market]`": (MarketSettings, "These keys change only the market test."),
    "`[attack]`": (
        AttackSettings,
        "With this table, the scenario is a search. It has a scorecard's defaults, but 300 steps.",
    ),
    "`[attack]` in the market": (
        HarmSettings,
        "The goals `loss`, `profit` and `harm` have the market test's defaults: 200 agents, 150 "
        "steps and 10 replicates.",
    ),
    "`prices`": (Prices, "This table goes in `[assess]`, `[attack]` or `[tune]`. A sale earns 1."),
    "`[tune]`": (
        TuneSettings,
        "With this table, the scenario is a tuning, in the same market as a search for harm.",
    ),
    "`[attack]` in another world": (
        WorldAttackSettings,
        "The world must have a threat model. `replicates` is then 10 by default.",
    ),
    "`[tune]` in another world": (WorldTuneSettings, "It has the defaults of `[attack]` there."),
    "`[tune]` on a log": (LogTuneSettings, "The scenario then has an `[audit]` too."),
    "`[audit]`": (
        AuditSettings,
        "With this table, the scenario audits the log of its `[world]`. `rms` lists the RMSs.",
    ),
    "`[audit.prices]`": (AuditPrices, ""),
    '`[world]` with `name = "replay"`': (
        RatingLog,
        "`steps` is then the log's and `exchange.architecture` is `central` by default.",
    ),
}


def scenario() -> Iterator[str]:
    yield "# Scenario keys\n"
    yield (
        "A scenario is a TOML file. It is data, and never runs code. `[rms]` and `[world]` have a "
        "`name`, by default `average` and `exchange`. Their other keys are the plugin's parameters."
    )
    for title, (settings, remark) in _TABLES.items():
        table = parameter_table(settings)
        yield f"\n## {title}\n" + f"\n{remark}\n" * bool(remark)
        yield f"| {' | '.join(table.header)} |\n{'|---' * len(table.header)}|"
        for key, *cells in table.rows:
            yield f"| `{key}` | {' | '.join(map(str, cells))} |"


def hooks() -> Iterator[str]:
    yield f"# Hooks\n\n{_doc(hookspecs)}\n\nThe arguments' types are in the [API](api.md)."
    titles = {"RMS": hookspecs.RmsHooks, "Behaviour": hookspecs.BehaviourHooks}
    for title, specs in (titles | {"Catalogue": hookspecs.CatalogueHooks}).items():
        yield f"\n## {title} hooks\n\n{_doc(specs)}"
        for name, spec in vars(specs).items():
            if inspect.isfunction(spec):
                yield f"\n### `{name}`\n\n`{_signature(spec, types=True)}`\n\n{_doc(spec)}"


def commands() -> Iterator[str]:
    yield "# Commands\n"
    yield (
        "Tables go to standard output. Progress goes to standard error, on a terminal only. The "
        "exit status is 0 when done, and 2 for bad input. It is 1 if a run fails, or if a result "
        "does not pass `--fail-on`, `--min-protection`, `--min-price` or `--max-cost`."
    )
    for name, command in main.commands.items():
        context = click.Context(
            command, info_name=f"rms {name}", terminal_width=100, **main.context_settings
        )
        yield f"\n## `rms {name}`\n\n```text\n{command.get_help(context)}\n```"


def api() -> Iterator[str]:
    yield "# Python API\n"
    yield (
        "All of it is imported from `rmsframework`. Nothing else in the core is public. The pages "
        "of [dart](../../plugins/dart/README.md) and "
        "[communities](../../plugins/communities/README.md) describe the few names that they add."
    )
    public = {name: getattr(rmsframework, name) for name in dir(rmsframework)}
    for name, item in (public | {"testing.checks": testing.checks}).items():
        if inspect.isfunction(item):
            yield f"\n## `{name}`\n\n`{name}{_signature(item)}`\n\n{_doc(item)}"
        elif name in _UNDOCUMENTED:
            yield f"\n## `{name}`\n\n{_UNDOCUMENTED[name]}."
        else:
            assert inspect.isclass(item)
            made = f"`{name}{_signature(item)}`\n\n" if name in _MADE_BY_USERS else ""
            yield f"\n## `{name}`\n\n{made}{_doc(item)}"
            if members := list(_members(item)):
                yield "\n| member | meaning |\n|---|---|"
                yield from (f"| `{member}` | {' '.join(doc.split())} |" for member, doc in members)


_UNDOCUMENTED = {
    "Floats": "A numpy array of floats",
    "Ints": "A numpy array of whole numbers",
    "hookimpl": "pluggy's decorator for hooks",
}
_SCOPES = ast.FunctionDef | ast.ClassDef
_MADE_BY_USERS = {"Assessment", "Claim", "Figure", "Gossip", "Identity", "Outcome", "Panel"}
_MADE_BY_USERS |= {"Report", "Result", "Scale", "Study", "Threat", "Choice", "ThreatModel"}


def _members(cls: type) -> Iterator[tuple[str, str]]:
    for base in cls.__bases__:
        if base.__module__.startswith("rmsframework."):
            yield from _members(base)
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        for before, after in pairwise(node.body) if isinstance(node, _SCOPES) else ():
            target = ast.unparse(before).partition("=")[0]
            if isinstance(before, ast.AnnAssign | ast.Assign) and _is_docstring(after):
                names = re.findall(r"(?:self\.|^(?=\w+:))([a-z]\w*)", target)
                yield from [("`, `".join(names), ast.literal_eval(after.value))] * bool(names)
    for name in vars(cls):
        member = getattr(cls, name)
        is_data = inspect.ismemberdescriptor(member) or isinstance(member, dict)
        if not name.startswith("_") and member.__doc__ and not is_data:
            call = (
                _signature(member) if inspect.isfunction(member) or inspect.ismethod(member) else ""
            )
            yield f"{name}{call}", member.__doc__


def _is_docstring(node: ast.stmt) -> TypeGuard[ast.Expr]:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _signature(item: Callable[..., object], *, types: bool = False) -> str:
    signature = inspect.signature(item)
    kept = [p for p in signature.parameters.values() if p.name != "self"]
    if not types:
        kept = [p.replace(annotation=p.empty) for p in kept]
        signature = signature.replace(return_annotation=signature.empty)
    text = (
        str(signature.replace(parameters=kept)).replace("_Nothing.", "").replace("NOTHING", "...")
    )
    text = re.sub(r"<class '(\w+)'>", r"\1", text)
    return text.replace("'", "" if types else '"')


def _doc(item: object) -> str:
    """A line such as "name: meaning" becomes an item of a list."""
    text = inspect.getdoc(item) or ""
    return re.sub(
        r"(?m)^([a-z_]+(?:\([a-z, ]*\))?(?:, [a-z_()]+)*|[a-z]+[A-Z]\w+\(.*?\)): ",
        r"- `\1`: ",
        text,
    )


def columns() -> Iterator[str]:
    yield "# Result columns\n"
    yield "[The page on results](../results.md#tables) explains these tables. A ± stands for the"
    yield "two further columns of an interval. Swept and tuned keys add their own."
    for command, stored in _RESULTS.items():
        yield f"\n## `rms {command}`\n\n| file | columns |\n|---|---|"
        for name, table in rmsframework.Result(FOLDER.parents[1] / "tests" / stored).items():
            ends = {key + end for key in table for end in ("_low", "_high")}
            shown = (key + " ±" * (f"{key}_low" in table) for key in table if key not in ends)
            yield f"| `{name}.csv` | {', '.join(shown)} |"


PAGES = {f"{page.__name__}.md": page for page in (scenario, hooks, commands, api, columns)}


def text_of(name: str) -> str:
    return "\n".join(["<!-- Written by docs/generate.py. -->\n", *PAGES[name]()]) + "\n"


if __name__ == "__main__":
    for file in PAGES:
        (FOLDER / file).write_text(text_of(file), encoding="utf-8")
