"""Effort and weight activity: against exact values, and jointly."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln, gammaln, logsumexp

import gsbm
from gsbm import CRP, Beta, FixedK, Gamma, LogNormal, Model, Network, Normal, Uniform
from gsbm.network.network import with_given_effort
from tests.enumeration import log_prior_by_k, partitions
from tests.harness import TOLERANCE, standardised
from tests.joint import assert_drifts, assert_invariant, assert_recorded_likelihood
from tests.reference import exact_cases
from tests.sampler.test_wider_models import (
    BINARY,
    COMMUNITIES,
    COUNTS,
    FEW,
    POSITIVE,
    ROLES,
    SHIFTED,
    SIDES,
    SPARSE,
    like,
    reference_errors,
)

BY_NODE = np.array([0.3, 2, 1, 4, 0.5, 1.5, 3, 0.8])
BY_PAIR = np.exp(np.random.default_rng(2).normal(size=(8, 8)))
BOTH_WAYS = np.sqrt(BY_PAIR * BY_PAIR.T)
REPLICATES = 150
MILD = {"rate": Gamma(4, 2)}


def watched(effort, *shape):
    return with_given_effort(like(*shape), effort)


def gravity(structure, family, *prior, **settings):
    return structure(family, *prior, zero_inflated=True, weight_activity=True, **settings)


CASES = {
    "by node": (COMMUNITIES("bernoulli"), watched(BY_NODE, BINARY)),
    "by node, with loops": (ROLES("negbin"), watched(BY_NODE, COUNTS, False, True)),
    "by node, directed": (
        ROLES("poisson", covariates=["same:office"]),
        watched(BY_NODE, COUNTS, True, True),
    ),
    "by pair": (COMMUNITIES("bernoulli", covariates=["x"]), watched(4 * BY_PAIR, BINARY, True)),
    "by pair, two sides": (ROLES("negbin"), with_given_effort(SIDES, BY_PAIR[:4, :4])),
    "by node, on a location": (
        Model("gamma", FEW, covariates={"x": Normal(0, 0.3)}),
        watched(BY_NODE, POSITIVE),
    ),
    "trials by pair": (ROLES("binomial"), watched(np.ceil(4 + 30 * BOTH_WAYS), COUNTS)),
    "trials by node": (
        Model("binomial", FEW, priors={"p": Beta(2, 3)}, activity=LogNormal(0, 0.5)),
        watched(np.ceil(1 + BY_NODE), COUNTS, True, True),
    ),
    "inflated trials": (
        Model("binomial", FEW, zero_inflated=True, activity=Gamma(2, 2), full_matrix=True),
        watched(np.ceil(4 * BOTH_WAYS + 3), COUNTS, False, True),
    ),
    "gravity": (gravity(COMMUNITIES, "lognormal", covariates=["x"]), like(SPARSE, True, True)),
    "gravity, roles": (gravity(ROLES, "normal"), watched(BY_NODE, SPARSE, False, True)),
    "gravity, a rate": (
        gravity(ROLES, "exponential", FixedK(3), covariates=["sender:age"]),
        like(SPARSE, True),
    ),
    "gravity, a family of one's own": (
        gravity(Model, SHIFTED, CRP(), affiliation=True, priors={"p_zero": Beta(2, 3)}),
        like(SPARSE),
    ),
    "gravity, a prior on another scale": (
        gravity(Model, "lognormal", FEW, full_matrix=True, priors={"meanlog": Uniform(-1, 1)}),
        like(SPARSE),
    ),
    "gravity, counts": (gravity(Model, "poisson", FEW, full_matrix=True, priors=MILD), SIDES),
    "gravity in one layer": (
        COMMUNITIES(
            {"a": "bernoulli", "b": Model("lognormal", zero_inflated=True)}, weight_activity=True
        ),
        Network.from_layers({"a": like(BINARY, True), "b": like(SPARSE)}, effort=BOTH_WAYS),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_joint_law_is_kept(case):
    model, network = CASES[case]
    assert_invariant(model, like=network, gaps=case != "by node", replicates=REPLICATES)


@pytest.mark.parametrize(
    ("case", "move", "quantity"),
    [
        ("gravity, a family of one's own", "activity", "log_likelihood"),
        ("gravity, a family of one's own", "rescale", "weights' level 0 spread"),
        ("gravity, a family of one's own", "prior", "spread of activity of the weights spread"),
        ("gravity", "coefficient", "coefficient of x on the weights spread"),
        ("gravity, counts", "block_scale", "weights' variance 0"),
        ("by pair", "plain_walk", "variance 0"),
    ],
)
def test_a_wrong_ratio_is_caught(case, move, quantity, wrong_ratio):
    wrong_ratio(move, 50)
    assert_drifts(CASES[case][0], quantity, like=CASES[case][1])


@pytest.mark.parametrize("case", CASES)
def test_the_recorded_likelihood_is_that_of_the_draw(case):
    model, network = CASES[case]
    assert_recorded_likelihood(model, network)


def exact_case(family, full_matrix, weights, effort):
    """In the reference's form, under the default priors, whose evidence has a closed form."""
    i, j = np.triu_indices(len(weights), 1)
    effort = np.array(effort, float)
    by_pair = effort if effort.ndim == 2 else np.outer(effort, effort)
    every, log_mass = partitions(len(weights)), []
    for z in every:
        cells = np.maximum(z[i], z[j]) * len(z) + np.minimum(z[i], z[j]) + 1
        cells = cells if full_matrix else cells * (z[i] == z[j])
        w, e = (np.bincount(cells, x[i, j]) for x in (np.array(weights), by_pair))
        if family == "poisson":
            evidence = gammaln(1 + w) - (1 + w) * np.log1p(e)
        else:
            evidence = betaln(1 + w, 1 + e - w)
        log_mass.append(evidence.sum() + logsumexp(log_prior_by_k(FEW, np.bincount(z))))
    mass = np.exp(log_mass - logsumexp(log_mass))
    return {
        **{"family": family, "full_matrix": full_matrix, "weights": weights, "effort": effort},
        **{"gamma": 1, "delta": 2},
        "p_n_occupied_from_1": np.bincount(every.max(axis=1), mass),
        "coclustering": np.tensordot(mass, every[:, :, None] == every[:, None, :], 1),
    }


def assert_matches_unless_wrong(case, wrong_ratio):
    assert reference_errors(case, 6000) < TOLERANCE
    wrong_ratio("split", 2)
    assert reference_errors(case, 6000) > TOLERANCE


FEW_COUNTS = [[0, 6, 0, 1], [6, 0, 0, 2], [0, 0, 0, 3], [1, 2, 3, 0]]
MANY_HITS = [[0, 70, 18, 30], [70, 0, 0, 42], [18, 0, 0, 25], [30, 42, 25, 0]]
MANY_TRIALS = [[0, 80, 25, 45], [80, 0, 0, 60], [25, 0, 0, 28], [45, 60, 28, 0]]


@pytest.mark.parametrize(
    "case",
    [
        ("poisson", False, FEW_COUNTS, [1, 3, 0.4, 2]),
        ("poisson", True, FEW_COUNTS, np.divide(MANY_TRIALS, 20)),
        ("binomial", True, FEW_COUNTS, [2, 4, 1, 3]),
        ("binomial", False, MANY_HITS, MANY_TRIALS),
    ],
)
def test_draws_match_the_exact_posterior_unless_a_ratio_is_wrong(case, wrong_ratio):
    assert_matches_unless_wrong(exact_case(*case), wrong_ratio)


@pytest.mark.parametrize("name", ["effort", "trials"])
def test_draws_match_the_reference_unless_a_ratio_is_wrong(name, wrong_ratio):
    cases = exact_cases("exact_changing")
    assert_matches_unless_wrong(next(x for x in cases if x["name"] == name), wrong_ratio)


@pytest.mark.parametrize(("hits", "trials"), [(15, 30), (200, 400), (995, 1000)])
def test_a_chance_behind_many_trials_has_its_beta_posterior(hits, trials, wrong_ratio):
    def error():
        fit = gsbm.sample(network, Model("binomial", FixedK(1)), 10_000, 200, 1, 1)
        drawn = fit["blocks"]["theta"].sel(parameter="p").to_numpy().ravel()
        levels = stats.beta(1 + hits, 1 + trials - hits).cdf(drawn)
        return max(standardised(levels, 0.5), standardised((levels - 0.5) ** 2, 1 / 12))

    network = Network.from_matrix([[0, hits], [hits, 0]], effort=[[0, trials], [trials, 0]])
    assert error() < TOLERANCE
    wrong_ratio("gibbs", 0.3)
    assert error() > TOLERANCE
