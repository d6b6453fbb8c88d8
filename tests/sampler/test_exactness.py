"""Every family, prior and kind of network, under both sets of moves, against enumeration."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import gsbm
from gsbm import CRP, DMA, Beta, FixedK, Gamma, LogNormal, Model, Normal, PriorOnK, Uniform
from gsbm.model.families import FAMILIES
from gsbm.model.suitability import bind_to
from gsbm.sampler import storage
from gsbm.sampler.graph import build_graph
from tests.enumeration import exact_posterior
from tests.harness import assert_caught, assert_exact, tiny
from tests.reference import exact_cases

BINARY, COUNTS = [0, 0, 0, 1, 1, 1], [0, 0, 1, 2, 2, 4]
POSITIVE, UNIT = [0.3, 0.5, 0.9, 1.2, 1.9, 2.6], [0.1, 0.2, 0.35, 0.5, 0.7, 0.8]
REAL, SPARSE = [-1.1, -0.4, 0.2, 0.6, 1.3, 1.9], [0, 0.4, 0, 1.2, 1.9, 2.6]
WEIGHTS = {"binary": BINARY, "counts": COUNTS, "positive": POSITIVE, "unit": UNIT, "real": REAL}
FEW = DMA(1, 2)
MOVES = pytest.mark.parametrize("moves", ["default", gsbm.PaperMoves(step=0.8)], ids=["", "paper"])


def with_unobserved(values, **flags):
    matrix = tiny(values, **flags).to_sparse().toarray()
    matrix[0, 1] = matrix[1, 0] = matrix[2, 2] = matrix[2, 4] = matrix[4, 2] = np.nan
    return gsbm.Network.from_matrix(matrix, **flags, impossible=[(1, 3)])


CASES = {
    **{name: (tiny(WEIGHTS[x.support]), Model(name, FEW)) for name, x in FAMILIES.items()},
    **{
        f"{name}{' directed' * directed}{' loops' * loops}": (
            tiny(WEIGHTS[FAMILIES[name].support], directed, loops),
            Model(name, FEW),
        )
        for name in ("bernoulli", "poisson", "negbin", "normal")
        for directed, loops in ((True, False), (False, True), (True, True))
    },
    "inflated poisson": (tiny(COUNTS, True, True), Model("poisson", FEW, zero_inflated=True)),
    "inflated negbin": (tiny(COUNTS), Model("negbin", FEW, zero_inflated=True)),
    "inflated gamma": (tiny(SPARSE, False, True), Model("gamma", FEW, zero_inflated=True)),
    "inflated normal": (tiny(SPARSE, True), Model("normal", FEW, zero_inflated=True)),
    "normal with zeros": (tiny(SPARSE), Model("normal", FEW)),
    "signs": (tiny([0, -1, 0, 1, -1, 1], True), Model("categorical", FEW)),
    "ratings": (tiny([1, 1, 2, 5, 2, 5], False, True), Model("categorical", FEW)),
    "one loop": (
        gsbm.Network.from_matrix(tiny(COUNTS, True).to_sparse() + np.diag([2, 0, 0, 0, 0])),
        Model("negbin", FEW),
    ),
    "dma": (tiny(COUNTS), Model("poisson", DMA(0.4, 5))),
    "fixed k": (tiny(COUNTS), Model("poisson", FixedK(3, gamma=2))),
    "prior on k": (tiny(COUNTS), Model("poisson", PriorOnK(stats.geom(0.4), gamma=0.7))),
    "bounded k": (tiny(COUNTS), Model("negbin", PriorOnK({2: 1, 3: 3, 4: 2}))),
    "crp": (tiny(COUNTS), Model("poisson", CRP(1.5))),
    "affiliation": (tiny(BINARY), Model("bernoulli", FEW, affiliation=True)),
    "affiliation negbin": (tiny(COUNTS, True, True), Model("negbin", CRP(), affiliation=True)),
    "between priors": (
        tiny(BINARY),
        Model("bernoulli", FEW, priors={"p": Beta(3, 2)}, between_priors={"p": Beta(1, 4)}),
    ),
    "other priors": (
        tiny(COUNTS),
        Model(
            "negbin",
            FEW,
            priors={"r": LogNormal(0.3, 0.5), "p": Uniform(0.2, 0.9)},
            between_priors={"r": Gamma(2, 3)},
        ),
    ),
    "fixed parameter": (tiny(REAL), Model("normal", FEW, priors={"mean": Normal(0, 1), "sd": 1})),
    "unobserved": (with_unobserved(COUNTS, directed=True, self_loops=True), Model("negbin", FEW)),
    "unobserved inflated": (
        with_unobserved(SPARSE, directed=False, self_loops=False),
        Model("exponential", FEW, zero_inflated=True),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_draws_match_enumeration_unless_a_ratio_is_wrong(case, wrong_ratio):
    network, model = CASES[case]
    exact = exact_posterior(network, bind_to(model, network))
    paper = gsbm.PaperMoves(step=0.8)
    assert_exact(network, model, exact=exact)
    assert_exact(network, model, exact=exact, moves=paper)
    wrong_ratio("walk" if case == "fixed k" else "split", 3)
    assert_caught(network, model, exact=exact, moves=paper)


SUMMARISED = {
    "beta directed loops": (tiny(UNIT, True, True), Model("beta", FEW)),
    "affiliation gamma": (tiny(POSITIVE), Model("gamma", FEW, affiliation=True)),
    "unobserved gamma": (
        with_unobserved(SPARSE, directed=True, self_loops=True),
        Model("gamma", FEW, zero_inflated=True),
    ),
}


@pytest.mark.parametrize("case", SUMMARISED)
def test_sufficient_statistics_stand_for_many_distinct_weights(case, monkeypatch):
    def build(*arguments, error=0):
        graph = build_graph(*arguments, coded=False)
        assert graph.summarised
        graph.shares[:, :2] += np.outer(graph.shares[:, :3].any(axis=1), [error, -error])
        return graph

    network, model = SUMMARISED[case]
    exact = exact_posterior(network, bind_to(model, network))
    monkeypatch.setattr(storage, "build_graph", build)
    assert_exact(network, model, exact=exact)
    assert_exact(network, model, exact=exact, moves=gsbm.PaperMoves(step=0.8))
    monkeypatch.setattr(storage, "build_graph", partial(build, error=0.2))
    assert_caught(network, model, exact=exact)


@pytest.mark.parametrize("case", ["bernoulli", "one loop", "unobserved inflated", "crp"])
def test_the_sweep_for_many_blocks(case, monkeypatch, wrong_ratio):
    monkeypatch.setattr(storage, "_MANY_BLOCKS", 1)
    network, model = CASES[case]
    exact = exact_posterior(network, bind_to(model, network))
    assert_exact(network, model, exact=exact)
    wrong_ratio("gibbs", 1)
    assert_caught(network, model, exact=exact)


@MOVES
@pytest.mark.parametrize(
    "case",
    [
        "bernoulli",
        "negbin directed loops",
        "normal",
        "normal with zeros",
        "inflated gamma",
        "affiliation negbin",
        "unobserved",
        "unobserved inflated",
    ],
)
def test_the_path_for_many_distinct_weights(case, moves, monkeypatch):
    monkeypatch.setattr(storage, "build_graph", partial(storage.build_graph, coded=False))
    assert_exact(*CASES[case], moves=moves)


def test_a_prior_on_k_with_a_gap():
    assert_exact(tiny(COUNTS), Model("poisson", PriorOnK({1: 1, 3: 1, 6: 2})))


@MOVES
def test_without_data_the_sampler_returns_the_prior(moves):
    network = gsbm.Network.from_matrix(np.full((5, 5), np.nan), False, False)
    model = Model("negbin", DMA(1, 3))
    exact = exact_posterior(network, bind_to(model, network))
    assert exact["n_blocks"][1:20] == pytest.approx(stats.poisson(3).pmf(np.arange(19)))
    assert exact["between"][0] == pytest.approx([1, 0.5])
    assert_exact(network, model, exact=exact, moves=moves)


@pytest.mark.parametrize("index", range(4))
def test_enumeration_and_sampler_agree_with_the_reference(index):
    case = exact_cases("exact")[index]
    matrix = np.array(case["weights"], float)
    network = gsbm.Network.from_matrix(matrix, case["directed"], case["self_loops"])
    model = Model(case["family"], DMA(case["gamma"], case["delta"]))
    exact = exact_posterior(network, bind_to(model, network))
    for name in ("n_blocks", "n_occupied"):
        expected = case[f"p_{name}_from_1"]
        assert exact[name][1 : len(expected) + 1] == pytest.approx(expected, abs=1e-4)
    assert exact["coclustering"] == pytest.approx(np.array(case["coclustering"]), abs=1e-4)
    assert exact["between"][0] == pytest.approx(list(case["theta_between_mean"].values()), abs=1e-4)
    assert_exact(network, model, exact=exact)
    assert_exact(network, model, exact=exact, moves=gsbm.PaperMoves(step=0.5))
