"""Builds attrs classes from a scenario's tables. Errors name the key and the value at fault."""

from __future__ import annotations

import json
import math
import numbers
import re
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import attrs

from rmsframework.errors import InputError, PluginError, RmsError, suggestion
from rmsframework.plugins.dispatch import describe_exception

T = TypeVar("T")
_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}


def build(cls: type[T], table: object, path: str, *, also: tuple[str, ...] = ()) -> T:
    """Returns an instance of `cls`, made from the table at the dotted `path`.

    The keys in `also` are accepted and left for the caller to read.
    """
    table = as_table(table, path)
    fields = settable_fields(cls)
    for key, value in table.items():
        if key not in fields and key not in also:
            hint = suggestion(key, [*fields, *also])
            if not attrs.has(cls) and (hasattr(cls, key) or "__init__" in vars(cls)):
                hint = f"{cls.__name__} is no attrs class, so a scenario cannot set its fields."
            raise refusal(join(path, key), value, f"unknown key. {hint}")
    values = {}
    for key, field in fields.items():
        if key in table:
            values[key] = checked_field(cls, field, table[key], join(path, key))
        elif field.default is attrs.NOTHING:
            raise InputError(f"{join(path, key)} is missing")
    try:
        return cls(**values)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: {_reason(error)}" if path else _reason(error)) from error
    except (RmsError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"{path}: making {cls.__name__}: {describe_exception(error)}") from error


def settable_fields(cls: type) -> dict[str, attrs.Attribute[Any]]:
    fields = attrs.fields(cls) if attrs.has(cls) else ()
    return {field.alias: field for field in fields if field.init}


def values_of(instance: object) -> dict[str, Any]:
    """Returns the table that `build` would turn into `instance`."""
    return {
        key: _plain(value)
        for key, field in settable_fields(type(instance)).items()
        if (value := getattr(instance, field.name)) is not None or field.default is not None
    }


def defaults_of(cls: type) -> dict[str, Any]:
    """Returns the default of each key of `cls`, in the form that `values_of` gives it."""
    return {key: _plain(field.default) for key, field in settable_fields(cls).items()}


def as_table(value: object, path: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise refusal(path, value, "must be a table")
    return value


def named_table(value: object, path: str) -> Mapping[str, Any]:
    """Returns the table that chooses a plugin. A bare name stands for `{ name = ... }`."""
    return {"name": value} if isinstance(value, str) else as_table(value, path)


def join(path: str, key: str) -> str:
    key = key if re.fullmatch(r"[\w-]+", str(key)) else json.dumps(key, ensure_ascii=False)
    return f"{path}.{key}" if path else key


def refusal(path: str, value: object, reason: str) -> InputError:
    """Returns the error "`path` = `value`: `reason`", with a long value cut short."""
    shown = json.dumps(value, default=str, ensure_ascii=False)
    return InputError(f"{path} = {shown if len(shown) < 70 else shown[:66] + ' ...'}: {reason}")


def _plain(value: object) -> object:
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return values_of(value) if attrs.has(type(value)) else value


def checked_field(cls: type, field: attrs.Attribute[Any], given: object, path: str) -> object:
    """Returns the `given` value, converted to the field's type and validated."""
    if field.converter is not None:
        return given
    value = _convert(annotations_of(cls).get(field.name, Any), given, path)
    try:
        if field.validator is not None:
            field.validator(None, field, value)
    except (ValueError, TypeError) as error:
        raise refusal(path, given, _reason(error)) from error
    except AttributeError:
        pass  # This validator reads other fields, so it runs when the instance is made.
    return value


def _reason(error: Exception) -> str:
    """Returns only the message: attrs' validators add the field and value as further arguments."""
    return str(error.args[0] if error.args else error)


@cache
def annotations_of(cls: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(cls)
    except NameError:
        names = {kind.__name__: kind for kind in _WORDS}
        return {f.name: names.get(str(f.type), f.type) for f in settable_fields(cls).values()}


def _convert(kind: Any, value: Any, path: str) -> object:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        if value is None and type(None) in arguments:
            return None
        options = [option for option in arguments if option is not type(None)]
        for option in options[:-1]:
            try:
                return _convert(option, value, path)
            except InputError:
                continue
        return _convert(options[-1], value, path)
    if origin in (tuple, list) and arguments[1:] in ((), (...,)):
        items = value if isinstance(value, list | tuple) else [value]
        return origin(_convert(arguments[0], item, f"{path}.{at}") for at, item in enumerate(items))
    if isinstance(kind, type) and attrs.has(kind):
        return value if isinstance(value, kind) else build(kind, value, path)
    return _scalar(kind, value, path) if kind in _WORDS else value


def _scalar(kind: type, value: Any, path: str) -> object:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if kind in (float, int) and is_number:
        if not abs(value) < (2**63 if kind is int else 1e300) or math.isnan(value):
            raise refusal(path, value, "must be a finite number, and not too large")
        if kind is float or value == int(value):
            return kind(value)
    elif kind is str and is_number and isinstance(value, numbers.Integral):
        return str(value)  # Labels are often numbers.
    elif kind in (str, bool) and isinstance(value, kind):
        return value
    raise refusal(path, value, f"must be {_WORDS[kind]}")
