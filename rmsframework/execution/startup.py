"""Prepares a process that rmsframework starts: its threads, its address space and its imports."""

import gc
import importlib
import sys

from rmsframework.errors import RmsError

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
_EVERYTHING = "rmsframework.worlds.run"
_LEAST_ADDRESS_SPACE = 500 * 10**6
"""In bytes. With less, loading numba crashes, or OpenBLAS tries for ever to get its buffer."""


def load_engine() -> None:
    """Import the engine with the garbage collector off. Never call this in a user's own process.

    numba's objects last to the end, and searching them for garbage takes a fifth of the start-up.
    """
    if _EVERYTHING not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(_EVERYTHING)
        finally:
            gc.freeze()
            gc.enable()


def check_address_space() -> None:
    """Refuse a `ulimit -v` under which the libraries cannot even load."""
    if sys.platform != "win32":
        import resource

        if 0 <= (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) < _LEAST_ADDRESS_SPACE:
            raise RmsError(
                f"`ulimit -v` allows {limit // 10**6} MB, but loading the libraries alone needs "
                f"about {_LEAST_ADDRESS_SPACE // 10**6} MB. Raise the limit."
            )
