"""`informed_by` as a user meets it, with the values that it fills in and the others' ranking."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import gsbm
from gsbm import GsbmError, Model, Network
from gsbm.model.categories import categories_of
from gsbm.model.informants import bind_informants
from gsbm.posterior.chances import nested_chances
from gsbm.posterior.informed import informant_table, rests_on_attributes, unused_groups
from gsbm.posterior.point import least_loss_partition, minimise_loss
from tests.examples import run_examples
from tests.harness import is_calibrated


def test_labels_are_filled_in_under_the_users_own_nodes_and_types(graph, informed):
    filled = informed.filled["label"]
    assert list(filled.index) == [x for x in informed.labels.index if "label" not in graph.nodes[x]]
    assert filled["value"].tolist() == [10 + node // 24 for node in filled.index]
    assert filled["probability"].between(0.7, 1).all()


def test_a_learnt_strength_is_diagnosed(informed):
    row = informed.diagnostics.set_index("quantity").loc["strength of label"]
    assert row["r_hat"] < 1.1 and row["ess_bulk"] > 50


def test_a_block_with_no_known_value_borrows_from_the_level_above():
    blocks, codes = np.arange(24)[None] // 6, np.repeat([0, -1, 1, -1], 6)
    assert (nested_chances([blocks], codes, np.full(2, 0.5))[codes < 0] == 0.5).all()
    chances = nested_chances([blocks, blocks // 2], codes, np.full(2, 0.5))
    assert chances[6, 0] == chances[18, 1] > 0.9
    assert chances.sum(axis=1) == pytest.approx(1)


def test_the_ranking_leaves_out_what_informed_the_groups_under_any_name(informed):
    table = informed.attributes.set_index("attribute")
    assert table["verdict"].to_dict() == {"team": "related", "age": "related", "coin": "unrelated"}
    assert list(table.index) == ["team", "age", "coin"]
    assert table["cut"].tolist() == [False, True, False]
    assert table.loc["team", ["nodes", "right"]].tolist() == [len(informed.filled["label"]), 1]
    teams, labels = (informed.network.attributes[name] for name in ("team", "label"))
    assert [not x for x in unused_groups(informed.fit, teams)] == list(map(bool, labels))
    assert unused_groups(informed.fit, labels) is None


def test_noise_is_said_to_be_unrelated_and_leaves_the_groups_alone(graph):
    network = gsbm.read_network(graph)
    model = Model.communities("bernoulli", informed_by=["coin", "age"])
    fit = gsbm.sample(network, model, 300, 100, 2, 1, threads=1)
    assert informant_table(fit)["verdict"].tolist() == ["unrelated", "related"]
    teams = network.attributes["team"]
    assert gsbm.agreement(gsbm.partition(fit), teams)["adjusted_rand_index"] > 0.95
    assert not rests_on_attributes(fit)


def test_sparse_ties_and_a_weak_attribute_show_two_groups_together():
    """The attribute alone has an index of 0.16, and the best that can be done is about 0.7."""
    rng, z = np.random.default_rng(1), np.arange(800) % 2
    ties = np.triu(rng.random((800, 800)) < np.where(z[:, None] == z, 7, 1.2) / 800, 1)
    hint = np.where(rng.random(800) < 0.7, z, 1 - z)
    network = Network.from_matrix(1 * (ties | ties.T), attributes={"hint": hint})
    model = Model.communities("bernoulli", informed_by=["hint"])
    fit = gsbm.sample(network, model, 20, 5, 1, 1)
    assert gsbm.agreement(least_loss_partition(fit), z)["adjusted_rand_index"] > 0.3


def test_groups_that_the_draws_agree_on_are_kept_though_every_node_is_in_doubt():
    rng, z = np.random.default_rng(1), np.arange(200) % 2
    draws = np.where(rng.random((60, 200)) < 0.85, z, 1 - z)
    draws[::2] = 1 - draws[::2]
    assert gsbm.agreement(minimise_loss(draws), z)["adjusted_rand_index"] == 1
    assert not np.ptp(minimise_loss(rng.permuted(draws, axis=1)))
    draws[:36] = 0
    assert not np.ptp(minimise_loss(draws))


def test_blocks_that_rest_on_an_attribute_alone_are_known_as_such():
    ties = np.triu(np.random.default_rng(1).random((60, 60)) < 0.2, 1)
    network = Network.from_matrix(1 * (ties | ties.T), attributes={"x": list("abc") * 20})
    fit = gsbm.sample(network, Model("bernoulli", informed_by={"x": 0.01}), 100, 100, 2, 1)
    assert (fit["posterior"]["n_occupied"] >= 3).all()
    assert rests_on_attributes(fit)
    summary = gsbm.summary(fit)
    assert (summary.nodes["block"] == 1).all()
    assert "not reported as groups" in repr(summary)


def test_the_report_fills_and_ranks_and_takes_no_informant_for_a_check(informed, tmp_path):
    network = replace(informed.network, groups=informed.network.attributes["label"])
    summary = gsbm.write_report(informed.fit, network, tmp_path)
    assert summary.agreement is None
    assert len(summary.filled["label"]) == len(informed.filled["label"])
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "The groups predict team and age beyond chance" in page
    assert "so it is no check on them" in page
    assert "Structure and inference in annotated networks" in page
    assert (tmp_path / "tables" / "filled.csv").read_text().startswith("attribute,node,value,prob")


@pytest.mark.parametrize(
    ("values", "count", "is_cut"),
    [
        ([*range(1, 41)] * 4, 40, False),
        (range(45), 4, True),
        ([*range(100, 144), "?"], 4, True),
        (range(18, 66), 4, True),
        (np.linspace(0, 1, 30), 4, True),
        ([*range(100, 115), *[200] * 90], 2, True),
        ([1.5, 2.5, "", "NA"], 2, False),
        (["EU", "NA", "", "nan"], 2, False),
    ],
)
def test_measures_are_cut_and_codes_are_not(values, count, is_cut):
    texts = list(map(str, values))
    categories = categories_of(texts)
    assert (len(categories.values), bool(categories.cuts)) == (count, is_cut)
    assert set(categories.encode(texts)) - {-1} == set(range(count))


def test_the_label_of_a_quantile_is_short_and_true():
    categories = categories_of([str(x / 7) for x in range(20)])
    assert categories.values == ("up to 0.6", "over 0.6 to 1.3", "over 1.3 to 2", "over 2")
    numbers = np.random.default_rng(1).normal(1000, 1, 400)
    codes = categories_of(texts := list(map(str, numbers))).encode(texts)
    assert np.bincount(codes).tolist() == [100] * 4


def test_namibia_is_a_country():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(["ZA", "NA", "BW", None])), "country")
    (country,) = bind_informants(["country"], gsbm.read_network(graph))
    assert country.codes.tolist() == [2, 1, 0, -1]


def test_simulation_draws_an_attribute_unless_it_is_given():
    model, theta = Model("poisson", informed_by={"x": 1e-6}), {"rate": [1, 2, 2]}
    drawn = gsbm.simulate(model, [10, 10], theta, seed=1)
    assert len(set(zip(drawn.groups, drawn.attributes["x"], strict=True))) == 2
    given = {"x": ("a", "b") * 10}
    assert gsbm.simulate(model, [10, 10], theta, attributes=given).attributes == given
    with pytest.raises(GsbmError, match="would ignore the given x"):
        gsbm.simulate(model, 20, attributes=given)


def test_calibration_ranks_the_strength():
    model = Model("poisson", gsbm.DMA(1, 2), informed_by=["x"])
    calibration = gsbm.calibrate(model, replicates=40, nodes=8, thin=3)
    assert "strength of x" in calibration.ranks
    assert is_calibrated(calibration)


def test_a_checkpoint_carries_on_to_the_same_draws_and_knows_its_values(informed, tmp_path):
    network, model = informed.network, Model("bernoulli", informed_by=["coin"])
    gsbm.sample(network, model, 10, 10, 1, 1, checkpoint=tmp_path)
    resumed = gsbm.sample(network, model, 30, 10, 1, 1, checkpoint=tmp_path)
    assert resumed["posterior"].equals(gsbm.sample(network, model, 30, 10, 1, 1)["posterior"])
    other = replace(network, attributes={"coin": network.attributes["coin"][::-1]})
    with pytest.raises(GsbmError, match="a different model"):
        gsbm.sample(other, model, 30, 10, 1, 1, checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"informed_by": ["y"]}, "no node has a value of it. The nodes have x, same. Name"),
        ({"informed_by": ["blank"]}, "no node has a value of it.*give some nodes a value of blank"),
        ({"informed_by": ["same"]}, "only one value"),
        ({"informed_by": ["x"]}, "Both sides have values"),
        ({"informed_by": {"x": 0}}, "takes a concentration"),
        ({"informed_by": {"x": list("abab")}}, "values go to the network"),
        ({"informed_by": 3}, "a list of names"),
        ({"informed_by": ["x"], "changing": True}, "a block at each time"),
    ],
)
def test_what_is_not_supported_is_refused(settings, reason):
    known = {"x": list("abab"), "same": list("aaaa"), "blank": [None] * 4}
    network = Network.from_incidence([[1, 0], [1, 1]], attributes=known)
    with pytest.raises(GsbmError, match=reason):
        gsbm.sample(network, Model("bernoulli", **settings))


def test_the_example_in_the_manual():
    scope = run_examples("attributes.md")
    result = scope["result"]
    assert result.filled["team"]["value"].tolist() == [*"A" * 24, *"B" * 24, *"C" * 24]
    assert result.attributes[["attribute", "verdict"]].values.tolist() == [["desk", "unrelated"]]
    placed = gsbm.assign(result, scope["graph"])
    assert placed["block"].to_dict() == {"newcomer": result.labels[1]}


def test_a_block_does_not_borrow_from_a_sibling_where_siblings_are_unlike():
    blocks = np.arange(80) // 10
    codes = np.where(blocks < 7, blocks % 2, -1)
    chances = nested_chances([blocks[None], blocks[None] // 2], codes, np.array([4, 3]) / 7)
    assert chances[70:].max() < 0.75
    codes = np.where(blocks < 7, blocks // 2 % 2, -1)
    assert (
        nested_chances([blocks[None], blocks[None] // 2], codes, np.array([4, 3]) / 7)[70:, 1].min()
        > 0.9
    )
