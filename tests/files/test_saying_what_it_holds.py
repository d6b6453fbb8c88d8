"""Tables that need a setting or a note, and what must not pass silently for something else."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gsbm
from tests.commands import run
from tests.files.samples import edge, graphml, ties

PQR = "p-q:2 q-r:5"
SAMPLED = ",Number sampled,x,y\np,90,2,0\nq,40,0,3"
TWO_WEIGHTS = "ego,alter,friend,advice\np,q,1,0\nq,r,1,2"
CHAIN = [("p", "x"), ("x", "q"), ("q", "y"), ("y", "r")]
CHAIN_TIES = "p-x:1 q-x:1 q-y:1 r-y:1"
READ = {
    "a column left out": (SAMPLED, {"drop_columns": "number sampled"}, "p-x:2 q-y:3"),
    "columns by number": ("9 9 p q 2\n8 8 q r 5", {"drop_columns": [1, 2]}, PQR),
    "a column named by a number": (
        "from,to,1999,2000\np,q,9,2\nq,r,9,5",
        {"drop_columns": 1999},
        PQR,
    ),
    "columns between commas": ("from,to,a,b,c\np,q,1,2,1\nq,r,1,5,1", {"drop_columns": "a,c"}, PQR),
    "a column under R's short header": (
        "n x y\np 90 2 0\nq 40 0 3",
        {"drop_columns": "n", "bipartite": True},
        "p-x:2 q-y:3",
    ),
    "a row left out": (",x,y\nhours,9,9\np,2,0\nq,0,3", {"drop_rows": "hours"}, "p-x:2 q-y:3"),
    "by position": (",a,a,b\np,0,2,0\nq,2,0,5\nr,0,5,0", {"by_position": True}, PQR),
    "incomplete rows": (
        "from,to,w,day\np,q,2,1\np,,4,1\n,q,4,1\np,NA,4,1\np,r,4,NA\np,r,4,\nq,r,5,1",
        {"skip_incomplete": True, "layer": "day"},
        f"1[{PQR}]",
    ),
    "marks among names": ("from,to\np,NaN\np,NULL", {}, "NULL-p:1 NaN-p:1"),
    "ratings": ("user,item,stars\np,10,5\nq,11,3", {}, "10-p:5 11-q:3"),
    "a mark as a name": ("from,to\np,<NA>", {"skip_incomplete": False}, "<NA>-p:1"),
    "every weight": (TWO_WEIGHTS, {"layer": "all"}, "friend[p-q:1 q-r:1] advice[q-r:2]"),
    "some weights": (TWO_WEIGHTS, {"weight": ["advice", 3]}, "advice[q-r:2] friend[p-q:1 q-r:1]"),
    "a repeated header": ("from,to\np,q\nfrom,to\nq,r", {}, "p-q:1 q-r:1"),
    "nodes called u and v": ("u,v,x\nv,w,x\nw,u,x", {}, "u-v:1 u-w:1 v-w:1"),
    "a header of unknown words": (
        "giver,taker\np,q\np,r\np,s\nq,r\nq,s",
        {},
        "p-q:1 p-r:1 p-s:1 q-r:1 q-s:1",
    ),
    "a header that the node table tells": ("giver,taker\np,q", {"nodes": ["p", "q"]}, "p-q:1"),
    "a pair that the node table tells": ("p,q\nr,s", {"nodes": list("pqrs")}, "p-q:1 r-s:1"),
    "numbered rows": (",x,y,z\n71,1,0,0\n75,0,1,1", {}, "71-x:1 75-y:1 75-z:1"),
    "sides of a graph": (
        graphml(
            "".join(f'<node id="{x}"/>' for x in "pxqyr") + "".join(edge(*x, 1) for x in CHAIN)
        ),
        {"bipartite": True},
        CHAIN_TIES,
    ),
    "sides of a list": (
        "source,target\n" + "\n".join(map(",".join, CHAIN)),
        {"bipartite": True},
        CHAIN_TIES,
    ),
    "sides listed both ways": ("from,to,w\np,x,2\nx,p,2", {"bipartite": True}, "p-x:2"),
    "sides that the header names": (
        "seller,buyer\np,q\nq,r",
        {"bipartite": True, "header": True},
        "p-q (column):1 q (row)-r:1",
    ),
    "correlations with an empty region": (
        "1,0.5,nan\n0.5,1,nan\nnan,nan,nan",
        {},
        "0-1:0.5 0-2:nan 1-2:nan",
    ),
    "gdf with two kinds of quote": (
        "nodedef> name VARCHAR,Label VARCHAR,color VARCHAR\n0,\"p, Jr\",'1,2,3'\n"
        "1,'the 'q' one','1,2,3'\n2,\"O'r\",'1,2,3'\n"
        "edgedef> node1,node2,Weight DOUBLE default 5,directed BOOLEAN\n0,1,2.0,false\n1,2,,false",
        {},
        "p, Jr-the 'q' one:2 O'r-the 'q' one:5",
    ),
    "dl from gephi": (
        "dl\nformat = edgelist1\nn = 2\nlabels embedded:\ndata:\np,_Jr q 2.0\nq p,_Jr 2.0\n",
        {},
        "p,_Jr-q:2",
    ),
    "dl in any case": ("dl n=2 format=edgelist labels embedded data:\np q 2\nQ P 2", {}, "p-q:2"),
    "dl with counts": ("dl n=3 format=nodelist1b\ndata:\n2 2 3\n0\n1 2", {}, "1>2:1 1>3:1 3>2:1"),
    "dl with late keywords": ("dl\nn = 2\nlabels:\np,q\nnm = 1\ndata:\n0 2\n2 0", {}, "p-q:2"),
}
REFUSED = {
    "narrow two-mode": ("bird,wood\nowl,1\njay,0\ntit,1\nemu,0\nauk,1", {}, "nodes or weights"),
    "narrow two-mode of counts": ("bird,wood,field\nowl,3,0\njay,7,2", {}, "nodes or weights"),
    "narrow two-mode with ids": ("id,a,b\n1,0,1\n2,1,0\n3,1,1\n4,0,0", {}, "nodes or weights"),
    "narrow bare two-mode": ("1 0 1\n0 1 1\n1 1 0\n0 0 1", {}, "nodes or weights"),
    "narrow two-mode by year": (
        "bird,2019,2020\nowl,1,0\njay,0,1\ntit,1,1",
        {},
        "nodes or weights",
    ),
    "narrow two-mode, n and w": ("bird,N,W\nowl,1,0\njay,0,1\nowl,1,1", {}, "nodes or weights"),
    "narrow two-mode in words": (
        "bird,a,b\nowl,TRUE,FALSE\njay,FALSE,TRUE",
        {},
        "nodes or weights",
    ),
    "NA among numbers": ("from,to\n1,2\n2,3\n3,4\n4,NA", {}, "line 5.*skip_incomplete"),
    "a spreadsheet's error": ("from,to\np,q\nq,#N/A", {}, "line 3.*skip_incomplete"),
    "weights as nodes": ("target,weight\np,2\nq,5", {"header": True}, "column of sources"),
    "no such row": (SAMPLED, {"drop_rows": "z"}, "no row 'z'"),
    "no such column": (SAMPLED, {"drop_columns": "z"}, "no column 'z'"),
    "a triangle": (
        graphml(edge("p", "q", 1) + edge("q", "r", 1) + edge("r", "p", 1)),
        {"bipartite": True},
        "odd length",
    ),
    "parts with no common side": ("from,to\np,x\nx,q\nr,y", {"bipartite": True}, "column side"),
    "columns of a graph": (graphml(""), {"drop_columns": "x"}, "is for a table"),
}


@pytest.mark.parametrize("case", READ)
def test_it_gives_its_network(case, read):
    content, settings, expected = READ[case]
    assert sorted(ties(read(content, **settings)).split()) == sorted(expected.split())


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused(case, read):
    content, settings, words = REFUSED[case]
    with pytest.raises(gsbm.GsbmError, match=words):
        read(content, **settings)


@pytest.mark.parametrize("twin", ["ANN", "\uff21nn", "Ann.", "7.0", "7E+00"])
def test_names_that_are_nearly_alike_stay_apart_with_a_note(twin, read):
    network = read(f"from,to\nAnn,7\n{twin},Bob")
    assert network.n_nodes == 4
    assert any(repr(twin) in note and "different nodes" in note for note in network.notes)


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (SAMPLED, "drop_columns"),
        ("from,to\np,NA", "skip_incomplete"),
        ("from,to\n1,2\n2,3\nabout 1,3", "drop_rows"),
    ],
)
def test_a_doubtful_node_gets_a_note(content, setting, read):
    assert any(setting in note for note in read(content).notes)


def test_dl_keeps_an_isolated_node_that_it_cannot_name(read):
    network = read("dl n=3 format=edgelist1\nlabels embedded\ndata:\np q")
    assert network.nodes == ("p", "q", "unnamed 3")


def test_gdf_keeps_a_label_of_several_lines(read):
    network = read('nodedef> name,label\n0,"p,\nJr"\n1,q\nedgedef> node1,node2\n0,1')
    assert network.nodes == ("p,\nJr", "q")


def test_an_isolated_node_with_numbers_is_no_header(read, tmp_path):
    (tmp_path / "nodes").write_text("r,z,31\np,x,20\nq,y,4")
    assert read("from,to\np,q", nodes=tmp_path / "nodes").nodes == ("p", "q", "r")


def test_gdf_keeps_the_spaces_in_a_column_s_name(read):
    network = read("nodedef> name VARCHAR,home town VARCHAR(9)\np,York\nedgedef> node1,node2\np,p")
    assert network.attributes == {"home town": ("York",)}


def test_the_settings_hold_for_objects():
    frame = pd.DataFrame([[90, 2, 0], [40, 0, 3]], ["p", "q"], ["n", "x", "y"])
    assert ties(gsbm.read_network(frame, bipartite=True, drop_columns="n")) == "p-x:2 q-y:3"
    assert ties(gsbm.read_network(nx.Graph(CHAIN), bipartite=True)) == CHAIN_TIES
    graph = nx.Graph([("p", "q", {"a": 2}), ("q", "r", {"a": 1, "b": 5})])
    assert ties(gsbm.read_network(graph, weight=["a", "b"])) == "a[p-q:2 q-r:1] b[q-r:5]"
    with pytest.raises(gsbm.GsbmError, match="two-mode"):
        gsbm.read_network(np.eye(3, dtype=int).repeat(2, axis=0))


@pytest.mark.parametrize(
    "table",
    [
        "species,team\n1,x\n2,x\n3,y\n9,y",
        "ids,team\n9,y\n1,x\n2,x\n3,y",
        "9,y\n1,x\n2,x\n3,y",
        "Our teams\n\nperson,team\n1,x\n2,x\nperson,team\n3,y\n9,y\nTotal,4",
        ",person,team\n1,3,y\n2,1,x\n3,2,x\n4,9,y",
        "team\n1,x\n2,x\n3,y\n9,y",
        "team,who\nx,1\nx,2\ny,3\ny,9",
    ],
)
def test_a_table_of_nodes_has_a_header_if_its_first_row_names_no_node(table, read, tmp_path):
    (tmp_path / "nodes").write_text(table)
    network = read("from,to\n1,2\n2,3", nodes=tmp_path / "nodes")
    assert (network.nodes, network.groups) == (tuple("1239"), tuple("xxyy"))


@pytest.mark.parametrize(("values", "kept"), [("x y NA", ""), ("EU AS NA", "NA"), ("1 2 NaN", "")])
def test_a_missing_group_is_no_group(values, kept, read, tmp_path):
    rows = map(",".join, zip("pqr", values.split(), strict=True))
    (tmp_path / "nodes").write_text("node,group\n" + "\n".join(rows))
    network = read("from,to\np,q\nq,r", nodes=tmp_path / "nodes")
    assert network.groups[2] == network.attributes["group"][2] == kept


def test_the_command_line_takes_a_flag_several_times(tmp_path):
    (tmp_path / "ties.csv").write_text(TWO_WEIGHTS + "\nTotal,,2,2")
    flags = "--weight friend --weight advice --drop-rows Total --json".split()
    facts = json.loads(run(["gsbm", "inspect", "ties.csv", *flags], tmp_path))
    assert {name: x["pairs"] for name, x in facts["layers"].items()} == {"friend": 2, "advice": 1}


@pytest.mark.parametrize(
    ("cells", "kept", "words"),
    [
        ("red RED blue", "red RED blue", "different values of 'x'"),
        ("0,25 1.250,5 NA", "0.25 1250.5 ", "as 1250.5"),
        ("EMEA APAC NA", "EMEA APAC ", "NA is taken as missing"),
        ("2.000 30 7", "2.000 30 7", "Set decimal"),
        ("é e\u0301 #REF!", "é é ", ""),
    ],
)
def test_a_node_s_values_are_read_as_meant_or_get_a_note(cells, kept, words, read, tmp_path):
    rows = map(";".join, zip("pqr", "aAb", cells.split(), strict=True))
    (tmp_path / "nodes").write_text("node;group;x\n" + "\n".join(rows))
    network = read("from,to\np,q\nq,r", nodes=tmp_path / "nodes")
    assert " ".join(network.attributes["x"]) == kept
    assert words in " ".join(network.notes)
    assert "different groups" in " ".join(network.notes)


@pytest.mark.parametrize("names", ["dest_code,orig_code", "ToZone,FromZone", "importer,exporter"])
def test_the_destination_may_come_first(names, read):
    assert ties(read(f"{names},flow\nq,p,9\np,q,1")) == "p>q:9 q>p:1"


def test_rows_numbered_from_1_are_ids_where_the_columns_share_them(read):
    table = "origin,2,3,4,5\n1,3,1,2,2\n2,1,2,3,4\n3,1,4,2,2\n4,4,4,1,3"
    with pytest.raises(gsbm.GsbmError, match="different nodes"):
        read(table)
    assert "1>2:3" in ties(read(table, bipartite=False))


def test_a_title_above_numbered_rows_is_no_node(read):
    table = "origin,1,2,3\n1,0,4,7\n2,3,0,5\n3,1,2,0\n4,6,0,0"
    with pytest.raises(gsbm.GsbmError, match="'4' has a row and no column"):
        read(table)
    assert read(table, bipartite=False).weights.sum() == 28


def test_a_column_is_found_loosely_but_never_under_another_number(read):
    table = "from,to,10,-7,Hosts.seen,CD4+,CD4-\np,q,1,2,3,4,5"
    assert ties(read(table, weight="hosts seen")) == "p-q:3"
    assert ties(read(table, weight="7")) == "p-q:5"
    with pytest.raises(gsbm.GsbmError, match=r"no column '1\.0'"):
        read(table, weight="1.0")
    with pytest.raises(gsbm.GsbmError, match="6 or 7"):
        read(table, weight="cd4-")
    assert read(",11,12,13\n1.1,0,1,2\n1.2,3,0,1\n1.3,1,1,1").bipartite


def test_numbers_in_front_are_not_taken_for_nodes_in_silence(read):
    rows = "\n5,1,2\n7,2,3"
    assert ties(read("count,taker,giver" + rows)) == "1-2:5 2-3:7"
    assert ties(read("v,w,cost" + rows)) == "1-5:2 2-7:3"
    assert "Assumed 'calls' and 'taker'" in " ".join(read("calls,taker,giver" + rows).notes)
    ring = "".join(f"\n{x % 3 + 1},{x},{(x + 1) % 20}" for x in range(20))
    with pytest.raises(gsbm.GsbmError, match="source to taker, target to giver, weight to calls"):
        read("calls,taker,giver" + ring)
