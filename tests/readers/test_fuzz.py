"""Any bytes give a result or an `InputError`. The examples are the same in every run."""

import contextlib
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmsframework import InputError, read_table
from rmsframework.network.labels import Labels
from rmsframework.readers.logs import cells, read_log
from rmsframework.readers.logs.frauds import read_frauds
from rmsframework.readers.logs.frauds.verdicts import read_verdicts
from rmsframework.readers.logs.settings import RatingLog
from rmsframework.readers.networks import read_network
from rmsframework.readers.source import Source

SEEDS = [
    b"buyer,seller,stars,date\na,b,5,2024-01-02\n#1 c,b,1,2024-02-03\nb,a,2,2024-03-04\n",
    b"% bip\n1 1 5 1000000\n1 2 1 2000000\n2 1 3 3000000\n2 2 3 3000000\n",
    b'Title\nid;from;to;score;time\n1;"a";b;0,5;01/02/2024\n2;b;c;1,5;13/02/2024\n',
    b"1::2::5::1000000\n2::3::1::9000000\n",
    b"user,is_fraud\na,1\nb,0\n",
    b"Known frauds\nuser\nghost\na\n",
    b",user\n0,a\n1,b\n",
    b"from,to,rating,date,time\na,b,5 stars,2024-01-02,10:15\nb,c,1 star,2024-02-02,9:15\n",
    b",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
    b"1: 2, 3\n2: 1\n4:\n",
    b'{"user":"a","item":"b","rating":1,"ts":1}\n{"user":"b","item":"c","rating":2,"ts":9e6}\n',
    b'{"nodes":[{"id":1},{"id":2}],"links":[{"source":1,"target":2}]}',
    b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 1\n",
    b"%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    b'*Vertices 3 1\n1 "a"\n*Edges\n1 2\n*Arcslist\n2 3\n*Matrix\n0 1\n',
    b'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
    b'<graphml><graph><node id="1"/><edge source="1" target="2"/></graph></graphml>',
]
PIECES = [
    *(bytes([one]) for one in b"\n\n\r\t ,;|:\"'#%{}[]<>=-.01a\0\xff"),
    *(b"::", b"1e999", b"1e308", b"-1e308", b"nan", b"sep=", b"\xef\xbb\xbf", b"\xc2\xb2", b"null"),
    *(b"9" * 30, b"source,target\n", b"0000-00-00", b"\n#\n", b"\\ud800", b"fraud", b"id"),
    *(b"#REF!", b"1e+05", b".0", b"(", b"1e99999999999999999999"),
]


@st.composite
def damaged(draw):
    """A good file with a few pieces put in or cut out, which gets further than random bytes do."""
    content = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(1, 5))):
        at, cut = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 0, 1, 3, 9, 99]))
        content = content[:at] + draw(st.sampled_from([b"", *PIECES])) + content[at + cut :]
    return content


CONTENT = damaged() | st.binary() | st.lists(st.sampled_from(PIECES)).map(b"".join)
READERS = {
    "network": read_network,
    "network by columns": lambda source: read_network(source, columns=["2", "3"], two_sided=True),
    "log": lambda source: read_log(source, RatingLog(log="")),
    "log by columns": lambda source: read_log(source, RatingLog(log="", columns=("2", "1", "3"))),
    "recoded log": lambda source: read_log(
        source, RatingLog(log="", recode={"a": 1, "": "drop", "rater:a": "drop", "time:0": "drop"})
    ),
    "labels": read_verdicts,
    "labels of a log": lambda source: read_frauds(source, Labels(named=["1", "a", "b"])),
    "table": lambda source: read_table(source.path, ["from", "score"]).numbers("score"),
}
SEEDED = settings(max_examples=400, derandomize=True, database=None)


@SEEDED
@given(content=CONTENT)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_bytes_give_a_result_or_an_input_error(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    for read in READERS.values():
        with contextlib.suppress(InputError):
            assert read(Source(tmp_path / "file")) is not None


def outcome(path):
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            log = read_log(Source(path), RatingLog(log=""))
    except InputError:
        return None
    return log.facts, *(
        column.tolist() for column in (log.starts, log.rater, log.subject, log.grade)
    )


@SEEDED
@given(
    mark=st.sampled_from([b",", b"\t", b" ", b";", b"::"]),
    edits=st.lists(st.tuples(st.integers(0, 60), st.sampled_from(PIECES)), max_size=2),
)
@pytest.mark.slow
def test_arrow_reads_a_damaged_log_as_the_usual_reader_does(tmp_path, monkeypatch, mark, edits):
    rows = [b"u%d,s%d,%d,%d\n" % (n % 7, n % 5, n % 3, n * 10**5) for n in range(60)]
    content = b"".join(rows).replace(b",", mark)
    for back, piece in edits:
        content = content[: len(content) - back] + piece + content[len(content) - back :]
    (tmp_path / "file").write_bytes(content)
    monkeypatch.setattr(cells, "LARGE", 2**20)
    usual = outcome(tmp_path / "file")
    monkeypatch.setattr(cells, "LARGE", 800)
    assert outcome(tmp_path / "file") == usual
