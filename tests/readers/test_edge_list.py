import gzip

import pytest
from helpers import shared_file, table_bytes

import rmsframework
from rmsframework import InputError
from rmsframework.readers.edge_list import read_edge_list

SNAP = "# Directed graph\n# FromNodeId\tToNodeId\n10\t2\n2\t10\n2\t007\nzoë\t10\n7\t7\n"


def read(tmp_path, content):
    (tmp_path / "net").write_bytes(content)
    return read_edge_list(tmp_path / "net")


@pytest.mark.parametrize(
    "content",
    [
        SNAP.encode(),
        SNAP.replace("\n", "\r\n").encode("utf-8-sig"),
        SNAP.replace("\n", "\r").encode("utf-16"),
        SNAP.replace("\t", "   ").replace("\n", "  \n\n").encode(),
        gzip.compress(SNAP.encode()),
        f"Source Target\n{SNAP}".encode(),
    ],
)
def test_labels_stay_and_loops_and_repeats_go(tmp_path, content):
    network = read(tmp_path, content)
    assert network.labels.named == ["2", "007", "7", "10", "zoë"]
    assert network.graph.degree.tolist() == [2, 1, 0, 2, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1 2\n3\n", "line 2: 1 values"),
        (b"1 2 3\n2 1\n", "line 2: 2 values"),
        (b"1,2\n2,3\n", "line 1: expected two labels"),
        (b"# nothing\n", "no link"),
        (b"%%MatrixMarket matrix coordinate\n3 3 1\n1 2 1\n", "Matrix Market"),
        (b"1 2\n\xe9 3\n", "line 2: this is not UTF-8"),
        (gzip.compress(b"1 2\n" * 99)[:-9], "gzip data is damaged"),
    ],
)
def test_other_content_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_results_do_not_depend_on_the_order_of_rows(folder):
    rows = [f"n{i} n{(i * 7 + 1) % 20}\n" for i in range(20)]
    (folder / "a").write_text("".join(rows))
    (folder / "b").write_text("".join(reversed(rows)))
    scenario = {"steps": 5, "groups": {"bad": {"share": 0.3, "cooperativeness": 0.5}}}
    one, other = (rmsframework.run(scenario, rms="sample", network=name) for name in "ab")
    assert table_bytes(one.folder) == table_bytes(other.folder)


@pytest.mark.parametrize("name", ["p2p-Gnutella08.txt", "p2p-Gnutella08.txt.gz"])
def test_gnutella(name):
    graph = read_edge_list(shared_file(f"networks/{name}")).graph
    assert (graph.agents, graph.links) == (6301, 20777)
