"""The words of a table of known frauds: its verdicts, and the headings of its columns."""

import re

from rmsframework.readers.columns import LOG_NAMES, simplified

FRAUD = {"fraud", "fraudulent", "fraudster", "bad", "malicious", "scam", "dishonest"}
BENIGN = {"benign", "good", "honest", "trusted", "trustworthy", "legit", "legitimate"}
YES, NO = {"1", "+1", "true", "yes"}, {"0", "-1", "false", "no"}
WORDS = FRAUD | BENIGN | YES | NO
ACCUSED = FRAUD | {
    *("scammer", "spam", "spammer", "sybil", "fake", "cheater", "bot", "attacker", "phishing"),
    *("banned", "flagged", "blacklisted", "suspicious", "anomaly", "illicit"),
}
"""Under one of these headings, 1 is a fraud."""
ACCUSING = re.compile("|".join([*sorted(ACCUSED), "cheat|ban|flag|anomal"]))
NEUTRAL = re.compile(
    r"^(y|gt|\d*)$|label|class|truth|verdict|target|sign|value|rating|score|status|type|trust|good"
)
"""Only under such a heading, or under none, is -1 a fraud and +1 benign."""
AGENTS = {
    simplified(name)
    for name in (
        "agent",
        "agent id",
        "node",
        "node id",
        "account",
        "address",
        "wallet",
        *LOG_NAMES["rater"],
        *LOG_NAMES["subject"],
    )
}
NAMES = AGENTS | {"id", "name", "username", "screenname", "handle", "member", "addr", "pubkey"}
HEADS = {
    word + end
    for word in NAMES | ACCUSED | BENIGN | {"suspect", "cheat", "list", "blacklist", "blocklist"}
    for end in ("", "s", "es")
}
_CLEARING = re.compile(
    rf"\b({'|'.join(sorted(BENIGN))}|(white|allow) ?list(ed)?|genuine|safe|clean|verified|licit)\b"
    r"|\b(normal|ok|innocent)\b"
    rf"|\b(no[nt]? ?|un)({ACCUSING.pattern})"
)
"""A heading that says that the agents below it are no frauds."""


def as_word(cell: str) -> str:
    word = cell.lower().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"(?<=\d)([.,]0+)?(e\+?0+)?$", "", word)


def is_verdict(cell: str) -> bool:
    """Whether a cell is a verdict, or the heading of a column of them."""
    name = simplified(cell)
    is_heading = any(kind.search(name) for kind in (ACCUSING, NEUTRAL, _CLEARING))
    return as_word(cell) in WORDS or (is_heading and name.isalpha() and cell.count(" ") < 2)


def clears(heading: str) -> bool:
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    rest, cleared = _CLEARING.subn("", words)
    return bool(cleared) and not (ACCUSING.search(rest) or re.search(r"\bno[nt]\b", rest))
