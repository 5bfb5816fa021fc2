"""The few collective operations that a run needs, for one process and for MPI."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from rmsframework.arrays import Array, Ints

if TYPE_CHECKING:
    from mpi4py import MPI


class Ranks:
    """One process. It needs no MPI library."""

    rank = 0
    size = 1
    bytes_sent = 0
    """In `swap`, so far, to other ranks."""

    def add_up(self, counts: Ints) -> Ints:
        """Replace `counts` by their sum over ranks. Integers, so that order cannot matter."""
        return counts

    def swap(self, outgoing: Array, sent: Ints, received: Ints, into: Array | None = None) -> Array:
        """Send the next `sent[r]` rows to rank `r`, and get `received[r]` rows from it."""
        if into is None:
            return outgoing
        into[...] = outgoing
        return into

    def counts_to_receive(self, sent: Ints) -> Ints:
        ones = np.ones(self.size, np.int64)
        return self.swap(sent, ones, ones)

    def join(self, rows: Array) -> Array:
        """Every rank's rows, end to end, on every rank."""
        return rows

    def any(self, flag: bool) -> bool:
        return flag if self.size == 1 else bool(self.add_up(np.array([flag], np.int64))[0])

    def barrier(self) -> None:
        self.any(False)

    def complete(self, own: Array, values: Array, agents: int) -> Array:
        """A float for every agent, from each rank's `values` for its `own`. The rest get 0."""
        full = np.zeros((agents, *values.shape[1:]))
        full[own] = values
        self.add_up(full.view(np.int64))  # Adding zeros to a float's bits leaves them exact.
        return full


class MpiRanks(Ranks):
    def __init__(self, communicator: MPI.Intracomm) -> None:
        from mpi4py import MPI

        self._mpi, self.communicator = MPI, communicator
        self.rank, self.size = communicator.Get_rank(), communicator.Get_size()

    def add_up(self, counts: Ints) -> Ints:
        wait(self.communicator.Iallreduce(self._mpi.IN_PLACE, counts))
        return counts

    def swap(self, outgoing: Array, sent: Ints, received: Ints, into: Array | None = None) -> Array:
        outgoing = np.ascontiguousarray(outgoing)
        if into is None:
            into = np.empty((received.sum(), *outgoing.shape[1:]), outgoing.dtype)
        width = int(np.prod(outgoing.shape[1:]))
        self.bytes_sent += int(sent.sum() - sent[self.rank]) * width * outgoing.itemsize
        wait(self.communicator.Ialltoallv([outgoing, sent * width], [into, received * width]))
        return into

    def join(self, rows: Array) -> Array:
        rows = np.ascontiguousarray(rows)
        counts = self.counts_to_receive(np.full(self.size, len(rows)))
        joined = np.empty((counts.sum(), *rows.shape[1:]), rows.dtype)
        wait(self.communicator.Iallgatherv(rows, [joined, counts * int(np.prod(rows.shape[1:]))]))
        return joined


def wait(request: MPI.Request) -> None:
    """MPI's own wait spins, which starves the other ranks when they outnumber the cores."""
    while not request.Test():
        _yield_core()


_yield_core = getattr(os, "sched_yield", lambda: None)
