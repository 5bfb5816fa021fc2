"""The opinions of a range of observers: as many as suit the processor's cache."""

from __future__ import annotations

import numpy as np

from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Ints, Mask, read_only, row_starts, sorted_set
from rmsframework.numerics.kernels import by_field, keep_numbers
from rmsframework.numerics.store import ENGINE, Store
from rmsframework.plugins.traits import Traits


class Block:
    """Has a row for each contact and each opinion held, and maybe for pairs that hold none."""

    def __init__(
        self, rows: slice, contacts: Contacts, traits: Traits, store: Store, witnesses: Store
    ) -> None:
        self.rows, self.agents = rows, contacts.agents[rows]
        self.contacts = contacts.rows(rows)
        self.link_start = contacts.start[rows.start : rows.stop + 1] - self.contacts.start
        self.witnesses = witnesses
        """The memory of each (observer, witness, subject)."""
        self._contact_keys, self._traits = contacts.keys[self.contacts], traits
        self._bounds, self._blank = traits.bounds, np.array(traits.scale.initial, float).ravel()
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
        self._by_field, self.readable = by_field(self.opinions), read_only(self.opinions)
        self.start = row_starts(store.keys, self.agents)
        self.slot = store.keys.searchsorted(self._contact_keys)
        """Each contact's row."""

    def update(self, new: Floats) -> Ints:
        """Take the `new` opinions that are held. Gives the rows that have one but hold none."""
        low, high = self._bounds
        wrong, others = keep_numbers(
            by_field(new), self.held, low, high, self._blank, self._by_field
        )
        if wrong:
            taken = new[self.held]
            raise self._traits.off_scale(
                "informationFusion", taken[(taken < low) | (taken > high)][0]
            )
        if not others:
            return self.unheld[:0]
        missing = np.isnan(new[self.unheld])
        return self.unheld[~(missing if missing.ndim == 1 else missing.any(axis=1))]

    def begin(self, rows: Ints, new: Floats) -> None:
        """These rows hold an opinion from now on."""
        self.held[rows] = True
        self.unheld = np.flatnonzero(~self.held)
        self.update(new)
