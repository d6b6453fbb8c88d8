"""Statements that a careless rule would make false, each with its right value."""

import html
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gsbm
from gsbm.posterior.parameters import density_mode
from gsbm.posterior.profiles import profile_table
from gsbm.posterior.tree import build_tree

pytestmark = pytest.mark.filterwarnings("ignore::gsbm.ConvergenceWarning")


def mirrored(weights):
    return np.triu(weights, 1) + np.triu(weights, 1).T


def page_of(fit, network, folder):
    gsbm.write_report(fit, network, folder)
    return html.unescape((folder / "report.html").read_text("utf-8"))


@pytest.fixture(scope="module")
def watched():
    """The first two blocks are alike, but the first and the last were watched far longer."""
    z = np.repeat([0, 1, 2], 10)
    rates = np.array([[2, 0.7, 0.05], [0.7, 2, 0.05], [0.05, 0.05, 2]])[np.ix_(z, z)]
    hours = mirrored(np.array([[5, 1, 150], [1, 5, 5], [150, 5, 5]])[np.ix_(z, z)])
    weights = mirrored(np.random.default_rng(3).poisson(rates * hours))
    return gsbm.Network.from_matrix(weights, effort=hours), z


def test_the_tree_and_the_profiles_allow_for_effort(watched):
    network, z = watched
    fit = gsbm.sample(network, gsbm.Model.roles("poisson"), 10, 10, 1, 1, init=z)
    assert build_tree(fit, z).loc[0, ["first", "second"]].tolist() == [1, 2]
    nodes = pd.DataFrame({"node": network.nodes, "block": z + 1, "probability": 1.0})
    table = profile_table(network, nodes)
    background = (0.7 * 1 + 0.05 * 155) / 156
    assert table["weight_per_effort"].tolist() == pytest.approx([2, 2, 2, background], rel=0.15)
    assert table["times_background"][:3].min() > 25
    assert table["ties_most_to"][:2].tolist() == ["2", "1"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize("by_pair", [False, True])
def test_a_weight_equal_to_its_effort_is_one_for_each_unit(directed, loops, by_pair):
    hours = np.arange(1.0, 7)
    weights = np.outer(hours, hours) * (1 if loops else 1 - np.eye(6))
    effort = weights.copy() if by_pair else hours
    weights[0, 4] = weights[4, 0] = np.nan
    square = gsbm.Network.from_matrix(weights, directed, loops, effort=effort)
    sides = np.outer(hours[:4], hours[4:])
    sided = gsbm.Network.from_incidence(sides, effort=sides if by_pair else hours)
    for network in (square, sided):
        nodes = pd.DataFrame({"node": network.nodes, "block": [1, 1, 2, 2, 3, 3], "probability": 1})
        assert profile_table(network, nodes)["weight_per_effort"].tolist() == pytest.approx([1] * 4)


def test_the_tree_does_not_take_missing_pairs_for_zeros():
    z, rng = np.repeat([0, 1, 2], 20), np.random.default_rng(0)
    chances = np.array([[0.9, 0.8, 0.1], [0.8, 0.9, 0.4], [0.1, 0.4, 0.9]])[np.ix_(z, z)]
    weights = 1.0 * (rng.random(chances.shape) < chances)
    weights[:20, 20:40][rng.random((20, 20)) < 0.9] = np.nan
    network = gsbm.Network.from_matrix(mirrored(weights))
    fit = gsbm.sample(network, gsbm.Model.roles("bernoulli"), 2, 2, 1, 1, init=z)
    assert build_tree(fit, z).loc[0, ["first", "second"]].tolist() == [1, 2]


def test_the_mode_of_a_skewed_law():
    rng = np.random.default_rng(0)
    modes = [density_mode(rng.lognormal(0, 1.2, 2000)) for _ in range(20)]
    assert np.median(modes) == pytest.approx(np.exp(-(1.2**2)), rel=0.25)


def test_the_methods_say_what_was_run(tmp_path):
    weights = 1.0 * mirrored(np.random.default_rng(0).poisson(2, (10, 10)))
    weights[0, 1] = weights[1, 0] = np.nan
    network = gsbm.Network.from_matrix(weights)
    model = gsbm.Model("negbin", priors={"r": 2, "p": gsbm.Beta(3, 4)})
    fit = gsbm.sample(network, model, 200, 20, 2, 1, init="one_block")
    page = page_of(fit.isel(draw=slice(100, None, 5)), network, tmp_path)
    assert re.search(r"We took p ~ Beta\(.*3.*4.*\) and r = 2\.", page)
    assert "We left 1 pair of unknown weight out" in page
    assert re.search(
        "2 chains of 200 draws .* We used 20 draws of each. The chains all began", page
    )


def test_chains_with_one_start_say_so_and_one_chain_is_not_several(network, fit):
    shared = gsbm.sample(network, gsbm.Model("poisson"), 2000, 200, seed=1, init=network.groups)
    assert "all began at one partition" in gsbm.summary(shared).verdict
    assert "all began" not in gsbm.summary(fit).verdict
    assert not gsbm.summary(fit, chains=[0, 0, 0, 0]).converged


@pytest.mark.parametrize("structure", ["communities", "roles"])
def test_a_block_with_no_pair_has_no_estimate(structure, tmp_path):
    z = np.repeat([0, 1, 2], [8, 8, 1])
    network = gsbm.Network.from_matrix((z[:, None] == z) * (1 - np.eye(17)))
    model = getattr(gsbm.Model, structure)("bernoulli", gsbm.FixedK(3))
    fit = gsbm.sample(network, model, 100, 50, 2, 1)
    fit["blocks"]["z"][:] = z
    summary = gsbm.write_report(fit, network, tmp_path)
    assert summary.parameters.query("block == '3'")["median"].isna().all()
    assert summary.parameters.query("block == '2'")["median"].notna().all()
    listed = summary.claims["evidence"][2].partition("listed")[2]
    assert not {"3", "3 to 3"} & set(re.findall(r"\d(?: to \d)?", listed))
    ties = pd.read_parquet(tmp_path / "tables" / "block_ties.parquet")
    inside = ties.query("from_block == to_block")
    assert inside["median"].isna().tolist() == (inside["from_block"] == 3).tolist()


def test_a_prediction_without_its_covariate_or_its_node_says_so():
    rng = np.random.default_rng(0)
    weights, km = 1.0 * mirrored(rng.poisson(2, (8, 8))), mirrored(rng.uniform(1, 9, (8, 8)))
    weights[7] = weights[:, 7] = 0
    weights[0, 1:3] = weights[1:3, 0] = km[0, 1] = km[1, 0] = np.nan
    network = gsbm.Network.from_matrix(weights, covariates={"km": km}, effort=[1] * 7 + [0])
    fit = gsbm.sample(network, gsbm.Model("poisson", covariates=["km"]), 20, 20, 1, 1)
    assert gsbm.predict(fit, network)["covariates_known"].tolist() == [False, True]
    with pytest.raises(gsbm.GsbmError, match="a node that was not observed"):
        gsbm.predict(fit, network, [(0, 7)])


def test_heavy_tailed_noise_has_no_groups():
    weights = mirrored(np.random.default_rng(0).standard_t(2.5, (30, 30)))
    assert gsbm.find(weights, seed=1).labels.max() == 1


def test_find_takes_ratings_with_a_covariate_and_refuses_effort_with_signs():
    rng = np.random.default_rng(0)
    ratings, x = mirrored(rng.integers(1, 6, (12, 12))), mirrored(rng.random((12, 12)))
    assert gsbm.find(ratings, covariates={"x": x}, seed=1).coefficients is not None
    with pytest.raises(gsbm.GsbmError, match="no meaning for weights of both signs"):
        gsbm.find(mirrored(rng.normal(size=(12, 12))), effort=rng.uniform(1, 20, 12))


def test_agreement_warns_if_an_order_may_not_be_the_callers():
    graph = nx.relabel_nodes(nx.barbell_graph(4, 0), dict(enumerate("hafcbgde")))
    fit = gsbm.sample(gsbm.read_network(graph), gsbm.Model("bernoulli"), 20, 20, 1, 1)
    halves = [0] * 4 + [1] * 4
    for named in (gsbm.partition(fit), dict(zip(graph, halves, strict=True))):
        with pytest.warns(UserWarning, match="Only one partition names its nodes"):
            gsbm.agreement(named, halves)


def test_columns_of_one_name_stay_apart(tmp_path):
    (path := tmp_path / "d.csv").write_text("from,to,weight,weight\na,b,1,100\nb,c,2,200\n")
    layers = gsbm.read_network(path, layer="all").layers
    assert [layer.weights.sum() for layer in layers.values()] == [3, 300]
    with pytest.raises(gsbm.GsbmError, match="Give its number: 3 or 4"):
        gsbm.read_network(path, weight="weight")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,b,4,0\na,b,1,2\n", r"\(a, b\) has weight 4 but no effort"),
        ("a,b,1%,1\nb,c,2%,1\n", "No weight is"),
    ],
)
def test_a_fault_in_every_row_or_in_one_of_a_pairs_rows_is_named(rows, message, tmp_path):
    (path := tmp_path / "d.csv").write_text(f"from,to,weight,hours\n{rows}")
    with pytest.raises(gsbm.GsbmError, match=message):
        gsbm.read_network(path, weight="weight", effort="hours")


def test_two_sides_have_no_prior_for_the_inside_of_a_block(tmp_path):
    network = gsbm.Network.from_incidence(np.random.default_rng(0).poisson(2, (5, 6)))
    fit = gsbm.sample(network, gsbm.Model.roles("negbin"), 20, 20, 1, 1)
    assert "We took" not in page_of(fit, network, tmp_path)
