"""The facts of `rms inspect`: how a file is read as a network, a rating log or labels."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

from rmsframework.errors import InputError, suggestion
from rmsframework.readers.logs import Log
from rmsframework.readers.logs.frauds.verdicts import Verdicts, read_verdicts
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.scenario.inputs import Inputs
from rmsframework.scenario.keys import FILE_KINDS
from rmsframework.scenario.schema import NetworkSettings
from rmsframework.scenario.structure import build, settable_fields

T = TypeVar("T")
_MANY = 200_000
"""A log with more ratings than this is not read a second time, as a network."""


def inspect_file(file: object, kind: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the facts. `given` has the keys that say how the file is read, None where unset.

    With no `kind`, a log gets the facts of its network, and its own under the key "log".
    """
    if kind not in (None, *FILE_KINDS):
        raise InputError(f"kind = {kind!r}: not a kind of file. {suggestion(kind, FILE_KINDS)}")
    reader = _Reader(file, {key: value for key, value in given.items() if value is not None})
    if kind is not None:
        return {"network": reader.network, "log": reader.log, "labels": reader.labels}[kind]()
    if reader.is_for_a_log:
        return reader.log()
    return reader.network() if reader.is_for_a_network else reader.whatever_fits()


class _Reader:
    """One file with the user's settings, which can be tried as each kind."""

    def __init__(self, file: object, given: dict[str, Any]) -> None:
        self._inputs, self._given = Inputs(), given
        self._file = self._inputs.adopt_table(file, "data")
        if "labels" in given:
            given["labels"] = self._inputs.adopt_table(given["labels"], "labels")
        ends = len(",".join(map(str, _as_list(given.get("columns", [])))).split(","))
        self.is_for_a_log = bool(given.keys() - settable_fields(NetworkSettings).keys()) or ends > 2
        self.is_for_a_network = bool(given.keys() - settable_fields(RatingLog).keys()) or ends == 2

    def network(self) -> dict[str, Any]:
        return self._inputs.network(build(NetworkSettings, self._keys("file"), "")).facts()

    def log(self) -> dict[str, Any]:
        log, frauds = self._inputs.log(build(RatingLog, self._keys("log"), ""))
        facts = log.network.facts() | {"log": log.facts}
        if frauds is not None:
            facts["labels"] = frauds.verdicts.facts() | {"not_in_log": frauds.unknown}
        return facts

    def labels(self) -> dict[str, Any]:
        return self._verdicts().facts()

    def whatever_fits(self) -> dict[str, Any]:
        as_log = _Attempt(self._read_log)
        if (log := as_log.found) is not None and len(log.grade) > _MANY:
            as_log.warn()
            return self.log()
        as_network = _Attempt(self.network)
        network = as_network.found
        is_edge_list = network is None or network["format"] in ("edge-list", "konect")
        if log is not None and is_edge_list:
            is_weighted = log.facts["columns"]["rating"].lower().startswith(("weight", "column"))
            (as_network if network and is_weighted and not log.has_time else as_log).warn()
            return (network or log.network.facts()) | {"log": log.facts}
        if is_edge_list:
            as_labels = _Attempt(self._verdicts)
            if as_labels.found is not None and _are_labels(as_labels.found):
                as_labels.warn()
                return as_labels.found.facts()
        as_network.warn()
        if network is None:
            has_ratings = "--recode" in str(as_log.error)  # It has a log's columns and a bad value.
            also = f" As a rating log, it fails here: {as_log.error}" if has_ratings else ""
            raise InputError(f"{as_network.error}{also}") from as_network.error
        if is_edge_list and any(note.startswith("Columns") for note in network["notes"]):
            network["not_a_log"] = str(as_log.error)
        return network

    def _verdicts(self) -> Verdicts:
        how = map(self._given.get, ("encoding", "sheet", "member"))
        return read_verdicts(self._inputs.source(self._file, *how))

    def _read_log(self) -> Log:
        return self._inputs.log(build(RatingLog, self._keys("log"), ""))[0]

    def _keys(self, name: str) -> dict[str, Any]:
        return {name: self._file, **self._given}


def _are_labels(verdicts: Verdicts) -> bool:
    """Whether a file that could be labels is likely to be: it names each agent once."""
    is_sure = (
        verdicts.is_one_column if verdicts.is_list else len({*verdicts.is_fraud.values()}) == 2
    )
    return is_sure and not verdicts.dropped["repeats"]


class _Attempt(Generic[T]):
    """The reading of a file as one kind. Its warnings wait until the file is taken for that."""

    def __init__(self, read: Callable[[], T]) -> None:
        self.found: T | None = None
        self.error: InputError | None = None
        with warnings.catch_warnings(record=True, action="always") as self._warnings:
            try:
                self.found = read()
            except InputError as error:
                self.error = error

    def warn(self) -> None:
        for held in {str(held.message): held for held in self._warnings}.values():
            warnings.warn(held.message, stacklevel=1)


def _as_list(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) else list(given)
