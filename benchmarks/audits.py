"""Times `rms audit`: its own work for a call, the default panel, and all subjects of a large log.

Run as a script, it takes a log of your own in place of the made-up one.
"""

from __future__ import annotations

import csv
import sys
import tempfile
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from logs import write_log
from timing import Rows, command

import rmsframework

SCORER = f"{__file__}:bayes"


def bayes(ratings: Any) -> Any:
    own = ratings.iloc[:, 2].groupby(ratings.iloc[:, 1])
    return (own.sum() + 27.5) / (own.count() + 10)


def own_work(log: Path) -> tuple[float, float]:
    """Returns the seconds for a call that are not the scorer's, and those of a group mean."""
    import pandas

    spans = []

    def timed(ratings: Any) -> Any:
        began, scores = time.perf_counter(), bayes(ratings)
        spans.append((began, time.perf_counter()))
        return scores

    for _ in range(2):  # The first round loads the libraries.
        spans.clear()
        rmsframework.audit(log, timed, settings={"audit.references": []})
    theirs = sum(end - began for began, end in spans)
    frame = pandas.read_csv(log)
    _, subject, rating, *_ = frame.columns
    mean = timeit.timeit(lambda: frame.groupby(subject)[rating].mean(), number=200) / 200
    return (spans[-1][1] - spans[0][0] - theirs) / len(spans), mean


def audits(given: Path | None = None) -> Rows:
    yield "`rms audit`, with a pandas function", "measured"
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as apart:
        small, large, out = (Path(folder, name) for name in ("small.csv", "large.csv", "out"))
        apart.submit(write_log, small, 10**5, 600, 9700).result()
        apart.submit(write_log, large, 10**6, 6040, 3706).result()

        def audit(log: Path, *words: str) -> str:
            timing = command("audit", str(log), "--rms", SCORER, *words, output=out)
            with (out / "prices.csv").open(encoding="utf-8") as file:
                calls = max(int(row["calls"]) for row in csv.DictReader(file))
            return f"{timing.wall:.0f} s, {timing.memory:.2f} GB, at most {calls} calls a target"

        ours, mean = apart.submit(own_work, given or small).result()
        yield "our own work for a call", f"{ours / mean:.1f} times a pandas group mean of the log"
        yield "the default panel, on 2 ranks", audit(given or small, "--ranks", "2")
        yield "`--target all`, on a million ratings", audit(large, "--target", "all")


if __name__ == "__main__":
    for row in audits(*map(Path, sys.argv[1:])):
        print(*row, sep=": ", flush=True)
