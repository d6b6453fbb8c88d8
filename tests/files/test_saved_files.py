"""Files as people and programs save them."""

import csv

import numpy as np
import pytest

import gsbm
from gsbm.network.network import describe

PLAIN = "source,target,weight\nZoë,001,1.5\n001,NA,2\nNA,C#,1200.25\n"
EXPECTED = {("001", "Zoë"): 1.5, ("001", "NA"): 2, ("C#", "NA"): 1200.25}


@pytest.fixture
def read(tmp_path):
    def from_text(text, **settings):
        (tmp_path / "data").write_bytes(text if isinstance(text, bytes) else text.encode())
        return gsbm.read_network(tmp_path / "data", **settings)

    return from_text


def pairs(network):
    ends = zip(network.sources, network.targets, network.weights, strict=True)
    return {(network.nodes[a], network.nodes[b]): weight for a, b, weight in ends}


@pytest.mark.parametrize(
    "text",
    [
        *(PLAIN.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\r\n,,,\r\n"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " ,\t").replace("\t", " "),
        PLAIN.replace("1200.25", '"1,200.25"'),
        PLAIN.replace(",", " ").replace(".", ","),
        "Zoë 001 1,5\n001 NA 2,0\nNA C# 1200,25",
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Contacts, spring 2020\n\n" + PLAIN,
        PLAIN.replace("source,target,weight", " SOURCE,Target ,Weight"),
        PLAIN.replace("source,target,weight\n", ""),
        "year,weight,to,from\n1,1.5,Zoë,001\n2,2,001,NA\n3,1200.25,NA,C#",
        "# a comment\nZoë 001 1.5\n001\tNA   2\n\nNA C# 1.20025e3",
    ],
)
def test_ways_to_save_an_edge_list(text, read):
    assert pairs(read(text)) == EXPECTED


SQUARE = ["a,0,1,0,2", "b,3,0,0,0", "c,0,4,0,0", "d,0,0,5,0"]


@pytest.mark.parametrize(
    "rows",
    [
        [",a,b,c,d,remark", *(f"{row},fine" for row in SQUARE)],
        ["a,b,c,d,", *(f"{row[2:]},{row[0]}" for row in SQUARE)],
        [",a,b,c,d,All", *map("{},{}".format, SQUARE, "3345"), "All,3,5,5,2,15"],
    ],
)
def test_a_matrix_with_more_than_its_weights(rows, read):
    assert read("\n".join(rows)).checksum == read("\n".join([",a,b,c,d", *SQUARE])).checksum


def test_a_row_without_its_column_is_named(read):
    with pytest.raises(gsbm.GsbmError, match=r"'Other' has a row and no column"):
        read("\n".join([",a,b,c,d", *SQUARE, "Other,3,5,5,2"]))
    assert read("\n".join([",a,b,c,d", *SQUARE, "Total,3,5,5,2"])).nodes == tuple("abcd")


def test_the_order_of_rows_does_not_change_the_network(read):
    rows = ["a,b,0.1", "b,c,2", "a,b,0.2", "d,a,1", "a,b,0.3"]
    assert read("\n".join(rows)).checksum == read("\n".join(rows[::-1])).checksum


@pytest.mark.parametrize(
    ("text", "settings", "directed", "expected"),
    [
        ("1 2\n2 1\n2 3\n3 2", {}, False, {"12": 1, "23": 1}),
        ("1 2\n2 1\n2 3\n3 4", {}, True, {"12": 1, "21": 1, "23": 1, "34": 1}),
        (
            "1\t2\n2\t3\n3 4\n4\t5\n5\t6",
            {},
            False,
            dict.fromkeys(["12", "23", "34", "45", "56"], 1),
        ),
        ("from,to,w\na,b,2\na,b,3", {}, False, {"ab": 5}),
        ("from,to,w\na,b,2\na,b,3", {"repeated": "max"}, False, {"ab": 3}),
        ("from,to,w\na,b,2\nb,a,3", {"directed": False, "both_ways": "mean"}, False, {"ab": 2.5}),
        ("from,to,w\na;,b;,2", {}, False, {"a;b;": 2}),
        (
            "1 2 x\n2 3 x\n3 4 x\n4 5 x\n5 6 x",
            {},
            False,
            dict.fromkeys(["12", "23", "34", "45", "56"], 1),
        ),
        ("from,to,w\na,a,2\na,b,3", {"self_loops": False}, False, {"ab": 3}),
        ("from,to,w\na,b,2", {"weight": "none", "directed": True}, True, {"ab": 1}),
        ("Source,Target,Type,weight,book\na,b,Directed,3,1", {}, True, {"ab": 3}),
        ("% asym posweighted\n% 2 3 3\n1 2 4 1999\n2 3 5 2000", {}, True, {"12": 4, "23": 5}),
        ('"a" "b" "c"\n"a" 0 1 0\n"b" 2 0 0\n"c" 0 3 0', {}, True, {"ab": 1, "ba": 2, "cb": 3}),
        (",a,b,c\na,0,1,2\nb,,0,3\nc,,,0", {}, False, {"ab": 1, "ac": 2, "bc": 3}),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1", {}, False, {"12": 1}),
        ('*Vertices 2\n1 "a" 0.1 0.2\n2 "b"\n*Arcs\n*Edges\n1 2 0.5', {}, False, {"ab": 0.5}),
        (
            "graph [ directed 1 node [ id 1 ] node [ id 2 ] "
            "edge [ source 1 target 2 ] edge [ source 1 target 2 ] ]",
            {},
            True,
            {"12": 2},
        ),
        (
            '<gexf><graph><nodes><node id="1.0" label="a"><attvalues><attvalue for="x" value="y"/>'
            '</attvalues></node><node id="2.0" label="b"/></nodes>'
            '<edges><edge source="1.0" target="2.0"/></edges></graph></gexf>',
            {},
            False,
            {"ab": 1},
        ),
    ],
)
def test_the_stated_rules(text, settings, directed, expected, read):
    network = read(text, **settings)
    assert network.directed == directed
    assert {"".join(pair): weight for pair, weight in pairs(network).items()} == expected
    assert network.notes


def test_side_tables_add_nodes_and_groups_and_hide_pairs(read, tmp_path):
    (tmp_path / "nodes").write_text("Name;Group\nZoë;x\n001;x\nNA;y\nC#;y\nalone;z\n")
    (tmp_path / "hidden").write_text("source,target\nalone,NA\n")
    network = read(
        PLAIN, nodes=tmp_path / "nodes", unobserved=tmp_path / "hidden", impossible=[("001", "C#")]
    )
    assert dict(zip(network.nodes, network.groups, strict=True))["alone"] == "z"
    assert np.isnan(pairs(network)["NA", "alone"])
    facts = describe(network)
    assert (facts["isolated_nodes"], facts["missing_pairs"], facts["impossible_pairs"]) == (1, 1, 1)


@pytest.mark.parametrize("index", range(12))
def test_real_files_give_their_known_counts(index, shared):
    with shared("data/wild/INDEX.tsv").open() as file:
        known = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[index]
    facts = describe(gsbm.read_network(shared(f"data/wild/{known['file']}")))
    assert facts["directed"] == (known["directed"] == "yes")
    assert facts["pairs"] == int(known["nonzero_pairs_excl_loops"])
    assert facts["total_weight"] == pytest.approx(float(known["sum_weights_excl_loops"]))
    for name in ("nodes", "self_loops", "isolated_nodes"):
        assert facts[name] == int(known[name])
