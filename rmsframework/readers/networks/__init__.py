"""Reads a network as it was published. The format is recognised by content, never by name."""

import re
from pathlib import Path

from rmsframework.errors import InputError
from rmsframework.readers.networks import gml, markup, matrix_market, pajek, tabular
from rmsframework.readers.networks.found import Found, Network
from rmsframework.readers.rows import no_collection, split_rows, text_rows
from rmsframework.readers.text import decode, read_bytes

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
_UNSUPPORTED = {
    "JSON": r'\A\s*(\{\s*"|\[\s*[\[{])',
    "Graphviz DOT": r"^\s*(strict\s+)?(di)?graph\b[^\n\[]*\{",
    "GDF": r"\A\s*nodedef>",
    "UCINET DL": r"\A\s*dl[\s,]+n\s*=",
    "DIMACS": r"^p\s+(edge|col|sp|max)\s+\d+\s+\d+",
}


def read_network(
    path: Path,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Network:
    """Reads a network file. The arguments after `path` decide what its content leaves open."""
    with no_collection():
        found = _read(read_bytes(path), path, format, header, encoding, sheet)
    if not found.first:
        raise InputError(f"{path}: there is no link in this file, read as {found.format}")
    network = Network.of(found)
    network.warn_of_odd_labels(path)
    return network


def _read(
    content: bytes,
    path: Path,
    format: str | None,
    header: bool | None,
    encoding: str | None,
    sheet: str | None,
) -> Found:
    if content.startswith(b"PK\x03\x04"):
        return tabular.read(split_rows(content, path, encoding, sheet), format, header)
    text = decode(content, path, encoding)
    start = re.sub(r"(?m)^\s*#.*", "", text[: 2**16])
    if format is None:
        format = _first_sign(_SIGNS, start)
        if format is None and (other := _first_sign(_UNSUPPORTED, start)):
            raise InputError(f"{path}: this is {other}. Export it as GraphML, GML or an edge list.")
    if format in _READERS:
        return _READERS[format](text, path)
    konect = re.match(r"\s*%\s*(sym|asym|bip)\b", start)
    if konect and format in (None, "konect"):
        return tabular.read_konect(text_rows(text, path), two_sided=konect[1] == "bip")
    if format in (None, "adjacency-list") and (plain := tabular.without_colons(text)):
        return tabular.read(text_rows(plain, path), "adjacency-list", False)
    rows = text_rows(text, path)
    if format is None and matrix_market.starts_with_size(rows):
        return matrix_market.read(text, path)
    return tabular.read(rows, format, header)


def _first_sign(signs: dict[str, str], text: str) -> str | None:
    flags = re.IGNORECASE | re.MULTILINE
    return next((name for name, sign in signs.items() if re.search(sign, text, flags)), None)
