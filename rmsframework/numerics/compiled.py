"""Decorators that compile annotated loops, called kernels, to machine code with numba."""

import functools
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numba.extending
from llvmlite import ir
from numba.core.caching import FunctionCache

from rmsframework.errors import RmsWarning

Function = TypeVar("Function", bound=Callable[..., object])

_SCALARS = {"int": numba.int64, "float": numba.float64, "bool": numba.boolean}
_ARRAYS = {
    "Bytes2": (numba.uint8, 2),
    "Floats": (numba.float64, 1),
    "Floats2": (numba.float64, 2),
    "Ints": (numba.int64, 1),
    "Ints2": (numba.int64, 2),
    "Ints32": (numba.int32, 1),
    "Mask": (numba.boolean, 1),
}
_COMPILING, _waited = threading.Lock(), 0.0


def compiled(function: Function) -> Function:
    """Compiles a plugin's loop with numba when it is first called, as `numba.njit` does.

    The machine code is cached on disk. Where it cannot be saved, there is a warning and no error.
    Division by zero gives infinity or NaN, as in numpy, and indices are not checked.
    """
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True)(function)
    try:
        dispatcher._cache = _Cache(function)  # `cache=True` does this with numba's own class.
    except (RuntimeError, OSError):  # No cache folder is writable.
        _warn_of_no_cache()
    return cast(Function, dispatcher)


def kernel(*written: str) -> Callable[[Function], Function]:
    """Compiles a function of contiguous arrays. It may change only those named in `written`.

    The module needs `from __future__ import annotations`. A kernel is compiled, or loaded from the
    disk, when Python first calls it. It may call only `inlined` functions. There is no fast-math:
    sums keep their order, which is what makes results independent of blocks and ranks.
    """

    def declare(function: Function) -> Function:
        signature = tuple(
            _SCALARS.get(kind) or numba.types.Array(*_ARRAYS[kind], "C", name not in written)
            for name, kind in function.__annotations__.items()
            if name != "return"
        )
        dispatcher: Any = compiled(function)

        def prepare(*_: object) -> Any:
            global _waited
            began = time.perf_counter()
            with _COMPILING:
                if not dispatcher.signatures:
                    dispatcher.compile(signature)
                    dispatcher.disable_compile()
            _waited += time.perf_counter() - began
            return dispatcher

        # numba calls this for arguments that it has no code for, and then calls what it returns.
        dispatcher._compile_for_args = prepare
        return cast(Function, dispatcher)

    return declare


def clock() -> float:
    """Returns a time in seconds, which stands still while kernels are compiled or loaded."""
    return time.perf_counter() - _waited


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, which does without the code that it cannot load or save."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except (OSError, ImportError):  # A plugin's file has another module name once it is moved.
            return None

    def save_overload(self, signature: object, code: object) -> None:
        try:
            super().save_overload(signature, code)
        except (OSError, ImportError):  # The disk is full, or the old files cannot be read.
            _warn_of_no_cache()


@functools.cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "compiled code cannot be saved, so every start compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        RmsWarning,
        stacklevel=1,
    )


def inlined(function: Function) -> Function:
    """Compiles a scalar function that is inlined into the kernels of the same file."""
    return cast(Function, numba.njit(inline="always")(function))


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        items = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
        address = builder.bitcast(builder.gep(items, [arguments[1]]), pointer)
        reading, keep_close, is_data = number(0), number(3), number(1)
        instruction = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(instruction, [address, reading, keep_close, is_data])
        return context.get_dummy_value()

    return numba.void(array, numba.int64), generate


prefetch: Callable[[Any, Any], None] = numba.extending.intrinsic(_prefetch)
"""In a kernel, asks the processor to start loading `array[index]`. Any index is safe."""
