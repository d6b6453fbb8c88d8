"""The quick search, and its stand-in for the model."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import gsbm
from gsbm.joining import ladder
from tests.seeds import shifted


def climb(graph):
    edges = sparse.csr_array(nx.to_scipy_sparse_array(graph, sorted(graph), dtype=float))
    return ladder.climb(edges, np.random.default_rng(1))


@pytest.mark.parametrize(("count", "size", "inside"), [(3, 100, 0.3), (100, 10, 0.9)])
def test_the_highest_rung_is_the_planted_partition(count, size, inside):
    rungs = climb(nx.planted_partition_graph(count, size, inside, 0.002, seed=shifted(1)))
    found = gsbm.agreement(ladder.highest(rungs).labels, np.arange(count * size) // size)
    assert found["adjusted_rand_index"] > 0.9


def test_noise_is_one_group():
    assert ladder.highest(climb(nx.gnp_random_graph(300, 0.05, seed=shifted(1)))).n_groups == 1


@pytest.mark.parametrize(
    "graph",
    [nx.empty_graph(1), nx.empty_graph(5), nx.star_graph(30), nx.caveman_graph(20, 2)],
    ids=["one node", "no edges", "a star", "pairs apart"],
)
def test_the_rungs_lead_from_single_nodes_to_one_group(graph):
    rungs = climb(graph)
    counts = [rung.n_groups for rung in rungs]
    assert (counts[0], counts[-1]) == (len(graph), 1)
    assert counts == sorted(set(counts), reverse=True)
    assert counts == [len(set(rung.labels)) for rung in rungs]
    assert np.isfinite([rung.score for rung in rungs]).all()
