"""Loads the engine in a process of our own. A user's process keeps its collector as it is."""

import gc
import importlib
import sys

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
_EVERYTHING = "rmsframework.commands.planning"


def load_engine() -> None:
    """numba's objects last to the end. Searching them for garbage takes a fifth of the start."""
    if _EVERYTHING not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(_EVERYTHING)
        finally:
            gc.freeze()
            gc.enable()
