"""A chain's height is the log mass of its mode, and no chain that is far too low is pooled."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln, logsumexp

import gsbm
from gsbm.posterior.heights import chain_heights, high_enough
from gsbm.posterior.modes import find_modes
from tests.enumeration import partitions


def log_evidence(weights, z, prior, full_matrix):
    """Of Poisson counts and a partition, with Gamma(1, 1) rates and K summed out."""
    i, j = np.triu_indices(len(z), 1)
    low, high, counts = np.minimum(z[i], z[j]), np.maximum(z[i], z[j]), weights[i, j]
    cells = 1 + low * len(z) + high if full_matrix else np.where(low == high, low + 1, 0)
    total, pairs = np.bincount(cells, counts), np.bincount(cells)
    marginal = (gammaln(1 + total) - (1 + total) * np.log1p(pairs)).sum()
    k, sizes = np.arange(z.max() + 1, 200), np.bincount(z)
    labellings = gammaln(k + 1) - gammaln(k + 1 - len(sizes))
    of_count = logsumexp(prior.log_count_factors(len(z))[k - 1] + labellings)
    return marginal - gammaln(counts + 1).sum() + of_count + gammaln(sizes + 1).sum()


def height_of(network, model, **settings):
    fit = gsbm.sample(network, model, 2000, 200, 2, seed=1, **settings)
    return chain_heights(fit).mean(), float(fit["sample_stats"]["lp"].mean())


@pytest.mark.parametrize("full_matrix", [False, True])
@pytest.mark.parametrize("n_blocks", [2, 8])
def test_a_sure_partition_stands_at_its_exact_height_whatever_its_count(n_blocks, full_matrix):
    rates, z = [0.5, *[9] * n_blocks], np.repeat(range(n_blocks), 10)
    network = gsbm.simulate(gsbm.Model("poisson"), [10] * n_blocks, {"rate": rates}, seed=1)
    model = gsbm.Model("poisson", gsbm.FixedK(n_blocks), full_matrix=full_matrix)
    exact = log_evidence(network.to_sparse().toarray(), z, model.partition_prior, full_matrix)
    height, lp = height_of(network, model)
    assert height == pytest.approx(exact, abs=0.01)
    assert abs(lp - exact) > 2 * (n_blocks - 1)


@pytest.mark.parametrize("full_matrix", [False, True])
def test_unsure_labels_count_for_the_room_that_they_have(full_matrix):
    weights = np.zeros((7, 7), int)  # counts with no groups
    weights[np.triu_indices(7, 1)] = [1, 0, 2, 1, 0, 1, 1, 3, 0, 1, 0, 1, 2, 0, 1, 0, 1, 2, 1, 0, 2]
    model, weights = (
        gsbm.Model("poisson", gsbm.DMA(1, 2), full_matrix=full_matrix),
        weights + weights.T,
    )
    each = [log_evidence(weights, z, model.partition_prior, full_matrix) for z in partitions(7)]
    fit = gsbm.sample(gsbm.Network.from_matrix(weights), model, 128, 30, 48, seed=1, init="prior")
    height, lp = chain_heights(fit).mean(), float(fit["sample_stats"]["lp"].mean())
    # The labels' dependence is neglected, which costs up to 1.5. The standard error is near 0.1.
    assert logsumexp(each) - 2 < height < logsumexp(each)
    assert lp < logsumexp(each) - 6


@pytest.mark.parametrize("family", ["bernoulli", "poisson", "geometric"])
def test_activities_are_integrated_out(family):
    """Against the mean likelihood over draws of the prior. Their tie to the rate costs a nat."""
    rng, size, prior = np.random.default_rng(1), 8, gsbm.Gamma(6, 6)
    i, j = np.triu_indices(size, 1)
    counts = rng.poisson(1.2, len(i)).clip(max=1 if family == "bernoulli" else None)
    weights = np.zeros((size, size))
    weights[i, j] = weights[j, i] = counts
    activity = prior.draw(rng, 100_000 * size).reshape(-1, size)
    exposure, level = activity[:, i] * activity[:, j], rng.random((len(activity), 1))
    terms = {
        "bernoulli": lambda: stats.bernoulli.logpmf(counts, 1 - (1 - level) ** exposure),
        "poisson": lambda: stats.poisson.logpmf(counts, -np.log(level) * exposure),
        "geometric": lambda: stats.nbinom.logpmf(counts, exposure, level),
    }[family]()
    exact = logsumexp(terms.sum(axis=1)) - np.log(len(terms))
    model = gsbm.Model(family, gsbm.FixedK(1), activity=prior)
    height, lp = height_of(gsbm.Network.from_matrix(weights), model)
    assert exact - 1.5 < height < exact + 0.5
    assert abs(lp - exact) > 1.5


def test_modes_are_ranked_by_height_and_a_low_chain_has_no_say(network):
    fit = gsbm.sample(network, gsbm.Model("poisson"), 64, 50, 3, seed=1)
    right, stats_, z = gsbm.partition(fit), fit["sample_stats"], fit["blocks"]["z"]
    z[:2] = np.arange(network.n_nodes) % 3
    stats_["lp"][:2] += 500
    stats_["height"][:2] -= 500
    assert high_enough(fit).tolist() == [2]
    assert find_modes(fit)["chains"].tolist() == [(2,), (0, 1)]
    with pytest.warns(gsbm.ConvergenceWarning):
        assert (gsbm.partition(fit) == right).all()
