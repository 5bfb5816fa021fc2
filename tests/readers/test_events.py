import pytest

from rmsframework import InputError
from rmsframework.network.labels import Labels
from rmsframework.readers.events import newcomers, read_events


def read(tmp_path, text):
    (tmp_path / "e.csv").write_text(text, encoding="utf-8")
    return read_events(tmp_path / "e.csv")


@pytest.mark.parametrize(
    "text",
    [
        "step,event,agent,other\n1,join,'=a,0\n4,leave,2,\n",
        '\ufeffMy churn\n\n"Step"; Event ;AGENT;Other\n4;Leave;2\n;;;\n1;join;=a; 0\n',
        "agent\tother\tstep\tevent\n=a\t0\t1\tjoin\n2\t\t4\tleave\n",
    ],
)
def test_spellings_give_the_same_events(tmp_path, text):
    events = [(e.step, e.kind, e.agent, e.other) for e in read(tmp_path, text)]
    assert events == [(1, "join", "=a", "0"), (4, "leave", "2", "")]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,join,a,", "line 2.*'x'.*number"),
        ("1,jion,a,", "Did you mean 'join'"),
        ("1,link,1,", "link.*second agent"),
        ("1,link,1,1", "cannot have other"),
        ("1,link,1,2,3", "more values"),
        ("1,link,1,77", "agent '77' is unknown"),
        ("1,join,1,", "in the network already"),
        ("2,link,1,2\n1,leave,2,", "line 2.*step 2.*'2'.*left"),
    ],
)
def test_impossible_events_are_refused_by_line(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        newcomers(read(tmp_path, f"step,event,agent,other\n{rows}\n"), Labels(5))
