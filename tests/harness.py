"""Compares a sampler's draws with the exact posterior, in Monte Carlo standard errors."""

import numpy as np

import gsbm
from gsbm.model.suitability import bind_to
from tests.enumeration import exact_posterior, law

# The suite makes some 5,000 comparisons. With 100 batches, one in 400,000 passes this by chance.
TOLERANCE = 5
BATCHES = 100
RARE = 0.01  # rarer events give batch means that are far from normal


def errors(network, model, draws=30_000, exact=None, **settings):
    """Each quantity's distance from its exact value, in standard errors."""
    bound = bind_to(model, network)
    exact = exact or exact_posterior(network, bound)
    fit = gsbm.sample(network, model, draws, 1000, 2, seed=1, threads=1, **settings)
    z, theta = (fit["blocks"][name].to_numpy() for name in ("z", "theta"))
    events = {}
    for name in ("n_blocks", "n_occupied"):
        counts = fit["posterior"][name].to_numpy()
        assert (exact[name].take(counts, mode="clip") > 0).all()
        for k, chance in enumerate(np.cumsum(exact[name])):
            events[f"{name} <= {k}"] = counts <= k, chance
    for i, j in zip(*np.triu_indices(network.n_nodes, 1), strict=True):
        events[f"{i} with {j}"] = z[..., i] == z[..., j], exact["coclustering"][i, j]
    pairs = {name: pair for name, pair in events.items() if RARE < pair[1] < 1 - RARE}
    assert len(pairs) >= 5, "the case is too certain to test anything"
    layer = bound.layers[0]
    own = np.take_along_axis(theta, z[:, :, :1, None].astype(int), axis=2)[:, :, 0]
    between = fit["posterior"]["theta_between"].to_numpy()
    for name, values, priors in (("between", between, layer.between), ("own", own, layer.within)):
        for index, prior in enumerate(priors.values()):
            level = law(prior).cdf(values[..., index])
            pairs[f"{name} {index}"] = level, exact[name][1, index]
            pairs[f"{name} {index} spread"] = (level - 0.5) ** 2, exact[name][2, index]
    return {name: standardised(*pair) for name, pair in pairs.items()}


def standardised(series, truth):
    means = series.reshape(BATCHES, -1).mean(axis=1)
    return abs(means.mean() - truth) / (means.std(ddof=1) / np.sqrt(BATCHES) + 1e-12)


def assert_exact(network, model, **settings):
    assert {k: v for k, v in errors(network, model, **settings).items() if not v < TOLERANCE} == {}


def assert_caught(network, model, draws=30_000, **settings):
    assert is_caught(lambda count: max(errors(network, model, count, **settings).values()), draws)


def is_caught(worst_error, draws):
    """A short run is tried first. Its batches are short too, so it must show twice the error."""
    return worst_error(draws // 5) > 2 * TOLERANCE or worst_error(draws) > TOLERANCE


def is_calibrated(calibration):
    """`passed` is false one time in a hundred by chance, and this one time in twenty thousand."""
    return (calibration.table["distance"] < 1.3 * calibration.band).all()


def tiny(values, directed=False, self_loops=False, size=5):
    """Two loose groups: the later values fall inside them, and the earlier ones between."""
    i, j = np.indices((size, size))
    inside, half = (i < 3) == (j < 3), len(values) // 2
    matrix = np.array(values, float)[(2 * i + 3 * j + i * j) % (half + 1) + inside * (half - 1)]
    if (matrix % 1).any():  # equal real weights make a spike that quadrature cannot resolve
        matrix *= 1 + 0.24 * np.sin(7 * i + 3 * j)
    matrix = matrix if directed else np.triu(matrix) + np.triu(matrix, 1).T
    return gsbm.Network.from_matrix(matrix, directed, self_loops)
