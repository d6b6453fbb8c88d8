import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gsbm
from gsbm.model.density import log_densities
from gsbm.model.families import FAMILIES
from tests.enumeration import DENSITIES
from tests.harness import is_calibrated, tiny

# Between blocks, then in each of three.
PLANTED = {
    "bernoulli": {"p": [0.1, 0.6, 0.7, 0.8]},
    "binomial": {"p": [0.1, 0.4, 0.6, 0.8]},
    "poisson": {"rate": [0.5, 2, 3, 5]},
    "geometric": {"p": [0.7, 0.1, 0.2, 0.25]},
    "negbin": {"r": [0.5, 2, 3, 1.5], "p": [0.5, 0.3, 0.4, 0.2]},
    "normal": {"mean": [0, 2, -2, 1], "sd": [1, 1, 0.5, 2]},
    "student_t": {"df": [3, 4, 5, 8], "location": [0, 3, -3, 2], "scale": [1, 1, 0.5, 0.7]},
    "exponential": {"rate": [2, 0.2, 0.3, 0.4]},
    "gamma": {"shape": [0.7, 4, 6, 3], "rate": [1, 1, 2, 0.6]},
    "lognormal": {"meanlog": [0, 2, -2, 1.5], "sdlog": [1, 0.5, 0.7, 0.4]},
    "weibull": {"shape": [0.7, 3, 2, 4], "scale": [1, 4, 6, 3]},
    "beta": {"a": [1, 5, 6, 4], "b": [4, 2, 4, 1]},
}
RIVALS = {
    "binomial": "poisson",
    "poisson": "geometric",
    "geometric": "poisson",
    "negbin": "poisson",
    "normal": "student_t",
    "student_t": "normal",
    "exponential": "lognormal",
    "gamma": "lognormal",
    "lognormal": "gamma",
    "weibull": "gamma",
    "beta": "lognormal",
    "bernoulli": "poisson",
}


def model_of(name, **settings):
    return gsbm.Model(name, priors={"trials": 6} if name == "binomial" else {}, **settings)


def planted(name, sizes=(30, 25, 20)):
    return gsbm.simulate(model_of(name), sizes, PLANTED[name], seed=1)


@pytest.mark.parametrize("name", FAMILIES)
def test_densities_agree_with_scipy(name):
    weights = np.unique(planted(name).to_sparse().toarray()[0, 1:])
    for row in np.transpose(list(PLANTED[name].values())):
        theta = [6, *row] if name == "binomial" else row
        ours = log_densities(FAMILIES[name], weights, theta)
        assert ours == pytest.approx(DENSITIES[name](weights, *theta), rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_planted_partition_and_its_parameters_are_recovered(name):
    network = planted(name)
    summary = gsbm.summary(gsbm.sample(network, model_of(name), 500, 200, 2, 1), network.groups)
    assert summary.agreement["adjusted_rand_index"] == 1
    table = summary.parameters
    truth = np.transpose(list(PLANTED[name].values())).ravel()
    posterior_sd = (table["q95"] - table["q05"]) / 3.29
    assert (abs(table["median"] - truth) < 4 * posterior_sd).all()


@pytest.mark.parametrize("name", FAMILIES)
def test_cross_validation_picks_the_true_family(name):
    rival = gsbm.Model(RIVALS[name], priors={"df": 4} if name == "normal" else {})
    table = gsbm.compare(planted(name), [rival, model_of(name)], folds=2, draws=50, warmup=50)
    assert table["model"][0] == name
    assert table["difference"][1] < -2 * table["difference_se"][1]


def test_zero_inflation_recovers_a_sparse_network_of_real_weights():
    model = gsbm.Model("gamma", zero_inflated=True)
    theta = PLANTED["gamma"] | {"p_zero": [0.98, 0.7, 0.6, 0.5]}
    network = gsbm.simulate(model, [60, 50, 40], theta, directed=True, seed=1)
    summary = gsbm.summary(gsbm.sample(network, model, 500, 200, 2, 1), network.groups)
    assert summary.agreement["adjusted_rand_index"] == 1
    found = summary.parameters.query("parameter == 'p_zero'")["median"]
    assert list(found) == pytest.approx(theta["p_zero"], abs=0.05)


@pytest.mark.parametrize(
    "name", ["normal", "student_t", "exponential", "gamma", "lognormal", "weibull"]
)
def test_a_change_of_units_changes_no_probability(name):
    matrix = tiny([0.3, 0.5, 0.9, 1.2, 1.9, 2.6]).to_sparse()
    networks = (gsbm.Network.from_matrix(matrix * unit) for unit in (1, 1e6))
    fits = [gsbm.sample(network, gsbm.Model(name), 5000, 200, 2, 1) for network in networks]
    means = [fit["posterior"]["n_occupied"].to_numpy().reshape(50, -1).mean(axis=1) for fit in fits]
    assert abs(np.mean(means[0] - means[1])) <= 5 * np.hypot(*stats.sem(means, axis=1))
    assert fits[0].attrs["model"] != fits[1].attrs["model"]


@pytest.mark.parametrize(
    ("weight", "name", "message"),
    [
        (2.5, "poisson", r"\(a, b\) has weight 2.5.*lognormal with zero inflation"),
        (3, "bernoulli", r"\(a, b\) has weight 3.*negbin"),
        (-1, "gamma", r"\(a, b\) has weight -1.*normal"),
        (2, "gamma", r"\(a, c\) has weight 0.*zero_inflated"),
    ],
)
def test_weights_outside_the_support_are_refused(weight, name, message):
    network = gsbm.Network.from_matrix([[0, weight, 0], [weight, 0, 1], [0, 1, 0]], nodes="abc")
    with pytest.raises(gsbm.GsbmError, match=message):
        gsbm.sample(network, gsbm.Model(name))


def uses_scipy_stats(x, rate):
    return stats.poisson.logpmf(x, rate)


def gives_nan(x, rate):
    return math.log(x - 1.5) - rate


@pytest.mark.parametrize(
    ("density", "message"),
    [(uses_scipy_stats, "does not compile at"), (gives_nan, r"returns NaN for the weight 1 of")],
)
def test_a_faulty_density_is_located(density, message, network):
    model = gsbm.Model(gsbm.Family(density, "counts", {"rate": gsbm.Gamma(1, 1)}))
    with pytest.raises(gsbm.GsbmError, match=message) as error:
        gsbm.sample(network, model)
    assert re.search(r"test_families\.py, line \d+", str(error.value))


def test_the_example_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "families.md").read_text()
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(block, scope)
    assert scope["summary"].agreement["adjusted_rand_index"] == 1
    assert is_calibrated(scope["calibration"])
