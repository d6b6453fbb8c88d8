"""The definitions of exposure against SciPy's densities, and simulation against them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import gsbm
from gsbm import FixedK, Gamma, Model, Network, Normal
from gsbm.checks.calibrate import miniature
from gsbm.model import draw
from gsbm.model.draw import draw_network
from gsbm.model.state import draw_partition, draw_state, governing
from gsbm.model.suitability import bind_to
from gsbm.model.weights import chance_of_nonzero, draw_weights, log_densities
from gsbm.network.pairs import all_pairs
from tests.harness import TOLERANCE
from tests.sampler.test_wider_models import (
    BINARY,
    COMMUNITIES,
    COUNTS,
    HURDLE,
    POSITIVE,
    REAL,
    ROLES,
    SPARSE,
    UNIT,
    like,
)

E, WIDE = 1.7, {"p": gsbm.Beta(2, 2), "p_zero": gsbm.Beta(2, 2)}


def inflated(kept, own):
    return lambda x: np.where(
        x == 0, np.log(1 - kept + kept * np.exp(own(0))), np.log(kept) + own(x)
    )


@pytest.mark.parametrize(
    ("family", "zeros", "values", "theta", "expected"),
    [
        ("bernoulli", False, BINARY, [0.3], stats.bernoulli(1 - 0.7**E).logpmf),
        ("binomial", False, COUNTS, [0.3], stats.binom(4, 1 - 0.7**E).logpmf),
        ("poisson", False, COUNTS, [0.3], stats.poisson(0.3 * E).logpmf),
        ("geometric", False, COUNTS, [0.3], stats.nbinom(E, 0.3).logpmf),
        ("negbin", False, COUNTS, [2, 0.3], stats.nbinom(2 * E, 0.3).logpmf),
        ("normal", False, REAL, [2, 3], stats.norm(2 + np.log(E), 3).logpdf),
        ("lognormal", False, POSITIVE, [0, 2], stats.lognorm(2, scale=E).logpdf),
        ("gamma", False, POSITIVE, [2, 3], stats.gamma(2, scale=E / 3).logpdf),
        ("beta", False, UNIT, [2, 3], stats.beta(2 * E, 3).logpdf),
        (
            "gamma",
            True,
            SPARSE,
            [2, 3, 0.4],
            inflated(1 - 0.4**E, stats.gamma(2, scale=1 / 3).logpdf),
        ),
        ("poisson", True, COUNTS, [2, 0.4], inflated(1 - 0.4**E, stats.poisson(2).logpmf)),
        (HURDLE, False, COUNTS, [0.3], inflated(1 - 0.3**E, stats.geom(0.3).logpmf)),
    ],
)
def test_each_family_under_exposure(family, zeros, values, theta, expected):
    names = {"p_zero"} if zeros else {"p"} if family in ("bernoulli", "binomial") else set()
    model = Model(
        family, zero_inflated=zeros, activity=Gamma(2, 2), priors={x: WIDE[x] for x in names}
    )
    layer, weights = bind_to(model, like(values)).layers[0], np.array(values, float)
    found = log_densities(layer, weights, np.tile(np.array(theta, float), (6, 1)), np.log(E))
    assert found == pytest.approx(expected(weights))


@pytest.mark.parametrize(
    "model",
    [
        ROLES("bernoulli"),
        COMMUNITIES("negbin"),
        ROLES("lognormal", zero_inflated=True),
        ROLES("binomial"),
    ],
    ids=lambda model: model.family,
)
@pytest.mark.parametrize(("directed", "loops"), [(False, True), (True, False)])
def test_sparse_simulation_agrees_with_the_density(model, directed, loops):
    """Each node's degree and the total weight, against their exact expectations."""
    values = {"bernoulli": BINARY, "lognormal": SPARSE}.get(model.family, COUNTS)
    model = replace(
        model,
        activity=Gamma(2, 2),
        learnt_priors=False,
        partition_prior=FixedK(2),
        covariates={"same:office": Normal(-1, 0.1)},
    )
    bound, shape = miniature(
        model, like(values, directed, loops), 40, rng := np.random.default_rng(1)
    )
    state = draw_state(bound, draw_partition(bound, 40, rng), rng)
    for _ in range(5):  # until it is sparse, which the first time nearly always is
        state.layers[0].activity[:] *= 0.4
        if is_sparse := draw._by_ties(bound, state, 0, shape, rng) is not None:
            break
    assert is_sparse
    ends = next(all_pairs(shape))
    theta, log_exposure = governing(bound, state, 0, *ends)
    chances = chance_of_nonzero(bound.layers[0], theta, log_exposure)
    expected = np.bincount(ends[0], chances, 40), chances[ends[0] == ends[1]].sum()
    means = [draw_weights(bound.layers[0], theta, log_exposure, rng)[1].sum() for _ in range(1000)]
    networks = [draw_network(bound, state, shape, rng) for _ in range(500)]
    drawn = np.array(
        [
            [*np.bincount(x.sources, minlength=40), (x.sources == x.targets).sum(), x.weights.sum()]
            for x in networks
        ]
    )
    variances = np.append(np.append(*expected), drawn[:, -1].var() + np.var(means))
    errors = drawn.mean(axis=0) - np.append(np.append(*expected), np.mean(means))
    assert (abs(errors) <= TOLERANCE * np.sqrt(variances / 500)).all()


def test_simulation_of_a_full_matrix_with_two_sides():
    rates = np.array([[3, 0.1], [0.5, 1], [0, 2]])
    network = gsbm.simulate(
        Model("poisson"), [30, 20, 40], {"rate": rates}, columns=[50, 25], seed=1
    )
    groups = np.array(network.groups, int) - 1
    totals = np.zeros((3, 2))
    np.add.at(totals, (groups[network.sources], groups[network.targets] - 3), network.weights)
    expected = rates * np.outer([30, 20, 40], [50, 25])
    assert network.n_rows == 90
    assert (abs(totals - expected) <= TOLERANCE * np.sqrt(expected)).all()


def no_location(x, level):
    return -0.5 * (x - level) ** 2


TWICE = {
    "x": np.add.outer(range(4), range(4)),
    "y": 3 - 2 * np.add.outer(range(4), range(4)),
    "one": np.ones((4, 4)),
}
PEOPLE = {"office": ["a", "a", "b", ""], "team": list("abab"), "age": [30, 41, 52, 28]}
SMALL = Network.from_matrix(
    1 - np.eye(4), covariates=TWICE | {"gappy": [(0, 1, 2.0), (1, 2, 3.0)]}, attributes=PEOPLE
)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"affiliation": True, "full_matrix": True}, "Choose one"),
        ({"activity": Normal(0, 1)}, "Gamma or LogNormal"),
        (
            {"family": gsbm.Family(no_location, "real", {"level": Normal(0, 1)}), "activity": True},
            "location=",
        ),
        ({"family": {"a": "poisson"}}, "no layers"),
        ({"covariates": "x"}, "list of names"),
        ({"covariates": ["z"]}, "no covariate 'z'.*x, y"),
        ({"covariates": ["one"]}, "one is constant"),
        ({"covariates": ["x", "same:team", "y"]}, "y is collinear with x,"),
        ({"covariates": ["gappy"]}, r"gappy is missing.*\(0, 2\)"),
        ({"covariates": ["same:office"]}, "same:office is missing.*'3'"),
        ({"covariates": ["difference:team"]}, "needs numbers.*same:team"),
        ({"covariates": ["sender:age"]}, "undirected.*sum:NAME"),
    ],
)
def test_a_model_without_meaning_is_refused(settings, message):
    with pytest.raises(gsbm.GsbmError, match=message):
        gsbm.sample(SMALL, Model(**{"family": "poisson"} | settings))


def test_the_papers_moves_and_affiliation_stay_with_their_models():
    with pytest.raises(gsbm.GsbmError, match="default moves"):
        gsbm.sample(SMALL, Model.roles("poisson"), moves="paper")
    with pytest.raises(gsbm.GsbmError, match="Drop affiliation"):
        gsbm.sample(Network.from_incidence(np.eye(3)), Model("poisson", affiliation=True))
