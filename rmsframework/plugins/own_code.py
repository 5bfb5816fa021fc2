"""A user's own scorer as an RMS: a function of a table, a SQL file, or a program."""

import contextlib
import hashlib
import inspect
import io
import pkgutil
import re
import shlex
import shutil
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from rmsframework.contract.arguments import History
from rmsframework.contract.scale import parameter
from rmsframework.errors import InputError, PluginError, RmsWarning, suggestion
from rmsframework.hookspecs import hookimpl
from rmsframework.numerics.arrays import Floats
from rmsframework.plugins import programs, scores
from rmsframework.plugins.dispatch import describe_exception
from rmsframework.plugins.fingerprint import fingerprint
from rmsframework.plugins.registry import load_file

_PROGRAM = "cmd:"
_CHECKED_CALLS = 2


@attrs.frozen(eq=False, slots=False)
class OwnCode:
    """Scores that the user's own code computes from the whole table of ratings."""

    time_limit: float = parameter(60.0, low=0.01, high=1e6, doc="the seconds that a call may take")
    log_columns: tuple[str, ...] | None = parameter(
        None, doc="where there is no log: the names of the rater, subject, rating and time"
    )
    log_scale: tuple[float, ...] | None = parameter(
        None, doc="where there is no log: the worst and the best rating, by default 0 and 1"
    )

    label = ""
    """What the user called it."""
    source = ""
    """Its code, or a hash of that, so that an edit is noticed."""
    takes_text = False

    def __attrs_post_init__(self) -> None:
        if self.log_columns is not None and len(set(self.log_columns)) != 4:
            raise ValueError("log_columns needs four names: rater, subject, rating and time")
        if self.log_scale is not None and len(self.log_scale) != 2:
            raise ValueError("log_scale needs the worst and the best rating")

    @hookimpl
    def historyReputation(self, history: History) -> Floats:
        try:
            labels, values = self._scored(self._table(history))
            return scores.by_agent(labels, values, history, self.label)
        except programs.TooSlow:
            problem = (
                f"it took more than {self.time_limit:g} s. Raise rms.time_limit to wait longer."
            )
        except scores.BadScores as error:
            problem = str(error)
        raise PluginError(f"RMS {self.label!r}: {problem}")

    def _table(self, history: History) -> Any:
        if history.is_logged:
            return history.table(as_text=self.takes_text)
        table, (worst, best) = history.table(), self.log_scale or (0, 1)
        table = table.set_column(2, "rating", [worst + history.grade * (best - worst)])
        return table.rename_columns(list(self.log_columns or table.column_names))

    def _scored(self, table: Any) -> tuple[Any, Any]:
        """Returns the labels and their scores."""
        raise NotImplementedError


class _Function(OwnCode):
    """A function of a frame. Its keyword arguments with plain defaults are parameters."""

    library: str

    def _scored(self, table: Any) -> tuple[Any, Any]:
        own = vars(type(self))["uses"]  # On the class, since an RMS keeps nothing on `self`.
        function, frame = own.function(), self._frame(table)
        given = {key: getattr(self, key) for key in own.keywords}
        try:
            with contextlib.redirect_stdout(io.StringIO()), programs.time_limit(self.time_limit):
                returned = function(frame, **given)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            columns = f" Its table has the columns {', '.join(table.column_names)}."
            is_lookup = isinstance(error, KeyError | AttributeError) or "Column" in str(type(error))
            raise scores.BadScores(describe_exception(error) + f".{columns}" * is_lookup) from error
        own.calls += 1
        is_checked = own.calls <= _CHECKED_CALLS and self.library != "pyarrow"
        if is_checked and not frame.equals(self._frame(table)):
            problem = "changes the table that it is given. Each call gets a fresh copy."
            warnings.warn(f"RMS {self.label!r} {problem}", RmsWarning, stacklevel=1)
        return scores.two_columns(returned)

    def _frame(self, table: Any) -> Any:
        if self.library == "pandas":
            return table.to_pandas(use_threads=False)
        return table if self.library == "pyarrow" else sys.modules["polars"].from_arrow(table)


class _Uses:
    """A function, or the text that names it. One that is named is loaded anew on each rank."""

    def __init__(self, given: Any) -> None:
        self.given, self._loaded, self.calls = given, None, 0
        self.keywords: dict[str, Any] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return _Uses, (self.given,), {"keywords": self.keywords}

    def function(self) -> Any:
        if self._loaded is None:
            self._loaded = _imported(self.given) if isinstance(self.given, str) else self.given
            _need(_library_of(self._loaded), "")
        return self._loaded


class _Query(OwnCode):
    """A query of the table `ratings`, in DuckDB."""

    def _scored(self, table: Any) -> tuple[Any, Any]:
        import duckdb
        import pyarrow

        # With one thread, sums are added up in the same order in every call.
        with duckdb.connect(config={"threads": 1}) as database:
            database.register("ratings", table)
            try:
                with programs.time_limit(self.time_limit, database.interrupt):
                    found = database.sql(self.source)
                    returned = None if found is None else pyarrow.table(found)
            except (duckdb.Error, pyarrow.ArrowException, OSError) as error:
                raise scores.BadScores(str(error)) from error
        return scores.two_columns(returned)


class _Program(OwnCode):
    """A program that reads CSV and writes CSV."""

    takes_text = True

    def _scored(self, table: Any) -> tuple[Any, Any]:
        words = shlex.split(self.label.removeprefix(_PROGRAM))
        return scores.printed(programs.run(words, scores.as_csv(table), self.time_limit))


def is_own_code(given: object) -> bool:
    if isinstance(given, str):
        return ":" in given or given.lower().endswith((".sql", ".py"))
    return callable(given) and not isinstance(given, type) and not _has_hooks(given)


def class_of(given: Any) -> type[OwnCode]:
    """Returns the RMS for a function, or for text such as `scores.py:bayes`."""
    if not isinstance(given, str):
        inner = getattr(given, "func", given)
        name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        return _of_function(name, _Uses(given))
    if given.startswith(_PROGRAM):
        try:
            words = shlex.split(given.removeprefix(_PROGRAM))
        except ValueError as error:
            raise InputError(f"{given}: {error}") from error
        if not words or not shutil.which(words[0]):
            raise InputError(f"{given}: found no program to run. It is started without a shell.")
        return _subclass(_Program, {"label": given, "source": str([*map(_hash_of, words)])})
    if given.lower().endswith(".sql"):
        _need("duckdb", given)
        try:
            query = Path(given).read_text("utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise InputError(f"cannot read {given}: {error}") from error
        return _subclass(_Query, {"label": given, "source": query})
    if given.endswith(".py"):
        raise InputError(f"{given}: name its function, as in {given}:score, or use --plugin")
    place, _, name = given.rpartition(":")
    uses = _Uses(f"{Path(place).absolute()}:{name}" if place.endswith(".py") else given)
    return _of_function(given, uses)


def _of_function(label: str, uses: _Uses) -> type[OwnCode]:
    try:
        signature = inspect.signature(function := uses.function())
        signature.bind(None)
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} must be a function of one table: {error}") from error
    for key, one in list(signature.parameters.items())[1:]:
        is_plain = type(one.default) in (int, float, bool, str) and one.kind != one.POSITIONAL_ONLY
        if is_plain and not key.startswith("_") and not hasattr(OwnCode, key) and key != "name":
            uses.keywords[key] = one.default
    members = {"label": label, "uses": uses, "library": _library_of(function)}
    members["source"] = fingerprint(function)
    if not isinstance(uses.given, str):  # Its module is then sent to other ranks by value.
        members["__module__"] = getattr(function, "__module__", None) or "scorer"
    fields = {key: parameter(default) for key, default in uses.keywords.items()}
    kinds = {
        key: int | float if type(default) is int else type(default)
        for key, default in uses.keywords.items()
    }
    cls = _subclass(_Function, members | fields | {"__annotations__": kinds})
    return attrs.frozen(cls, eq=False, slots=False)


def _subclass(base: type[OwnCode], members: Mapping[str, Any]) -> type[OwnCode]:
    return type("Scorer", (base,), {"__module__": "scorer", "__doc__": base.__doc__, **members})


def _imported(given: str) -> Any:
    """The file's folder, or the working one, is searched last for the modules that it imports."""
    place, _, name = given.rpartition(":")
    is_file = place.endswith(".py")
    if (folder := str(Path(place).parent if is_file else Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        module = load_file(Path(place)) if is_file else pkgutil.resolve_name(f"{place}:")
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{given} does not load: {describe_exception(error)}") from error
    if not callable(function := getattr(module, name, None)):
        own = [key for key, item in vars(module).items() if inspect.isfunction(item)]
        raise InputError(f"{place} has no function {name!r}. {suggestion(name, own)}")
    return function


def _library_of(function: Any) -> str:
    """Returns the library of the table, by the annotation of the function's first argument."""
    with contextlib.suppress(TypeError, ValueError, StopIteration):
        hint = next(iter(inspect.signature(function).parameters.values())).annotation
        if isinstance(hint, str):
            known = getattr(function, "__globals__", {})
            hint = known.get(hint.partition(".")[0], hint)
        text = getattr(hint, "__module__", None) or getattr(hint, "__name__", str(hint))
        if re.match(r"polars|pl\.", text):
            return "polars"
        if re.match(r"pyarrow|pa\.", text):
            return "pyarrow"
    return "pandas"


def _need(library: str, given: str) -> None:
    try:
        __import__(library)
    except ImportError as error:
        raise InputError(
            f"{given or 'the function'} needs {library}: pip install {library}"
        ) from error


def _has_hooks(given: object) -> bool:
    return any(
        hasattr(member, "rmsframework_impl") for _, member in inspect.getmembers(type(given))
    )


def _hash_of(word: str) -> str:
    """A program's argument may be a file, such as its script."""
    with contextlib.suppress(OSError, ValueError):
        if Path(word).is_file():
            with Path(word).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return word
