"""Small files that imitate published ones which are easy to misread."""

import json
import resource
from pathlib import Path

import pytest
from helpers import command, says

import rmsframework
from rmsframework import InputError

FOLDER = Path(__file__).parent / "faults"


@pytest.mark.parametrize(
    ("name", "options", "ratings", "agents", "first"),
    [
        ("log-konect-bipartite.txt", {}, 5, 5, ["left 1", "right 1", 5]),
        ("log-user-item-ids.csv", {}, 5, 5, ["left 1", "right 1", 5]),
        ("log-user-item-ids.csv", {"two_sided": False}, 3, 3, ["1", "1", 5]),
        ("log-hash-rater.csv", {}, 4, 6, ["#1 Fan", "shop", 5]),
        ("log-item-first.csv", {"columns": [2, 1, 3, 4]}, 4, 6, ["userA", "item1", 5]),
        ("log-double-colon.dat", {}, 5, 6, ["1", "101", 5]),
        ("log-reviews.jsonl", {}, 3, 4, ["A1", "B01", 5]),
        ("log-no-time.csv", {}, 4, 4, ["ann", "bo", 10]),
        ("log-no-time.csv", {"columns": "j,i,v"}, 4, 4, ["bo", "ann", 10]),
        ("log-movielens-header.csv", {}, 3, 4, ["1", "101", 4]),
        ("log-amazon-dates.csv", {}, 3, 4, ["a", "s", 5, "2024-01-02"]),
        ("log.parquet", {}, 3, 3, ["a", "b", 1, "2023-11-14 22:13:20"]),
    ],
)
def test_logs(name, options, ratings, agents, first):
    facts = rmsframework.inspect(FOLDER / name, **options)["log"]
    assert (facts["ratings"], facts["agents"]) == (ratings, agents)
    assert facts["first_rows"][0][: len(first)] == first
    result = rmsframework.replay(FOLDER / name, "beta", **options)
    assert len(result["reputations"]["agent"]) == agents


@pytest.mark.parametrize(
    ("name", "agents", "links"),
    [
        ("networkx-two-attributes.edgelist", 4, 3),
        ("urls-with-commas.txt", 5, 3),
        ("lightning-channels.csv", 3, 3),
        ("apostrophe.csv", 3, 2),
        ("edges.csv.zip", 3, 2),
        ("adjacency-continued-row.txt", 6, 5),
        ("r-write-table.txt", 4, 3),
        ("size-line-in-comment.mtx", 4, 3),
        ("log-user-item-ids.csv", 5, 5),
        ("log-konect-bipartite.txt", 5, 5),
    ],
)
def test_networks(rms, name, agents, links):
    facts = json.loads(rms("inspect", FOLDER / name, "--json").stdout)
    assert (facts["agents"], facts["links"]) == (agents, links)


@pytest.mark.parametrize(
    ("name", "kind", "message"),
    [
        ("gephi-nodes-table.csv", None, "a table of nodes"),
        ("wiki-elec.txt", None, "records of several kinds"),
        ("trivial.tgf", None, "Trivial Graph Format"),
        ("log-rfa.txt", "log", "field.*no table"),
        ("labels-first-row-dropped.csv", "labels", "line 2: cannot tell whether 'scammer'"),
    ],
)
def test_refusals(name, kind, message):
    with pytest.raises(InputError, match=message):
        rmsframework.inspect(FOLDER / name, kind=kind)


@pytest.mark.parametrize(
    ("log", "labels", "frauds"),
    [
        ("good-log.csv", "labels-is-fraud-inverted.csv", 1),
        ("good-log-spaces.csv", "labels-list-spaces-crash.csv", 2),
        ("good-log-spaces.csv", "labels-list-spaces.csv", 1),
    ],
)
def test_labels(log, labels, frauds):
    table = rmsframework.replay(FOLDER / log, "beta", labels=FOLDER / labels)["replay"]
    assert (table["frauds"][0], table["labels_not_in_log"][0]) == (frauds, 0)


def test_more_agents_than_fit_in_memory_get_one_line():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)

    done = command("inspect", FOLDER / "many-vertices.net", preexec_fn=limit)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert says(done.stderr, "line 1 ... 9,000 MB ... memory")
