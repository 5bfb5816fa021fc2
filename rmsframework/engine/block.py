"""The opinions of a range of observers: as many as suit the processor's cache."""

from __future__ import annotations

import numpy as np

from rmsframework.arrays import Floats, Floats2, Ints, Mask, row_starts, sorted_set
from rmsframework.compiled import kernel
from rmsframework.engine.contacts import Contacts
from rmsframework.engine.store import ENGINE, Store
from rmsframework.traits import Traits


class Block:
    """Has a row for each contact and each opinion held, and maybe for pairs that hold none."""

    def __init__(
        self, rows: slice, contacts: Contacts, traits: Traits, store: Store, witnesses: Store
    ) -> None:
        self.rows, self.agents = rows, contacts.agents[rows]
        self.contacts = contacts.rows(rows)
        self.witnesses = witnesses
        """The memory of each (observer, witness, subject)."""
        self._contact_keys, self._traits = contacts.keys[self.contacts], traits
        self._adopt(store)
        self.held[self.slot[contacts.linked[self.contacts]]] = True
        self.unheld = np.flatnonzero(~self.held)

    def __len__(self) -> int:
        return len(self.store)

    def grow(self, keys: Ints) -> None:
        self._adopt(self.store.rekeyed(sorted_set(self.store.keys, keys)))
        self.unheld = np.flatnonzero(~self.held)

    def _adopt(self, store: Store) -> None:
        self.store = store
        scale = self._traits.scale
        self.opinions: Floats = store.array(f"{ENGINE}opinion", self._traits.shape, scale.initial)
        self.held: Mask = store.array(f"{ENGINE}held", (), False, bool)
        self.start = row_starts(store.keys, self.agents)
        self.slot = store.keys.searchsorted(self._contact_keys)
        """Each contact's row."""

    def update(self, new: Floats) -> Ints:
        """Take the `new` opinions that are held. Gives the rows that have one but hold none."""
        self._write(new, self.held)
        if not len(self.unheld):
            return self.unheld
        missing = np.isnan(new[self.unheld])
        return self.unheld[~(missing if missing.ndim == 1 else missing.any(axis=1))]

    def begin(self, rows: Ints, new: Floats) -> None:
        """These rows hold an opinion from now on."""
        self.held[rows] = True
        self.unheld = np.flatnonzero(~self.held)
        self._write(new, self.held)

    def _write(self, new: Floats, where: Mask) -> None:
        low, high = self._traits.bounds
        if _write(by_field(new), where, low, high, by_field(self.opinions)):
            wrong = new[where]
            raise self._traits.off_scale(
                "informationFusion", wrong[(wrong < low) | (wrong > high)][0]
            )


def by_field(values: Floats) -> Floats2:
    """`(fields, rows)`. It is a view of the engine's own arrays, which lie field by field."""
    return values[None, :] if values.ndim == 1 else np.ascontiguousarray(values.T)


@kernel("opinions")
def _write(new: Floats2, where: Mask, low: float, high: float, opinions: Floats2) -> bool:
    """True if a value is off the scale."""
    wrong = False
    for field in range(len(new)):
        source, target = new[field], opinions[field]
        for row in range(len(where)):
            value = source[row]
            take = where[row] & (value == value)
            wrong |= take & ((value < low) | (value > high))
            target[row] = value if take else target[row]
    return wrong
