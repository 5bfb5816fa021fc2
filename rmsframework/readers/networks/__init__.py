"""Reads a network as it was published. The format is recognised by content, never by name."""

import re
from collections.abc import Sequence

from rmsframework.errors import InputError
from rmsframework.readers import sides
from rmsframework.readers.doubts import doubt_name
from rmsframework.readers.formats.foreign import check_text, first_sign, without_comments
from rmsframework.readers.limits import reading
from rmsframework.readers.names import no_name
from rmsframework.readers.networks import gml, markup, matrix_market, pajek, tabular
from rmsframework.readers.networks.found import Found, Network
from rmsframework.readers.rows import Rows, text_rows
from rmsframework.readers.source import Source

_SIGNS = {
    "matrix-market": r"\A\s*%*\s*Matrix\s?Market\b|\A\s*%+\s*matrix\s+(coordinate|array)\b",
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf|html)\b)",
    "pajek": r"^[ \t]*\*[ \t]*(vertices\s+\d|network\b|(arcs|edges)(list)?\s*$)",
    "gml": r"(^|\s)graph\s*\[",
}
_READERS = {
    "matrix-market": matrix_market.read,
    "graphml": markup.read,
    "gexf": markup.read,
    "pajek": pajek.read,
    "gml": gml.read,
}
_EXPORT = "Export it as GraphML, GML or an edge list"


def read_network(
    source: Source,
    format: str | None = None,
    header: bool | None = None,
    columns: Sequence[str] | None = None,
    two_sided: bool | None = None,
) -> Network:
    """Reads a network. The arguments after `source` decide what its content leaves open."""
    path = source.path
    with reading(path):
        found = _read(source, format, header, columns)
        if not found.first:
            raise InputError(f"{path}: there is no link in this file, read as {found.format}")
        for key, given in (("columns", columns), ("two_sided", two_sided or None)):
            if given is not None and found.two_sided is None:
                raise InputError(
                    f"{path}: `{key}` is for lists of links, and this is {found.format}"
                )
        odd = no_name(dict.fromkeys([*found.first, *found.second]))
        if found.two_sided if two_sided is None else two_sided:
            _part_sides(found)
        network = Network.of(found)
    if odd:
        doubt_name(path, *odd)
    else:
        network.warn_of_odd_labels(path)
    if network.self_loops and two_sided is None and found.format == "edge-list":
        ends = set(found.first), set(found.second)
        if len(ends[0]) != len(ends[1]) and all(map(sides.is_counted, ends)):
            sign = f"{network.self_loops:,} of the links join an agent to itself"
            sides.warn_of_two_sides(path, sign, "network.two_sided")
    return network


def _read(
    source: Source, format: str | None, header: bool | None, columns: Sequence[str] | None
) -> Found:
    rows = text = source.opened(source.content())
    if isinstance(text, str):
        start = without_comments(text)
        if (format := format or first_sign(_SIGNS, start)) in _READERS:
            return _READERS[format](text, source.path)
        if format is None and columns is None:
            check_text(text, source.path, _EXPORT)
        if re.match(r"%\s*(sym|asym|bip)\b", start) and format in (None, "konect"):
            return tabular.read_konect(text_rows(text, source.path), columns)
        if format in (None, "adjacency-list") and (plain := tabular.without_colons(text)):
            return tabular.read(text_rows(plain, source.path), "adjacency-list", False)
        rows = text_rows(text, source.path)
        if format is None and columns is None and matrix_market.starts_with_size(rows):
            return matrix_market.read(text, source.path)
    assert isinstance(rows, Rows)
    if columns is not None and format in (None, "edge-list", "konect") and rows.cells:
        return tabular.read_columns(rows, columns, header)
    return tabular.read(rows, format, header)


def _part_sides(found: Found) -> None:
    """Gives each side labels of its own, if it has any in common with the other, or is KONECT's."""
    if found.format == "konect" or not set(found.first).isdisjoint(found.second):
        found.first = [sides.LEFT + label for label in found.first]
        found.second = [sides.RIGHT + label for label in found.second]
        found.listed = ()
        found.notes.append(sides.NOTE)
