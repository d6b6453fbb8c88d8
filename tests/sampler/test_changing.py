"""Blocks that change over time: against exact values, and jointly."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import gsbm
from gsbm import CRP, Beta, FixedK, Gamma, Model, Network, PriorOnK
from tests.harness import TOLERANCE, is_caught
from tests.joint import assert_drifts, assert_invariant, assert_recorded_likelihood
from tests.reference import exact_cases
from tests.sampler.test_wider_models import (
    BINARY,
    COUNTS,
    FEW,
    KNOWN,
    REAL,
    SIDES,
    SPARSE,
    like,
    reference_case,
    reference_errors,
)

ROUNDING = 0.0005  # the exact values have four decimals, and a rarer event is seen too seldom
ROLES, COMMUNITIES = Model.roles, Model.communities


def at_times(network, count=3, **settings):
    return Network.from_layers(dict.fromkeys(map(str, range(count)), network), **settings)


CASES = {
    "communities": (COMMUNITIES("bernoulli", changing=True), at_times(like(BINARY))),
    "roles": (ROLES("negbin", changing=Beta(2, 2)), at_times(like(COUNTS, True))),
    "restaurant": (COMMUNITIES("geometric", CRP(), changing=0.4), at_times(like(COUNTS))),
    "fixed K, with loops": (
        Model("poisson", FixedK(3, 0.3), affiliation=True, activity=Gamma(2, 2), changing=True),
        at_times(like(COUNTS, False, True), 4),
    ),
    "any prior on K": (
        COMMUNITIES("normal", PriorOnK({1: 1, 2: 1, 4: 2}), covariates=["x"], changing=1),
        at_times(like(REAL), 2),
    ),
    "two sides": (ROLES("bernoulli", changing=True), at_times(Network.from_incidence(np.eye(4)))),
    "two sides, with a covariate": (
        ROLES("poisson", covariates=["x"], changing=0.3),
        at_times(SIDES, 2),
    ),
    "weight activity": (
        ROLES("lognormal", zero_inflated=True, weight_activity=True, changing=True),
        at_times(like(SPARSE, True), 2),
    ),
    "trials": (
        COMMUNITIES("binomial", changing=True),
        at_times(like(COUNTS), 2, effort=np.abs(KNOWN["covariates"]["x"]).round() + 4),
    ),
    "effort by node": (
        COMMUNITIES("negbin", changing=True),
        at_times(like(COUNTS), 2, effort=np.linspace(0.5, 2, 8)),
    ),
}


def exact_case(name):
    cases = exact_cases("exact_changing")
    return next(case for case in cases if case["name"] == name)


@pytest.mark.parametrize("name", ["two times", "three times", "an absent node"])
def test_draws_match_the_exact_values_unless_a_ratio_is_wrong(name, wrong_ratio):
    case = exact_case(name)
    assert reference_errors(case, 30_000, ROUNDING) < TOLERANCE
    for move in ("path", "crossing", "split"):
        wrong_ratio(move, 2)
        assert is_caught(partial(reference_errors, case, allowed=ROUNDING), 30_000), move


@pytest.mark.parametrize("case", CASES)
def test_the_joint_law_is_kept(case):
    model, network = CASES[case]
    assert_invariant(model, like=network, gaps=case != "communities", replicates=300)


def test_the_joint_law_is_kept_when_nodes_are_absent():
    model, network = CASES["communities"]
    assert_invariant(model, like=network, absent=(6, 7))


@pytest.mark.parametrize("move", ["crossing", "split"])
def test_a_wrong_ratio_breaks_the_joint_law(move, wrong_ratio):
    """Other moves undo an error in a path too soon for this test. The exact values catch it."""
    model, network = CASES["restaurant"]
    wrong_ratio(move, 50)
    assert_drifts(model, like=network)


def test_a_wrong_chance_of_moving_breaks_the_joint_law():
    model = Model("bernoulli", FEW, changing=0.3)
    assert_drifts(model, simulated=replace(model, changing=0.5))


@pytest.mark.parametrize("case", CASES)
def test_the_recorded_likelihood_is_that_of_the_draw(case):
    model, network = CASES[case]
    assert_recorded_likelihood(model, network)


def test_with_no_chance_of_moving_it_is_the_model_of_layers():
    cases = exact_cases("exact_wider")
    (case,) = (x for x in cases if np.ndim(x["weights"]) == 3)
    network, model = reference_case(case)
    z = gsbm.sample(network, replace(model, changing=0), 50, 50, 1, 1)["blocks"]["z"]
    assert (z == z.isel(layer=0)).all()
    assert reference_errors(case | {"changing": 0}) < TOLERANCE
