"""Effort, unlisted pairs, tables of gatherings, and covariates from columns."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gsbm
from gsbm.network.effort import effort_at
from gsbm.network.layers import layers_of
from gsbm.studies.plan import plan_studies
from tests.commands import run
from tests.files.samples import R, rds, ties

VOTES = "from,to,agreed,trials\nq,p,2,3\nq,r,0,6\np,r,1,4"
LIST = "from,to,weight\nq,p,2\nq,r,5"
HOSTS = ",sampled,x,y\np,90,2,0\nq,40,0,3"
FLOCKS = np.array([[1, 1, 0], [1, 0, 0], [1, 1, 1], [0, 0, 1]])
TOGETHER = "p-q:2/3 p-r:1/4 q-r:1/3"


def shares(network):
    """Each observed pair's weight and effort, as in "p-q:2/3"."""
    words = []
    for name, layer in layers_of(network).items():
        weights, size = layer.to_sparse().toarray(), layer.n_rows or layer.n_nodes
        for a in range(size):
            for b in range(layer.n_rows or (0 if layer.directed else a), layer.n_nodes):
                effort = effort_at(layer.effort, layer.n_rows, a, b)
                if a != b and effort and not np.isnan(weights[a, b]):
                    pair = f"{layer.nodes[a]}{'>' if layer.directed else '-'}{layer.nodes[b]}"
                    words.append(f"{name}{pair}:{weights[a, b]:g}/{effort:g}")
    return " ".join(words)


@pytest.fixture(autouse=True)
def side_files(tmp_path, monkeypatch):
    for name, text in {
        "nodes.csv": "node;Hours\nr;0,5\nq;3\np;2",
        "numbered.csv": '"","who","hours"\n"1","r",0.5\n"2","q",3\n"3","p",2',
        "wide.csv": "who,hours,age\np,2,7\nq,3,8",
        "pairs.csv": "from,to,time\nr,q,1.5\np,q,6\np,r,1",
        "matrix.csv": ",r,q,p\nr,0,1.5,1\nq,1.5,0,6\np,1,6,0",
    }.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        ("from,to,w\np,q,0\nq,r,1", {}, "p-r:nan q-r:1"),
        (
            "from,to,w\np,q,0\nq,p,1",
            {"nodes": list("pqr")},
            "p>r:nan q>p:1 q>r:nan r>p:nan r>q:nan",
        ),
        ("from,to,w\np,p,1\np,q,0", {}, "p-p:1 q-q:nan"),
        ("from,to,w\np,x,0\nq,y,1", {"bipartite": True}, "p-y:nan q-x:nan q-y:1"),
        ("from,to,w,t\np,q,0,1\nq,r,1,1\np,q,1,2", {"layer": "t"}, "1[p-r:nan q-r:1] 2[p-q:1]"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0\n3 2 1",
            {},
            "1-3:nan 2-3:1",
        ),
    ],
)
def test_unlisted_pairs_are_missing_and_listed_zeros_are_not(content, settings, expected, read):
    assert ties(read(content, unlisted="missing", **settings)) == expected


def test_a_sparse_matrix_lists_the_zeros_that_it_stores():
    matrix = sparse.coo_array(([0.0, 4.0], ([0, 1], [0, 1])))
    network = gsbm.read_network(matrix, unlisted="missing", bipartite=True)
    assert ties(network) == "0-3:nan 1-2:nan 1-3:4"


def test_listed_zeros_beside_unlisted_pairs_get_a_note(read):
    assert any("unlisted" in note for note in read("from,to,w\np,q,0\nq,r,1").notes)


EFFORTS = {
    "a column": (VOTES, {"effort": "trials"}, "p-q:2/3 p-r:1/4 q-r:0/6"),
    "by number": ("p q 3 2\nq r 6 5", {"effort": 3}, "p-q:2/3 q-r:5/6"),
    "repeated": (VOTES + "\nq,p,1,2", {"effort": "trials"}, "p-q:3/5 p-r:1/4 q-r:0/6"),
    "both ways": ("from,to,w,n\np,q,1,2\nq,p,1,2", {"effort": "n"}, "p-q:1/2"),
    "unlike ways": ("from,to,w,n\np,q,1,2\nq,p,1,3", {"effort": "n"}, "p>q:1/2 q>p:1/3"),
    "none spent": ("from,to,w,n\np,q,1,2\nq,r,0,0\np,r,0,", {"effort": "n"}, "p-q:1/2"),
    "sides": (
        "from,to,w,n\nx,p,1,2\nx,q,0,3",
        {"effort": "n", "bipartite": True},
        "x-p:1/2 x-q:0/3",
    ),
    "layers": (
        "from,to,w,n,t\np,q,1,2,A\np,q,0,7,B\nq,r,1,1,B",
        {"effort": "n", "layer": "t"},
        "Ap-q:1/2 Bp-q:0/7 Bq-r:1/1",
    ),
    "weights": ("from,to,A,B,n\np,q,1,2,3", {"effort": "n", "layer": "all"}, "Ap-q:1/3 Bp-q:2/3"),
    "files": (
        {"A": "from,to,w,n\np,q,1,2", "B": "from,to,w,n\nr,q,3,4"},
        {"effort": "n"},
        "Ap-q:1/2 Bq-r:3/4",
    ),
    "two modes": (HOSTS, {"effort": "sampled"}, "p-x:2/90 p-y:0/90 q-x:0/40 q-y:3/40"),
    "a row": (",x,y\nn,9,8\np,2,0\nq,0,3", {"effort": "n"}, "p-x:2/9 p-y:0/8 q-x:0/9 q-y:3/8"),
    "a weight's name": ("host,n,x,y\np,9,2,0", {"effort": "n"}, "p-x:2/9 p-y:0/9"),
    "beside a square": (",p,q,hours\np,0,1,2\nq,1,0,3", {"effort": "hours"}, "p-q:1/6"),
    "tables by year": (
        {"A": ",n,x,y\np,9,2,1", "B": ",n,x,y\np,5,1,1"},
        {"effort": "n"},
        "Ap-x:2/9 Ap-y:1/9 Bp-x:1/5 Bp-y:1/5",
    ),
}


@pytest.mark.parametrize("case", EFFORTS)
def test_effort_comes_from_the_table(case, read):
    content, settings, expected = EFFORTS[case]
    assert shares(read(content, **settings)) == expected


@pytest.mark.parametrize(
    "settings",
    [
        {"nodes": "nodes.csv", "effort": "hours"},
        *({"effort": f"{name}.csv"} for name in ("nodes", "numbered", "pairs", "matrix")),
        {"effort": {"r": 0.5, "p": 2, "q": 3}},
    ],
)
def test_effort_from_elsewhere_is_matched_by_name(settings, read):
    assert shares(read(LIST, **settings)) == "p-q:2/6 p-r:0/1 q-r:5/1.5"


def test_objects_give_effort_and_covariates_too():
    graph = nx.Graph([("p", "q", {"weight": 2, "hours": 3, "km": 9})])
    network = gsbm.read_network(graph, effort="hours", covariates=["km"])
    assert (shares(network), network.covariates["km"][1, 0]) == ("p-q:2/3", 9)
    frame = pd.DataFrame([[90, 2, 0]], ["p"], ["n", "x", "y"])
    assert shares(gsbm.read_network(frame, effort="n", bipartite=True)) == "p-x:2/90 p-y:0/90"


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        (VOTES + "\nq,r,0,-1", {"effort": "trials"}, r"\(q, r\) has an effort of -1"),
        (VOTES + "\ns,r,2,0", {"effort": "trials"}, r"\(s, r\) has weight 2 but no effort"),
        (VOTES + "\ns,r,2,NA", {"effort": "trials"}, r"\(r, s\) has weight 2 but no effort"),
        (VOTES + "\ns,r,2,many", {"effort": "trials"}, "line 5: The effort 'many'"),
        (LIST + "\ns,r,2", {"effort": "nodes.csv"}, r"\(r, s\) has weight 2 but no effort"),
        (HOSTS.replace("40", "-4"), {"effort": "sampled"}, "'q' has an effort of -4"),
        (LIST, {"effort": "days", "nodes": "nodes.csv"}, "no file or column 'days'.*Hours"),
        (LIST, {"effort": "wide.csv"}, "Give it as nodes"),
        (LIST, {"effort": "days.csv"}, "days.csv: It cannot be opened"),
        ({"A": VOTES, "B": LIST}, {"effort": "trials"}, "layer B has no 'trials'"),
        (LIST, {"covariates": ["km"]}, "no covariate 'km'"),
        (VOTES + "\nq,p,1,7", {"covariates": "trials"}, r"two values for \(q, p\)"),
        ("p,q\n1,1", {"layout": "groups", "effort": "p"}, "Drop effort"),
        ("p,size,q\n1,12,1\n0,30,1", {"layout": "groups"}, "'size' holds 12"),
    ],
)
def test_it_is_refused(content, settings, words, read):
    with pytest.raises(gsbm.GsbmError, match=words):
        read(content, **settings)


@pytest.mark.parametrize(
    "content",
    [
        "p,q,r\n1,1,0\n1,0,0\n1,1,1\n0,0,1",
        "Flocks of 2019\nflock,p,q,r\n1,1,1,\n2,1,,\n3,1,1,1\n4,,,1",
        "date,site,p,q,r\n" + "".join(f"2019-01-01,wood,{a},{b},{c}\n" for a, b, c in FLOCKS > 0),
        "p q r\n" + "".join(f"{at} {a} {b} {c}\n" for at, (a, b, c) in enumerate(FLOCKS, 1)),
        rds(R(FLOCKS.T.ravel().tolist(), dim=[4, 3], dimnames=(None, list("pqr")))),
    ],
)
def test_gatherings_in_a_file(content, read):
    assert shares(read(content, layout="groups")) == TOGETHER


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, pd.DataFrame])
def test_gatherings_against_a_count_of_each_pair(kind):
    table = np.random.default_rng(1).choice([0, 1, np.nan], (40, 6), p=[0.6, 0.3, 0.1])
    expected = []
    for a, b in combinations(range(6), 2):
        present = table[:, a] + table[:, b]
        expected.append(f"{a}-{b}:{(present == 2).sum()}/{(present > 0).sum()}")
    assert shares(gsbm.read_network(kind(table), layout="groups")) == " ".join(expected)


def test_an_individual_may_be_named_like_a_time(read):
    assert shares(read("Day,q\n1,1\n0,1\nNA,1", layout="groups")) == "Day-q:1/2"


def test_gatherings_in_layers(read):
    content, settings = (
        "year,p,q,r\nA,1,1,0\nA,1,0,0\nB,1,1,1",
        {"layout": "groups", "layer": "year"},
    )
    later = "Bp-q:1/1 Bp-r:1/1 Bq-r:1/1"
    assert shares(read(content, **settings)) == f"Ap-q:1/2 Ap-r:0/2 Aq-r:0/1 {later}"
    assert shares(read(content, absent="missing", **settings)) == f"Ap-q:1/2 {later}"


@pytest.mark.parametrize("given", ["trials", ["log:trials", "same:team"], {"trials": 4}])
def test_a_covariate_comes_from_a_column(given, read):
    network = read(VOTES, covariates=given)
    assert ties(network) == "p-q:2 p-r:1"
    expected = [[np.nan, 3, 4], [3, np.nan, 6], [4, 6, np.nan]]
    np.testing.assert_array_equal(network.covariates["trials"], expected)


def test_the_command_line_takes_them(tmp_path):
    (tmp_path / "ties.csv").write_text(
        "from,to,flow,km,n\np,q,0,9,1\nq,r,1,5,2\np,r,1,2,2\nr,s,1,1,1"
    )
    (tmp_path / "pairs.csv").write_text("from,to,x\np,q,1\nq,r,7\np,r,2\nr,s,3")
    flags = "--unlisted missing --effort n --covariate log:km --covariate log:pairs.csv --json"
    facts = json.loads(run(["gsbm", "inspect", "ties.csv", *flags.split()], tmp_path))
    assert (facts["missing_pairs"], facts["effort"]) == (2, "by pair")
    assert facts["covariates"] == ["km", "pairs"]


def test_the_workflow_waits_for_files_and_not_for_columns():
    network = {"file": "a.csv", "effort": "n.trials", "covariates": {"x": "km", "y": "made.csv"}}
    study = plan_studies({"studies": {"one": {"network": network, "model": "poisson"}}})["one"]
    assert study.data_files == ["a.csv", "made.csv"]


def test_counts_of_individuals_keep_the_count_of_shared_gatherings(read):
    assert shares(read("p,q\n2,1\n1,3\n0,2", layout="groups", weight="none")) == "p-q:2/3"


@pytest.mark.parametrize("weight", [None, "none"])
def test_totals_are_no_gathering_and_no_individual(weight, read):
    table = "day,p,q,Total\nMon,1,1,2\nTue,0,1,1\nWed,1,1,2\nTotal,2,3,5"
    assert shares(read(table, layout="groups", weight=weight)) == "p-q:2/3"


def test_an_empty_column_and_unnamed_totals_are_pointed_out(read):
    assert "empty 'notes'" in " ".join(read("p,q,notes\n1,1,\n0,1,", layout="groups").notes)
    with pytest.raises(gsbm.GsbmError, match="last row adds up"):
        read("p,q\n1,1\n0,1\n1,1\n2,3", layout="groups")


def test_sightings_give_what_their_table_of_gatherings_gives():
    random = np.random.default_rng(1)
    seen = pd.DataFrame(
        random.integers(0, (4, 3, 6, 2), (80, 4)), columns=["day", "site", "id", "n"]
    )
    for weight, rows in ((None, seen), ("n", seen[seen.n > 0])):
        table = pd.crosstab([rows.day, rows.site], "bird " + rows.id.astype(str))
        wide = table.reset_index().drop(columns="site")
        expected = gsbm.read_network(wide, layout="groups", weight="none", layer="day")
        long = seen.assign(id="bird " + seen.id.astype(str))
        found = gsbm.read_network(
            long, individual="id", gathering="site", layer="day", weight=weight
        )
        assert shares(found) == shares(expected)


def test_a_gathering_in_two_spellings_is_joined_or_pointed_out(read):
    rows = "site,id\nRh\u00f4ne,p\nRho\u0302ne,q\npond,p\nPond,q"
    network = read(rows, individual="id", gathering="site")
    assert shares(network) == "p-q:1/3"
    assert "different gatherings" in " ".join(network.notes)


def test_windows_of_sightings_start_at_the_earliest(read):
    table = "hour,place,ID\n4,pond,p\n1,pond,q\n6,pond,q\n7,pond,r"
    network = read(table, individual="ID", gathering="place", layer="hour", window=5)
    assert ties(network) == "1[p-q:1] 6[q-r:1]"


def km_from(read, tmp_path, text, **settings):
    (tmp_path / "km.csv").write_text(text)
    network = read(LIST, covariates={"km": "km.csv"}, **settings)
    return network.covariates["km"][0, 1], " ".join(network.notes)


@pytest.mark.parametrize(
    "text", ["from,to,km\np,q,6\nq,r,7\np,rr,8", ",p,q,rr\np,0,6,8\nq,6,0,7\nrr,8,7,0"]
)
def test_a_misspelt_node_in_a_file_of_values_is_named(text, read, tmp_path):
    assert "lacks, such as 'rr'" in km_from(read, tmp_path, text)[1]
    assert "lacks, such as 'rr'" in " ".join(
        read("from,to\np,q", nodes=list("pqr"), effort="km.csv").notes
    )


def test_a_misspelt_node_in_a_list_of_values_is_named(read):
    with pytest.warns(UserWarning, match="lacks, such as 'rr'"):
        read(LIST, covariates={"km": [("p", "q", 6), ("q", "r", 7), ("p", "rr", 8)]})


def test_a_file_of_values_gives_the_right_column_or_says_which(read, tmp_path):
    assert km_from(read, tmp_path, "from,to,count,km\np,q,1,6\nq,r,2,7")[0] == 6
    assert km_from(read, tmp_path, "from;to;km\np;q;1,500\nq;r;2", decimal=",")[0] == 1.5
    assert km_from(read, tmp_path, "from,to,km\np,q,1.500\nq,r,2", decimal=",")[0] == 1500
    assert km_from(read, tmp_path, "from,to,km\np,q,1.5\nq,r,2", decimal=",")[0] == 1.5
    assert "by 'n'. To use another" in km_from(read, tmp_path, "from,to,n,miles\np,q,1,6")[1]
    with pytest.raises(gsbm.GsbmError, match="Call it 'km'"):
        km_from(read, tmp_path, "from,to,hours,miles\np,q,1,6")
    with pytest.raises(gsbm.GsbmError, match="without units"):
        km_from(read, tmp_path, "from,to,way\np,q,6 km\nq,r,7 km")
