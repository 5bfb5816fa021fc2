"""Connects to the MPI job of this process, keeps its ranks in agreement, and shares out tasks."""

import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from importlib import metadata
from typing import TypeVar

from rmsframework import errors
from rmsframework.engine.state.ranks import MpiRanks, Ranks
from rmsframework.errors import LaunchError, RmsError, RmsWarning
from rmsframework.execution.own_rank import announced, is_first_rank

T = TypeVar("T")

NO_MPI = 'Install one with: pip install mpich (the extra "mpich"), or load your site\'s MPI module.'
_PAUSE = 0.001
_GRACE = 8
"""The seconds that a failing rank leaves the first rank to print its message."""


def connect() -> Ranks:
    """Returns the ranks that a launcher started. For a single process, MPI is not loaded."""
    size, rank = announced() or (1, 0)
    if size == 1:
        return Ranks()
    try:
        import mpi4py

        usual = mpi4py.rc.initialize, mpi4py.rc.finalize
        mpi4py.rc(initialize=False, finalize=True)  # The library is examined before it starts.
        try:
            with warnings.catch_warnings(action="ignore"):  # We report a mismatch ourselves.
                from mpi4py import MPI
        finally:
            mpi4py.rc(initialize=usual[0], finalize=usual[1])
    except (ImportError, RuntimeError) as error:
        if size is None and rank == 0:
            warnings.warn(f"there is no MPI library, so this runs alone. {NO_MPI}", RmsWarning, 1)
            return Ranks()
        raise _unlaunched(f"running under a launcher needs an MPI library. {NO_MPI}") from error
    vendor, version = MPI.get_vendor()
    library = f"{vendor} {'.'.join(map(str, version))}"
    if not MPI.Is_initialized():
        if _lacks_pmix(vendor, MPI.Get_library_version()):  # Starting MPI would abort.
            problem = f"speaks PMIx, and the MPI library ({library}) does not"
            _let_the_first_rank_speak()
            raise LaunchError(_mismatch(problem, vendor))
        with warnings.catch_warnings(action="ignore"):  # We report a mismatch ourselves.
            MPI.Init_thread()
    if MPI.COMM_WORLD.Get_size() > 1:
        return MpiRanks(MPI.COMM_WORLD.Dup())
    if size is None and rank == 0:
        return Ranks()
    started = f"started {size or 'several'} processes"
    raise _unlaunched(_mismatch(f"{started}, but the MPI library ({library}) sees 1", vendor))


def agreed(ranks: Ranks, decide: Callable[[], T]) -> T:
    """Call `decide` on the first rank only. Every rank returns its result or raises its error."""
    if not isinstance(ranks, MpiRanks):
        return decide()
    answer = on_all(ranks, decide if ranks.rank == 0 else lambda: None)
    shared: T = ranks.communicator.bcast(answer)
    return shared


def on_all(ranks: Ranks, work: Callable[[], T]) -> T:
    """Returns `work()` on each rank. If it raises on any rank, all raise, so that none waits."""
    if not isinstance(ranks, MpiRanks):
        return work()
    try:
        result = work()
    except BaseException as error:
        failures = _failures(ranks, error)
        if isinstance(error, RmsError) and failures[0] != errors.as_record(error):
            raise _first_of(failures) from error
        raise
    if any(failures := _failures(ranks, None)):
        raise _first_of(failures)
    return result


def gathered(ranks: Ranks, own: T) -> list[T]:
    """Returns the list of every rank's value, on every rank."""
    return ranks.communicator.allgather(own) if isinstance(ranks, MpiRanks) else [own]


def _failures(ranks: MpiRanks, error: BaseException | None) -> list[list[str] | None]:
    idle = ranks.communicator.Ibarrier()
    while not idle.Test():  # A blocking call would keep a core busy while another rank works.
        time.sleep(_PAUSE)
    if error is not None and not isinstance(error, RmsError):
        error = RmsError(f"rank {ranks.rank} failed with {type(error).__name__}: {error}")
    return gathered(ranks, None if error is None else errors.as_record(error))


def _first_of(failures: list[list[str] | None]) -> RmsError:
    rank, record = next((rank, record) for rank, record in enumerate(failures) if record)
    error = errors.from_record(record)
    return errors.reworded(error, f"on rank {rank}: {error}") if rank else error


def _lacks_pmix(vendor: str, description: str) -> bool:
    """Whether the launcher speaks only PMIx and the library is the mpich wheel, which has none.

    A site's own MPICH may have PMIx without saying so.
    """
    only_pmix = "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ
    is_wheel = vendor == "MPICH" and any(metadata.distributions(name="mpich"))
    return only_pmix and is_wheel and "pmix" not in description.lower()


def _mismatch(problem: str, vendor: str) -> str:
    advice = f"Use the mpiexec that belongs to {vendor}"
    if "SLURM_STEP_NUM_TASKS" in os.environ:
        advice += f", or srun --mpi={'pmix' if vendor == 'Open MPI' else 'pmi2'}"
    if vendor == "MPICH" and any(metadata.distributions(name="mpich")):
        advice += ". To use your site's MPI, uninstall the mpich wheel"
    return f"the launcher {problem}. {advice}."


def _unlaunched(message: str) -> LaunchError:
    """Returns the error. Rank 1 prints it if the size is unknown, as rank 0 sees nothing wrong."""
    if announced() == (None, 1):
        print(f"Error: {message}", file=sys.stderr)
    else:
        _let_the_first_rank_speak()
    return LaunchError(message)


def _let_the_first_rank_speak() -> None:
    """Waits, since a launcher kills all ranks when one fails, and these cannot reach each other."""
    if not is_first_rank():
        time.sleep(_GRACE)


class TaskFarm:
    """A queue of groups of tasks. Rank 0 hands them out to idle ranks, and does some itself."""

    def __init__(
        self,
        ranks: MpiRanks,
        groups: Sequence[list[int]],
        weight: Callable[[list[int]], float] = len,
    ) -> None:
        self._communicator, self._rank = ranks.communicator, ranks.rank
        self._waiting = deque(groups[ranks.size :])
        self._first = groups[ranks.rank] if ranks.rank < len(groups) else None
        self._busy = min(ranks.size, len(groups)) - 1
        self._weight, self.done = weight, 0.0
        """On rank 0, the `weight` of the groups that all ranks have finished."""

    def __iter__(self) -> Iterator[list[int]]:
        """Yields this rank's groups. Asking for the next reports that the last is finished."""
        group = self._first
        while group is not None:
            yield group
            if self._rank == 0:
                self.done += self._weight(group)
                group = self._next()
            else:
                self._communicator.send((self._rank, self._weight(group)), dest=0)
                while not self._communicator.iprobe(source=0):
                    time.sleep(_PAUSE)
                group = self._communicator.recv(source=0)

    def serve(self) -> bool:
        """Give each idle rank its next group. Returns True on rank 0 while another is at work."""
        while self._rank == 0 and self._communicator.iprobe():
            (rank, finished), group = self._communicator.recv(), self._next()
            self._communicator.send(group, dest=rank)
            self.done += finished
            self._busy -= group is None
        return self._rank == 0 and self._busy > 0

    def wait(self, tick: Callable[[], None]) -> None:
        """On rank 0, keep handing out tasks until the other ranks have finished too."""
        while self.serve():
            tick()
            time.sleep(2 * _PAUSE)

    def _next(self) -> list[int] | None:
        return self._waiting.popleft() if self._waiting else None
