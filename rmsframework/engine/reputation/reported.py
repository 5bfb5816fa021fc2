"""The ratings as a server receives them, once the liars have withheld some and added others."""

from collections.abc import Sequence

import numpy as np

from rmsframework.contract.feedback import Ratings
from rmsframework.contract.scale import Scale
from rmsframework.engine.behaviours.group import Liar
from rmsframework.engine.gossip.lies import Lies, claims_of
from rmsframework.engine.gossip.outbox import SparseOutbox
from rmsframework.engine.reputation.global_reputation import Added
from rmsframework.engine.state.contacts import Contacts
from rmsframework.numerics.arrays import Floats, Ints, find, first_of, no_ints, sorted_set, swapped
from rmsframework.numerics.kernels import mean_rows


class Reported:
    """The step from true ratings to reported ones. It is rebuilt with the contacts."""

    def __init__(self, contacts: Contacts, scale: Scale) -> None:
        self._contacts, self._lies = contacts, Lies(scale.ratings)
        self._liars: Sequence[Liar] = ()

    def of(
        self,
        step: int,
        ratings: Ratings,
        grid: Floats | None,
        liars: Sequence[Liar],
        verified: Ints | None,
    ) -> tuple[Ratings, Floats | None, Added | None]:
        """Returns the true ratings that are passed on, their grid, and the false ratings."""
        if not liars:
            return ratings, grid, None
        replaced, added = self._falsified(step, liars, ratings, verified)
        if grid is None:
            kept = ~np.isin(ratings.row, replaced)
            ratings = Ratings(
                ratings.row[kept], ratings.service[kept], ratings.value[kept], ratings.services
            )
        else:
            grid = grid.copy()
            grid[replaced] = np.nan
        return ratings, grid, added

    def _falsified(
        self, step: int, liars: Sequence[Liar], ratings: Ratings, verified: Ints | None
    ) -> tuple[Ints, Added]:
        """Returns the contacts whose ratings the liars withhold, and the false ratings they add.

        A liar's report replaces its ratings of that subject, and rates every service. A forger's
        ratings arrive one by one, unless a later behaviour has changed its report.
        """
        contacts, shape = self._contacts, ratings.value.shape[1:]
        fields = int(np.prod(shape))
        if liars != self._liars:
            self._outbox = SparseOutbox(contacts, contacts.keys, claims_of(liars), fields)
            self._liars = liars
        outbox = self._outbox
        outbox.clear_claims()
        honest = mean_rows(ratings.row, ratings.value, len(contacts))
        outbox.post(0, np.ascontiguousarray(honest).reshape(len(contacts), fields), None)
        changes = [keys[changed] for keys, changed in self._lies.tell(liars, outbox, step)]
        if verified is not None:
            changes = [keys[find(verified, keys)[1]] for keys in changes]
        levels = keys = sorted_set(*changes)
        parts = []
        for at, liar in enumerate(liars):
            if liar.forged is not None:
                own = np.setdiff1d(changes[at], np.concatenate([no_ints(), *changes[at + 1 :]]))
                levels, forged = np.setdiff1d(levels, own), liar.forged.ratings
                kept = find(own, forged.row)[1]
                parts.append((forged.row[kept], forged.service[kept], forged.value[kept]))
        said, position = outbox.sent_by(sorted_set(first_of(levels)))
        false, services = np.flatnonzero(find(levels, said)[1]), ratings.services
        service, false = np.tile(np.arange(services), len(false)), np.repeat(false, services)
        parts.append((said[false], service, outbox.values[position[false]].reshape(-1, *shape)))
        pairs, service, values = (np.concatenate(column) for column in zip(*parts, strict=True))
        row, rated = find(contacts.keys, keys)
        return row[rated], Added(*map(contacts.ranks.join, (swapped(pairs), service, values)))
