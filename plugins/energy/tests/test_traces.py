from datetime import date

import pandas as pd
import pytest
from helpers import shared_file
from rmsframework_energy.traces import FileSettings, read_trace

from rmsframework import InputError

QUARTERS = pd.date_range("2024-03-30", periods=192, freq="15min")
HOURS = pd.date_range("2024-03-30", periods=48, freq="h")
DAILY = "date,a,b\n2024-03-30,48,1\n2024-03-31,48,1\n"


def rows(header, stamps, spelling="%Y-%m-%d %H:%M", value=",2"):
    return "\n".join([header, *(stamp.strftime(spelling) + value for stamp in stamps)])


@pytest.fixture
def read(tmp_path):
    def trace(text, **how):
        (tmp_path / "trace.csv").write_text(text, encoding="utf-8")
        return read_trace(tmp_path / "trace.csv", FileSettings(**how))

    return trace


@pytest.mark.parametrize(
    ("text", "how"),
    [
        (DAILY, {}),
        ("My homes\n\nDay;a\n31.03.2024;48,0\n30.03.2024;48,0\n", {}),
        ("date\tmy home\n20240330\t48\n20240331\t48\n", {}),
        (",a\n2024-03-30,48\n2024-03-31,48\n", {}),
        ("when,a\n2024-03-30,2\n2024-03-31,2\n", {"time": "when", "unit": "kW"}),
        (rows("timestamp,a", HOURS), {}),
        (rows("time,a", HOURS + pd.Timedelta("1h")), {"stamps": "end"}),
        (rows("date,time,a", HOURS, "%m/%d/%Y,%H:%M"), {}),
        (rows("time,a", HOURS, "%Y-%m-%dT%H:%M-07:00"), {}),
        (rows("time,a", QUARTERS), {"unit": "kW"}),
        (rows("time,a (W)", QUARTERS, value=",2000"), {}),
        (rows("time,a_kwh", QUARTERS, value=",0.5"), {}),
    ],
)
def test_the_same_two_days_in_many_spellings(read, text, how):
    trace = read(text, **how)
    assert (trace.first, trace.energy[:, 0].tolist()) == (date(2024, 3, 30), [48, 48])


def test_a_day_on_which_the_clocks_change_has_its_23_hours(read):
    stamps = pd.date_range("2024-03-30", periods=47, freq="h", tz="Europe/Rome")
    assert read(rows("time,a", stamps, "%Y-%m-%dT%H:%M%z")).energy[:, 0].tolist() == [48, 46]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DAILY + "2024-04-02,1,1", "line 4.*2024-04-02.*2024-03-31.*gap"),
        (DAILY + "2024-03-31,1,1", "line 4.*2024-03-31.*twice"),
        (DAILY + "2024-04-01,,1", "line 4.*no value.* a"),
        (DAILY + "2024-04-01,1,NaN", "line 4.*'NaN'.*number"),
        (DAILY + "2024-04-01,1,-0.5", "line 4: b .*negative.*-0.5"),
        (DAILY.replace("b", "a"), r"'a \(column 3\)'.*repeat"),
        (DAILY.replace("b", "Total"), "'Total'.*total"),
        (DAILY.replace("date", "when"), "no header"),
        ("date,a\n", "no row"),
        ("date,a\n1,5\n2,5\n", "'1' is no date"),
        (rows("time,a", HOURS.delete(5)), "line 7: 2024-03-30 06:00 follows 2024-03-30 04:00"),
        (rows("time,a", HOURS[:-1]), "line 48.*2024-03-31 22:00.*whole"),
        (rows("time,a", QUARTERS), '15 minutes.*unit = "kW"'),
    ],
)
def test_faults_are_named_and_never_filled(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_pvwatts_export_with_a_row_of_totals(read):
    hours = pd.date_range("2001-01-01", periods=48, freq="h")
    text = rows('Title\n"",Jan,0\nMonth,Day,Hour,AC System Output (W)', hours, "%m,%d,%H", ",500")
    trace = read(f"{text}\nTotals,,,24000")
    assert (trace.typical, trace.energy.tolist()) == (True, [[12], [12]])


@pytest.mark.parametrize(
    ("name", "shape", "total"),
    [
        ("citylearn-daily-load.csv", (365, 10), 94_209),
        ("citylearn-daily-solar.csv", (365, 10), 63_979),
        ("pvwatts_hourly.csv", (365, 1), 5_086),
    ],
)
def test_the_real_files(name, shape, total):
    trace = read_trace(shared_file(f"energy/{name}"), FileSettings())
    assert (trace.energy.shape, round(trace.energy.sum())) == (shape, total)
