"""`find` needs no setting, and its answer is in the caller's terms."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gsbm
from gsbm.chains.choices import Choices, Found, choices_of
from gsbm.chains.run import Run
from gsbm.fitting.find import as_begun, complete_find, plan_find
from gsbm.posterior.heights import far_too_low
from gsbm.posterior.point import minimise_loss
from tests.seeds import shifted


def index(first, second):
    return gsbm.agreement(list(first), list(second))["adjusted_rand_index"]


@pytest.fixture(scope="module")
def graph():
    """Its nodes are tuples, in an order that is not ours."""
    planted = nx.planted_partition_graph(3, 15, 0.7, 0.04, seed=shifted(1))
    order = np.random.default_rng(1).permutation(45).tolist()
    graph = nx.Graph()
    graph.add_nodes_from((node // 15, node) for node in order)
    graph.add_edges_from(((a // 15, a), (b // 15, b)) for a, b in planted.edges)
    return graph


@pytest.fixture(scope="module")
def found(graph):
    return gsbm.find(graph, seed=1)


def test_the_groups_come_back_as_the_callers_own_nodes(graph, found):
    assert isinstance(found, gsbm.Summary)
    assert found.labels.index.tolist() == list(graph)
    assert sorted(map(sorted, found.sets)) == [
        sorted(x for x in graph if x[0] == k) for k in range(3)
    ]
    assert all(found.labels[[node]].item() == 1 for node in found.sets[0])
    assert nx.community.is_partition(graph, found.sets)
    assert found.claims["claim"].tolist() == ["groups", "number of groups", "parameters"]
    assert found.claims["verdict"][0] in ("repeats", "converged")
    assert choices_of(found.fit) == Choices(Found("communities", "default"))
    assert found.support[["level", "nodes", "verdict"]].values.tolist() == [[1, 15, "repeats"]] * 3
    assert "All 3 groups repeat, and hold 100% of the nodes." in repr(found)


def test_a_sparse_background_does_not_hold_short_chains_at_a_coarse_partition(shared):
    """Converged chains give the dolphins 6.4 blocks in an average draw, and the search two."""
    network = gsbm.read_network(shared("data/fields/dolphins/edges.csv"))
    counts = [gsbm.find(network, seed=x).fit["posterior"]["n_occupied"].mean() for x in range(3)]
    assert np.mean(counts) == pytest.approx(6.4, abs=1.2)


def test_a_seed_decides_the_result_whatever_the_threads(found):
    xr.testing.assert_identical(gsbm.find(found.network, seed=1, threads=1).fit, found.fit)


def test_roles_are_used_if_asked(graph):
    result = gsbm.find(graph, seed=1, roles=True)
    assert result.matrix is not None
    assert choices_of(result.fit).found == ("roles", "asked")


def test_roles_are_used_where_only_they_show_groups():
    """Ties run one way round a ring of blocks, each of which is as dense inside as the whole."""
    rng, z = np.random.default_rng(1), np.repeat(range(3), 20)
    chances = np.array([0.3, 0.58, 0.02])[(z[None] - z[:, None]) % 3]
    result = gsbm.find(
        gsbm.Network.from_matrix(rng.random((60, 60)) < chances, True, False), seed=1
    )
    assert choices_of(result.fit).found == ("roles", "no communities")
    assert index(result.labels, z) == 1
    assert "found no groups, so this one was for roles" in repr(result)


def test_noise_has_no_groups():
    result = gsbm.find(nx.gnp_random_graph(50, 0.15, seed=shifted(1)), seed=1)
    assert len(result.sets) == 1
    assert choices_of(result.fit).found == ("communities", "no roles")


def test_sources_that_are_never_targets_are_a_side():
    rng = np.random.default_rng(1)
    chances = np.where(np.arange(20)[:, None] % 2 == np.arange(30) % 2, 0.8, 0.1)
    rows, columns = np.nonzero(rng.random((20, 30)) < chances)
    edges = pd.DataFrame({"source": [f"a{x}" for x in rows], "target": [f"b{x}" for x in columns]})
    result = gsbm.find(edges, seed=1)
    assert choices_of(result.fit).found.reason == "two sides"
    assert sorted(map(len, result.sets)) == [10, 10, 15, 15]
    assert not gsbm.find(edges, seed=1, bipartite=False).network.bipartite


def test_a_covariate_that_is_named_is_used_and_has_its_claim(graph):
    nx.set_node_attributes(graph := graph.copy(), {x: x[1] % 2 for x in graph}, "desk")
    result = gsbm.find(graph, seed=1, covariates=["same:desk"])
    assert result.claims["claim"].iloc[-1].endswith("same:desk")


def test_blocks_that_keep_away_from_themselves_are_not_passed_off_as_communities(found):
    assert "In blocks 1 and 2, members tie to each other less" in repr(
        gsbm.find(nx.grid_2d_graph(7, 7), seed=1)
    )
    assert "less than" not in found.finding
    counts = gsbm.simulate(gsbm.Model("poisson"), [20, 20], {"rate": [2, 4, 0.05]}, seed=1)
    fit = gsbm.sample(counts, gsbm.Model.communities("poisson"), 200, 200, seed=1)
    summary = gsbm.summary(fit)
    assert str(summary.nodes["block"].iloc[-1]) in summary._aloof
    assert "members tie to each other less" in summary.finding


def test_chains_that_are_far_too_low_are_left_out_and_none_is_added(found, monkeypatch):
    heights = np.array([0, -100, -20, -110, -5, -160, 0, -10.0])
    monkeypatch.setattr(
        "gsbm.posterior.heights.chain_heights", lambda fit: heights[fit["posterior"]["chain"]]
    )
    result = gsbm.find(found.network, seed=1)
    assert result.fit["posterior"]["chain"].values.tolist() == [0, 2, 4, 6, 7]
    assert "left out 3 of its 8 chains" in repr(result)


def test_a_large_network_allows_its_chains_more_for_each_edge():
    def margin(nodes, degree):
        network = gsbm.read_network(nx.random_regular_graph(degree, nodes, seed=1))
        return far_too_low(gsbm.sample(network, gsbm.Model("bernoulli"), 1, 0, 1, init="one_block"))

    assert margin(100, 4) == margin(100, 20)
    assert margin(2000, 4) < margin(2000, 20)


def test_a_thorough_run_adds_chains_to_those_of_a_plain_one(found):
    fit = gsbm.find(found.network, seed=1, thorough=True).fit
    assert fit["posterior"]["chain"].max() >= 28
    both = np.intersect1d(fit["posterior"]["chain"], found.fit["posterior"]["chain"])
    assert len(both) >= 4
    assert fit["blocks"]["z"].sel(chain=both).equals(found.fit["blocks"]["z"].sel(chain=both))


def test_a_search_that_was_begun_with_other_lengths_is_carried_on(found, tmp_path):
    planned = plan_find(found.network, 1, tmp_path)
    earlier = replace(planned.settings, chains=9, draws=30, warmup=7, thin=3, search_steps=2)
    Run(planned.network, planned.model, earlier, tmp_path).execute()
    before = (tmp_path / "chain-8.ckpt").read_bytes()
    run = complete_find(as_begun(planned), None, False)
    assert run.settings == replace(earlier, draws=planned.settings.draws)
    assert (tmp_path / "chain-8.ckpt").read_bytes().startswith(before)
    other_seed = plan_find(found.network, 2, tmp_path)
    assert as_begun(other_seed) is other_seed


def test_many_small_communities_are_all_found():
    graph = nx.planted_partition_graph(60, 12, 0.8, 0.002, seed=shifted(1))
    result = gsbm.find(graph, seed=1)
    assert index(result.labels, np.array(result.labels.index) // 12) > 0.98
    assert (result.support["verdict"] == "repeats").mean() > 0.9


def test_torn_nodes_get_no_block_that_the_draws_lack():
    rng = np.random.default_rng(1)
    draws = np.tile(np.repeat(range(10), 200), (100, 1))
    draws[:, :20] = rng.integers(10, size=(100, 20))
    assert len(set(minimise_loss(draws))) == 10


def test_a_node_stands_alone_only_if_most_draws_put_it_alone():
    rng, firm = np.random.default_rng(1), np.repeat([0, 1, 2], 10)
    torn = rng.choice(3, (400, 5), p=[0.44, 0.28, 0.28])
    lonely = rng.choice([0, 3], (400, 1), p=[0.3, 0.7])
    labels = minimise_loss(np.hstack([np.tile(firm, (400, 1)), torn, lonely]))
    assert (labels[30:35] == labels[0]).all()
    assert sorted(np.unique(labels, return_counts=True)[1]) == [1, 10, 10, 15]


@pytest.mark.parametrize(
    ("prior", "chance"),
    [
        (gsbm.CRP(1), 1 / 20),
        (gsbm.FixedK(2), 2 / 21),
        (gsbm.PriorOnK({1: 1, 2: 1}), 0.5 + 1 / 21),
    ],
)
def test_a_prior_is_known_by_what_it_says_and_not_by_its_name(prior, chance):
    from gsbm.model.partitions import restore_prior

    assert restore_prior(repr(prior)).chance_of_one_block(20) == pytest.approx(chance)


def test_isolates_beside_noise_are_no_evidence_of_groups():
    graph = nx.gnp_random_graph(40, 0.3, seed=shifted(1))
    graph.add_nodes_from(range(40, 70))
    network = gsbm.read_network(graph)
    fit = gsbm.sample(network, gsbm.Model.communities("bernoulli"), 40, 40, 2, 1)
    has_ties = np.isin(range(70), [network.sources, network.targets])
    fit["blocks"]["z"][:] = has_ties  # as the draws often have it
    assert gsbm.partition(fit).max() == 1


def test_a_small_clique_does_not_hide_the_roles_of_the_rest():
    rng, z = np.random.default_rng(1), np.repeat(range(3), 30)
    ties = np.zeros((98, 98), bool)
    ties[:90, :90] = rng.random((90, 90)) < np.array([0.15, 0.29, 0.01])[(z[None] - z[:, None]) % 3]
    ties[90:, 90:] = ties[90, 0] = True
    result = gsbm.find(gsbm.Network.from_matrix(ties, True, False), seed=1)
    assert index(result.labels, np.append(z, [3] * 8)) > 0.9
    assert "left nearly all the nodes in one block, so this one was for roles" in repr(result)


def test_a_small_clique_in_noise_stays_the_answer():
    graph = nx.disjoint_union(nx.gnp_random_graph(90, 0.1, seed=shifted(1)), nx.complete_graph(8))
    result = gsbm.find(graph, seed=1)
    assert result.sets[1] == set(range(90, 98))
    assert choices_of(result.fit).found == ("communities", "small roles")


def test_nodes_that_were_never_observed_are_not_said_to_repeat():
    z, weights = np.repeat(range(3), 10), np.full((50, 50), np.nan)
    weights[:30, :30] = z[:, None] == z
    said = repr(gsbm.find(gsbm.Network.from_matrix(weights, self_loops=False), seed=1))
    assert "All 3 groups repeat, and hold 60% of the nodes" in said
    assert "No pair was observed for 20 nodes" in said
