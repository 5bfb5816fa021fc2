"""Measures the figures of docs/performance.md. Name sections to run only those.

Every figure is a ratio of two timings from this one run, since machines differ and drift.
"""

from __future__ import annotations

import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import traffic
from timing import HERE, Timing, command, in_c, on_mesa, ours

Rows = Iterator[tuple[str, ...]]


def best_of(times: int, *contestants: Callable[[], Timing]) -> list[Timing]:
    """Returns each one's best timing. They take turns, so that a slow spell hits all alike."""
    rounds = [[contestant() for contestant in contestants] for _ in range(times)]
    return [min(timings) for timings in zip(*rounds, strict=True)]


def speed() -> Rows:
    yield "work", "target", "measured", "our steps", "our set-up", "our peak memory"
    for rms, agents, steps, target, rounds in (
        ("sample", 100, 500, 100, 3),
        ("sample", 500, 50, 200, 3),
        ("sample", 2000, 50, 3, 3),
        ("beta", 1_000_000, 20, 3, 2),
    ):
        against_c = target == 3
        baseline = (
            partial(in_c, rms, agents, steps) if against_c else partial(on_mesa, agents, steps)
        )
        we, they = best_of(rounds, partial(ours, rms, agents, steps), baseline)
        yield (
            f"{rms}, {agents:,} agents, {steps} steps",
            f"within {target} times C" if against_c else f"{target} times Mesa",
            f"{we.steps / they.steps:.1f} times C"
            if against_c
            else f"{they.steps / we.steps:.0f} times Mesa",
            f"{we.steps:.2f} s",
            f"{we.setup:.2f} s",
            f"{we.memory:.2f} GB",
        )


def two_ranks() -> Rows:
    yield "work", "speed-up target", "measured", "memory target", "measured"
    large, idle = partial(ours, "beta", 200_000, 50), ours("beta", 10, 1).memory
    one, two = best_of(3, large, partial(large, "--ranks", "2"))
    yield (
        "beta, 200,000 agents, 50 steps",
        "1.6",
        f"{one.steps / two.steps:.2f}",
        "65%",
        f"{two.memory / one.memory:.0%}, or {(two.memory - idle) / (one.memory - idle):.0%} above "
        f"the {idle:.2f} GB of Python and its libraries",
    )
    sweep = partial(
        ours,
        "sample",
        300,
        500,
        "--replicates",
        "8",
        "--sweep",
        "rms.alpha=0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8",
    )
    one, two = best_of(2, sweep, partial(sweep, "--ranks", "2"))
    yield "a sweep of 64 runs, from start to exit", "1.8", f"{one.wall / two.wall:.2f}", "", ""
    with ThreadPoolExecutor(2) as pool:
        both = max(timing.wall for timing in pool.map(lambda run: run(), [sweep, sweep]))
    yield "the machine's limit: two such sweeps at once", "", f"{2 * one.wall / both:.2f}", "", ""


def growth() -> Rows:
    yield "work", "ten times the", "time", "memory"
    idle = ours("beta", 10, 1).memory
    for rms, more in (("beta", ()), ("core", ()), ("sample", ("--set", "network.horizon=2"))):
        small, large = best_of(3, *(partial(ours, rms, n, 20, *more) for n in (50_000, 500_000)))
        memory = (large.memory - idle) / (small.memory - idle)
        yield (
            f"{rms}{', horizon 2' * bool(more)}, from 50,000",
            "agents",
            f"{large.steps / small.steps:.1f}",
            f"{memory:.1f}",
        )
    short, long = ours("beta", 1000, 2000), ours("beta", 1000, 20_000)
    yield (
        "beta, 1,000 agents, from 2,000",
        "steps",
        f"{long.steps / short.steps:.1f}",
        f"{long.memory / short.memory:.2f}",
    )


def assessment() -> Rows:
    yield "work", "target", "measured"
    for words, target in (
        ("sample beta core --part scorecard", "a minute or two"),
        ("beta --part protection", ""),
    ):
        timing = command("assess", *words.split(), "--ranks", "2")
        yield f"`rms assess {words} --ranks 2`", target, f"{timing.wall:.0f} s"


def search() -> Rows:
    yield "`rms attack --ranks 2`", "slander", "promote", "exploit"
    for rms in ("sample", "beta", "core"):
        goals = ("slander", "promote", "exploit")
        times = [command("attack", rms, "--goal", goal, "--ranks", "2").wall for goal in goals]
        yield f"`{rms}`", *(f"{seconds:.0f} s" for seconds in times)


def worlds() -> Rows:
    yield "one run", "target", "measured"

    def run(world: str, *settings: str) -> float:
        words = [f"--set={setting}" for setting in (f"world.name={world}", *settings)]
        return best_of(2, partial(command, "run", str(HERE / "world.toml"), *words))[0].steps

    yield (
        "`dart`, 200 agents, 400 steps",
        "a few seconds",
        f"{run('dart', 'network.agents=200'):.1f} s",
    )
    small, large = (run("dart", f"network.agents={n}", "steps=100") for n in (2000, 20_000))
    yield "`dart`, 20,000 agents against 2,000", "10 times", f"{large / small:.1f} times"
    for penalty in (3, 0):
        seconds = run("filesharing", f"rms.penalty={penalty}")
        yield (
            f"`filesharing`, 2,000 turns, penalty {penalty}",
            "a second or two",
            f"{seconds:.1f} s",
        )
    yield "`communities`, 300 steps", "", f"{run('communities'):.1f} s"
    slowest = max(run("energy", f"world.method={m}") for m in ("upl", "zhu", "zhu-p", "zhu-pl"))
    yield "`energy`, a year of 53 consumers, slowest method", "under a minute", f"{slowest:.1f} s"


def per_agent() -> Rows:
    yield "100 agents, 100 steps", "time, against `beta`"
    example = ("--plugin", str(HERE.parent / "examples/three_labels.py"))
    plain, arrays = best_of(
        3, partial(ours, "three-labels", 100, 100, *example), partial(ours, "beta", 100, 100)
    )
    yield "`three-labels`", f"{plain.steps / arrays.steps:.0f} times"


def partitions() -> Rows:
    yield "network of 200,000", "parts", "links cut", "MB a step, counted", "MB a step, sent"
    mpiexec = Path(sysconfig.get_path("scripts"), "mpiexec")
    for generator in ("random", "small-world"):
        for parts in (2, 4, 16, 64):
            cut, size = traffic.counted(traffic.workload(generator, 200_000), parts)
            real = [
                str(mpiexec),
                "-n",
                str(parts),
                sys.executable,
                str(HERE / "traffic.py"),
                generator,
                "200000",
            ]
            sent = f"{int(subprocess.check_output(real)) / 1e6:.1f}" if parts <= 4 else ""
            yield generator, str(parts), f"{cut:.0%}", f"{size / 1e6:.1f}", sent


def main(names: list[str]) -> None:
    sections = {
        s.__name__: s
        for s in (speed, two_ranks, growth, assessment, search, worlds, per_agent, partitions)
    }
    if unknown := set(names) - set(sections):
        raise SystemExit(f"no section {unknown.pop()}. There are: {', '.join(sections)}")
    ours("beta", 10, 1)  # Fills the cache of compiled kernels.
    for name in names or sections:
        for number, row in enumerate(sections[name]()):
            print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (number == 0), flush=True)
        print()


if __name__ == "__main__":
    main(sys.argv[1:])
