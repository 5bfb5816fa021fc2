"""Joins the MPI job that this process was started in, if there is one."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import TypeVar

from rmsframework.engine.ranks import MpiRanks, Ranks
from rmsframework.errors import RmsError

T = TypeVar("T")
_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
NO_MPI = 'Install one with: pip install mpich (the extra "mpich"), or load your site\'s MPI module.'


def launched_size() -> int | None:
    """How many processes a launcher says it started, read without loading MPI."""
    return _first_number(_SIZES)


def is_first_rank() -> bool:
    return (launched_size() or 1) == 1 or not _first_number(_RANKS)


def connect(expected: int) -> Ranks:
    if expected == 1:
        return Ranks()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise RmsError(f"running on {expected} ranks needs an MPI library. {NO_MPI}") from error
    if (size := MPI.COMM_WORLD.Get_size()) != expected:
        library = " ".join(MPI.Get_library_version().splitlines()[0].split())
        raise RmsError(
            f"the launcher started {expected} processes, but the MPI library ({library}) sees "
            f"{size}, so the two do not belong together. Use that library's own mpiexec, or "
            "uninstall the mpich wheel to use your site's MPI."
        )
    return MpiRanks(MPI.COMM_WORLD.Dup())


def agreed(ranks: Ranks, decide: Callable[[], T]) -> T:
    """What the first rank decides, or its error, on every rank."""
    if not isinstance(ranks, MpiRanks):
        return decide()
    answer: T | RmsError | None = None
    if ranks.rank == 0:
        try:
            answer = decide()
        except RmsError as error:
            answer = error
    idle = ranks.communicator.Ibarrier()
    while not idle.Test():
        time.sleep(0.002)
    shared: T | RmsError = ranks.communicator.bcast(answer)
    if isinstance(shared, RmsError):
        raise shared
    return shared


def least_share(ranks: Ranks, of_this_machine: float) -> float:
    """The least that any rank gets, when those on one machine share it equally."""
    if not isinstance(ranks, MpiRanks):
        return of_this_machine
    from mpi4py import MPI

    names = ranks.communicator.allgather(MPI.Get_processor_name())
    share = of_this_machine / names.count(MPI.Get_processor_name())
    return float(min(ranks.communicator.allgather(share)))


def _first_number(names: tuple[str, ...]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), None)
