import gzip
import io
import json
import random
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from helpers import shared_file, table_bytes
from hypothesis import given, settings
from hypothesis import strategies as st

import rmsframework
from rmsframework import InputError
from rmsframework.readers.networks import read_network
from rmsframework.readers.source import Source
from rmsframework.readers.text import InputWarning


@pytest.fixture
def read(tmp_path):
    def read(content, encoding=None, sheet=None, member=None, **deciding):
        (tmp_path / "net").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(Source(tmp_path / "net", encoding, sheet, member), **deciding)

    return read


def described(network):
    """ "a-b b-c d": the links, then the agents with none."""
    labels, graph = network.labels, network.graph
    pairs = [divmod(key, 2**32) for key in graph.keys().tolist()]
    links = [f"{labels[i]}-{labels[j]}" for i, j in pairs if i < j]
    return " ".join([*links, *(labels[i] for i in np.flatnonzero(graph.degree == 0))])


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


SNAP = "# Directed graph\n# FromNodeId\tToNodeId\n10\t2\n2\t10\n2\t007\nzoë\t10\n7\t7\n"
PATH = "1-2 2-3"
GOOD = [
    *(
        ("edge-list", content, "2-007 2-10 10-zoë 7")
        for content in (
            SNAP,
            SNAP.replace("\n", "\r\n").encode("utf-8-sig"),
            SNAP.replace("\n", "\r").encode("utf-16"),
            SNAP.encode("utf-16-be"),
            SNAP.replace("\t", "   ").replace("\n", "  \n\n"),
            SNAP.replace("ë", "e\u0308"),
            gzip.compress(SNAP.encode()),
            f"Source\tTarget\n{SNAP}",
        )
    ),
    ("edge-list", "1 2 0.5\n2 3 1.5 # heavy\n", PATH),
    ("edge-list", "1 2 0,5\n2 3 1,5\n", PATH),
    ("edge-list", "1 2 {}\n2 3 {'weight': 4}\n", PATH),
    ("edge-list", "1 2 1\n2 3 1\n", PATH),
    ("edge-list", "1\t2\n2 3\n", PATH),
    ("edge-list", "1.0,2\n2.0,3\n", PATH),
    ("edge-list", "1.000e+00 2.000e+00\n2.000e+00 3.000e+00\n", PATH),
    ("edge-list", "My network\n\nwho;whom;weight\n1;2;0,5\n;;\n2;3;1\n", PATH),
    ("edge-list", "sep=;\nId;Weight;TARGET;Source\n0;9;1;2\n1;9;3;2\n", PATH),
    ("edge-list", ",a,b\n0,1,2\n1,2,3\n2,3,2\n3,2,1\n", PATH),
    ("edge-list", "from,to\n1,2\nfrom,to\n2,3\n", PATH),
    ("edge-list", "u v\nv w\n", "u-v v-w"),
    ("edge-list", "person,friend,since\nann,bo,1999\nbo,cy,2001\n", "ann-bo bo-cy"),
    ("edge-list", 'New York,Los Angeles\n"Los Angeles","A, B"\n', "A, B-Los Angeles Los Angeles-New York"),
    ("edge-list", '"New York" Rome\nRome Oslo\n', "New York-Rome Oslo-Rome"),
    ("edge-list", "http://a/x,y#z http://b\nhttp://b http://c\nhttp://c http://b\n", "http://a/x,y#z-http://b http://b-http://c"),
    ("edge-list", "#a,#b\n#b,#c\n", "#a-#b #b-#c"),
    ("edge-list", "NA,null\nnull,'=x\n", "=x-null NA-null"),
    ("edge-list", workbook(a=[["Links"], [], [None, "Source", "Target"], [None, 1, 2.0], [None, 2, "3"]]), PATH),
    ("edge-list", '{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}], "links": [{"source": 1, "target": 2}, {"source": 2, "target": 3}]}', f"{PATH} 4"),
    ("edge-list", '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, "target": 1}]}', "0-1 2"),
    ("edge-list", '{"elements": {"nodes": [{"data": {"id": "1"}}], "edges": [{"data": {"id": "e", "source": "1", "target": "2"}}]}}', "1-2"),
    ("edge-list", "[[1, 2], [2, 3]]", PATH),
    ("edge-list", "trip_id,boarded,left\n7,1,2\n8,2,3\n", PATH),
    ("edge-list", "review_id,user_id,business_id,stars\nr1,1,1,5\nr2,2,1,4\n", "left 1-right 1 left 2-right 1"),
    ("edge-list", "user_id,group_id\na,x\nb,x\n", "a-x b-x"),
    ("edge-list", "#source,target\na,b\n#c,b\n#a,x\nb,d\n", "#c-b a-b b-d"),
    ("edge-list", "1 2\n#5 6\n2 3\n", PATH),
    ("konect", "% sym unweighted\n% 2 3 3\n1 2\n2 3\n", PATH),
    ("konect", "% bip unweighted\n1 1\n2 1\n", "left 1-right 1 left 2-right 1"),
    ("adjacency-list", "1 2\n2 1 3\n3 2\n4\n", f"{PATH} 4"),
    ("adjacency-list", "1: 2\n2: 1, 3\n4:\n", f"{PATH} 4"),
    ("adjacency-list", "2 1 3\n1\n3\n", PATH),
    ("adjacency-list", "node,neighbours\n2,1;3\n1,2\n", PATH),
    ("adjacency-list", "0 1 3\n1 0 2\n2 1 3\n3 0 2\n", "0-1 0-3 1-2 2-3"),
    ("adjacency-list", "0 2 3 1\n1\n2 3\n3\n", "0-1 0-2 0-3 2-3"),
    ("adjacency-list", "0 1 2 3 4\n1 0\n2 0\n3 0 4\n4 0 3\n", "0-1 0-2 0-3 0-4 3-4"),
    ("adjacency-matrix", "0,1,2,3\n1,,1,\n2,1,,1\n3,,1,\n", PATH),
    ("adjacency-matrix", "0 1 0\n1 0 1\n0 1 0\n", "0-1 1-2"),
    ("adjacency-matrix", "0;2,5;0\n2,5;0;3\n0;3;0\n", "0-1 1-2"),
    ("adjacency-matrix", ",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", PATH),
    ("adjacency-matrix", "Who knows whom\nname,b,a,c\na,1,,\nb,,,x\nc,,,\n", "a-b b-c"),
    ("adjacency-matrix", '"a" "b" "c"\n"a" 0 1 0\n"b" 1 0 1\n"c" 0 1 0\n', "a-b b-c"),
    ("adjacency-matrix", "a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "a-b b-c"),
    ("adjacency-matrix", "NAME,A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "a-b b-c"),
    ("adjacency-matrix", ",x,y\na,1,0\nb,1,1\n", "a-x b-x b-y"),
    ("matrix-market", "%MatrixMarket matrix coordinate pattern symmetric \n4 4 2\n2 1\n3 2\n", f"{PATH} 4"),
    ("matrix-market", "%% matrixmarket\n% x\n\n3 3 3\n2 1 .5\n3 2 1\n1 3 0\n", PATH),
    ("matrix-market", "3 3 2\n2 1\n3 2\n", PATH),
    ("matrix-market", "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n", PATH),
    ("matrix-market", "%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 3\n", "column 1-row 1 column 2"),
    ("gml", 'Creator "x"\ngraph\n[\nnode [ id 5 label "é &amp; [b]" ] node [ id 9 label "c" graphics [ id 1 ] ]\n# note\nedge [ source 5 target 9 ] edge [ source 9 target 5 ] ]', "c-é & [b]"),
    ("gml", 'graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] node [ id 3 ] edge [ source 1 target 2 ] ]', "1-2 3"),
    ("graphml", '<graphml><key id="k" for="node" attr.name="Label"/><graph><node id="0"><data key="k">a</data></node><node id="1"><data key="k">b</data></node><edge source="0" target="1"/></graph></graphml>', "a-b"),
    ("graphml", '\n<?xml version="1.0"?><g:graphml><g:graph><g:node id="1"><g:graph><g:node id="4"/></g:graph></g:node><g:edge source="1" target="2"/></g:graph></g:graphml>', "1-2 4"),
    ("gexf", '<?xml version="1.0" encoding="ISO-8859-1"?><gexf version="1.3"><graph><nodes><node id="0" label="é"/><node id="1" label="b"/></nodes><edges><edge source="0" target="1"/></edges></graph></gexf>'.encode("latin-1"), "b-é"),
    ("pajek", '% c\n*Network x\n*Vertices 3\n1 "a b" 0.1 0.2\n2 c\n3 "d"\n*Arcs :1 "r"\n1 2 1 c Blue\n*Edges\n2 3\n', "a b-c c-d"),
    ("pajek", "*vertices 5\n*arcslist\n1 2 -3\n*EDGESLIST\n3 4\n", "1-2 1-3 3-4 5"),
    ("pajek", "*Vertices 3\n*Matrix\n0 1 0\n0 0\n1\n0 0 0\n*Partition p\n*Vertices 3\n1\n1\n2\n", PATH),
    ("pajek", "*Vertices 3 1\n*Matrix\n0 1\n", "1-3 2"),
]  # fmt: skip
BOMB = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))
BAD = [
    ("1 2\n1 3\n4\n", "line 3.*two agents"),
    ("a,b\n,c\nb,c\na,c\n", "line 2.*two agents"),
    ("# nothing\n", "no link"),
    ("source,target\n", "no link"),
    (
        "x,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\nTotal,1,2,1\n",
        "line 1.*adjacency matrix",
    ),
    ("0 1 0 1\n1 0 1 0\n0 1 0 1\n", "adjacency matrix"),
    ("1 2 3\n2 3 4\n3 4 1\n4 1 3\n5 1 2\n", 'network.format = "edge-list" or "adjacency-list"'),
    ("x,1,2,3\n1\n2,3\n3,1,2\n", 'network.format = "adjacency-list" or "adjacency-matrix"'),
    ("0 2 3\n4 0 1\n2 2 0\n", 'network.format = "edge-list" or "adjacency-matrix"'),
    ("person,pal\nann,bo\nbo,cy\ncy,ann\n", "line 1.*'person pal'.*header"),
    ("Rome Oslo\nRome New York\n", "line 2: 3 words"),
    ("".join(f"{i},{i + 1}\n" for i in range(9)) + "Total,9\n", "line 10: .* a footer"),
    ('a,b\n"b,c\nc,a\n', "line 2.*quotation mark.*closed"),
    ("%%MatrixMarket matrix coordinate\n3 3 3\n1 2\n", "3 entries.* 1 follow"),
    ("%%MatrixMarket matrix coordinate\n3 3 1\n1 4\n", "line 3.*row.*1 to 3"),
    ("%%MatrixMarket matrix coordinate\n99999999999 99999999999 1\n1 2\n", "over the limit"),
    ("*Vertices 2\n*Edges\n1 3\n", "line 3.*'3'.*2 vertices"),
    ("*Vertices 99999999999\n*Edges\n1 2\n", "over the limit"),
    ("*Vertices 2\n*Matrix\n0 1 1\n", "has 3 cells, not 2 by 2"),
    ("graph [\nnode [ id 1 ]\nedge [ source 1 ]\n]", "line 3.*no target"),
    ("graph [ node [ id 1 ] edge [ source 1 target 2 ]", "never closed"),
    ("graph [" + " a [" * 5000, "nested deeper than"),
    ("<graphml><graph>" + "<a>" * 5000, "nested deeper than"),
    (f'<!DOCTYPE g [<!ENTITY e0 "x">{BOMB}]><graphml>&e11;</graphml>', "expand without end"),
    ("<graphml>\n<graph><edge source='1' target='2'>", "line 2: this XML is damaged"),
    ("<html><body>404</body></html>", "neither GraphML nor GEXF"),
    ('{"nodes": []}', "this is JSON"),
    ("Id,Label\n1,Ann\n2,Bo\n", "a table of nodes"),
    ("node_id,name,age\n1,Ann,30\n2,Bo,31\n", "a table of nodes"),
    ("t # 0\nv 0 1\nv 1 1\ne 0 1 2\n", "records of several kinds"),
    ("<a> <knows> <b> .\n<b> <knows> <c> .\n", "this is RDF"),
    ("digraph g {\n a -> b\n}", "Graphviz DOT"),
    ("а б\nмир дом\nмосква дом\n".encode("cp1251"), "line 1: .* the setting `encoding`"),  # noqa: RUF001
    (gzip.compress(b"1 2\n" * 99)[:-9], "gzip data is damaged"),
    (workbook(a=[[1, 2]], b=[[3, 4]]), "2 sheets hold something"),
    (b"PK\x03\x04junk", "no xlsx workbook"),
]


@pytest.mark.parametrize(("format", "content", "expected"), GOOD, ids=range(len(GOOD)))
def test_files_as_people_publish_them(read, format, content, expected):
    network = read(content)
    assert (network.format, described(network)) == (format, expected)


@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_doubt_and_damage_are_refused_with_their_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "deciding", "expected"),
    [
        ("1 2 3\n2 3 1\n4 1 3\n", {"format": "adjacency-list"}, "1-2 1-3 1-4 2-3 3-4"),
        ("1 2 3\n2 3 1\n4 1 3\n", {"format": "edge-list"}, "1-2 1-4 2-3"),
        ("x,y\na,b\nb,c\nc,a\n", {"header": True}, "a-b a-c b-c"),
        ("source,target\na,b\n", {"header": False}, "a-b source-target"),
        ("мир дом\n".encode("cp1251"), {"encoding": "cp1251"}, "дом-мир"),
        (workbook(a=[[1, 2]], b=[[3, 4]]), {"sheet": "b"}, "3-4"),
        ("7 1 2\n8 2 3\n", {"columns": ["2", "3"]}, PATH),
        ("n,who,whom\n7,1,2\n8,2,3\n", {"columns": ["2", "3"]}, PATH),
        ("Id,Label\n1,2\n2,3\n", {"columns": ["Id,Label"]}, PATH),
        ("1 1\n2 1\n", {"two_sided": True}, "left 1-right 1 left 2-right 1"),
        ("% bip\n1 2\n2 3\n", {"two_sided": False}, PATH),
    ],
    ids=range(11),
)
def test_a_setting_decides(read, content, deciding, expected):
    assert described(read(content, **deciding)) == expected


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Bob ann\nann BOB\n", "'BOB' and 'Bob' count as two"),
        ("NaN,2\n2,3\n3,4\n4,5\n5,2\n", "'NaN' counts as"),
    ],
)
def test_labels_that_look_like_mistakes_get_a_warning(read, content, warning):
    with pytest.warns(InputWarning, match=warning):
        read(content)


def test_windows_1252_is_read_with_a_warning(read):
    with pytest.warns(InputWarning, match="line 2: .* read as Windows-1252"):
        assert described(read("a b\nb zoë\n".encode("cp1252"))) == "a-b b-zoë"


def test_archives_that_expand_without_end_are_refused(read):
    megabytes, archive = b"0" * 2**24, io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", megabytes * 6)
    for content in (gzip.compress(megabytes) * 20, archive.getvalue()):
        with pytest.raises(InputError, match="500 times its packed size"):
            read(content)


WRITERS = {
    "edgelist": nx.write_edgelist,
    "adjlist": nx.write_adjlist,
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "node-link": lambda graph, path: path.write(json.dumps(nx.node_link_data(graph)).encode()),
    "parquet": lambda graph, path: nx.to_pandas_edgelist(graph).to_parquet(path),
    "pandas edges": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "pandas matrix": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(
        path, sep=";", decimal=","
    ),
    "excel": lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path, engine="openpyxl"),
    "numpy": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "scipy": lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)),
    "weighted": lambda graph, path: pd.DataFrame(
        [(*link, random.Random(str(link)).randint(1, 5)) for link in graph.edges]
    ).to_csv(path, header=False, index=False),
}


@settings(max_examples=300)
@given(
    st.sampled_from(list(WRITERS)),
    st.integers(4, 12),
    st.floats(0.2, 1),
    st.integers(0, 999),
    st.booleans(),
)
def test_what_libraries_write_is_read_right_or_refused(
    tmp_path, writer, agents, density, seed, named
):
    graph = nx.gnp_random_graph(agents, density, seed)
    nx.add_path(graph, random.Random(seed).sample(range(agents), agents))
    graph = nx.relabel_nodes(graph, lambda agent: f"n{agent}" if named else str(agent))
    with (tmp_path / "net").open("wb") as file:
        WRITERS[writer](graph, file)
    try:
        network = read_network(Source(tmp_path / "net"))
    except InputError as error:
        assert writer in ("adjlist", "weighted")
        assert "network.format" in str(error)
        return
    assert network.graph.links == graph.number_of_edges()
    assert sorted(network.graph.degree) == sorted(degree for _, degree in graph.degree)


def test_results_do_not_depend_on_the_order_of_rows(folder):
    rows = [f"n{i} n{(i * 7 + 1) % 20}\n" for i in range(20)]
    (folder / "a").write_text("".join(rows))
    (folder / "b").write_text("".join(reversed(rows)))
    scenario = {"steps": 5, "groups": {"bad": {"share": 0.3, "cooperativeness": 0.5}}}
    one, other = (rmsframework.run(scenario, rms="sample", network=name) for name in "ab")
    assert table_bytes(one.folder) == table_bytes(other.folder)


def test_inspect_says_what_was_dropped(rms, folder):
    (folder / "net").write_text(SNAP, encoding="utf-8")
    facts = json.loads(rms("inspect", "net", "--json").stdout)
    assert facts == rmsframework.inspect("net")
    assert (facts["agents"], facts["links"], facts["components"]) == (5, 3, 2)
    assert facts["dropped"] == {"self_loops": 1, "repeated_links": 1}
    assert "self loops dropped" in rms("inspect", "net").stdout


@pytest.mark.parametrize(
    ("name", "format", "counts"),
    [
        ("networks/p2p-Gnutella08.txt", "edge-list", (6301, 20777, 2)),
        ("networks/p2p-Gnutella08.txt.gz", "edge-list", (6301, 20777, 2)),
        ("networks/out.subelj_euroroad_euroroad", "konect", (1174, 1417, 26)),
        ("networks/soc-dolphins.mtx", "matrix-market", (62, 159, 1)),
        ("networks/karate.gml", "gml", (34, 78, 1)),
        ("networks/karate.adjlist", "adjacency-list", (34, 78, 1)),
        ("networks/Airtel.gml", "gml", (16, 26, 1)),
        ("networks/Geant2012.graphml", "graphml", (40, 61, 1)),
        ("networks/LesMiserables.gexf", "gexf", (77, 254, 1)),
        ("ratings/soc-sign-bitcoinotc.csv", "edge-list", (5881, 21492, 4)),
    ],
)
def test_real_files(name, format, counts):
    facts = rmsframework.inspect(shared_file(name))
    assert [facts[key] for key in ("format", "agents", "links", "components")] == [format, *counts]


def test_json_may_have_comments_and_decomposed_accents(folder):
    nodes = '"nodes": [{"id": "a"}, {"id": "Zoe\u0308"}, {"id": "c"}]'
    links = '"links": [{"source": "a", "target": "Zoe\u0308"}]'
    (folder / "net").write_text(f"// exported\n{{{nodes}, {links}}}", "utf-8")
    network = read_network(Source(folder / "net"))
    assert (network.graph.agents, network.graph.links) == (3, 1)


@pytest.mark.parametrize(
    "text",
    [
        "fe80::1,fe80::2\nfe80::3,fe80::2\nfe80::4,fe80::5\n",
        "id,parent,weight\na,b,1\nc,b,1\nd,e,1\n",
        "user_id friend_id weight\na b 1\nc b 1\nd e 1\n",
        "0,1\na,b\nc,b\nd,e\n",
        "snapshot_id,src,trg\n0,a,b\n0,c,b\n0,d,e\n",
        "year,person1,person2\n2020,a,b\n2020,c,b\n2021,d,e\n",
        json.dumps(
            {
                "nodes": [{"id": number} for number in range(1, 6)],
                "links": [{"source": a, "target": b} for a, b in ((0, 1), (2, 1), (3, 4))],
            }
        ),
    ],
)
def test_the_two_agents_are_found_among_other_things(folder, text):
    (folder / "net").write_text(text)
    network = read_network(Source(folder / "net"))
    assert (network.graph.agents, network.graph.links) == (5, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tpp\tb\nb\tpp\tc\nc\tpp\td\n", "columns 1 and 3.*same agents"),
        ("Ann Lee E1 {}\nBo Ek E1 {}\n", "two words.*attributes"),
        ("SUID,name,selected\n61,a,false\n62,b,false\n", "a table of nodes"),
        ("1:\n6,3,2005-09-06\n7,5,2005-05-13\n", "Netflix"),
    ],
)
def test_rows_that_do_not_start_with_two_agents_are_refused(folder, text, message):
    (folder / "net").write_text(text)
    with pytest.raises(InputError, match=message):
        read_network(Source(folder / "net"))
