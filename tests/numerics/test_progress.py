"""The progress lines for a log, on a clock of the test's own."""

from types import SimpleNamespace

import pytest

from rmsframework.numerics import progress


@pytest.fixture
def lines(monkeypatch, capsys):
    def written(moments):
        clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
        monkeypatch.setattr(progress, "time", clock)
        monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 15)
        with progress.progress_bar("job", shown=True) as show:
            for clock.now, done, total in moments:
                show(done, total)
        return capsys.readouterr().err.splitlines()

    return written


def test_long_work_says_early_how_long_it_will_take_and_then_once_a_minute(lines):
    assert lines((second, second, 150) for second in range(1, 150)) == [
        "job: 10% done, about 2 min left",
        "job: 50% done, about 75 s left",
        "job: 90% done, about 15 s left",
    ]


def test_short_work_says_nothing(lines):
    assert lines((second, second, 14) for second in range(1, 15)) == []


def test_work_that_was_resumed_does_not_count_for_the_pace(lines):
    assert lines([(1, 80, 100), (21, 81, 100)]) == ["job: 81% done, about 6 min left"]
