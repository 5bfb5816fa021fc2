"""What the names of columns say, and the setting `columns` that chooses among them."""

import re
from collections.abc import Sequence

from rmsframework.errors import InputError
from rmsframework.readers.rows import Rows

_THINGS = (
    *("item", "movie", "product", "business", "book", "shop", "store", "venue", "place", "hotel"),
    *("restaurant", "song", "track", "artist", "anime", "game", "recipe", "listing", "app", "joke"),
)
_CODES = ("asin", "parent asin", "isbn", "iid")
"""With `_THINGS`, the subjects that are another kind of agent than their raters."""
_USUAL = {
    "rater": ("source", "from", "reviewer", "buyer", "consumer", "observer", "user", "src"),
    "subject": ("target", "to", "ratee", "seller", "provider", "rated", "item", "dst"),
    "rating": ("score", "stars", "feedback", "value", "weight"),
    "time": ("timestamp", "datetime", "date", "created_at", "created", "when"),
}
_RARER = {
    "rater": ("customer", "truster", "trustor", "voter", "uid", "i"),
    "subject": (*_THINGS, *_CODES, "trustee", "vendor", "tgt", "j"),
    "rating": ("overall", "star rating", "book rating", "trust", "vote", "sign", "v"),
    "time": ("unix review time", "review time", "review date", "ts", "t"),
}
_TYPES = r"(token|float)(_seq)?|u?int\d*|integer|long|double|str|string"
_PEOPLE = re.compile(
    "user|customer|uid|member|person|agent|account|node|peer|friend|follow|other|partner|target"
    "|subject|rate|trust|seller|vendor|provider|author|owner|rec[ei]|dst|dest|tgt|^to|ee(_?id)?$",
    re.IGNORECASE,
)


def _with_ids(names: Sequence[str]) -> list[str]:
    return [*names, *(f"{name} id" for name in names)]


LOG_NAMES = {role: [*_with_ids([role, *_USUAL[role]]), *_with_ids(_RARER[role])] for role in _USUAL}
"""For each column of a rating log, the names that it is known by. An earlier name wins."""


def simplified(name: str) -> str:
    """Returns a column's name without case, punctuation or a type, as in `user_id:token`."""
    return re.sub(rf":\s*({_TYPES})$|[\W_]", "", name.casefold()) or name


def _kind(name: str) -> str:
    """Returns what a column holds the ids of: "user" for `userIdx` or `User no. (int)`."""
    bare = simplified(re.sub(r"(?<=.)[(\[].*", "", name))
    return re.sub(r"(?<=...)(id|idx|index|key|no|nr|num|number|code)$", "", bare)


def are_two_kinds(one: str, other: str) -> bool:
    """Whether two columns' names say that one holds people, and the other things."""
    things = set(map(simplified, _with_ids([*_THINGS, *_CODES])))
    people = set(map(simplified, LOG_NAMES["rater"]))
    names = {simplified(one), simplified(other), _kind(one), _kind(other)}
    return bool(names & things and names & people - {"i"})


def may_be_two_kinds(rater: str, subject: str) -> bool:
    """Whether users rate something whose name does not say that it is a user too."""
    return _kind(rater) in ("user", "customer", "uid") and not _PEOPLE.search(subject or "user")


def listed(given: Sequence[str]) -> tuple[str, ...]:
    """Returns the setting `columns`, which may be one text with commas."""
    return tuple(map(str.strip, given[0].split(",") if len(given) == 1 else given))


def numbered(given: Sequence[str], rows: Rows) -> list[int] | None:
    """Returns the positions that `columns` gives by numbers from 1, or None if it gives names.

    Numbers are names too under a header that counts from 0, as pandas writes it.
    """
    if len(set(given)) < len(given):
        raise InputError(f"{rows.path}: columns = {','.join(given)} has one column twice")
    first = [cell for cell in rows.cells[0] if cell] if rows.cells else []
    counts = [str(at) for at in range(len(first))]
    if not all(re.fullmatch(r"\d{1,3}", cell, re.ASCII) for cell in given):
        return None
    if first == counts and len(first) > 2 and set(given) <= set(first):
        return None
    widest = max(map(len, rows.cells), default=0)
    if not all(1 <= int(cell) <= widest for cell in given):
        raise InputError(
            f"{rows.path}: columns = {','.join(given)}, but its columns are numbered 1 to {widest}"
        )
    return [int(cell) - 1 for cell in given]
