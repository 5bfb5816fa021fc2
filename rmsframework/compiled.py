"""Turns an annotated loop into machine code with numba."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_SCALARS = {"int": numba.int64, "float": numba.float64, "bool": numba.boolean}
_ARRAYS = {
    "Floats": (numba.float64, 1),
    "Floats2": (numba.float64, 2),
    "Ints": (numba.int64, 1),
    "Ints2": (numba.int64, 2),
    "Ints32": (numba.int32, 1),
    "Mask": (numba.boolean, 1),
}


def kernel(*written: str) -> Callable[[Function], Function]:
    """Compile for contiguous arrays, of which only those named in `written` may be changed.

    The module needs `from __future__ import annotations`. Compiling happens on import and is
    cached on disk, so it never falls inside a step. There is no fast-math: sums keep their
    order, which is what makes results independent of blocks and ranks.
    """

    def compile_(function: Function) -> Function:
        signature = tuple(
            _SCALARS.get(kind) or numba.types.Array(*_ARRAYS[kind], "C", name not in written)
            for name, kind in function.__annotations__.items()
            if name != "return"
        )
        try:
            compiled = numba.njit(signature, cache=True, error_model="numpy")(function)
        except (RuntimeError, OSError):  # No folder takes the cache, or the disk is full.
            compiled = numba.njit(signature, error_model="numpy")(function)
        return cast(Function, compiled)

    return compile_


def inlined(function: Function) -> Function:
    """A scalar helper for the kernels of the same file."""
    return cast(Function, numba.njit(inline="always")(function))
