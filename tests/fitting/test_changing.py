"""Blocks that change, from the layers' order to what is said of the moves."""

import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gsbm
from gsbm import GsbmError, Model, Network
from tests.commands import run
from tests.harness import is_calibrated

CHANGING = Model.communities("bernoulli", changing=True)
START = np.repeat([0, 1, 2], [20, 16, 12])
MOVED = np.where(np.isin(np.arange(48), [0, 1, 2, 3]), 2, START)


def planted(paths, names=None, gone=None, inside=0.7):
    """Layers with these blocks. `gone` gives the nodes that some times lack."""
    rng, layers = np.random.default_rng(1), {}
    for time, z in enumerate(paths):
        ties = np.triu(rng.random((len(z),) * 2) < np.where(z[:, None] == z, inside, 0.03), 1)
        kept = np.setdiff1d(np.arange(len(z)), (gone or {}).get(time, []))
        layers[names[time] if names else time] = Network.from_matrix(
            1.0 * (ties | ties.T)[np.ix_(kept, kept)], nodes=[f"n{x}" for x in kept], groups=z[kept]
        )
    return Network.from_layers(layers, absent="missing")


def brief(network, model=CHANGING, **settings):
    return gsbm.sample(network, model, 100, 100, 2, 1, **settings)


@pytest.fixture(scope="module")
def moving():
    """Four nodes move between 9 and 10. The layers are given out of order, and n47 leaves."""
    return planted([START, MOVED, START, MOVED], ["8", "10", "9", "11"], {1: [47], 3: [47]})


@pytest.fixture(scope="module")
def moving_fit(moving):
    return gsbm.sample(moving, CHANGING, 300, 200, 4, 1)


def test_it_says_who_moved_and_when(moving, moving_fit):
    summary = gsbm.summary(moving_fit)
    moves = summary.moves.set_index("node")
    assert sorted(moves.index) == ["n0", "n1", "n2", "n3"]
    described = moves[["from_layer", "to_layer", "from_block", "to_block"]].drop_duplicates()
    assert described.values.tolist() == [["9", "10", 1, 3]]
    assert (moves["probability"] > 0.9).all()
    assert summary.steps[["nodes", "moved", "evidence"]].values.tolist() == [
        [48, 0, False],
        [47, 4, True],
        [47, 0, False],
    ]
    assert "From 9 to 10: 4 of 47 nodes changed block" in repr(summary)
    assert summary.claims.set_index("claim")["verdict"]["moves"] != "varies"


def test_labels_are_by_time_and_node(moving, moving_fit):
    assert moving_fit["blocks"]["z"].dims == ("chain", "draw", "layer", "node")
    assert moving_fit["posterior"]["eta"]["step"].values.tolist() == ["9", "10", "11"]
    blocks, together = gsbm.partition(moving_fit), gsbm.coclustering(moving_fit, ["n0", "n4"])
    assert blocks.sel(node="n0").to_series().to_dict() == {"8": 1, "9": 1, "10": 3, "11": 3}
    assert together.sel(node="n0", other="n4").round().values.tolist() == [1, 1, 0, 0]
    assert gsbm.partition(moving_fit, blocks=2).max() == 2
    with pytest.raises(GsbmError, match="Choose one"):
        gsbm.agreement(blocks, blocks)


def test_known_groups_may_differ_by_time(moving, moving_fit):
    by_time = {name: dict(zip(x.nodes, x.groups, strict=True)) for name, x in moving.layers.items()}
    assert gsbm.summary(moving_fit, by_time).agreement["adjusted_rand_index"] == 1
    at_first = gsbm.agreement(MOVED[:47], START[:47])["adjusted_rand_index"]
    mean = gsbm.summary(moving_fit, by_time["8"]).agreement["adjusted_rand_index"]
    assert mean == pytest.approx((1 + at_first) / 2)


def test_the_files_have_a_row_for_each_node_at_each_time(moving, moving_fit, tmp_path):
    summary = gsbm.write_report(moving_fit, moving, tmp_path)
    blocks = pd.read_csv(tmp_path / "blocks.csv")
    assert blocks.groupby("layer")["present"].agg(["size", "sum"]).values.tolist() == [
        [48, 48],
        [48, 48],
        [48, 47],
        [48, 47],
    ]
    profiles = pd.read_csv(tmp_path / "tables" / "profiles.csv").query("block == '3'")
    assert profiles["nodes"].tolist() == [12, 12, 15, 15]
    assert summary.parameters.query("block == '3' and parameter == 'p'")["size"].tolist() == [
        12,
        12,
        15,
        15,
    ]
    node = nx.read_graphml(tmp_path / "blocks.graphml").nodes["n0"]
    assert (node["block at 9"], node["block at 10"]) == (1, 3)
    assert summary.agreement["adjusted_rand_index"] == 1
    assert (tmp_path / "figures" / "flows.png").exists()


def test_predictions_follow_the_move_and_beat_one_partition(moving, moving_fit):
    chances = gsbm.predict(moving_fit, moving, [("n0", "n40")]).set_index("layer")["p_nonzero"]
    assert chances["9"] < 0.2 < 0.4 < chances["10"]
    models = {"changing": CHANGING, "shared": replace(CHANGING, changing=False)}
    table = gsbm.compare(moving, models, folds=3, draws=40, warmup=40)
    assert table[["model", "clearly_worse"]].values.tolist() == [
        ["changing", False],
        ["shared", True],
    ]


def test_where_nobody_moves_there_is_no_evidence_of_change():
    summary = gsbm.summary(brief(planted([START] * 4, inside=0.25)))
    assert summary.change.startswith("There is no evidence of change")
    assert summary.nodes["block"].max() == 3


@pytest.mark.parametrize("eta", [0.3, gsbm.Beta(20, 40)], ids=str)
def test_a_prior_that_expects_change_is_no_evidence_of_it(eta):
    fit = brief(planted([START] * 3, inside=0.25), replace(CHANGING, changing=eta))
    assert gsbm.summary(fit).change.startswith("There is no evidence of change")


@pytest.mark.parametrize("eta", [True, 0.3])
def test_a_block_that_divides_evenly_is_reported_as_two(eta):
    whole = np.repeat([0, 1], [30, 18])
    parts = np.where(np.arange(48) < 15, 2, whole)
    summary = gsbm.summary(
        brief(planted([whole] * 2 + [parts] * 3, inside=0.9), replace(CHANGING, changing=eta))
    )
    assert summary.nodes.groupby("layer")["block"].nunique().tolist() == [2, 2, 3, 3, 3]
    assert summary.steps[["moved", "evidence"]].values.tolist()[1] == [15, True]
    assert "3" not in summary.parameters.query("layer == '0'")["block"].tolist()
    inside = summary.parameters.query("block != 'between' and parameter == 'p'")
    assert (inside["q05"] > 0.7).all()  # whichever part keeps the label in a draw


def test_nodes_that_were_never_observed_do_not_blur_the_blocks():
    z = np.repeat(range(4), 10)
    weights = np.full((100, 100), np.nan)
    weights[:40, :40] = z[:, None] == z
    fit = brief(Network.from_matrix(weights, self_loops=False), Model.communities("bernoulli"))
    assert gsbm.agreement(gsbm.partition(fit).values[:40], z)["adjusted_rand_index"] == 1
    assert gsbm.summary(fit).support["placed"].tolist() == [True] * 4


def test_groups_that_have_nothing_in_common_from_time_to_time_are_each_found():
    paths = [np.random.default_rng(seed).permutation(START) for seed in range(3)]
    blocks = gsbm.partition(brief(planted(paths))).to_numpy()
    assert [
        gsbm.agreement(*pair)["adjusted_rand_index"] for pair in zip(blocks, paths, strict=True)
    ] == [1] * 3


def test_two_sides_change_apart(tmp_path):
    model, theta = Model("poisson", changing=0.3), {"rate": [[4, 0.1, 4], [0.1, 4, 4]]}
    network = gsbm.simulate(model, [12, 12], theta, columns=[10] * 3, times=3, seed=1)
    summary = gsbm.write_report(brief(network, replace(model, changing=True)), network, tmp_path)
    assert summary.agreement["adjusted_rand_index"] == 1
    known = np.array([layer.groups for layer in network.layers.values()])
    assert summary.steps["moved"].tolist() == (known[1:] != known[:-1]).sum(axis=1).tolist()


def test_sets_of_chains_that_differ_on_the_moves_vary(moving_fit):
    doctored = moving_fit.copy(deep=True)
    z = doctored["blocks"]["z"].values
    z[1::2, :, 2:, :4] = z[1::2, :, 2:, 4:5]  # in the odd chains, the four stay
    claims = gsbm.summary(doctored).claims.set_index("claim")
    assert claims["verdict"]["moves"] == "varies"
    assert "0 of the 4 moves" in claims["evidence"]["moves"]


def test_a_checkpoint_carries_on_as_if_never_stopped(moving, tmp_path):
    gsbm.sample(moving, CHANGING, 30, 100, 2, 1, checkpoint=tmp_path)
    resumed, whole = brief(moving, checkpoint=tmp_path), brief(moving)
    assert resumed["blocks"]["z"].equals(whole["blocks"]["z"])
    with pytest.raises(GsbmError, match="different model"):
        brief(moving, replace(CHANGING, changing=0.1), checkpoint=tmp_path)


@pytest.mark.parametrize("init", ["prior", "one_block", "singletons", list(START)], ids=str)
def test_every_start_reaches_the_move(init):
    network = planted([START, MOVED])
    blocks = gsbm.partition(gsbm.sample(network, CHANGING, 100, 400, 1, 1, init=init))
    assert gsbm.agreement(blocks.sel(layer="1").values, MOVED)["adjusted_rand_index"] == 1


@pytest.mark.parametrize(
    "names",
    [
        ["9", "10", "100"],
        ["-1", "0.5", "2"],
        ["wave 2", "wave 10", "wave 11"],
        ["2019 Q4", "2020 Q1", "2020 Q2"],
        ["30 Dec 2019", "2 Jan 2020", "1 Feb 2020"],
        ["Mon", "Tue", "Fri"],
        ["Sun", "Mon", "Tue"],
        ["1 before", "2 during", "3 after"],
    ],
    ids=str,
)
def test_times_are_in_the_order_of_their_values(names):
    network = planted([START[::6]] * 3, [names[2], names[0], names[1]])
    fit = gsbm.sample(network, CHANGING, 1, 0, 1, init="prior")
    assert fit["blocks"]["layer"].values.tolist() == names


@pytest.mark.parametrize(
    ("names", "advice"),
    [
        (["advice", "friends"], "give no order.*Set layer"),
        (["Q4 2019", "Q1 2020"], "give no order"),
        (["6 months", "2 years"], "give no order"),
        (["300 BC", "200 BC"], "give no order"),
        (["11am", "12pm", "1pm"], "give no order"),
        (["01/02/2020", "02/01/2020"], "Set time_format"),
        (["1"], "only one layer.*Set layer"),
    ],
    ids=str,
)
def test_layers_with_no_order_are_refused(names, advice):
    with pytest.raises(GsbmError, match=advice):
        gsbm.find(planted([START[::6]] * len(names), names), changing=True)


def test_a_stated_time_format_settles_the_order_and_is_stored(tmp_path):
    edges = pd.DataFrame({"from": "a", "to": ["b", "c"], "day": ["01/02/2020", "02/01/2020"]})
    gsbm.write_network(
        gsbm.read_network(edges, layer="day", time_format="day first"), tmp_path / "n"
    )
    fit = gsbm.sample(gsbm.read_network(tmp_path / "n"), CHANGING, 1, 0, 1, init="prior")
    assert fit["blocks"]["layer"].values.tolist() == ["02/01/2020", "01/02/2020"]


@pytest.mark.parametrize("eta", [-0.1, 1.5, "yes", gsbm.Gamma(1, 1), float("nan")], ids=str)
def test_eta_must_be_a_probability_or_a_beta_prior(eta):
    with pytest.raises(GsbmError, match="changing must be"):
        Model("poisson", changing=eta)


def test_simulated_nodes_move_as_often_as_eta_says(tmp_path):
    network = gsbm.simulate(
        Model("bernoulli", changing=0.4), [300, 100], {"p": [0, 0.01, 0.01]}, times=11, seed=1
    )
    gsbm.write_network(network, tmp_path / "n")
    layers = gsbm.read_network(tmp_path / "n").layers.values()
    known, expected = np.array([x.groups for x in layers]), 0.4 * (1 - 0.75**2 - 0.25**2)
    assert abs((known[1:] != known[:-1]).mean() - expected) < 5 * np.sqrt(expected / 4000)
    assert all((z[x.sources] == z[x.targets]).all() for z, x in zip(known, layers, strict=True))


def test_calibration_covers_the_etas_and_catches_a_wrong_ratio(wrong_ratio):
    model, settings = Model("poisson", gsbm.DMA(1, 2), changing=True), {"nodes": 5, "thin": 2}
    calibration = gsbm.calibrate(model, replicates=60, **settings)
    assert is_calibrated(calibration)
    assert {"eta at 2", "eta at 3", "moves"} <= set(calibration.ranks)
    wrong_ratio("crossing", 50)
    assert not is_calibrated(gsbm.calibrate(model, replicates=60, **settings))


def test_the_command_takes_windows_and_numbered_nodes_with_names(moving, tmp_path):
    days = {"8": "2024-03-01", "9": "2024-03-09", "10": "2024-03-16", "11": "2024-03-25"}
    parts = [
        pd.DataFrame({"from": x.sources, "to": x.targets, "time": days[k]})
        for k, x in moving.layers.items()
    ]
    pd.concat(parts).to_csv(tmp_path / "contacts.csv", index=False)
    (tmp_path / "people.csv").write_text("id,name\n" + "".join(f"{x},Ann{x}\n" for x in range(48)))
    command = "gsbm find contacts.csv --nodes people.csv --layer time --window 7D --changing"
    printed = run(command.split(), tmp_path)
    assert "From 2024-03-08 to 2024-03-15: 4 of 47 nodes changed block" in printed
    assert "Assumed that it was not observed there" in printed
    moves = pd.read_csv(tmp_path / "contacts-groups" / "tables" / "moves.csv")
    assert sorted(moves["node"]) == [0, 1, 2, 3]
    page = (tmp_path / "contacts-groups" / "report.html").read_text()
    assert "<td>Ann3 (3)</td>" in page
    assert json.dumps("2024-03-22") in page


def test_find_gives_labels_and_sets_by_time():
    graphs = {
        year: nx.disjoint_union(nx.complete_graph(size), nx.complete_graph(20 - size))
        for year, size in ((2021, 13), (2020, 11))
    }
    graphs[2021].remove_node(19)
    found = gsbm.find(graphs, changing=True, seed=1)
    assert (found.labels["2020", 12], found.labels["2021", 12]) == (2, 1)
    assert found.sets["2021"] == [set(range(13)), set(range(13, 19))]
