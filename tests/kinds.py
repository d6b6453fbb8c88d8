"""A planted network of each kind, with a model that suits it."""

from functools import cache

import numpy as np

import gsbm

PRIOR, EVEN = gsbm.DMA(1, 2), gsbm.Gamma(8, 8)
KINDS = ["communities", "roles", "covariate", "sides", "layers"]


@cache
def planted(kind):
    """The network, whose `groups` are the truth, and the model to fit."""
    if kind == "communities":
        truth = gsbm.Model("negbin", activity=EVEN)
        theta = {"r": [0.1, 3, 3, 3], "p": [0.5] * 4}
        return gsbm.simulate(truth, [15] * 3, theta, seed=1), gsbm.Model.communities("negbin")
    if kind == "roles":
        truth = gsbm.Model("poisson", full_matrix=True, activity=EVEN)
        theta = {"rate": 0.1 + 3 * np.roll(np.eye(3), 1, axis=1)}
        network = gsbm.simulate(truth, [15] * 3, theta, directed=True, seed=1)
        return network, gsbm.Model.roles("poisson")
    if kind == "covariate":
        model = gsbm.Model("poisson", PRIOR, covariates=["same:office"])
        known = {"attributes": {"office": ["x", "y"] * 20}, "coefficients": {"same:office": 1}}
        return gsbm.simulate(model, [20, 20], {"rate": [0.3, 3, 3]}, **known, seed=1), model
    if kind == "sides":
        model, theta = gsbm.Model("poisson", PRIOR), {"rate": [[3, 0.1, 3], [0.1, 3, 3]]}
        return gsbm.simulate(model, [15, 15], theta, columns=[10] * 3, seed=1), model
    # Each layer shows two groups, and only the two together show four.
    model = gsbm.Model({"knows": "bernoulli", "calls": "poisson"}, PRIOR, full_matrix=True)
    halves, ones = np.eye(2), np.ones((2, 2))
    theta = {
        "knows": {"p": 0.05 + 0.6 * np.kron(halves, ones)},
        "calls": {"rate": 0.2 + 2 * np.kron(ones, halves)},
    }
    return gsbm.simulate(model, [12] * 4, theta, seed=1), model
