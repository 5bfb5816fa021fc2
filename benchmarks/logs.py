"""Times `rms replay` on made-up rating logs with the shapes of MovieLens 1M and 25M."""

from __future__ import annotations

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from timing import Rows, Timing, best_of, command

_YEAR = 365 * 86400


def write_log(path: Path, ratings: int, users: int, films: int, years: int = 20) -> None:
    """Writes ratings by user. A few films get most, and no film has a user's id."""
    random = np.random.default_rng(1)
    quality, blocks = random.normal(3.5, 0.6, films), ratings // (size := min(ratings, 10**6))
    with path.open("w") as file:
        file.write("user,item,rating,timestamp\n")
        for block in range(blocks):
            user = np.sort(users * (block + random.random(size)) / blocks).astype(int)
            film = (films * random.random(size) ** 3).astype(int)
            stars = np.clip(np.round(2 * random.normal(quality[film], 0.9)) / 2, 0.5, 5)
            time = 8 * 10**8 + random.integers(years * _YEAR, size=size)
            columns = (column.tolist() for column in (user + 1, users + film + 1, stars, time))
            file.writelines(map("{},{},{},{}\n".format, *columns))


def replays() -> Rows:
    yield "`rms replay LOG --rms beta`", "start to exit", "peak memory", "ratio"
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        with ProcessPoolExecutor(1) as apart:  # A child's peak memory starts at its parent's.
            apart.submit(write_log, small, 10**6, 6040, 3706).result()
            apart.submit(write_log, large, 25 * 10**6, 162_541, 59_047).result()
        replay = partial(command, "replay", "--rms", "beta")
        now, many = best_of(2, partial(replay, str(small)), partial(replay, str(large)))

    def row(name: str, timing: Timing) -> tuple[str, ...]:
        ratio = timing.wall / now.wall
        return name, f"{timing.wall:.1f} s", f"{timing.memory:.2f} GB", f"{ratio:.1f}"

    yield row("1 million ratings, 9,746 agents", now)
    yield row("25 million ratings, 221,588 agents", many)


def distributed() -> Rows:
    """Each user gives 10 ratings over two years, and there are half as many films as users."""
    yield "distributed replay", "start to exit", "ratio"
    with tempfile.TemporaryDirectory() as folder:
        log, walls = Path(folder, "log.csv"), []
        replay = partial(command, "replay", str(log), "--rms=beta", "--architecture=distributed")
        for ratings in (100_000, 200_000):
            write_log(log, ratings, ratings // 10, ratings // 20, years=2)
            [now] = best_of(2, replay)
            walls.append(now.wall)
            yield f"{ratings:,} ratings", f"{now.wall:.1f} s", f"{now.wall / walls[0]:.1f}"
