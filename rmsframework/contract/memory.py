"""The state that a plugin keeps, as one hook call sees it."""

from typing import overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from rmsframework.numerics.arrays import Array, Floats, Ints
from rmsframework.numerics.kernels import slide_window
from rmsframework.numerics.store import ENGINE, FOR_PLUGIN, Store


class Memory:
    """A plugin's state: named arrays that last between steps, with the same rows as the hook."""

    __slots__ = ("_copies", "_rows", "_step", "_store")

    def __init__(self, store: Store, rows: slice | Ints, step: int) -> None:
        self._store, self._rows, self._step = store, rows, step
        self._copies: dict[str, Array] = {}

    @overload
    def array(
        self, name: str, shape: int | tuple[int, ...] = (), *, initial: ArrayLike = 0
    ) -> Floats: ...

    @overload
    def array(
        self,
        name: str,
        shape: int | tuple[int, ...] = (),
        *,
        initial: ArrayLike = 0,
        dtype: DTypeLike,
    ) -> Array: ...

    def array(
        self,
        name: str,
        shape: int | tuple[int, ...] = (),
        *,
        initial: ArrayLike = 0,
        dtype: DTypeLike = float,
    ) -> Array:
        """Returns the array `name`, of shape `(rows, *shape)`. New rows start as `initial`.

        Change it in place, as in `total += x` or `total[:] = x`.
        """
        if name.startswith(ENGINE):
            raise ValueError(f"a memory array's name cannot start with {ENGINE!r}")
        return self._array(name, (shape,) if isinstance(shape, int) else shape, initial, dtype)

    def recent_sum(self, name: str, values: ArrayLike, steps: int) -> Floats:
        """Records `values` under `name`, and returns their sum over the last `steps` steps.

        The current step is included. Call it once in every step.
        """
        values = np.asarray(values, np.float64)
        shape = (*values.shape[1:], steps + 1)  # The last item is the sum of the others.
        past = self._store.arrays.get(FOR_PLUGIN + name)
        if past is not None and past.shape[1:] == shape and type(self._rows) is slice:
            first, last, _ = self._rows.indices(len(past))
            if values.shape == (last - first,):
                result = np.empty(last - first)
                slide_window(
                    np.ascontiguousarray(values), past.T, self._step % steps, first, result
                )
                return result
        past = self._array(FOR_PLUGIN + name, shape, 0, float)
        if values.shape != past.shape[:-1]:
            raise ValueError(f"recent_sum needs {len(past)} values, one for each row")
        total: Floats = past[..., -1] - past[..., self._step % steps] + values
        past[..., -1], past[..., self._step % steps] = total, values
        return total

    def _array(
        self, name: str, shape: tuple[int, ...], initial: ArrayLike, dtype: DTypeLike
    ) -> Array:
        whole = self._store.arrays.get(name)
        if whole is None:
            if np.dtype(dtype).kind not in "biuf":
                raise TypeError(f"memory holds numbers and booleans, not {np.dtype(dtype)}")
            whole = self._store.array(name, shape, initial, dtype)
        if whole.shape[1:] != shape:
            raise ValueError(f"memory {name!r} has the shape {whole.shape[1:]}, not {shape}")
        if type(self._rows) is slice:
            return whole[self._rows]
        if name not in self._copies:
            self._copies[name] = whole[self._rows]
        return self._copies[name]


def write_back(memory: Memory) -> None:
    """Saves a hook's changes to rows that were not contiguous, and so were given as copies."""
    for name, rows in memory._copies.items():
        memory._store.arrays[name][memory._rows] = rows
