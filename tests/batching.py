"""Does the same job with batches and without, and sees which batches there were."""

import os
from contextlib import contextmanager

import attrs
import pytest
from helpers import TRIAL_PLUGINS, table_bytes

import rmsframework
from rmsframework.engine.batch.batch import Batch
from rmsframework.engine.batch.scheduler import Batching


@attrs.define
class Batches:
    """What a job's batches did.

    A job that gives up its batches still gets the right tables, so equal tables alone prove
    nothing about batching.
    """

    sizes: list[int] = attrs.Factory(list)
    """The number of runs in each step of a batch, leaving out the work that was given up."""
    focused: list[bool] = attrs.Factory(list)
    """For each of those steps, whether only the reports about some agents were delivered."""
    lost_focus: bool = False
    """Whether some work was begun with a focus, and then again without."""
    given_up: int = 0
    """How many groups of tasks were done one by one after all."""

    @property
    def largest(self):
        return max(self.sizes, default=0)

    @property
    def kept_focus(self):
        return any(self.focused) and not self.lost_focus


@contextmanager
def watched():
    """Yields the `Batches` of the jobs that this process does in the block."""
    seen, advance, run = Batches(), Batch.advance, Batching.run

    def counted_advance(batch):
        advance(batch)
        seen.sizes.append(sum(seat.taken for seat in batch.seats))
        seen.focused.append(batch.population.guard.focus is not None)

    def counted_run(batching, kind, calls):
        before = len(seen.sizes)
        if (results := run(batching, kind, calls)) is None:
            del seen.sizes[before:], seen.focused[before:]
            seen.given_up += 1
        seen.lost_focus |= bool(batching.unfocused)
        return results

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: None)  # It takes most of the time of tiny runs.
        patch.setattr(Batch, "advance", counted_advance)
        patch.setattr(Batching, "run", counted_run)
        yield seen


@contextmanager
def one_by_one():
    """Makes the jobs in the block do each run alone."""
    with watched() as seen, pytest.MonkeyPatch.context() as patch:
        patch.setattr(Batching, "run", lambda *_: None)
        yield
    assert not seen.sizes


def same_as_alone(command, *arguments, **options):
    """Checks that `command` writes the same tables either way. Returns its result and `Batches`."""
    with one_by_one():
        alone = command(*arguments, **options)
    with watched() as seen:
        result = command(*arguments, **options)
    assert_same_tables(result.folder, alone.folder)
    return result, seen


def same_in_batches(command, *arguments, **options):
    """Does what `same_as_alone` does, and checks that runs shared batches to the end."""
    result, seen = same_as_alone(command, *arguments, **options)
    assert seen.given_up == 0, "the batches were given up"
    assert seen.largest > 1, "no two runs shared a batch"
    return result, seen


def assert_same_tables(folder, expected_folder):
    found, expected = table_bytes(folder), table_bytes(expected_folder)
    assert list(found) == list(expected)
    for name, content in expected.items():
        lines = zip(found[name].split(b"\n"), content.split(b"\n"), strict=True)
        for number, (line, expected_line) in enumerate(lines, 1):
            assert line == expected_line, f"{name}, line {number}: {line} is not {expected_line}"


def courses(rms, settings=(), plugins=(), **options):
    """Assesses an RMS by attacks whose notes hold the target's exact reputation in each step."""
    names = ("watchful-liars", "early-lies", "sybils", "new-names", "lies")
    small = {"steps": 30, "network.agents": 16, "network.degree": 4, "assess.start": 10}
    result = rmsframework.assess(
        rms,
        attacks=[f"course-of-{name}" for name in names],
        settings=small | {"assess.cooperative_steps": 8} | dict(settings),
        plugins=[TRIAL_PLUGINS / "courses.py", *plugins],
        **{"target": "ordinary", "replicates": 2, **options},
    )
    for note in result["trials"]["note"]:
        assert len([float(word) for word in note.split()]) == 3 + 20
    return result
