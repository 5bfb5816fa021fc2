from datetime import UTC, datetime

import pytest
from helpers import shared_file

from rmsframework import InputError, read_table


@pytest.fixture
def column(tmp_path):
    def table(cells, delimiter):
        rows = "".join(f'{row}{delimiter}"{cell}"\n' for row, cell in enumerate(cells))
        (tmp_path / "t").write_text(f"id{delimiter} The Value \n{rows}", encoding="utf-8")
        return read_table(tmp_path / "t", {"id": (), "x": ["the_value"]})

    return table


@pytest.mark.parametrize(
    ("cells", "delimiter", "numbers"),
    [
        (["1.5", "-2", "+3", "1e3", ".5"], ",", [1.5, -2, 3, 1000, 0.5]),
        (["1,5", "\N{MINUS SIGN}2", "1.234,5"], ";", [1.5, -2, 1234.5]),
        (["1,234"], ";", [1.234]),
        (["1,234"], ",", [1234]),
        (["1,234", "0,5"], "\t", [1.234, 0.5]),
        (["1.234", "0.5"], ";", [1.234, 0.5]),
        (["\uff14\uff0e\uff15", "2"], ",", [4.5, 2]),
        (["1 234 567", "1'000"], ",", [1234567, 1000]),
    ],
)
def test_numbers(column, cells, delimiter, numbers):
    assert column(cells, delimiter).numbers("x").tolist() == numbers


@pytest.mark.parametrize(
    ("cells", "delimiter", "message"),
    [
        (["1,234"], "\t", "line 2: .* the setting `decimal`"),
        (["1.234"], ";", "the setting `decimal`"),
        (["1.5", "2.5", "2,5"], ";", "line 4.*'2,5'.*number"),
        (["1", "nan"], ",", "line 3: 'nan'"),
        (["1e999"], ",", "too large"),
        (["1", ""], ",", "line 3.*no value.* x"),
    ],
)
def test_doubtful_numbers(column, cells, delimiter, message):
    with pytest.raises(InputError, match=message):
        column(cells, delimiter).numbers("x")


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-02-01", "2024-02-13 14:30"],
        ["2024-02-01T00:00:00Z", "2024-02-13T15:30:00+01:00"],
        ["2024/02/01", "2024/2/13 14:30:00 UTC"],
        ["01/02/2024", "13/02/2024 14:30"],
        ["2/1/24", "2/13/24 2:30 PM"],
        ["1.2.2024", "13.02.2024 16:30 UTC+2"],
        ["Feb 1, 2024", "Tue, 13 Feb 2024 14:30:00 GMT"],
        ["01-Feb-24", "13 February 2024 14:30"],
        ["20240201", "20240213143000"],
    ],
)
def test_dates(column, cells):
    expected = [datetime(2024, 2, 1, tzinfo=UTC), datetime(2024, 2, 13, 14, 30, tzinfo=UTC)]
    assert column(cells, ",").holds_dates("x")
    assert column(cells, ",").dates("x").tolist() == [moment.timestamp() for moment in expected]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "03/02/2024"], "line 2: .* `date_order`"),
        (["13/02/2024", "02/13/2024"], "line 3.*'02/13/2024'.*date"),
        (["Feb 13"], "not a whole date"),
        (["2024-02-30"], "not a whole date"),
        (["2024-02-13 14:30 XYZ"], "known spelling and zone"),
    ],
)
def test_doubtful_dates(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(cells, ",").dates("x")


def test_a_header_under_a_long_title():
    table = read_table(shared_file("energy/pvwatts_hourly.csv"), ["Month", "AC System Output (W)"])
    assert table.numbers("AC System Output (W)").sum() / 1000 == pytest.approx(5086, abs=0.5)
