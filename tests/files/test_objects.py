"""An object's names, types and identities are facts."""

import pickle
from functools import partial
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gsbm
from gsbm.files.own_nodes import ByTime, index_by_time, own_nodes
from gsbm.report.graphml import write_graphml
from tests.files.samples import ties

ROWS = pd.DataFrame({"source": ["p", "q"], "target": ["q", "r"], "weight": [2.5, 5.0]})
PQR, ONES = "p-q:2.5 q-r:5", "p-q:1 q-r:1"
TRIPS = pd.DataFrame({"o": list("ppqqr"), "d": list("qqprq")})
COUNTED = "p>q:2 q>p:1 q>r:1 r>q:1"
WAVES = {1: ROWS.iloc[:, :2], 2: ROWS.iloc[:, :2]}
TAGS = pa.array([["x"], ["y", "z"]], pa.large_list(pa.string_view()))  # as polars has them
FRAMES = {
    "a count called 0": (TRIPS.groupby(["o", "d"]).size().reset_index(), {}, COUNTED),
    "margins": (pd.crosstab(TRIPS.o, TRIPS.d, margins=True), {}, COUNTED),
    "a narrow pivot": (pd.crosstab(ROWS.source, ["x", "y"]), {}, "p-x:1 q-y:1"),
    "names that are a pair": (pd.DataFrame({"p": ["p", "q"], "q": ["q", "r"]}), {}, ONES),
    "numbers as names": (pd.DataFrame({5: [5, 6, 7], 6: [6, 7, 8]}), {}, "5-6:1 6-7:1 7-8:1"),
    "a counter in the index": (
        pd.concat(WAVES, names=["wave", None]),
        {"layer": "wave"},
        f"1[{ONES}] 2[{ONES}]",
    ),
    "a named counter": (WAVES[1].rename_axis("trip"), {}, ONES),
    "an aggregate": (ROWS.groupby(["source", "target"]).agg({"weight": ["sum"]}), {}, PQR),
    "an index with no names": (pd.concat(WAVES), {}, "p-q:2 q-r:2"),
    "named rows": (ROWS.set_axis(["a", "b", "n"], axis=1).set_axis(["e1", "e2"]), {}, PQR),
    "Arrow": (ROWS.convert_dtypes(dtype_backend="pyarrow"), {}, PQR),
    "sparse": (ROWS.astype({"weight": pd.SparseDtype(float, 0.0)}), {}, PQR),
    "half precision": (ROWS.astype({"weight": "float16", "source": "category"}), {}, PQR),
    "an unused list": (pa.table(ROWS).append_column("tags", TAGS), {}, PQR),
    "unused objects": (ROWS.assign(note=["\ud800", {"a": [1]}]), {}, PQR),
    "no decimal mark": (ROWS.assign(weight=[1.234, 5]), {"decimal": ","}, "p-q:1.234 q-r:5"),
    "an empty row": (ROWS.reindex([0, 7, 1]), {}, PQR),
    "told that it has no header": (
        pd.DataFrame({"p": ["q"], "q": ["r"]}),
        {"header": False},
        ONES,
    ),
    "a sheet's title": (
        pd.DataFrame([["from", "to"], *ROWS.values[:, :2]], columns=["Ties", "Unnamed: 1"]),
        {},
        ONES,
    ),
}


@pytest.mark.parametrize("case", FRAMES)
def test_a_frame(case):
    frame, settings, expected = FRAMES[case]
    network = gsbm.read_network(frame, **settings)
    assert ties(network) == expected
    assert sorted(map(str, own_nodes(frame, network).nodes)) == sorted(network.nodes)


def in_each_form(frame, folder):
    frame.to_csv(folder / "text")
    frame.to_parquet(folder / "parquet")
    return frame, folder / "text", folder / "parquet"


LISTS = pd.Series([["x"], ["y", "z"]], dtype=pd.ArrowDtype(pa.list_(pa.string())))
PIVOT = {"index": "o", "columns": "d", "aggfunc": "sum", "fill_value": 0}
SAVED = {
    "a pivot with no values": (TRIPS.assign(n=1).pivot_table(**PIVOT), COUNTED),
    "and with margins": (TRIPS.assign(n=1).pivot_table(**PIVOT, margins=True), COUNTED),
    "an unused list": (ROWS.assign(tags=LISTS), PQR),
    "numbered columns": (ROWS.set_axis(range(3), axis=1), PQR),
}


@pytest.mark.parametrize("case", SAVED)
def test_a_frame_and_its_files(case, tmp_path):
    frame, expected = SAVED[case]
    for source in in_each_form(frame, tmp_path):
        assert ties(gsbm.read_network(source)) == expected


def test_a_pivot_of_several_values_is_refused():
    pivot = TRIPS.assign(n=1, km=2).pivot_table(**PIVOT)
    with pytest.raises(gsbm.GsbmError, match=r"frame\['km'\]"):
        gsbm.read_network(pivot)
    assert ties(gsbm.read_network(pivot["n"])) == COUNTED


@pytest.mark.parametrize(("ends", "saved"), [("bcde", False), ("bcde", True), ("bcae", False)])
def test_a_crosstab_is_never_matched_by_position(ends, saved, read):
    table = pd.crosstab(list("abcd"), list(ends))
    source = (lambda **x: read(table.to_csv(), **x)) if saved else partial(gsbm.read_network, table)
    with pytest.raises(gsbm.GsbmError, match="different nodes") as caught:
        source()
    first, *others = (reading.settings for reading in caught.value.readings)
    assert others == [{"bipartite": True}]
    assert ties(source(**first)) == " ".join(
        f"{a}>{b}:1" for a, b in zip("abcd", ends, strict=True)
    )


@pytest.mark.parametrize("name", ["origin", None])
def test_the_columns_of_a_matrix_are_no_row(name):
    flows = pd.DataFrame(
        np.arange(1, 13).reshape(3, 4), pd.Index([1, 2, 3], name=name), range(1, 5)
    )
    with pytest.raises(gsbm.GsbmError, match="'4' has a column and no row"):
        gsbm.read_network(flows)
    assert gsbm.read_network(flows, bipartite=False).weights.sum() == 78


def random_frame(random):
    size = int(random.integers(8, 40))
    names = [np.arange(9) * 7, [f"n{x}" for x in range(9)], "007 NA é x,y 1e5 #a".split()]
    ends = random.choice(names[random.integers(3)], (2, size))
    titles = [("source", "target"), ("from", "to"), ("orig_code", "dest_code")][random.integers(3)]
    frame = pd.DataFrame(dict(zip(titles, ends, strict=True)))
    kind = random.choice(["int64", "Int32", "float64", "float32", "double[pyarrow]"])
    weights = random.integers(1, 50, size) if "nt" in kind else random.gamma(2, 3, size)
    frame["weight"] = pd.Series(weights).astype(kind)
    if kind != "int64":
        frame["weight"] = frame["weight"].mask(random.random(size) < 0.1)
    if random.random() < 0.5:
        frame = frame.astype({titles[0]: "category"})
    frame["wave"] = random.choice([[9, 10, 11], ["x", "y", "z"]][random.integers(2)], size)
    frame["seen"] = pd.Timestamp("2021", tz="Asia/Tokyo") + pd.to_timedelta(range(size), "h")
    layers = [{}, {"layer": "wave"}, {"layer": "seen", "window": "1D"}][random.integers(3)]
    if random.random() < 0.3:
        counts = pd.crosstab(ends[0], ends[1], margins=bool(random.integers(2)))
        # Text cannot show that a table whose names are all numbers is a matrix.
        layout = "matrix" if ends.dtype.kind == "i" else None
        settings = {"layout": layout, "bipartite": False, "directed": True}
        return counts.rename(columns=str, index=str), settings
    return frame.sample(frac=1, random_state=random), layers


def test_a_frame_and_its_files_give_one_network(tmp_path):
    random = np.random.default_rng(1)
    for _ in range(40):
        frame, settings = random_frame(random)
        networks = [gsbm.read_network(x, **settings) for x in in_each_form(frame, tmp_path)]
        assert len({ties(network) for network in networks}) == 1, frame
        if "weight" in frame:
            assert len({network.checksum for network in networks}) == 1, frame


@pytest.mark.parametrize("convert", [lambda frame: frame, pa.table])
@pytest.mark.parametrize("order", [["pre", "during", "post"], ["Nov", "Dec", "Jan"], [3, 1, 2]])
def test_an_ordered_category_keeps_its_order(order, convert):
    phases = pd.Categorical(order[::-1], order, ordered=True)
    frame = convert(pd.DataFrame({"source": "p", "target": "q", "phase": phases}))
    network = gsbm.read_network(frame, layer="phase")
    assert (list(network.layers), network.timed) == (list(map(str, order)), True)
    index = index_by_time(frame, list(network.layers), pd.Index(["p"]), {"layer": "phase"})
    assert index.get_level_values("layer").tolist() == order


@pytest.mark.parametrize("keys", [(1, 0), (2019, 2020), tuple(pd.date_range("2020", periods=2))])
def test_times_are_found_by_the_callers_keys_and_by_their_names(keys):
    index = index_by_time(dict.fromkeys(keys), list(map(str, keys)), pd.Index(["p", "q"]), {})
    labels, times = pd.Series([1, 2, 3, 4], index), index.levels[0]
    sets = ByTime(zip(times, "ab", strict=True))
    assert tuple(times) == tuple(sets) == keys
    for key in (keys[1], str(keys[1])):
        assert labels[key].tolist() == labels.loc[key].tolist() == labels.xs(key).tolist() == [3, 4]
        assert labels[key, "q"] == 4
        assert labels.loc[[key]].tolist() == labels.loc[key:].tolist() == [3, 4]
        assert labels.loc[[(key, "q")]].tolist() == [4]
        assert labels.unstack(0)[[key]].to_numpy().tolist() == [[3], [4]]
        assert (index.get_level_values("layer") == key).tolist() == [False, False, True, True]
        assert key in sets
        assert sets[key] == sets.get(key) == "b"
        assert pickle.loads(pickle.dumps(labels))[key].tolist() == [3, 4]
    with pytest.raises(KeyError):
        sets["never"]


def shuffled(title):
    """The path p-q-r twice, with its vertices in two orders."""
    first = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={title: ["p", "q", "r"]})
    return first, igraph.Graph([(0, 1), (0, 2)], vertex_attrs={title: ["q", "r", "p"]})


@pytest.mark.parametrize("title", ["name", "id", "_nx_name"])
def test_vertices_are_matched_by_their_identity(title):
    network = gsbm.read_network(graphs := shuffled(title))
    assert ties(network) == f"0[{ONES}] 1[{ONES}]"
    assert own_nodes(graphs[::-1], network).nodes == ["q", "r", "p"]


def test_positions_that_contradict_an_identity_are_refused():
    with pytest.raises(gsbm.GsbmError, match="changes its number"):
        gsbm.read_network([graph.to_networkx() for graph in shuffled("id")])


def test_names_that_repeat_leave_the_positions():
    graph = igraph.Graph([(0, 1), (1, 2), (2, 3)], vertex_attrs={"name": ["2", "2", "1", "0"]})
    nodes, positions = own_nodes(graph, gsbm.read_network(graph))
    assert nodes == positions.tolist() == [0, 1, 2, 3]
    obs, graphs = pd.DataFrame(index=list("aba")), {"connectivities": 1 - np.eye(3)}
    cells = SimpleNamespace(obs=obs, obs_names=obs.index, obsp=graphs, uns={})
    assert own_nodes(cells, gsbm.read_network(cells, by_position=True)).nodes == [0, 1, 2]


def test_bookkeeping_is_no_weight():
    assert ties(gsbm.read_network(igraph.Graph([(0, 1), (1, 2)]).to_networkx())) == "0-1:1 1-2:1"
    twice = igraph.Graph.from_networkx(nx.MultiGraph([("p", "q"), ("p", "q")]))
    assert ties(gsbm.read_network(twice)) == "p-q:2"


def test_a_weight_of_none_is_the_default_and_says_so():
    with pytest.warns(UserWarning, match="unlike networkx"):
        network = gsbm.read_network(nx.from_pandas_edgelist(ROWS, edge_attr=True), weight=None)
    assert ties(network) == PQR


def test_a_diagonal_that_is_partly_infinite_is_left_out():
    assert ties(gsbm.read_network(np.array([[np.inf, 0.3], [0.3, 18.4]]))) == "0-1:0.3"


def test_the_names_of_the_sides_are_kept(read):
    table = pd.DataFrame({"plant": ["p", "q"], "bee": ["x", "y"]})
    crossed = pd.crosstab(table.plant, table.bee)
    listed = read("plant,bee,n\np,x,1\nq,y,1", bipartite=True)
    for network in (listed, gsbm.read_network(crossed), gsbm.Network.from_incidence(crossed)):
        assert (network.side_names, network.checksum) == (("plant", "bee"), listed.checksum)
    assert read("from,to\np,x\nq,y", bipartite=True).side_names is None
    assert read("plant,bee,n\np,x,1\nq,y,1").side_names is None


def test_graphml_keeps_columns_apart_and_draws_no_unobserved_pair(tmp_path):
    matrix = [[0, 2, np.nan], [2, 0, 0], [np.nan, 0, 0]]
    network = gsbm.Network.from_matrix(matrix, attributes={"Probability": "abc", "SUID": "def"})
    nodes = pd.DataFrame({"node": network.nodes, "probability": 0.5})
    write_graphml(network, nodes, path := tmp_path / "blocks.graphml")
    graph = nx.read_graphml(path)
    assert list(graph.edges) == [("0", "1")]
    assert list(graph.nodes["0"]) == ["name", "probability", "given Probability", "given SUID"]
    assert igraph.Graph.Read_GraphML(str(path)).ecount() == 1
    assert gsbm.read_network(path).checksum == network.checksum


def test_the_keys_of_joined_frames_are_no_nodes():
    ring = pd.DataFrame({"taker": [11, 12, 13], "giver": [12, 13, 11], "weight": [4, 5, 6]})
    joined = pd.concat({2019: ring, 2020: ring})
    with pytest.raises(gsbm.GsbmError, match="source to taker, target to giver"):
        gsbm.read_network(joined)
    each = "[11-12:4 11-13:6 12-13:5]"
    assert ties(gsbm.read_network(joined, layer="index")) == f"2019{each} 2020{each}"


def test_the_ids_that_a_format_makes_up_are_no_attribute(tmp_path):
    gml, xml = str(tmp_path / "g.gml"), str(tmp_path / "g.graphml")
    nx.write_gml(nx.path_graph("pqr"), gml)
    igraph.Graph.Read_GML(gml).write_graphml(xml)
    assert not gsbm.read_network(gml).attributes
    assert not gsbm.read_network(xml).attributes
    igraph.Graph.TupleList(["pq", "qr"]).write_graphml(xml)
    assert not gsbm.read_network(igraph.Graph.Read_GraphML(xml)).attributes


@pytest.mark.parametrize("ids", [[0, 1, 2], [7.0, 3.0, 5.0]])
def test_the_users_own_id_is_an_attribute(ids):
    graph = igraph.Graph.TupleList(["pq", "qr"])
    graph.vs["id"] = ids
    assert gsbm.read_network(graph).attributes["id"] == tuple(map(str, ids))


def test_the_positions_in_graphml_may_not_contradict_an_identity(tmp_path):
    for ids in ("pqr", "rpq"):
        graph = igraph.Graph([(0, 1)], vertex_attrs={"id": list(ids)}, n=3)
        graph.write_graphml(str(tmp_path / f"{ids}.graphml"))
    with pytest.raises(gsbm.GsbmError, match="changes its number"):
        gsbm.read_network(tmp_path)
