"""The plugins that the project ships, and the `rms install` commands for those that are missing.

No other module of the core names a plugin.
"""

from collections.abc import Sequence
from importlib import metadata

from rmsframework.errors import InputError, suggestion

_ATTACKS = (
    "slander",
    "promote",
    "oscillate",
    "adaptive",
    "whitewash",
    "sybil",
    "sybil-slander",
    "con-man",
    "complement",
    "exaggerate",
    "random",
    "silence",
    "camouflage",
    "serve-coalition",
    *("lie-by-quality", "lie-by-standing", "cheat-targets", "cheat-service", "cheat-some", "renew"),
    *("ballot-stuffing", "cartel", "spies", "on-off", "sleepers", "inversion"),
    *("whitewashers", "sybils", "forge", "forged-cartel", "forged-inversion", "forged-flood"),
    *("forged-trickle", "learnt-service", "learnt-victims", "learnt-renewal", "learnt-reports"),
    *("learnt-shading", "learnt-forgery", "learnt-bursts", "learnt-whispers"),
)
_FOLDERS = {
    **{
        ("RMS", name): name
        for name in ("sample", "beta", "core", "eigentrust", "travos", "peertrust", "wary")
    },
    ("RMS", "beta-filter"): "beta",
    ("RMS", "canny"): "wary",
    **{
        (kind, name): "attacks"
        for kind in ("behaviour", "assessment", "threat")
        for name in _ATTACKS
    },
    **{("RMS", name): "dart" for name in ("yu-singh", "regret", "fire", "aer")},
    **{
        ("RMS", name): "scorers"
        for name in ("bayesian", "wilson", "qr-median", "bridging", "rev2", "earned")
    },
    ("RMS", "credits"): "filesharing",
    ("RMS", "moazin"): "communities",
    **{
        (kind, name): name
        for kind in ("world", "study")
        for name in ("dart", "filesharing", "communities", "energy")
    },
    ("study", "dress"): "dress",
    **{
        (kind, name): name
        for kind in ("RMS", "study")
        for name in ("pagerank", "meritrank", "gossipsub", "yuma")
    },
    **{("world", name): name for name in ("gossipsub", "yuma")},
}
FOLDERS = tuple(dict.fromkeys(_FOLDERS.values()))
"""Each one's folder under `plugins/`. Its distribution is called rmsframework-FOLDER."""
NEEDS = {"dress": ("attacks", "beta", "core", "sample")}
"""The other plugins that a plugin's scenarios use."""
SCORERS_BESIDE = "bayesian", "earned"
"""The RMSs that an audit shows beside the user's own."""

# Stored results and jobs depend on the names and orders below.
IDLE_LIE = "silence"
"""The lie that never starts in a search's control run, which keeps its recruits among the liars."""
RELEASED_SCHEDULE = ("counts", "every")
"""The `schedule` of a behaviour that declares none, as those written for version 0.2 do not."""
THREAT_ORDER = (
    *("cheats", "ballot-stuffing", "cartel", "spies", "camouflage", "on-off", "sleepers"),
    *("inversion", "whitewashers", "sybils", "forged-cartel", "forged-inversion", "forged-flood"),
    "forged-trickle",
)
SCORECARD_ORDER = ("slander", "promote", "sybil", "selfish", "whitewash", "oscillate")
PAPER_ATTACKS = ("slander", "promote", "selfish", "oscillate")
"""The rows of the scorecard that the TOCS article has."""


def for_missing(kind: str, name: str) -> str:
    """Returns how to install a missing plugin that the project ships, or "" for any other name."""
    folder = _FOLDERS.get((kind, name))
    if folder is None or is_installed(folder):
        return ""
    return install_advice(folder)


def install_advice(folder: str) -> str:
    return f"It comes with rmsframework-{folder}. To get it, run: rms install {folder}"


def missing() -> list[str]:
    return [folder for folder in FOLDERS if not is_installed(folder)]


def is_installed(folder: str) -> bool:
    return any(metadata.distributions(name=f"rmsframework-{folder}"))


def folders_for(names: Sequence[str], every: bool) -> list[str]:
    """Returns the folders that have these plugins, and the missing ones that those need."""
    if not names and not every:
        raise InputError(f"Give --all, or some of these: {', '.join(FOLDERS)}.")
    known = {name: folder for (_, name), folder in _FOLDERS.items()} | {f: f for f in FOLDERS}
    folders = []
    for name in [*names, *FOLDERS] if every else names:
        if name in ("average", "first-hand"):
            raise InputError(f"{name} is built into rmsframework, and needs no install.")
        if (folder := known.get(name.lower().removeprefix("rmsframework-"))) is None:
            raise InputError(
                f"rmsframework has no plugin named {name!r}. {suggestion(name, FOLDERS)} "
                "Install any other plugin with pip, from its folder or its address."
            )
        folders += [folder, *(other for other in NEEDS.get(folder, ()) if not is_installed(other))]
    return list(dict.fromkeys(folders))
