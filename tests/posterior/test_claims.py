"""Each verdict, on cases that deserve the good grade and on sweeps that deserve the bad one."""

import json
import warnings

import numpy as np
import pytest

import gsbm
from gsbm.posterior.claims import groups_repeat
from gsbm.posterior.estimates import estimate
from gsbm.posterior.reported import Partitions
from gsbm.posterior.summary import summarise
from gsbm.posterior.tables import summary_tables
from gsbm.posterior.tree import build_tree, join_support
from tests.kinds import planted
from tests.posterior.doctored import FOUND, copy_of, hold, split_two_ways, unmixed, verdicts

GROUPS = np.repeat([0, 1, 2], [12, 10, 8])  # of the fixture `network`
HALVES = [np.array([0, 2]), np.array([1, 3])]


def test_a_good_fit_has_the_best_verdicts_and_prints_its_groups_first(fit):
    summary = gsbm.summary(fit)
    assert list(summary.claims) == ["claim", "verdict", "evidence"]
    assert verdicts(summary) == dict.fromkeys(
        ["groups", "number of groups", "parameters"], "converged"
    )
    lines = repr(summary).splitlines()
    assert [line.split()[:2] for line in lines[3:6]] == [["1", "12"], ["2", "10"], ["3", "8"]]
    assert lines[7].startswith("Groups: converged")
    assert "intervals as approximate" not in repr(summary)


@pytest.mark.parametrize("chains", [[0, 1, 2, 3], [0, 1, 3], [1, 2]])
def test_groups_that_repeat_bring_no_warning(chains, fit):
    apart = unmixed(fit, **FOUND).sel(chain=chains)
    apart["sample_stats"]["lp"] += 100 * apart["posterior"]["chain"]
    with warnings.catch_warnings(action="error"):
        summary = gsbm.summary(apart)
        gsbm.partition(apart), gsbm.coclustering(apart)
    assert (summary.status, verdicts(summary)["groups"]) == ("unsure", "repeats")
    assert repr(summary).count("intervals as approximate") == 1
    assert "disagree" not in repr(summary)


@pytest.mark.parametrize(("chains", "init"), [([1], "search"), ([0, 1], "one_block")])
def test_chains_that_are_not_two_independent_sets_cannot_repeat(chains, init, fit):
    apart = unmixed(fit).sel(chain=chains).isel(draw=slice(20))
    apart.attrs["settings"] = json.dumps(json.loads(apart.attrs["settings"]) | {"init": init})
    assert set(verdicts(summarise(apart, None)).values()) == {"varies"}


@pytest.mark.parametrize("moved", [3, 5, 8])
def test_groups_vary_if_a_few_nodes_in_thirty_differ(moved, fit):
    other = np.where(np.arange(30) < moved, 1, GROUPS)
    stuck = hold(unmixed(fit), GROUPS, other)
    with pytest.warns(gsbm.ConvergenceWarning):
        summary = gsbm.summary(stuck)
    assert verdicts(summary)["groups"] == "varies"
    assert not groups_repeat(stuck)
    third = summary.nodes["block"].iloc[-1]
    assert summary.support.set_index("block")["verdict"][third] == "repeats"


def test_each_group_has_its_own_verdict_and_support(fit):
    """One set of chains halves the first group."""
    stuck = hold(unmixed(fit), GROUPS, np.where(np.arange(30) < 6, 3, GROUPS))
    summary = summarise(stuck, None)
    assert list(summary.support)[:5] == ["level", "block", "nodes", "support", "verdict"]
    support = summary.support.set_index("block").loc[summary.nodes["block"]]
    assert support["verdict"].tolist() == ["varies"] * 12 + ["repeats"] * 18
    assert support["support"].tolist() == [0.5] * 12 + [1] * 18
    count = len(summary.support)
    assert f"2 of the {count} groups repeat, and hold 60% of the nodes." in repr(summary)


def test_a_block_of_nearly_all_nodes_repeats_only_if_the_rest_does(fit):
    few = np.arange(30) < 3
    partitions = Partitions(hold(unmixed(fit), 1 * few, 1 * few[::-1]))
    partitions.best = 1 * few
    assert summary_tables(partitions, None)["support"]["verdict"].tolist() == ["varies"] * 2


def test_nodes_without_ties_are_no_group():
    z = np.repeat([0, 1, 2], 8)
    network = gsbm.Network.from_matrix((z[:, None] == z) * (z < 2) * (1 - np.eye(24)))
    fit = gsbm.sample(network, gsbm.Model("bernoulli"), 20, 20, 2, 1)
    assert summarise(hold(fit, z, z), None).support["placed"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("model", "is_group"), [(gsbm.Model.communities, False), (gsbm.Model.roles, True)]
)
def test_a_node_alone_can_be_a_role_but_no_community(model, is_group):
    z = np.repeat([0, 1, 2], [8, 8, 1])
    ties = (z[:, None] == z) | (z[:, None] == 2) | (z == 2)
    fit = gsbm.sample(gsbm.Network.from_matrix(ties * (1 - np.eye(17))), model("bernoulli"), 20, 20)
    assert summarise(hold(fit, z, z), None).support["placed"].tolist() == [True, True, is_group]


def test_nodes_that_no_chain_keeps_together_are_not_offered_as_a_group(fit):
    scattered = np.where(np.arange(30) < 12, np.arange(30) % 4 + 3, GROUPS)
    partitions = Partitions(hold(unmixed(fit), scattered, scattered))
    partitions.best = GROUPS
    tables = summary_tables(partitions, None)
    assert tables["support"]["placed"].tolist() == [False, True, True]
    evidence = tables["claims"]["evidence"][0]
    assert "Both groups repeat, and hold 60%" in evidence
    assert "Block 1 is not a group" in evidence


@pytest.mark.parametrize("alone", [1, 2, 3])
def test_the_number_of_groups_varies_if_one_set_has_more(alone, fit):
    other = np.where(np.arange(30) < alone, 3 + np.arange(30), GROUPS)
    assert (
        verdicts(summarise(hold(unmixed(fit), GROUPS, other), None))["number of groups"] == "varies"
    )


def test_find_reports_its_own_partition_and_names_the_cut_that_repeats(fit):
    stuck = split_two_ways(unmixed(fit, **FOUND), GROUPS)
    summary = summarise(stuck, None)
    assert verdicts(summary)["groups"] == "varies"
    assert "cut of their trees into 3 groups" in summary.claims["evidence"][0]
    assert "fine_block" not in summary.nodes
    assert summary.nodes["block"].max() > 3
    assert summary.nodes["stable_group"].tolist() == list(GROUPS + 1)


@pytest.mark.parametrize(("shift", "scale"), [(1.2, 1), (5, 1), (0, 3), (0, 0.2)])
def test_an_estimate_varies_if_the_sets_differ_in_place_or_in_spread(shift, scale):
    series = np.random.default_rng(1).normal(size=(20, 4, 1000))
    assert set(estimate(series, HALVES)["verdict"]) == {"converged"}
    series[:, 1::2] = shift + scale * series[:, 1::2]
    assert set(estimate(series, HALVES)["verdict"]) == {"varies"}
    assert set(estimate(series[:, [0, 2, 1, 3]], HALVES)["verdict"]) == {"repeats"}


@pytest.mark.parametrize("present", [np.s_[:, 0], np.s_[:, ::2], np.s_[..., ::200]])
def test_a_block_that_is_rare_or_in_only_some_chains_has_not_converged(present):
    series = np.full((1, 4, 1000), np.nan)
    series[present] = np.random.default_rng(1).normal(size=series[present].shape)
    assert estimate(series, HALVES)["verdict"][0] != "converged"


@pytest.mark.parametrize(
    ("kind", "variable", "named"),
    [
        ("covariate", "theta", "of block "),
        ("sides", "off_diagonal", "of blocks "),
        ("layers", "off_diagonal", "of blocks "),
        ("layers", "theta", "of block"),
        ("communities", "activity", "activity of node "),
    ],
)
def test_whatever_is_published_is_diagnosed(kind, variable, named):
    fit = copy_of(kind)
    fit["blocks"][variable][1::2] *= 3 if variable == "activity" else 0.5
    summary = summarise(fit, None)
    assert summary.status == ("unsure" if variable == "activity" else "disagree")
    assert named in summary.verdict
    assert (verdicts(summary)["parameters"] == "varies") == (variable != "activity")
    for table in (summary.parameters, summary.matrix):
        assert table is None or table["r_hat"].max() <= summary.diagnostics["r_hat"].max() + 1e-3


def test_each_coefficient_is_judged_by_itself():
    fit = copy_of("covariate")
    assert verdicts(summarise(fit, None))["coefficient of same:office"] == "converged"
    fit["posterior"]["coefficients"][1::2] += 0.5
    summary = summarise(fit, None)
    assert verdicts(summary)["coefficient of same:office"] == "varies"
    assert verdicts(summary)["parameters"] == "converged"
    assert summary.claims["evidence"].iloc[-1].endswith("Both find it positive.")


@pytest.mark.parametrize("side", [slice(30), slice(30, None)])
def test_each_side_is_judged_by_itself(side):
    fit, known = unmixed(copy_of("sides")), np.array(planted("sides")[0].groups)
    rng = np.random.default_rng(1)
    known[side] = rng.permutation(known[side])
    assert abs(summarise(fit, known).agreement["adjusted_rand_index"]) < 0.15
    z = fit["blocks"]["z"].to_numpy()
    z[1::2, :, side] = z[1::2, :, side][..., rng.permutation(30)]
    summary = summarise(fit, None)
    assert verdicts(summary)["groups"] == "varies"
    assert summary.stability["adjusted_rand_index"][0] < 0.15


def test_a_join_has_support_only_if_the_data_prefer_it(monkeypatch):
    rates = np.full((5, 5), 0.1) + 3 * np.eye(5)
    rates[0, 1] = rates[1, 0] = 2
    model = gsbm.Model("poisson", full_matrix=True)
    fit = gsbm.sample(gsbm.simulate(model, [10] * 5, {"rate": rates}, seed=1), model, 50, 50, 2, 1)
    tree = build_tree(fit, labels := np.arange(50) // 10)
    support = join_support(fit, labels, tree)
    assert tree[["first", "second"]].iloc[0].tolist() == [1, 2]
    assert support[0] == support[-1] == 1
    assert support[1] < 0.95  # the other three blocks are all equally far apart
    monkeypatch.setattr("gsbm.posterior.tree._SUPPORT_BLOCKS", 4)
    of_top = join_support(fit, labels, tree)
    assert np.isnan(of_top[0])
    assert of_top[1:] == pytest.approx(support[1:], abs=0.25)  # 3.5 standard errors
