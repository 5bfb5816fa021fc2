"""The progress lines for a log, on a clock of the test's own."""

from types import SimpleNamespace

import pytest

from rmsframework.numerics import progress


@pytest.fixture
def lines(monkeypatch, capsys):
    def written(moments, later=0):
        clock = SimpleNamespace(now=0)
        monkeypatch.setattr(progress, "clock", lambda: clock.now)
        monkeypatch.setattr(progress, "_LONG_SECONDS", 10)
        with progress.progress_bar("job", shown=True) as show:
            for clock.now, share in moments:
                show(0, share, later)
        return capsys.readouterr().err.splitlines()

    return written


def test_long_work_says_early_how_long_it_will_take_and_then_now_and_then(lines):
    assert lines((second, second / 150) for second in range(1, 150)) == [
        "job: 3% done, about 2 min left",
        "job: 23% done, about 2 min left",
        "job: 43% done, about 85 s left",
        "job: 63% done, about 55 s left",
        "job: 83% done, about 25 s left",
    ]


def test_short_work_says_nothing(lines):
    assert lines((second, second / 14) for second in range(1, 15)) == []


def test_work_that_was_resumed_does_not_count_for_the_pace(lines):
    assert lines([(1, 0.8), (21, 0.81)]) == ["job: 81% done, about 6 min left"]


def test_later_stages_count(lines):
    assert lines([(1, 0), (6, 0.5)], later=49) == ["job: 10% done, about 54 s left"]
