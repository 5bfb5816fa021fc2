"""Answers the search's questions on all ranks, and keeps each answer for `--resume`."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence

from rmsframework.commands.attack.probe import Answer, Question
from rmsframework.engine.state.ranks import MpiRanks
from rmsframework.execution import mpi
from rmsframework.execution.farm import Farm
from rmsframework.execution.job import Workplace

Tick = Callable[[], None]


class Answers:
    """The first rank asks, while the others `serve`."""

    def __init__(
        self, workplace: Workplace, answer: Callable[[Question, Tick], Answer], expected: int
    ) -> None:
        self._workplace, self._answer, self._expected = workplace, answer, expected
        self._ranks, self._known = workplace.ranks, dict[str, Answer]()
        for file in workplace.folder.glob("answers-*.jsonl") if self._ranks.rank == 0 else ():
            for line in file.read_bytes().splitlines():
                try:
                    self._known.update(json.loads(line))
                except (ValueError, TypeError):
                    continue  # A kill cut this line short, so its run is done again.

    def ask(self, questions: Sequence[Question]) -> list[Answer]:
        keys = [question.key for question in questions]
        new = {
            k: question for k, question in zip(keys, questions, strict=True) if k not in self._known
        }
        if new:
            # Runs with one seed and RMS share their first steps if they come one after another.
            ordered = sorted(new.values(), key=lambda one: (one.seed, str(one.rms)))
            self._work(mpi.agreed(self._ranks, lambda: ordered))
        return [self._known[key] for key in keys]

    def serve(self) -> None:
        while questions := mpi.agreed(self._ranks, list[Question]):
            self._work(questions)

    def dismiss(self) -> None:
        mpi.agreed(self._ranks, list[Question])

    def _work(self, questions: list[Question]) -> None:
        ranks, own = self._ranks, dict[str, Answer]()
        farm = Farm(ranks, range(len(questions))) if isinstance(ranks, MpiRanks) else None

        def tick() -> None:
            if farm:
                farm.serve()
            done = len(self._known) + (farm.done if farm else len(own))
            self._workplace.tick(done / max(self._expected, 1.05 * done))

        for number in farm or range(len(questions)):
            answer = {questions[number].key: self._answer(questions[number], tick)}
            with (self._workplace.folder / f"answers-{ranks.rank}.jsonl").open("a") as file:
                file.write(f"\n{json.dumps(answer)}")
            own |= answer
        if farm and isinstance(ranks, MpiRanks):
            farm.wait(tick)
            ranks.barrier()
            own = {key: a for part in ranks.communicator.allgather(own) for key, a in part.items()}
        self._known |= own
