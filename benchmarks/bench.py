"""Measures the figures of docs/performance.md. Name sections to run only those.

Programs that are compared take turns in this one run, since machines differ and drift.
"""

from __future__ import annotations

import subprocess
import sys
from functools import partial

from audits import audits
from logs import distributed, replays
from markets import first_start, market, market_commands
from scaling import eight_ranks, partitions, two_ranks
from timing import HERE, Rows, Timing, best_of, command, in_c, on_mesa, ours, script


def commands() -> Rows:
    yield "work on one rank", "start to exit"
    replicates = partial(ours, "beta", 100, 500, "--replicates", "128")
    yield (
        "128 replicates of `beta`, 100 agents, 500 steps",
        f"{best_of(3, replicates)[0].wall:.1f} s",
    )
    for words in ("attack beta", "attack travos", "assess beta --part scorecard"):
        yield f"`rms {words}`", f"{command(*words.split()).wall:.0f} s"


def speed() -> Rows:
    yield "work", "against the baseline", "step loop", "set-up", "peak memory"
    for rms, agents, steps, runs, rounds in (
        ("sample", 100, 500, 1, 3),
        ("sample", 100, 500, 64, 3),
        ("sample", 500, 50, 1, 3),
        ("sample", 2000, 50, 1, 3),
        ("beta", 1_000_000, 20, 1, 2),
    ):
        in_mesa = agents <= 500
        we, they = best_of(
            rounds,
            partial(ours, rms, agents, steps, "--replicates", str(runs)),
            partial(on_mesa, agents, steps)
            if in_mesa
            else partial(in_c, HERE / "limit.c", rms, agents, steps),
        )
        yield (
            f"{rms}, {agents:,} agents, {steps} steps" + f", each of {runs} runs" * (runs > 1),
            f"{they.steps * runs / we.steps:.0f} times as fast as Mesa"
            if in_mesa
            else f"takes {we.steps / they.steps:.1f} times as long as C",
            *(f"{seconds / runs:.3g} s" for seconds in (we.steps, we.setup)),
            f"{we.memory:.2f} GB",
        )


def network_change() -> Rows:
    yield "work", "cost of a change, in ordinary steps"
    for rms, agents in (("beta", 100), ("beta", 5000), ("sample", 500), ("core", 5000)):
        yield f"{rms}, {agents:,} agents", f"{script('network_change.py', rms, str(agents)):.1f}"


def growth() -> Rows:
    yield "work", "ten times the", "time", "memory"
    idle = ours("beta", 10, 1).memory
    for rms, more in (("beta", ()), ("core", ()), ("sample", ("--set", "network.horizon=2"))):
        small, large = best_of(2, *(partial(ours, rms, n, 20, *more) for n in (50_000, 500_000)))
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


def search() -> Rows:
    yield "`rms attack --ranks 2`", "slander", "promote", "exploit"
    for rms in ("sample", "beta", "core"):
        goals = ("slander", "promote", "exploit")
        times = [command("attack", rms, "--goal", goal, "--ranks", "2").wall for goal in goals]
        yield f"`{rms}`", *(f"{seconds:.0f} s" for seconds in times)


def worlds() -> Rows:
    yield "one run", "time"

    def run(world: str, *settings: str) -> partial[Timing]:
        words = [f"--set={setting}" for setting in (f"world.name={world}", *settings)]
        return partial(command, "run", str(HERE / "world.toml"), *words)

    small, large = best_of(
        3, *(run("dart", f"network.agents={n}", "steps=100") for n in (2000, 20_000))
    )
    yield "`dart`, 20,000 agents", f"{large.steps / small.steps:.1f} times as long as with 2,000"
    methods = "upl", "zhu", "zhu-p", "zhu-pl"
    for name, runs in {
        "`dart`, 200 agents, 400 steps": [run("dart", "network.agents=200")],
        "`filesharing`, 2,000 turns, penalty 3": [run("filesharing", "rms.penalty=3")],
        "`filesharing`, 2,000 turns, penalty 0": [run("filesharing", "rms.penalty=0")],
        "`communities`, 300 steps": [run("communities")],
        "`gossipsub`, 1,000 peers, 600 slots": [run("gossipsub", "network.agents=1000")],
        "`energy`, a year of 53 consumers, slowest method": [
            run("energy", f"world.method={method}") for method in methods
        ],
    }.items():
        yield name, f"{max(best_of(2, *runs)).steps:.1f} s"


def other_styles() -> Rows:
    yield "RMS", "agents", "time, against `beta`"
    example = ("--plugin", str(HERE.parent / "examples/three_labels.py"))
    for rms, agents in (("travos", 100), ("travos", 5000), ("three-labels", 100)):
        other, beta = best_of(
            3, *(partial(ours, one, agents, 100, *example) for one in (rms, "beta"))
        )
        yield f"`{rms}`", f"{agents:,}", f"{other.steps / beta.steps:.3g} times"


def main(names: list[str]) -> None:
    every = (
        *(market, market_commands, first_start, commands, search, speed, other_styles, growth),
        *(network_change, worlds, replays, distributed, audits, two_ranks, eight_ranks, partitions),
    )
    sections = {section.__name__: section for section in every}
    if unknown := set(names) - set(sections):
        raise SystemExit(f"no section {unknown.pop()}. There are: {', '.join(sections)}")
    subprocess.run([sys.executable, HERE.parent / "tests/compile_all.py"], check=True)
    for name in names or sections:
        for number, row in enumerate(sections[name]()):
            print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (number == 0), flush=True)
        print()


if __name__ == "__main__":
    main(sys.argv[1:])
