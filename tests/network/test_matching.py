"""Whatever has names is matched by name, and whatever has none in the caller's order."""

from itertools import combinations
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from scipy import sparse

import gsbm
from gsbm import GsbmError, Network
from gsbm.chains.settings import make_settings
from gsbm.report.graphml import write_graphml

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::gsbm.ConvergenceWarning")

NAMES, OTHER = list("cadb"), list("bcad")
W = pd.DataFrame([[0, 1, 2, 0], [1, 0, 3, 4], [2, 3, 0, 5], [0, 4, 5, 0]], NAMES, NAMES)
PLACE = pd.Series({"a": 1.0, "b": 10, "c": 100, "d": 1000, "e": 10_000})
WIDER = pd.DataFrame(abs(np.subtract.outer(PLACE.values, PLACE.values)), PLACE.index, PLACE.index)
KM = WIDER.loc[OTHER, OTHER]
TEAM = {"a": "x", "b": "y", "c": "z", "d": "z"}
GRAPH = nx.from_pandas_adjacency(W)
EDGES = nx.to_pandas_edgelist(GRAPH)
TRIPLES = [(a, b, KM.loc[a, b]) for a, b in combinations(OTHER, 2)]
LONG = pd.DataFrame(TRIPLES, columns=["source", "target", "km"])
BARE = KM.loc[NAMES, NAMES].to_numpy()

ORDERED = {
    "from_matrix": lambda **given: Network.from_matrix(W, **given),
    "an array with nodes": lambda **given: Network.from_matrix(W.values, nodes=NAMES, **given),
    "a frame": lambda **given: gsbm.read_network(W, **given),
    "networkx": lambda **given: gsbm.read_network(GRAPH, **given),
    "igraph": lambda **given: gsbm.read_network(
        igraph.Graph.from_networkx(GRAPH, vertex_attr_hashable="name"), **given
    ),
    "layers": lambda **given: gsbm.read_network({"x": GRAPH, "y": W}, **given),
    "from_layers": lambda **given: Network.from_layers({"x": Network.from_matrix(W)}, **given),
    "edges and nodes": lambda **given: gsbm.read_network(EDGES, nodes=NAMES, **given),
}
UNORDERED = {
    "edges": lambda **given: gsbm.read_network(EDGES, **given),
    "edges and a set": lambda **given: gsbm.read_network(EDGES, nodes=set(NAMES), **given),
    "rows against columns": lambda **given: Network.from_matrix(W[OTHER], **given),
    "read rows against columns": lambda **given: gsbm.read_network(W[OTHER], **given),
    "layer against layer": lambda **given: gsbm.read_network(
        {"x": GRAPH, "y": W.loc[OTHER, OTHER]}, **given
    ),
}
BY_PAIR = {
    "frame": KM,
    "shuffled columns": KM[NAMES],
    "a further node": WIDER,
    "xarray": xr.DataArray(KM),
    "arrow matrix": pa.table(KM.reset_index()),
    "triples": [*TRIPLES, ("a", "e", 5)],
    "table": LONG[["km", "target", "source"]],
    "arrow table": pa.table(LONG),
    "stacked": KM.stack(),
    "dict": {(a, b): km for a, b, km in TRIPLES},
    "dict of dicts": WIDER.to_dict(),
}
TEAMS = pd.Series(TEAM, name="team")
BY_NODE = {
    "dict": TEAM,
    "series": TEAMS,
    "categories": TEAMS.astype("category"),
    "xarray": xr.DataArray(TEAMS),
    "indexed table": TEAMS.to_frame(),
    "table": TEAMS.rename_axis("person").reset_index(),
    "arrow table": pa.table({"node": list(TEAM), "team": list(TEAM.values())}),
}


def by_name(network, values):
    return dict(zip(network.nodes, values, strict=True))


def weights(network):
    frame = pd.DataFrame(network.to_sparse().toarray(), network.nodes, network.nodes)
    return frame.loc[NAMES, NAMES].to_numpy()


def assert_km(network):
    nodes, pairs = list(network.nodes), ~np.eye(network.n_nodes, dtype=bool)
    assert (network.covariates["km"] == KM.loc[nodes, nodes].to_numpy())[pairs].all()


@pytest.mark.parametrize("entry", ORDERED | UNORDERED)
@pytest.mark.parametrize("form", BY_PAIR)
def test_a_covariate_with_names_is_matched_by_them(entry, form):
    assert_km((ORDERED | UNORDERED)[entry](covariates={"km": BY_PAIR[form]}))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, pd.DataFrame, np.ndarray.tolist])
def test_one_without_follows_the_callers_order_or_is_refused(form):
    for make in ORDERED.values():
        assert_km(make(covariates={"km": form(BARE)}))
    for make in UNORDERED.values():
        with pytest.raises(GsbmError, match="has no names"):
            make(covariates={"km": form(BARE)})


def test_a_file_without_names_follows_the_order_of_a_graphs_file(tmp_path):
    nx.write_graphml(GRAPH, graph := tmp_path / "graph.graphml")
    np.save(km := tmp_path / "km.npy", BARE)
    assert_km(gsbm.read_network(graph, covariates={"km": km}))
    with pytest.raises(GsbmError, match="has no names"):
        gsbm.read_network(EDGES, covariates={"km": km})


def test_numbered_nodes_are_in_order_unless_a_graph_has_another():
    graph = nx.relabel_nodes(GRAPH, {"a": 0, "b": 1, "c": 2, "d": 3})
    by_number = WIDER.to_numpy()[:4, :4]
    network = gsbm.read_network(nx.to_pandas_edgelist(graph), covariates={"km": by_number})
    assert (network.covariates["km"] == by_number).all()
    with pytest.warns(UserWarning, match="as given: 2, 0, 3"):
        network = gsbm.read_network(graph, covariates={"km": BARE})
    assert (network.covariates["km"] == by_number).all()


def test_two_sides_are_matched_each_by_itself():
    table, km = W.loc[["c", "a"], ["d", "b"]], KM.loc[["b", "d"], ["a", "c"]]
    graph = nx.Graph()
    graph.add_nodes_from((name, {"bipartite": int(name in "bd")}) for name in "dcba")
    graph.add_edges_from(["cd", "ad", "ab"])
    for given in (km, km.T, WIDER, km.T.loc[table.index, table.columns].to_numpy()):
        for network in (
            Network.from_incidence(table, covariates={"km": given}),
            gsbm.read_network(table, bipartite=True, covariates={"km": given}),
            gsbm.read_network(graph, covariates={"km": given}),
        ):
            expected = KM.loc[list(network.nodes[:2]), list(network.nodes[2:])]
            assert (network.covariates["km"] == expected.to_numpy()).all()


@pytest.mark.parametrize("form", BY_NODE)
def test_values_for_nodes_are_matched_by_name(form):
    given = BY_NODE[form]
    network = Network.from_matrix(W, groups=given, attributes={"team": given})
    assert by_name(network, network.groups) == by_name(network, network.attributes["team"]) == TEAM
    assert make_settings(network, init=given).init == (2, 0, 2, 1)
    assert gsbm.agreement(TEAMS[OTHER], given)["adjusted_rand_index"] == 1
    for source in (GRAPH, EDGES, W):
        network = gsbm.read_network(source, nodes=given)
        assert by_name(network, network.groups) == TEAM


def test_sets_of_nodes_are_a_partition():
    sets = [{"d", "c"}, {"a"}, {"b"}]
    assert gsbm.agreement(sets, TEAMS)["adjusted_rand_index"] == 1
    assert Network.from_matrix(W, groups=sets).groups == ("1", "2", "1", "3")
    with pytest.raises(GsbmError, match="in two of the sets"):
        gsbm.agreement([{"a", "b"}, {"b"}], TEAMS)


def test_a_reference_is_matched_by_name(network, fit):
    known = pd.Series(network.groups, network.nodes).sample(frac=1, random_state=0)
    expected = gsbm.summary(fit, network.groups)
    assert expected.agreement["adjusted_rand_index"] > 0.9
    for reference in (known, known.rename(int).to_dict()):
        summary = gsbm.summary(fit, reference)
        assert summary.agreement == expected.agreement
        assert summary.parameters.equals(expected.parameters)
    assert gsbm.agreement(gsbm.partition(fit), known) == expected.agreement


def test_bare_labels_for_a_graph_that_was_sorted_get_a_warning():
    network = gsbm.read_network(GRAPH, nodes=TEAM)
    fit = gsbm.sample(network, gsbm.Model("poisson"), 20, 20, 1, 1, init=network.groups)
    with pytest.warns(UserWarning, match="not the order of the graph"):
        make_settings(network, init=[TEAM[node] for node in GRAPH])
    with pytest.warns(UserWarning, match="not the order of the graph"):
        gsbm.summary(fit, [TEAM[node] for node in GRAPH])


@pytest.mark.parametrize("ids", [[0, 1, 2, 3], [1, 2, 3, 4], [30, 7, 12, 5]])
def test_a_table_of_numbered_nodes_is_taken_by_its_index_or_its_column(ids):
    graph = nx.relabel_nodes(GRAPH, dict(zip(sorted(NAMES), ids, strict=True)))
    table = pd.DataFrame({"group": list("wxyz"), "age": [3, 3, 1, 2]}, ids)
    for nodes in (table, table[::-1], table[::-1].rename_axis("who").reset_index()):
        network = gsbm.read_network(graph, nodes=nodes)
        assert by_name(network, network.groups) == table["group"].rename(str).to_dict()
        assert set(network.attributes) == {"group", "age"}


def test_an_index_that_counts_from_zero_names_numbered_nodes():
    teams, order = pd.Series(list("xxyy")), [2, 0, 3, 1]
    with pytest.warns(UserWarning, match="by its index"):
        assert gsbm.agreement(teams, teams[order])["v_measure"] == 1
    with pytest.warns(UserWarning, match="by its index"):
        assert Network.from_matrix(W.values, nodes=order, groups=teams).groups == tuple("yxyx")


def test_an_attribute_is_not_taken_for_the_names_of_unnamed_nodes():
    with pytest.raises(GsbmError, match="index names none"):
        gsbm.read_network(W.values, nodes=pd.DataFrame({"cluster": [0, 0, 1, 1]}, NAMES))
    assert gsbm.read_network(W.values, nodes=NAMES).checksum == gsbm.read_network(W).checksum


def test_a_table_that_names_no_nodes_follows_the_graph():
    table = pd.DataFrame({"team": [TEAM[name] for name in NAMES]})
    network = gsbm.read_network(GRAPH, nodes=table)
    assert by_name(network, network.groups) == TEAM
    with pytest.raises(GsbmError, match="has no names"):
        gsbm.read_network(EDGES, nodes=table)
    with pytest.raises(GsbmError, match="No column holds"):
        gsbm.read_network(GRAPH, nodes=table.assign(who=list("ABCD")))


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA, pd.NaT])
def test_a_missing_value_is_no_group_and_no_weight(missing):
    teams = TEAM | {"b": missing}
    graph = GRAPH.copy()
    nx.set_node_attributes(graph, teams, "team")
    graph.edges["a", "c"]["weight"] = missing
    for network in (
        Network.from_matrix(W, groups=teams),
        Network.from_matrix(W, groups=[teams[name] for name in NAMES]),
        gsbm.read_network(W, nodes=teams),
        gsbm.read_network(W, nodes=list(teams.items())),
        gsbm.read_network(W, nodes=pd.Series(teams)),
        gsbm.read_network(graph, group="team"),
    ):
        assert by_name(network, network.groups) == TEAM | {"b": ""}
    frame = W.astype(object)
    frame.loc["a", "c"] = frame.loc["c", "a"] = missing
    expected = W.where(W != 1).to_numpy()
    for network in (gsbm.read_network(graph), gsbm.read_network(frame), Network.from_matrix(frame)):
        np.testing.assert_array_equal(weights(network), expected)
    assert gsbm.agreement([1, 1, 2, 2, 1, 2], [5, 5, 6, 6, missing, missing])["v_measure"] == 1


def test_a_masked_cell_is_missing():
    masked = np.ma.masked_equal(W.values, 1)
    for read in (gsbm.read_network, Network.from_matrix):
        network = read(masked, covariates={"km": masked})
        for found in (network.to_sparse().toarray(), network.covariates["km"]):
            np.testing.assert_array_equal(found, W.where(W != 1))


@pytest.mark.parametrize(
    "source",
    [
        W[OTHER],
        xr.DataArray(W),
        pa.table(EDGES),
        pa.RecordBatch.from_pandas(EDGES),
        pa.table(W.reset_index(names="node")),
        pa.Table.from_pandas(W, preserve_index=False),
        EDGES.groupby(["source", "target"])["weight"].sum(),
    ],
    ids=lambda source: type(source).__name__,
)
def test_any_table_gives_the_same_network(source):
    assert (weights(gsbm.read_network(source)) == W.to_numpy()).all()


@pytest.mark.parametrize(
    "pairs",
    [
        {("b", "a")},
        nx.Graph(["ba"]).edges,
        pd.DataFrame({"note": ["c"], "target": ["a"], "source": ["b"]}),
        pa.table({"from": ["b"], "to": ["a"]}),
    ],
    ids=lambda pairs: type(pairs).__name__,
)
def test_any_collection_of_pairs_names_them(pairs):
    for read in (gsbm.read_network, Network.from_matrix):
        np.testing.assert_array_equal(weights(read(W, impossible=pairs)), W.where(W != 4))


def test_annotated_data_gives_its_neighbour_graph():
    graphs = {"distances": sparse.csr_matrix(BARE), "connectivities": sparse.csr_matrix(W)}
    cells = SimpleNamespace(obs=TEAMS[NAMES].astype("category").to_frame(), obsp=graphs, uns={})
    network = gsbm.read_network(cells, group="team")
    assert (weights(network) == W.to_numpy()).all()
    assert by_name(network, network.groups) == TEAM
    assert (weights(gsbm.read_network(cells, sheet="distances")) == BARE).all()


@pytest.mark.parametrize("way", ["networkx", "graphml", "table", "from_matrix", "csv"])
def test_attributes_keep_their_types_in_graphml(way, tmp_path):
    columns = {"age": [3, None, 5, 6], "size": [1.0, 2.5, None, 4.0], "code": ["01", "2", "3", "4"]}
    columns |= {"paid": [True, False, None, True], "team": ["x", None, "1", "y"]}
    if way != "csv":
        columns["room"] = ["1", "2", "3", "4"]
    table = pd.DataFrame(columns, NAMES, dtype=object)
    expected = {name: row.dropna().to_dict() for name, row in table.iterrows()}
    graph = GRAPH.copy()
    nx.set_node_attributes(graph, expected)
    nx.write_graphml(graph, tmp_path / "given.graphml")
    table.rename_axis("node").to_csv(tmp_path / "nodes.csv")
    network = {
        "networkx": gsbm.read_network(graph),
        "graphml": gsbm.read_network(tmp_path / "given.graphml"),
        "table": gsbm.read_network(W, nodes=table),
        "from_matrix": Network.from_matrix(W, attributes=table),
        "csv": gsbm.read_network(W, nodes=tmp_path / "nodes.csv"),
    }[way]
    gsbm.write_network(network, tmp_path / "stored")
    network = gsbm.read_network(tmp_path / "stored")
    write_graphml(network, pd.DataFrame({"node": network.nodes}), tmp_path / "blocks.graphml")
    for name, found in nx.read_graphml(tmp_path / "blocks.graphml").nodes(data=True):
        assert found.pop("name") == name
        assert {k: repr(x) for k, x in found.items()} == {
            k: repr(x) for k, x in expected[name].items()
        }
