import igraph
import numpy as np
import pytest

import gsbm
from gsbm.posterior.draws import outline_of
from gsbm.posterior.point import minimise_loss
from gsbm.posterior.relabel import match
from gsbm.posterior.summary import summarise
from gsbm.words.methods import describe_methods
from tests.enumeration import partitions
from tests.harness import tiny


def compared(first, second, method):
    return igraph.compare_communities(list(map(int, first)), list(map(int, second)), method)


def test_agreement_matches_igraph():
    first, second = np.random.default_rng(1).integers(4, size=(2, 60))
    second[:30] = first[:30]
    expected = [compared(first, second, method) for method in ("adjusted_rand", "nmi")]
    assert list(gsbm.agreement(first, second).values()) == pytest.approx(expected)


def test_before_its_strays_are_placed_the_partition_has_the_least_loss_of_all(monkeypatch):
    monkeypatch.setattr("gsbm.posterior.point._MOSTLY", -1)
    network = tiny([0, 0, 0, 2, 3, 4], size=6)
    draws = gsbm.sample(network, gsbm.Model("poisson"), 100, chains=1, seed=1)["blocks"]["z"][0]
    draws = draws.to_numpy()

    def loss(labels):
        return np.mean([compared(labels, z, "vi") for z in draws])

    assert loss(minimise_loss(draws)) == pytest.approx(min(map(loss, partitions(6))))


def test_in_a_large_network_a_torn_node_joins_a_block_and_a_lone_one_does_not():
    draws = np.tile(np.arange(1200) % 3, (10, 1))
    draws[:, 0], draws[:, 1] = [0, 0, 0, 1, 1, 1, 2, 2, 2, 2], 3
    labels = minimise_loss(draws)
    assert labels[0] == labels[2]
    assert (labels == labels[1]).sum() == 1


def test_matching_is_a_permutation_where_the_arg_max_is_not():
    labels, reference = np.array([0, 0, 0, 1, 1, 1, 2]), np.array([0, 0, 0, 0, 0, 1, 0])
    assert match(np.array([labels, reference]), reference, 2).tolist() == [[0, 1, -1]] * 2


def test_labels_that_switch_between_draws_change_no_summary(fit):
    switched = fit.copy(deep=True)
    z, theta = (switched["blocks"][name].to_numpy() for name in ("z", "theta"))
    z[:, ::2] = np.where(z[:, ::2] < 2, 1 - z[:, ::2], z[:, ::2])
    theta[:, ::2, :2] = theta[:, ::2, 1::-1].copy()
    assert gsbm.summary(switched).parameters.equals(gsbm.summary(fit).parameters)


def test_summaries_describe_the_draws(fit, network):
    z, summary = fit["blocks"]["z"].to_numpy(), gsbm.summary(fit, network.groups)
    together = (z[..., None] == z[..., None, :]).mean(axis=(0, 1))
    assert gsbm.coclustering(fit).to_numpy() == pytest.approx(together)
    for method in ("vi", "modal"):
        assert gsbm.partition(fit, method).to_numpy().tolist() == list(map(int, network.groups))
    assert summary.n_occupied[3] == (fit["posterior"]["n_occupied"] == 3).mean()
    between = summary.parameters.iloc[0]
    quantiles = np.quantile(fit["posterior"]["theta_between"], [0.05, 0.5, 0.95])
    assert list(between[["q05", "median", "q95"]]) == pytest.approx(quantiles)
    assert between["q05"] < between["mode"] < between["q95"]
    assert summary.converged


def test_a_large_network_gets_no_square_matrix():
    network = gsbm.simulate(gsbm.Model("bernoulli"), [3000] * 2, {"p": [2e-4, 5e-3, 5e-3]}, seed=1)
    fit = gsbm.sample(network, gsbm.Model("bernoulli"), 20, 20, 1, 1)
    with pytest.raises(gsbm.GsbmError, match="nodes="):
        gsbm.coclustering(fit)
    assert gsbm.coclustering(fit, ["0", "1", "5999"])[0].to_numpy().tolist() == [1, 1, 0]


def test_the_methods_say_when_nodes_get_their_most_frequent_block(fit):
    def methods(own):
        return describe_methods(own, outline_of(own), summarise(own, None))[0]

    assert "least expected variation of information" in methods(fit)
    unsure = fit.copy(deep=True)
    z = unsure["blocks"]["z"]
    z[:] = (np.arange(30) < 15) ^ (np.random.default_rng(1).random(z.shape) < 0.14)
    assert "gives each node its most frequent block" in methods(unsure)
