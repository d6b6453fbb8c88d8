"""The starts of a wider model's search."""

import numpy as np
import pytest

import gsbm
from gsbm.chains import wide_starts
from gsbm.model.suitability import bind_to
from gsbm.sampler.engine import Engine
from gsbm.sampler.storage import make_plan
from tests.kinds import planted


def test_activities_keep_their_scale_while_the_blocks_are_held():
    network, model = planted("communities")
    engine = Engine(make_plan(network, bind_to(model, network)), np.random.SeedSequence(1))
    engine.chain.tuning = True
    engine.fit(np.unique(network.groups, return_inverse=True)[1])
    for _ in range(5):
        wide_starts.refit(engine)
    assert 0.3 < np.median(engine.chain.layers[0].activity) < 3


def test_dense_weights_show_their_groups():
    """Every pair is tied, so the edges alone say nothing."""
    theta = {"mean": [0, *[1] * 5], "sd": [0.5] * 6}
    network = gsbm.simulate(gsbm.Model("normal"), [12] * 5, theta, seed=1)
    fit = gsbm.sample(network, gsbm.Model.communities("normal"), 30, 30, 4, 1)
    assert gsbm.agreement(gsbm.partition(fit), network.groups)["adjusted_rand_index"] > 0.95


@pytest.mark.parametrize(
    ("model", "inside", "outside"), [(gsbm.Model.communities, 7.3, 1.2), (gsbm.Model.roles, 1, 8)]
)
def test_large_sparse_groups_are_found(model, inside, outside):
    """A node has four or five edges, and no small set of nodes stands out."""
    z = np.arange(1000) % 2
    edges = np.triu(np.random.default_rng(1).random((1000, 1000)), 1)
    edges = (edges > 0) & (edges < np.where(z[:, None] == z, inside, outside) / 1000)
    fit = gsbm.sample(gsbm.Network.from_matrix(edges | edges.T), model("bernoulli"), 40, 40, 2, 1)
    assert gsbm.agreement(gsbm.partition(fit), z)["adjusted_rand_index"] > 0.45
