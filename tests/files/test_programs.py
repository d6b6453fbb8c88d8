"""What R, spreadsheets and graph editors write."""

import datetime

import pytest
import xlwt

import gsbm
from tests.files.samples import R, edge, graphml, rds, saved, ties, workbook

PQR, NAMES = "p-q:2 q-r:5", ["p", "q", "r"]
DAYS = [datetime.date(2021, 3, 4), datetime.date(2021, 3, 9)]
DATED = [["from", "to", "met"], ["p", "q", DAYS[0]], ["q", "r", DAYS[1]]]
SQUARE = {"Dim": [3, 3], "Dimnames": (NAMES, NAMES)}
FRAME = {"names": ["from", "to", "met"], "class_": ["data.frame"], "row_names": [1, 2]}
IGRAPH_ATTRIBUTES = [1.0], None, R((NAMES,), names=["name"]), R(([2.0, 5.0],), names=["weight"])
YED = '<node id="n{}"><data key="g"><y:NodeLabel>{}</y:NodeLabel></data></node>'
GML = 'graph [ directed 1 node [ id 1 label "{}" ] node [ id 2 label "q" ] {} ]'
GEXF = '<gexf><graph {}<nodes><node id="p"/><node id="q"/></nodes><edges>{}</edges></graph></gexf>'
VERTICES = '*Vertices 3\n1 "p"\n2 "q"\n3 "r"\n'


def old_workbook(rows):
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    sheet = book.add_sheet("ties")
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            sheet.write(down, across, cell, *[date] * (cell in DAYS))
    return saved(book.save)


READ = {
    "r columns in another order": (
        rds(R([0, 5, 0, 0, 2, 0, 2, 0, 5], dim=[3, 3], dimnames=(NAMES, ["r", "p", "q"]))),
        PQR,
    ),
    "r table": (
        rds(R([0, 1, 3, 0], dim=[2, 2], dimnames=(NAMES[:2],) * 2, class_=["table"])),
        "p>q:3 q>p:1",
    ),
    "r sparse": (
        rds(R(i=[1, 0, 2, 1], p=[0, 1, 3, 4], x=[2.0, 2, 5, 5], **SQUARE, class_=["dgCMatrix"])),
        PQR,
    ),
    "r sparse half": (
        rds(R(i=[0, 1], p=[0, 0, 1, 2], x=[2.0, 5], **SQUARE, class_=["dsCMatrix"])),
        PQR,
    ),
    "r igraph": (
        rds(
            R(
                ([3.0], [False], [1.0, 2], [0.0, 1], *[None] * 4, IGRAPH_ATTRIBUTES),
                class_=["igraph"],
            )
        ),
        PQR,
    ),
    "r dates": (
        rds(R((NAMES[:2], NAMES[1:], R([18690.0, 18695], class_=["Date"])), **FRAME)),
        "p-q:1 q-r:1",
    ),
    "r matrix of edges": (rds(R([1, 2, 3, 2, 3, 4], dim=[3, 2])), "1-2:1 2-3:1 3-4:1"),
    "r missing value in matrix market": (
        "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 2\n3 2 1e308",
        "1-2:2 2-3:nan",
    ),
    "dates in xlsx": (workbook(ties=DATED), "p-q:1 q-r:1"),
    "dates in xls": (old_workbook(DATED), "p-q:1 q-r:1"),
    "graphml missing weight": (graphml(edge("p", "q", 2) + edge("q", "r", "NaN")), "p-q:2 q-r:nan"),
    "graphml hexadecimal": (graphml(edge("p", "q", "0x1p+1") + edge("q", "r", "0x1.4p+2")), PQR),
    "graphml edge's own direction": (
        graphml(edge("p", "q", 2, 'directed="1"') + edge("q", "r", 5)),
        "p>q:2 q>r:5 r>q:5",
    ),
    "graphml nested": (
        graphml(
            f'<node id="p"/><node id="team"><graph edgedefault="undirected"><node id="q"/>'
            f'<node id="r"/>{edge("q", "r", 5)}</graph></node>{edge("p", "q", 2)}'
        ),
        PQR,
    ),
    "graphml from yed": (
        graphml(
            YED.format(0, "p") + YED.format(1, "q") + edge("n0", "n1", 2),
            '<key id="g" for="node" yfiles.type="nodegraphics"/>',
        ),
        "p-q:2",
    ),
    "gml ampersand": (GML.format("p&region", "edge [ source 1 target 2 ]"), "p&region>q:1"),
    "gml edge's own direction": (
        GML.format(
            "p", "edge [ source 1 target 2 weight 2 directed 0 ] edge [ source 2 target 2 ]"
        ),
        "p>q:2 q>p:2 q>q:1",
    ),
    "pajek negative list": (VERTICES + "*Arcslist\n-1 2 3", "p>q:1 p>r:1"),
    "pajek project": (
        f"*Network x\n{VERTICES}*Matrix\n0 2 0\n2 0 5\n0 5 0\n*Partition y\n*Vertices 3\n1\n1\n2",
        PQR,
    ),
    "pajek two-mode matrix": ('*Vertices 3 2\n1 "p"\n2 "r"\n3 "q"\n*Matrix\n2\n5', "p-q:2 r-q:5"),
    "infomap two-mode": (VERTICES + "*Bipartite 3\n1 3 2\n2 3 5", "p-r:2 q-r:5"),
}
REFUSED = {
    "formulas": (workbook(ties=[["from", "to", "weight"], ["p", "q", "=1+1"]]), "not computed"),
    "r network": (rds(R(([1],), class_=["network"])), r"as\.edgelist"),
    "gexf weights over time": (
        GEXF.format(
            'mode="dynamic"><attributes class="edge" mode="dynamic">'
            '<attribute id="weight" title="Weight" type="float"/></attributes>',
            '<edge source="p" target="q"><attvalues><attvalue for="weight" value="2" '
            'startopen="1"/><attvalue for="weight" value="5" startopen="2"/></attvalues></edge>',
        ),
        "over time",
    ),
    "a header alone": ("giver,taker,weight\n", "header and no pairs"),
}


@pytest.mark.parametrize("case", READ)
def test_it_gives_the_network_that_it_holds(case, read):
    assert ties(read(READ[case][0])) == READ[case][1]


@pytest.mark.parametrize("case", REFUSED)
def test_or_is_refused_with_its_cause(case, read):
    with pytest.raises(gsbm.GsbmError, match=REFUSED[case][1]):
        read(REFUSED[case][0])


@pytest.mark.parametrize(
    "content",
    [
        "Source,Target,Type,Weight\np,q,Directed,2\nq,r,Undirected,5",
        VERTICES + "*Arcs\n1 2 2\n*Edges\n2 3 5",
        graphml(edge("p", "q", 2, 'directed="true"') + edge("q", "r", 5)),
    ],
)
def test_a_file_that_mixes_arcs_and_edges(content, read):
    network = read(content)
    assert ties(network) == "p>q:2 q>r:5 r>q:5"
    assert "Read as directed: it has arcs (directed)." in network.notes
    assert ties(read(content, directed=False)) == PQR


def test_arcs_and_edges_keep_their_layers_and_count_once_between_two_sides(read):
    table = "Source,Target,Type,a,b\np,q,Directed,2,0\nq,r,Undirected,5,1"
    assert ties(read(table, weight=["a", "b"])) == "a[p>q:2 q>r:5 r>q:5] b[q>r:1 r>q:1]"
    sides = '*Vertices 3 2\n1 "p"\n2 "r"\n3 "q"\n*Arcs\n1 3 2\n*Edges\n2 3 5'
    assert ties(read(sides)) == "p-q:2 r-q:5"


def test_konect_declares_its_isolated_nodes(read):
    assert read("% sym unweighted\n% 2 5 5\n1 2\n2 5").nodes == tuple("12345")


def test_labels_that_repeat_can_be_the_groups(read):
    network = read(GML.format("q", "edge [ source 1 target 2 ]"), group="label")
    assert (network.nodes, network.groups) == (("1", "2"), ("q", "q"))
