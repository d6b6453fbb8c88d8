"""Noise among correlations, far weights, groups that dissolve, and networks with no ties."""

import numpy as np
import pytest
from scipy.signal import lfilter

import gsbm
from gsbm.posterior.caveats import far_weights
from gsbm.posterior.correlations import _as_noise
from gsbm.words.change import describe_change, step_lines
from tests.nested import draw

pytestmark = pytest.mark.filterwarnings("ignore::gsbm.ConvergenceWarning")


def fit_of(matrix, family, **settings):
    network = gsbm.Network.from_matrix(matrix, self_loops=False, **settings)
    return gsbm.sample(network, gsbm.Model(family), 40, 40, 2, 1)


def mirrored(weights):
    return 1.0 * (np.triu(weights, 1) + np.triu(weights, 1).T)


@pytest.mark.parametrize("length", [20, 100, 500])
@pytest.mark.parametrize("memory", [0, 0.4])
def test_independent_series_have_the_eigenvalues_of_noise(length, memory):
    series = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(50, 40, length)))
    assert np.mean([_as_noise(np.corrcoef(x).round(2)) is not None for x in series]) >= 0.9


@pytest.mark.parametrize("directed", [False, True])
def test_correlations_of_noise_have_no_groups(directed):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(40, 20)))
    fit = fit_of(mirrored(matrix), "normal", directed=directed)
    assert fit["posterior"]["n_occupied"].mean() > 1.5
    assert gsbm.partition(fit).max() == 1
    caveats = gsbm.summary(fit)._caveats
    assert caveats.noise.largest == pytest.approx(np.linalg.eigvalsh(matrix)[-1], rel=1e-5)
    assert caveats.noise.length == pytest.approx(19, rel=0.2)
    assert "correlations among independent series" in gsbm.summary(fit).finding
    assert gsbm.summary(fit).claims["verdict"][0] == "untested"


@pytest.mark.parametrize(("modules", "size"), [(2, 5), (8, 5), (3, 12)])
def test_modules_are_found_even_if_none_has_a_large_eigenvalue(modules, size):
    rng, z = np.random.default_rng(0), np.arange(modules * size) % modules
    series = rng.normal(size=(len(z), 80)) + 1.5 * rng.normal(size=(modules, 80))[z]
    assert gsbm.partition(fit_of(mirrored(np.corrcoef(series)), "normal")).max() > modules / 2


def test_weights_of_both_signs_need_not_be_correlations():
    assert (
        _as_noise(mirrored(np.random.default_rng(0).uniform(-1, 1, (30, 30))) + np.eye(30)) is None
    )


@pytest.mark.parametrize(
    ("draw", "far"),
    [
        (lambda rng: 1 + rng.poisson(2, 200), [1e9]),
        (lambda rng: 1 + rng.poisson(2, 200), [999, 999, 999]),
        (lambda rng: np.ones(50), [1e6]),
        (lambda rng: rng.normal(100, 1, 200), [-99]),
        (lambda rng: rng.lognormal(0, 1, 200), [1e-12]),
    ],
)
def test_far_weights_are_found(draw, far):
    (found,) = far_weights(np.append(far, draw(np.random.default_rng(0))))
    assert sorted(found) == list(range(len(far)))


@pytest.mark.parametrize("law", ["pareto", "lognormal", "zipf"])
def test_a_heavy_tail_seldom_has_far_weights(law):
    samples = 1.0 * getattr(np.random.default_rng(0), law)(1.5, size=(200, 300))
    assert sum(bool(far_weights(x)) for x in samples) <= 5


def test_a_far_weight_is_named_by_its_pair_unless_its_effort_explains_it():
    weights, effort = 1.0 + np.random.default_rng(0).poisson(2, (12, 12)), np.ones((12, 12))
    weights[2, 7], effort[2, 7] = 5000, 1500
    text = repr(gsbm.summary(fit_of(mirrored(weights), "negbin")))
    assert "far beyond the rest" in text
    assert "5,000 for the pair (2, 7)" in text
    watched = fit_of(mirrored(weights), "negbin", effort=mirrored(effort))
    assert not gsbm.summary(watched)._caveats.outliers


@pytest.mark.parametrize(("loop", "warned"), [(1, False), (5, True)])
def test_loops_are_named_where_they_weigh_much(loop, warned):
    matrix = np.kron(np.eye(2), np.ones((21, 21)))
    np.fill_diagonal(matrix, loop)
    network = gsbm.Network.from_matrix(matrix, self_loops=True)
    fit = gsbm.sample(network, gsbm.Model("poisson", gsbm.FixedK(2)), 40, 40, 2, 1)
    said = "Self-loops hold over 10% of the weight inside 2 blocks" in repr(gsbm.summary(fit))
    assert said == warned


def test_a_finding_says_why_it_has_fewer_groups_than_blocks(fit):
    summary = gsbm.summary(fit)
    assert "cannot place" not in summary.finding
    summary.support.loc[1, "placed"] = False
    assert summary.finding.endswith("cannot place the nodes of block 2, which leaves 2 groups.")
    summary.support.loc[2, "placed"] = False
    assert "cannot place the nodes of blocks 2 and 3, which leaves 1 group." in summary.finding


def test_groups_that_dissolve_are_not_said_to_be_unchanged():
    rng, z = np.random.default_rng(0), np.arange(36) % 2
    sharp = np.where(z[:, None] == z, 0.7, 0.05)
    layers = {
        str(time): gsbm.Network.from_matrix(mirrored(rng.random((36, 36)) < chances))
        for time, chances in enumerate([sharp, sharp, 0.36, 0.36], 1)
    }
    model = gsbm.Model.communities("bernoulli", changing=True)
    found = gsbm.summary(gsbm.sample(gsbm.Network.from_layers(layers), model, 100, 50, 2, 1))
    assert "can be seen at times 1 and 2, and cannot be seen at times 3 and 4" in found.change
    assert "no evidence of change" not in found.change + step_lines(found.steps)[2]
    still = found.steps.assign(seen_from=True, seen_to=True, evidence=False)
    text = describe_change(still, found.moves[:0], ["same:team"])
    assert text.startswith("There is no evidence of change beyond the covariates")


def test_nothing_converges_in_a_network_with_no_ties():
    network = gsbm.Network.from_matrix(np.zeros((8, 8)))
    fit = gsbm.sample(network, gsbm.Model("bernoulli"), 1000, 50, 4, 1)
    found = gsbm.summary(fit)
    assert set(found.claims["verdict"]) == {"untested"}
    assert found.nodes["block"].max() == 1
    assert "the network has no ties" in found.finding


@pytest.mark.parametrize("dissolving", [3, 1])
def test_groups_that_dissolve_are_judged_where_they_can_be_seen(dissolving):
    rng, blocks = np.random.default_rng(1), np.repeat([0, 1, 2], [22, 18, 16])
    layers, inside = {}, blocks[:, None] == blocks
    for time in range(1, 5):
        chances = np.where(inside & ((time < 3) | (blocks >= dissolving)), 0.9, 0.12)
        layers[time] = gsbm.Network.from_matrix(draw(chances, rng))
    found = gsbm.find(gsbm.Network.from_layers(layers), changing=True, seed=1)
    if dissolving == 1:
        assert "is clear at some times, but not at times 3 and 4" in found.change
    else:
        rows = found.support[["nodes", "verdict"]].values.tolist()  # numbered over all times
        assert sorted(rows, reverse=True) == [[x, "repeats"] for x in (22, 18, 16)]
        assert found.plot().get_suptitle() == "At time 2"
