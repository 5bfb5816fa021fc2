"""The users' choice of a provider (sections 3.5.2 and 4.4.1)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rmsframework import Random

Ints = NDArray[np.int64]


def seat(
    first_choice: Ints, ranking: Ints, limits: list[int], random: Random
) -> tuple[list[Ints], Ints]:
    """Returns the users that each provider accepts, and how many users asked it.

    Users who have no first choice (-1), or are turned away by it, go down the ranking.
    """
    queue = np.argsort(random.uniform(np.arange(len(first_choice)), purpose="queue"))
    own = [queue[first_choice[queue] == provider] for provider in range(len(limits))]
    asked = np.array(list(map(len, own)))
    seated = [users[:limit] for users, limit in zip(own, limits, strict=True)]
    waiting = queue[~np.isin(queue, np.concatenate(seated))]
    for provider in ranking.tolist():
        asked[provider] += np.count_nonzero(first_choice[waiting] != provider)
        room = limits[provider] - len(seated[provider])
        seated[provider], waiting = np.append(seated[provider], waiting[:room]), waiting[room:]
    return seated, asked
