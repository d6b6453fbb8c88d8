"""New nodes, placed in the groups of a fit."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import gsbm
from gsbm import GsbmError, Model, Network


def test_new_nodes_join_their_teams_under_the_old_labels(graph, informed):
    table = gsbm.assign(informed, graph)
    assert list(table.index) == list(range(5, 72, 10))
    assert table["block"].tolist() == [informed.labels[node - 1] for node in table.index]
    assert (table["probability"] > 0.9).all() and (table["note"] == "").all()


def test_a_result_brings_its_own_level(graph, informed):
    with pytest.raises(GsbmError, match="level 9"):
        gsbm.assign(replace(informed, level=9), graph)


def test_a_node_that_fits_no_group_is_said_to(graph, informed):
    larger = nx.compose(graph, nx.complete_graph([f"new {x}" for x in range(8)]))
    larger.add_edges_from([("new 0", 0), *(("hub", x) for x in range(0, 72, 2))])
    larger.add_node("alone")
    table = gsbm.assign(informed.fit, larger)
    assert table.loc[["alone", "new 0", "hub"], "note"].tolist() == [
        "It has no tie to an old node.",
        "Its ties are mostly to other new nodes.",
        "Its ties are like no group's.",
    ]
    assert (table["block"].isna() == (table["note"] != "")).all()


def test_a_known_value_settles_a_tie_between_groups(graph, informed):
    larger = graph.copy()
    for node, label in (("x", 10), ("y", 11)):
        larger.add_node(node, label=label)
        larger.add_edges_from([(node, 0), (node, 24)])
    blocks = gsbm.assign(informed.fit, larger)["block"]
    assert blocks[["x", "y"]].tolist() == informed.labels[[0, 24]].tolist()


def test_a_twin_has_its_originals_group_at_each_level(nested, nested_graph):
    larger = nested_graph.copy()
    larger.add_edges_from((f"twin of {x}", y) for x in range(16) for y in nested_graph[x])
    table = gsbm.assign(nested.fit, larger).loc[[f"twin of {x}" for x in range(16)]]
    for level, labels in nested.levels.loc[range(16)].items():
        assert (table[f"level_{level}"].to_numpy() == labels.to_numpy()).mean() > 0.9
    assert table["block"].equals(table[f"level_{nested.level}"])
    assert (table["level_2_probability"] >= table["level_1_probability"]).all()


@pytest.mark.parametrize("kind", ["signed weights", "directed roles", "two sides"])
def test_other_kinds_of_network(kind):
    model, theta, shape = {
        "signed weights": (Model("normal"), {"mean": [-1, 1, 1], "sd": [1, 1, 1]}, {}),
        "directed roles": (
            Model("poisson", full_matrix=True),
            {"rate": [[0.1, 2], [0.1, 0.1]]},
            {"directed": True},
        ),
        "two sides": (Model("poisson"), {"rate": [[2, 0.1], [0.1, 2]]}, {"columns": [15, 15]}),
    }[kind]
    whole = gsbm.simulate(model, [15, 15], theta, **shape, seed=1)
    old = np.flatnonzero(np.arange(whole.n_nodes) % 15 > 0)
    weights, names = whole.to_sparse().toarray(), np.array(whole.nodes)
    if whole.bipartite:
        rows, columns = np.split(old, 2)
        part = weights[rows][:, columns - (len(weights) == 30) * 30]
        network = Network.from_incidence(part, rows=names[rows], columns=names[columns])
    else:
        network = Network.from_matrix(weights[old][:, old], nodes=names[old])
    fit = gsbm.sample(network, model, 50, 100, 2, 1, threads=1)
    blocks = gsbm.summary(fit).nodes["block"]
    assert gsbm.assign(fit, whole)["block"].tolist() == blocks[::14].tolist()


def test_a_network_that_does_not_extend_the_fit_is_refused(graph, informed):
    with pytest.raises(GsbmError, match="lacks 1 of the fit's 65 nodes, such as '0'"):
        gsbm.assign(informed.fit, graph.subgraph(range(1, 72)))
    with pytest.raises(GsbmError, match="in its direction"):
        gsbm.assign(informed.fit, graph.to_directed())
    model = Model("bernoulli", covariates=["same:coin"])
    with pytest.raises(GsbmError, match="does not allow for covariates"):
        gsbm.assign(gsbm.sample(informed.network, model, 5, 5, 1, 1), graph)


def test_without_new_nodes_the_table_is_empty(informed):
    table = gsbm.assign(informed.fit, informed.network)
    assert table.empty and list(table) == ["block", "probability", "note"]


def test_a_block_that_sends_hardly_any_ties_does_not_take_in_a_sender():
    rng, blocks = np.random.default_rng(1), np.arange(45) // 15
    matrix = np.zeros((46, 46))
    matrix[:45, :45] = rng.random((45, 45)) < np.where(blocks[:, None] + 1 == blocks, 0.7, 0.01)
    matrix[45, :15] = 1
    old, larger = (gsbm.Network.from_matrix(x, directed=True) for x in (matrix[:45, :45], matrix))
    fit = gsbm.sample(old, gsbm.Model.roles("bernoulli"), 50, 50, 2, 1, init=blocks)
    assert gsbm.assign(fit, larger)["block"].isna().all()


def test_old_nodes_with_no_tie_take_in_no_newcomer():
    graph = nx.empty_graph(120)
    graph.add_edges_from(nx.planted_partition_graph(3, 30, 0.5, 0.02, seed=1).edges)
    found = gsbm.find(graph, seed=1)
    graph.add_edges_from(("new", x) for x in (0, 1, 30, 31))
    placed = gsbm.assign(found, graph).loc["new"]
    assert placed["block"] in found.labels[[0, 30]].tolist()
    assert placed["probability"] == pytest.approx(0.5, abs=0.25)
