"""The paper's networks against long reference runs, and the search from several seeds."""

import runpy

import networkx
import numpy as np
import pytest

import gsbm
from gsbm.checks.score import chain_scores
from gsbm.model.suitability import bind_to
from gsbm.posterior.draws import some_draws

# P(K), P(occupied), and the 5%, 50% and 95% quantiles of theta_0.
REFERENCE = {
    "bern": (
        ("bern_edges.RData", "bernoulli", 10),
        {4: 0.59, 5: 0.30, 6: 0.09, 7: 0.02},
        {4: 0.986, 5: 0.014},
        [[0.0464, 0.0522, 0.0584]],
    ),
    "nbin": (
        ("nbin_edges.RData", "negbin", 10),
        dict(enumerate([0.03, 0.13, 0.22, 0.24, 0.18, 0.11, 0.06, 0.02], 5)),
        dict(enumerate([0.06, 0.22, 0.31, 0.24, 0.12, 0.04, 0.01], 5)),
        [[0.825, 0.901, 0.986], [0.447, 0.471, 0.495]],
    ),
    "macaque": (
        ("Macaque.rda", "bernoulli", 6),
        dict(enumerate([0.01, 0.25, 0.36, 0.23, 0.10, 0.04, 0.01], 4)),
        dict(enumerate([0.01, 0.53, 0.43, 0.03], 4)),
        [[0.0819, 0.0941, 0.1073]],
    ),
}


@pytest.mark.parametrize("name", REFERENCE)
@pytest.mark.parametrize(("moves", "thin"), [("default", 1), ("paper", 10)])
def test_the_reference_posteriors(name, moves, thin, shared):
    (file, family, delta), n_blocks, n_occupied, quantiles = REFERENCE[name]
    network = gsbm.read_network(shared(f"data/paper/{file}"))
    model = gsbm.Model(family, gsbm.DMA(1, delta))
    fit = gsbm.sample(network, model, 8000, 2000, 2, 1, moves=moves, thin=thin)
    for variable, expected in (("n_blocks", n_blocks), ("n_occupied", n_occupied)):
        found = {k: float((fit["posterior"][variable] == k).mean()) for k in expected}
        assert found == pytest.approx(expected, abs=0.03)
    between = fit["posterior"]["theta_between"].quantile([0.05, 0.5, 0.95], ("chain", "draw"))
    assert between.to_numpy().T == pytest.approx(np.array(quantiles), rel=0.02)
    together = np.loadtxt(shared(f"reference/coclustering_{name}.csv"), delimiter=",")
    assert gsbm.coclustering(fit).to_numpy() == pytest.approx(together, abs=0.03)


@pytest.mark.parametrize(("family", "least"), [("negbin", -21_391), ("poisson", -225_322)])
def test_every_chain_finds_the_best_mode_of_enron(family, least, shared):
    score = runpy.run_path(shared("tools/score_partition.py"))["log_posterior"]
    network, model = gsbm.read_network(shared("data/paper/Enron.rda")), gsbm.Model(family)
    fit, matrix = gsbm.sample(network, model, 1000, 500, 3, 1), network.to_sparse().toarray()
    scores = [score(matrix, z, family, 10) for z in some_draws(fit, "z", 300)]
    means = np.reshape(scores, (3, -1)).mean(axis=1)
    assert (means >= least).all()
    assert chain_scores(fit, network, bind_to(model, network)) == pytest.approx(means, abs=1.5)


@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_a_large_planted_partition(seed):
    model = gsbm.Model("bernoulli")
    network = gsbm.simulate(model, [500] * 20, {"p": [5e-4, *[0.03] * 20]}, seed=seed)
    found = gsbm.partition(gsbm.sample(network, model, 20, chains=1, seed=seed))
    assert gsbm.agreement(found, network.groups)["adjusted_rand_index"] > 0.99
    assert found.max() == 20


@pytest.mark.filterwarnings("ignore::gsbm.ConvergenceWarning")
def test_taxonomic_distance_has_the_coefficient_that_blockmodels_finds(shared):
    folder = shared("data/richer/tree_tree")
    known = {"nodes": folder / "nodes.csv", "covariates": {"x": folder / "pairs_taxonomic.csv"}}
    network = gsbm.read_network(folder / "edges.csv", **known)
    plain, given = (
        gsbm.summary(
            gsbm.sample(
                network, gsbm.Model("poisson", full_matrix=True, covariates=x), 300, 300, 2, 1
            )
        )
        for x in ([], ["x"])
    )
    low, high = given.coefficients[["q05", "q95"]].iloc[0]
    assert -2.3 < low < -2.084 < high < -1.8
    assert given.n_occupied.idxmax() < plain.n_occupied.idxmax()


def test_communities_do_not_sort_the_karate_club_by_degree():
    network = gsbm.read_network(networkx.karate_club_graph(), weight="none")
    fit = gsbm.sample(network, gsbm.Model.communities("bernoulli"), 1000, 500, 2, 1)
    assert np.bincount(gsbm.partition(fit)).max() <= 20
