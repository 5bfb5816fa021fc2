"""Run under a launcher: rank 0 sends SIZE elements to all, in messages of at most LIMIT bytes."""

import sys

import numpy as np

from rmsframework.engine.state import ranks as collectives
from rmsframework.execution import mpi

size, ranks = int(sys.argv[1]), mpi.connect()
assert ranks.size > 1
collectives.LARGEST_MESSAGE = int(sys.argv[2]) if sys.argv[2:] else collectives.LARGEST_MESSAGE
marks = np.linspace(0, size - 1, 100).astype(np.int64)
own = np.zeros(size if ranks.rank == 0 else 1, np.uint8)
own[marks % len(own)] = np.arange(1, 101) if ranks.rank == 0 else 200 + ranks.rank


def check(received):
    assert (len(received), np.count_nonzero(received)) == (size, 100)
    assert received[marks].tolist() == list(range(1, 101))


sent = (np.arange(ranks.size) == 1 - min(ranks.rank, 1)) * len(own)
swapped = ranks.swap(own, sent, ranks.counts_to_receive(sent))
others = [200 + rank for rank in range(1, ranks.size)]
if ranks.rank == 1:
    check(swapped)
else:
    assert swapped.tolist() == (others if ranks.rank == 0 else [])
del swapped
joined = ranks.join(own)
check(joined[:size])
assert joined[size:].tolist() == others
assert ranks.add_up(np.arange(100)).tolist() == list(range(0, 100 * ranks.size, ranks.size))
