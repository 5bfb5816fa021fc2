"""Rating logs and labels in every form, and what is said about how they were read."""

import bz2
import gzip
import io
import json
import lzma
import random
import sys
import tarfile
import zipfile

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import says, table_bytes

import rmsframework
from rmsframework import InputError
from rmsframework.network.labels import Labels
from rmsframework.readers import limits
from rmsframework.readers.logs import cells
from rmsframework.readers.logs.frauds import read_frauds
from rmsframework.readers.source import Source
from rmsframework.readers.text import InputWarning

LUCK = random.Random(0)
LOG = pd.DataFrame(
    [
        (f"u{LUCK.randrange(9)}", f"s{LUCK.randrange(7)}", LUCK.randint(1, 5), 10**9 + n * 40_000)
        for n in range(120)
    ],
    columns=["buyer", "seller", "stars", "time"],
)
DATED = LOG.assign(time=pd.to_datetime(LOG.time, unit="s"))
CSV = LOG.to_csv(index=False).encode()


def replayed(log, **options):
    result = rmsframework.replay(log, "beta", **options)
    return table_bytes(result.folder)


def saved(folder, content):
    (folder / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "log"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return replayed(saved(tmp_path_factory.mktemp("plain"), CSV))


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"data/{name}", content)
    return file.getvalue()


def tarred(**members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        for name, content in members.items():
            (about := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(about, io.BytesIO(content))
    return file.getvalue()


def feather(table):
    table.to_feather(file := io.BytesIO())
    return file.getvalue()


BARE = {"index": False, "header": False}
FILES = {
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped(README="Read me", log=gzip.compress(CSV)),
    "tar": tarred(LICENSE=b"MIT", log=CSV),
    "parquet": LOG.to_parquet(),
    "parquet with dates": DATED.sample(frac=1, random_state=0).to_parquet(),
    "feather": feather(LOG.astype({"buyer": "category"})),
    "json lines": LOG.assign(text='a, "b"\nc', tags=[[1]] * 120).to_json(
        orient="records", lines=True
    ),
    "json list": DATED.to_json(orient="records", date_format="iso", indent=1),
    "json arrays": LOG.to_json(orient="values"),
    "json under a key": json.dumps({"count": 120, "reviews": LOG.to_dict("records")}),
    "colons": LOG.to_csv(**BARE).replace(",", "::"),
    "tabs": LOG.to_csv(sep="\t", **BARE),
    "spaces and dates": DATED.to_csv(sep=" ", **BARE).replace('"', ""),
    "dates, crlf": DATED.to_csv(index=False, lineterminator="\r\n"),
    "day first": DATED.to_csv(index=False, sep=";", date_format="%d.%m.%Y %H:%M:%S"),
    "decimal commas": LOG.astype({"stars": float}).to_csv(sep=";", decimal=","),
    "quoted": LOG.assign(text='a, "b"').to_csv(quoting=1),
    "two lines": LOG.assign(text="a\nb").to_csv(),
    "row numbers of R": LOG.set_axis(range(1, 121)).to_csv(sep=" ", index_label=False),
    "title": f"Shop export\n# made today\n\n{CSV.decode()}\n\n",
    "late comment": CSV + b"# the end\n",
    "late row commented out": CSV + b"#u1,s1,1,1000000000\n",
    "joined": CSV[: CSV.index(b"\n", 2000) + 1] + CSV[:24] + CSV[CSV.index(b"\n", 2000) + 1 :],
    "padded": LOG.to_csv(index=False).replace(",", " , "),
    "fenced": f"```csv\n{CSV.decode()}```\n",
    "utf-16": CSV.decode().encode("utf-16"),
}
BY_ARROW = (
    "zip",
    "colons",
    "tabs",
    "dates, crlf",
    "day first",
    "decimal commas",
    "quoted",
    "title",
)


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_tables_with_arrow_and_without(
    folder, monkeypatch, expected, name
):
    assert replayed(saved(folder, FILES[name])) == expected
    split, usual = [], cells._split_by_arrow
    monkeypatch.setattr(cells, "LARGE", 2000)
    monkeypatch.setattr(cells, "_split_by_arrow", lambda *a: split.append(usual(*a)) or split[0])
    assert replayed(folder / "log") == expected
    assert name not in BY_ARROW or split[0] is not None


@pytest.mark.parametrize(
    "table",
    [
        LOG,
        DATED.set_index("time"),
        LOG.set_axis(range(4), axis=1),
        pl.from_pandas(DATED).with_columns(pl.col("seller").cast(pl.Categorical)),
        pa.table(LOG.astype({"stars": "float32"})),
    ],
    ids=range(5),
)
def test_tables_from_python(expected, table):
    assert replayed(table) == expected
    assert rmsframework.inspect(table)["log"]["ratings"] == 120


def test_a_table_serves_as_labels_and_as_a_network_but_is_not_stored():
    labels = pd.DataFrame({"seller": ["s0", "s1"], "is_fraud": [True, False]})
    result = rmsframework.replay(LOG, "beta", labels=labels)
    assert result["replay"]["frauds"][0] == 1
    with pytest.raises(InputError, match=r"table in Python.*not stored"):
        rmsframework.run(result.folder / "rerun.toml")
    links = rmsframework.run({"steps": 1}, network=pl.from_pandas(LOG))["links"]
    assert len(links["agent"]) == len(LOG.drop_duplicates(["buyer", "seller"]))


@pytest.mark.parametrize("large", [2**20, 2000])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("u1,s1,good,1000000000", "line 122.*'good'.*number"),
        ("u1,,1,1000000000", "line 122.*no value.*subject"),
        ("u1,s1,1,", "line 122.*no value.*time"),
        ("u1,s1,1,1000000000,x", "line 122: more values than"),
        ("u1,s1,9,1000000000", "line 122: 9 .*scale"),
    ],
)
def test_a_late_fault_is_named_by_line(folder, monkeypatch, large, row, message):
    monkeypatch.setattr(cells, "LARGE", large)
    with pytest.raises(InputError, match=message):
        replayed(saved(folder, f"{CSV.decode()}{row}\n"), scale=(1, 5))


def test_a_missing_value_in_a_table_is_named_by_row():
    for column in LOG:
        with pytest.raises(InputError, match=r"row 8.*no value"):
            replayed(DATED.assign(**{column: DATED[column].where(LOG.index != 7)}))


def test_an_archive_with_several_tables_needs_a_member(folder, expected):
    path = saved(folder, zipped(movies="1,Up\n", ratings=CSV))
    with pytest.raises(InputError, match=r"`member`.*data/movies, data/ratings"):
        replayed(path)
    assert replayed(path, member="ratings") == expected
    with pytest.raises(InputError, match=r"no zip.*archive"):
        replayed(saved(folder, CSV), member="ratings")


def test_columns_by_number_skip_a_header_and_an_id(folder, expected):
    table = LOG[["time", "seller", "buyer", "stars"]].set_axis(list("wxyz"), axis=1)
    for header in (True, False):
        assert (
            replayed(saved(folder, table.to_csv(header=header)), columns=[4, 3, 5, 2]) == expected
        )
    with pytest.raises(InputError, match="numbered 1 to 5"):
        replayed(folder / "log", columns=[1, 2, 3, 6])
    with pytest.raises(InputError, match="column 3 holds no number"):
        replayed(folder / "log", columns=[1, 2, 3, 5])


def test_numbers_on_both_sides_get_a_warning_until_the_user_decides(folder, rms):
    rows = [f"{user} {item} {1 + user} {item}000000\n" for user in (1, 2) for item in (1, 2, 3)]
    path = saved(folder, "".join(rows))
    with pytest.warns(InputWarning, match=r"2 of .*oneself.*--two-sided"):
        assert rmsframework.inspect(path, kind="log")["agents"] == 3
    with pytest.warns(InputWarning, match="2 of the links.*network.two_sided"):
        assert rmsframework.inspect(path, kind="network")["agents"] == 3
    for flag, agents in (("--two-sided", 5), ("--one-sided", 3)):
        done = rms("inspect", "log", flag, "--json")
        facts = json.loads(done.stdout)
        assert (facts["agents"], facts["log"]["agents"], done.stderr) == (agents, agents, "")
    (folder / "labels").write_text("3\n")
    assert rms("replay", "log", "--rms", "beta", "--two-sided", "--labels", "labels").exit_code == 0
    (folder / "labels").write_text("2\n")
    done = rms("replay", "log", "--rms", "beta", "--two-sided", "--labels", "labels")
    assert "'right 2' for the subject" in done.stderr


def test_replay_and_inspect_say_what_was_understood(folder, rms):
    saved(folder, FILES["title"] + "u1,u1,5,1000000000\n")
    _, first, second, *_ = rms("replay", "log", "--rms", "beta", "-o", "out").stdout.splitlines()
    assert says(first, "rater ... buyer (column 1) ... subject ... seller (column 2) ... rating")
    assert says(second, "120 ratings ... 1 to 5 ... 9 raters ... 7 subjects ... one kind")
    assert says(second, "2001-09-09 01:46:40 ... 2001-11-03 04:00:00")
    assert says(second, "Dropped ... 1 self rating ... 1 comment ... 1 title line")
    assert "by 9 raters" in (folder / "out/report.html").read_text("utf-8")
    shown = rms("inspect", "log").stdout
    assert all(text in shown for text in ("stars (column 3)", "The first rows", "As a network"))


def test_a_table_with_no_time_gives_reputations_and_no_scores(folder, rms):
    saved(folder, "i,j,v\nann,bo,1\ncy,bo,1\nbo,cy,-1\n")
    done = rms("replay", "log", "--rms", "beta", "-o", "out")
    assert "nothing to predict" in done.stdout and "AUC" not in done.stdout
    result = rmsframework.Result("out")
    assert result["reputations"]["reputation"] == pytest.approx([0, 2 / 4, -1 / 3])
    assert result["replay"]["ratings"][0] == 0 and pd.isna(result["replay"]["auc"][0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,score,posted\na,b,1,5\n", "time.*posted"),
        ("1 2 1082040961\n3 4 1082155839\n", "looks like times"),
        ('{"user": "a"}\n{"user": ', "line 2: this JSON is damaged"),
        ('{"a": {"b": 1}}', "neither.*records.*graph"),
        ("[[" * 5000 + "1", "columns"),
        ("{'user': 'a'}\n", "a list of Python dicts"),
        ("<?xml version='1.0'?><a/>", "XML or HTML"),
        (b"\x28\xb5\x2f\xfd\0\0", "Zstandard"),
        (b"SQLite format 3\0", "SQLite"),
        (b"\x80\x04\x95", "pickle"),
        (FILES["parquet"][:-20], "Parquet.*damaged"),
        (FILES["xz"][:-20], "xz data is damaged"),
        (zipped(README="only"), "holds no table"),
        (gzip.compress(gzip.compress(gzip.compress(FILES["zip"]))), "packed more than"),
    ],
    ids=range(14),
)
def test_what_cannot_be_read_is_named(folder, content, message):
    with pytest.raises(InputError, match=message):
        replayed(saved(folder, content))


def test_without_pyarrow_its_install_command_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        replayed(saved(folder, FILES["parquet"]))


def test_a_file_that_does_not_fit_in_memory_is_refused_before_it_is_split(folder, monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: 5e7)
    with pytest.raises(InputError, match=r"[\d,]+ MB.*memory.* 50 MB"):
        rmsframework.inspect(saved(folder, "1 2\n" * 10**6), kind="network")


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("Known cheats of 2024\n\nname\ns0\ns1\n", {"s0": "fraud", "s1": "fraud"}),
        ("id,user,since,fraud\n0,s0,2001,1\n1,s1,2002,0\n", {"s0": "fraud", "s1": "benign"}),
        ("user,is_fraud\ns0,+1\ns1,-1\n", {"s0": "fraud", "s1": "benign"}),
        ("user,honest\ns0,1\ns1,-1\n", {"s0": "benign", "s1": "fraud"}),
        (
            '{"user":"s0","fraud":true}\n{"user":"s1","fraud":false}',
            {"s0": "fraud", "s1": "benign"},
        ),
        ("agent,fraud\ns0,1\ns1,\ns2,\ns3,\n", "line 3.*no value.*label"),
        ("agent,label\nx,\ns0,fraud\ns1,benign\n", "line 2.*no value.*label"),
        ("s0,suspect\ns1,fraud\ns2,benign\n", "line 1: cannot tell whether 'suspect'"),
        ("user,spam_score\ns0,1\ns1,-1\n", "line 2: cannot tell whether '1'"),
        ("user,fraud\ns0,1\ns1,0\ns2,-1\n", "line 4: cannot tell whether '-1'"),
    ],
    ids=range(10),
)
def test_labels_are_read_rightly_or_refused(folder, labels, expected):
    (folder / "labels").write_text(labels)
    log, settings = saved(folder, CSV), {"labels": "labels"}
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            rmsframework.inspect(log, settings=settings)
    else:
        assert (
            dict(rmsframework.inspect(log, settings=settings)["labels"]["first_rows"]) == expected
        )


def test_labels_alone_are_not_taken_for_a_network(folder):
    facts = rmsframework.inspect(saved(folder, "7,-1\n8,1\n9,1\n"))
    assert (facts["format"], facts["frauds"], facts["benign"]) == ("labels", 1, 2)


def test_a_name_is_one_name_however_its_accents_are_saved(folder):
    table = rmsframework.read_table(saved(folder, "who\nZo\u00eb\nZoe\u0308\n"), ["who"])
    assert table.text("who") == ["Zo\u00eb"] * 2


@pytest.mark.parametrize("large", [2**20, 800])
def test_an_open_quotation_mark_swallows_no_row(folder, monkeypatch, expected, large):
    monkeypatch.setattr(cells, "LARGE", large)
    titles = {50: '"Big pot', 60: '12" pan'}
    rows = [
        [*map(str, row[1:3]), titles.get(row[0], "lid"), *map(str, row[3:])]
        for row in LOG.itertuples()
    ]
    text = "".join(
        "\t".join(row) + "\n" for row in [["buyer", "seller", "title", "stars", "time"], *rows]
    )
    assert replayed(saved(folder, text)) == expected
    with pytest.raises(InputError, match=r"line 52.*quotation mark.*closed"):
        replayed(saved(folder, text.replace("\t", ",")))


@pytest.mark.parametrize("index", [False, True])
def test_the_numbered_header_of_pandas_is_no_rating(folder, expected, index):
    text = LOG.set_axis(range(4), axis=1).to_csv(index=index)
    assert replayed(saved(folder, text)) == expected


def test_durations_and_booleans_are_read_as_they_are_meant(expected):
    assert replayed(LOG.assign(time=pd.to_timedelta(LOG.time - 10**9, unit="s"))) == expected
    liked = LOG.stars > 3
    assert replayed(LOG.assign(stars=liked)) == replayed(LOG.assign(stars=liked.astype(int)))


def test_columns_that_nothing_names_are_not_chosen_in_silence(folder, expected):
    path = saved(folder, LOG.assign(more=7).to_csv(index=False, header=False))
    with pytest.warns(InputWarning, match="5 columns and no header"):
        assert replayed(path) == expected
    numbered = LOG.set_axis(range(1, len(LOG) + 1)).to_csv(header=False, sep=" ")
    path = saved(folder, "V1 V2 V3 V4\n" + numbered)
    with pytest.raises(InputError, match=r"cannot tell which columns.*V1, V2"):
        replayed(path)
    assert replayed(path, columns=[2, 3, 4, 5]) == expected


@pytest.mark.parametrize(
    ("text", "frauds"),
    [
        ("user,is_bot\n#1 Fan,1\nshop,-1\n", ["#1 Fan"]),
        ("user,class\n#1 Fan,1\nshop,-1\n", ["shop"]),
        ("# known\n#1 Fan\nshop\n", ["#1 Fan", "shop"]),
        ('[\n "shop"\n]', ["shop"]),
        ('{"ann": 1, "shop": -1}', ["shop"]),
        ("user,is_rogue\nann,1\nshop,-1\n", None),
    ],
)
def test_a_verdict_is_read_rightly_or_refused(folder, text, frauds):
    labels = Labels(named=["#1 Fan", "ann", "shop"])
    if frauds is None:
        with pytest.raises(InputError, match=r"cannot tell.*'1'.*fraud"):
            read_frauds(Source(saved(folder, text)), labels)
    else:
        found = read_frauds(Source(saved(folder, text)), labels)
        assert [labels[agent] for agent in found.agent[found.is_fraud]] == frauds
