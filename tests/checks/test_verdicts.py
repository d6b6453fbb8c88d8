"""Each verdict gives its bad grade to a sweep of cases that deserve it, and to few others."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gsbm
from gsbm.chains.choices import Choices
from gsbm.checks.calibrate import Calibration
from gsbm.checks.compare import _tabulate
from gsbm.checks.held_out import split
from gsbm.checks.misfit import judge_fit
from gsbm.checks.replicate import LEVELS, STATISTICS, PredictiveCheck
from gsbm.model.suitability import bind_to
from gsbm.words.checks import describe_comparison, describe_fit

SHAPE = 60, 60
WRONG_FAMILIES = {
    "simulated tails far too heavy": ("lognormal", lambda rng: rng.gamma(0.3, 10, SHAPE)),
    "simulated tails that overflow": ("lognormal", lambda rng: rng.gamma(0.02, 10, SHAPE)),
    "extremes that blocks take up": ("normal", lambda rng: rng.standard_cauchy(SHAPE)),
    "bounded weights": ("normal", lambda rng: rng.uniform(-1, 1, SHAPE)),
    "counts that vary too much": ("poisson", lambda rng: rng.negative_binomial(0.3, 0.1, SHAPE)),
    "counts that vary too little": ("poisson", lambda rng: rng.binomial(4, 0.8, SHAPE)),
}


def mirrored(weights):
    return np.triu(weights, 1) + np.triu(weights, 1).T


def two_blocks(size, seed):
    z = np.repeat([0, 1], size)
    weights = np.random.default_rng(seed).poisson(np.where(z[:, None] == z, 4, 1))
    return gsbm.Network.from_matrix(mirrored(weights))


def verdict_on(network, family):
    model = family if isinstance(family, gsbm.Model) else gsbm.Model(family)
    fit = gsbm.sample(network, model, 100, 60, 1, 1)
    misfit = judge_fit(gsbm.predictive_check(fit, network))
    return describe_fit(misfit, bind_to(model, network), Choices())


def made_up(statistics, quantiles=None):
    quantiles = np.ones((len(statistics), len(LEVELS))) if quantiles is None else quantiles
    unsuited = np.full((len(statistics), len(STATISTICS) - statistics.shape[1]), np.nan)
    return PredictiveCheck(np.hstack([statistics, unsuited]), quantiles, quantiles)


@pytest.mark.parametrize("case", WRONG_FAMILIES)
def test_a_wrong_family_does_not_fit(case):
    family, draw = WRONG_FAMILIES[case]
    half = np.triu(draw(np.random.default_rng(0)), 1)
    assert verdict_on(gsbm.Network.from_matrix(half + half.T), family).startswith(
        "The model does not fit"
    )


def test_the_model_that_made_a_network_is_seldom_said_not_to_fit():
    """Activities spread simulated strengths, and among many layers some figure is extreme."""
    verdicts = [verdict_on(two_blocks(20, x), gsbm.Model.communities("poisson")) for x in range(12)]
    for seed in range(0, 48, 8):
        layers = {str(x): two_blocks(10, seed + x) for x in range(8)}
        verdicts.append(verdict_on(gsbm.Network.from_layers(layers), "poisson"))
    assert sum("does not fit" in verdict for verdict in verdicts) <= 1


def test_sources_targets_and_sides_are_each_checked():
    rng, one = np.random.default_rng(0), gsbm.Model("poisson", gsbm.FixedK(1))
    sends = rng.uniform(0.5, 1.5, 40)
    weights = rng.poisson(2.5 * (sends[:, None] + 2 - sends)) * (1 - np.eye(40))
    assert "the sources differ" in verdict_on(gsbm.Network.from_matrix(weights), one)
    weights = rng.poisson(rng.lognormal(0, 0.25, (60, 1)) * np.full(15, 3))
    assert "the rows differ" in verdict_on(gsbm.Network.from_incidence(weights), one)


def test_the_lower_tail_is_checked():
    weights = np.random.default_rng(0).normal(10, 1, SHAPE)
    weights[0, 1] = -2
    network = gsbm.Network.from_matrix(mirrored(weights))
    verdict = verdict_on(network, gsbm.Model("normal", gsbm.FixedK(1)))
    assert "not fit. It fails to reproduce the smallest weight" in verdict


def test_ties_that_do_not_follow_their_effort_do_not_fit():
    rng = np.random.default_rng(0)
    ties, effort = 1 * (rng.random((20, 20)) < 0.4), rng.lognormal(0, 1.5, (20, 20))
    network = gsbm.Network.from_matrix(mirrored(ties), effort=mirrored(effort))
    verdict = verdict_on(network, gsbm.Model.communities("bernoulli"))
    assert "does not fit" in verdict
    assert "the effort as a covariate" in verdict


def test_nodes_that_are_too_alike_do_not_fit_and_get_no_advice_to_add_activity():
    verdict = verdict_on(gsbm.read_network(nx.random_regular_graph(8, 60, 0)), "bernoulli")
    assert "does not fit" in verdict
    assert "more alike" in verdict
    assert "activity" not in verdict


@pytest.mark.parametrize("replicates", [10, 30, 100])
@pytest.mark.parametrize("spread", [0.01, 1, 4])
@pytest.mark.parametrize("direction", [-1, 1])
def test_a_miss_in_any_statistic_is_poor_however_heavy_the_tails(replicates, spread, direction):
    rng = np.random.default_rng(0)
    for column in range(1, 5):
        statistics = np.full((1 + replicates, 5), 0.5)
        statistics[:, column] = rng.lognormal(0, spread, 1 + replicates)
        statistics[0, column] = np.exp(direction * max(0.2, 8 * spread))
        assert judge_fit(made_up(statistics)).status == "poor"
        if direction < 0:
            statistics[1:3, column] = np.inf, np.nan
            assert judge_fit(made_up(statistics)).status == "poor"


def test_replicates_that_range_widely_and_barely_reach_the_network_are_no_match():
    statistics = np.full((101, 5), 0.5)
    statistics[:, 1] = [3.2, *np.geomspace(2.8, 1200, 100)]
    assert judge_fit(made_up(statistics)).status == "rough"


@pytest.mark.parametrize(("ones", "status"), [(0.49, "good"), (0.42, "rough"), (0.3, "poor")])
def test_a_quartile_of_counts_is_judged_by_how_many_ties_are_misplaced(ones, status):
    quantiles = 1.0 + (np.array([0.51, *[ones] * 100])[:, None] < LEVELS)
    assert judge_fit(made_up(np.full((101, 5), 0.5), quantiles)).status == status


@pytest.mark.parametrize("replicates", [10, 100])
def test_a_statistic_that_is_drawn_like_its_replicates_is_seldom_missed(replicates):
    rng, trials, poor = np.random.default_rng(0), 150, 0
    for _ in range(trials):
        statistics = np.full((1 + replicates, 5), 0.5)
        statistics[:, 2] = rng.lognormal(0, 0.5, 1 + replicates)
        poor += judge_fit(made_up(statistics)).status == "poor"
    expected = trials * 4 / 101  # it is among the two lowest or the two highest of 101
    assert poor < expected + 3 * np.sqrt(expected)


def test_a_fit_of_two_draws_still_gets_enough_replicates(network):
    fit = gsbm.sample(network, gsbm.Model("poisson"), 2, 50, 1, 1)
    assert len(gsbm.predictive_check(fit, network).statistics) == 11


@pytest.mark.parametrize(
    ("loss", "words"),
    [(0, "could be chance"), (105, "a few pairs"), (np.inf, "rules out"), (np.nan, "rules out")],
)
def test_a_pair_that_a_model_all_but_rules_out_is_not_chance(loss, words, network):
    folds = split(network, 5, 100, np.random.default_rng(0))
    scores = np.full((2, sum(len(fold[0].weights) for fold in folds)), -1.0)
    scores[0, :100] += np.resize([0.1, -0.11], 100)
    scores[0, 0] -= loss
    table = _tabulate(["poisson", "negbin"], scores, folds)
    assert table["model"].tolist() == ["negbin", "poisson"]
    assert table["clearly_worse"].tolist() == [False, loss != 0]
    assert words in describe_comparison(table, "a probability mass")


@pytest.mark.parametrize(
    ("bias", "scale", "passes"),
    [(0, 1, True), (0.4, 1, False), (-0.4, 1, False), (0, 2, False), (0, 0.5, False)],
)
def test_calibration_fails_a_posterior_that_is_shifted_too_narrow_or_too_wide(bias, scale, passes):
    rng = np.random.default_rng(0)
    truth, draws = rng.normal(size=(500, 8, 1)), rng.normal(size=(500, 8, 99))
    draws[:, 3] = bias + scale * draws[:, 3]
    ranks = pd.DataFrame(((draws < truth).sum(axis=2) + rng.random((500, 8))) / 100)
    assert Calibration(ranks).passed == passes
    assert "too few" in repr(Calibration(ranks[:3]))
