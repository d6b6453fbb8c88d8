"""What is said when there are no groups, and when the chains cannot agree on them."""

import numpy as np
import pytest

import gsbm
from gsbm.posterior.evidence import shows_groups

pytestmark = pytest.mark.filterwarnings("ignore::gsbm.ConvergenceWarning")
NOISE = np.random.default_rng(1).random((60, 60))
NOTHING = {
    "no edges": (np.zeros((8, 8)), "bernoulli"),
    "complete": (1 - np.eye(10), "bernoulli"),
    "random edges": ((NOISE < 0.1) * (1 - np.eye(60)), "bernoulli"),
    "random weights": (NOISE[:25, :25] * (1 - np.eye(25)), "beta"),
}


@pytest.mark.parametrize("structure", [gsbm.Model, gsbm.Model.roles])
@pytest.mark.parametrize("case", NOTHING)
def test_nothing_to_find(case, structure):
    matrix, family = NOTHING[case]
    fit = gsbm.sample(gsbm.Network.from_matrix(matrix), structure(family), 200, 100, 2, 1)
    assert "no evidence of groups" in gsbm.summary(fit).finding
    assert (gsbm.partition(fit) == 1).all()


def test_one_small_group_in_noise_is_evidence():
    matrix = NOTHING["random edges"][0].copy()
    matrix[:5, :5] = 1 - np.eye(5)
    fit = gsbm.sample(gsbm.Network.from_matrix(matrix), gsbm.Model("bernoulli"), 200, 100, 2, 1)
    blocks = gsbm.partition(fit).to_numpy()
    assert np.flatnonzero(blocks == blocks[0]).tolist() == [0, 1, 2, 3, 4]


def test_chains_that_divide_the_groups_differently_still_agree_on_the_groups(fit, network):
    stuck, groups = fit.copy(deep=True), np.array(network.groups, int) - 1
    for chain, period in ((0, 1), (1, 2), (2, 1), (3, 2)):
        stuck["blocks"]["z"][chain] = 2 * groups + (groups < 2) * (np.arange(30) // period % 2)
    stuck["blocks"] = stuck["blocks"].to_dataset().pad(block=(0, 6))
    stuck["posterior"]["n_occupied"][:] = 5
    summary = gsbm.summary(stuck)
    assert summary.status == "disagree"
    assert "agree on a cut of their tree into 3 (1.00)" in summary.common_ground
    assert summary.nodes["settled"].all()
    for found in (summary.nodes["stable_group"], gsbm.partition(stuck, method="stable")):
        assert gsbm.agreement(found, groups)["adjusted_rand_index"] == 1


def test_ruling_out_one_block_is_evidence_only_under_a_prior_that_favours_it():
    draws = np.random.default_rng(1).integers(6, size=(200, 40))
    assert shows_groups(draws, draws[0], gsbm.Model.roles("poisson").partition_prior)
    assert not shows_groups(draws, draws[0], gsbm.DMA())


@pytest.mark.parametrize(("draws", "advice"), [(1000, "unlikely to help"), (50, "Run longer")])
def test_only_a_fair_trial_shows_that_more_draws_will_not_help(draws, advice, fit):
    apart = fit.isel(draw=slice(draws)).copy(deep=True)
    apart["sample_stats"]["log_likelihood"] += 100 * apart["posterior"]["chain"]
    assert advice in gsbm.summary(apart).verdict
