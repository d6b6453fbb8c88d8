import numpy as np
import pytest
from arviz_stats.base import array_stats

import gsbm
from gsbm.posterior.diagnostics import check_extreme_starts, ess, gelman_rubin, r_hat


@pytest.mark.parametrize(
    ("chains", "from_coda"),
    [(4, (1.0311970196554, 1.07211268322611)), (2, (1.05404013030926, 1.19734607337331))],
)
def test_gelman_rubin_agrees_with_coda(chains, from_coda):
    """The values are those of gelman.diag(autoburnin = FALSE) in coda 0.19-4."""
    t, c = np.arange(1, 201), np.arange(1, chains + 1)[:, None]
    assert gelman_rubin(np.sin(t * t * c) * (1 + c / 4) + c / 5) == pytest.approx(from_coda, 1e-10)


def test_a_constant_series_gets_no_score_and_stuck_chains_a_bad_one():
    assert np.isnan([ess(np.ones((4, 100))), r_hat(np.ones((4, 100)))]).all()
    assert r_hat(np.repeat([[3], [4]], 100, axis=1)) == np.inf


@pytest.mark.parametrize(("draws", "passed"), [(6000, True), (20, False)])
def test_extreme_starts_pass_once_they_have_met(draws, passed, network):
    fits = [
        gsbm.sample(network, gsbm.Model("poisson"), draws, 0, 1, seed, init=init, moves="paper")
        for seed, init in enumerate(["one_block", "singletons"])
    ]
    assert check_extreme_starts(*fits).passed == passed


def test_chains_in_different_modes_are_named_and_ranked(fit, network):
    stuck = fit.copy(deep=True)
    stuck["blocks"]["z"][2] = 0
    for name in ("lp", "height"):
        stuck["sample_stats"][name][2] -= 300
    with pytest.warns(gsbm.ConvergenceWarning, match=r"chains 0, 1, 3 .*chain 2 \(\d{3}\.\d lower"):
        assert gsbm.summary(stuck).status == "disagree"
    assert (gsbm.partition(stuck) == gsbm.partition(fit)).all()
    assert gsbm.summary(stuck, chains=[0, 1, 3]).converged


def test_modes_of_equal_height_are_told_apart_by_their_partitions(fit):
    stuck = fit.copy(deep=True)
    stuck["blocks"]["z"][1] = np.roll(stuck["blocks"]["z"][1], 5, axis=1)
    with pytest.warns(gsbm.ConvergenceWarning):
        assert set(gsbm.summary(stuck).modes["chains"]) == {(0, 2, 3), (1,)}


@pytest.mark.parametrize("shape", [(2, 8), (4, 9), (3, 101), (8, 250)])
def test_many_quantities_at_once_get_the_values_of_arviz(shape):
    noise = np.random.default_rng(1).normal(size=(5, *shape))
    walk, alternating = noise.cumsum(axis=-1), np.diff(noise, prepend=0)
    series = np.concatenate([noise, walk, alternating, walk.round(), noise**3 + walk[..., -1:]])
    for ours, theirs in (
        (r_hat(series), array_stats.rhat(series)),
        (ess(series), array_stats.ess(series)),
        (ess(series, "tail"), array_stats.ess(series, method="tail", prob=(0.05, 0.95))),
    ):
        assert ours == pytest.approx(theirs, 1e-9)
