"""Files that a release wrote, which every later release must open. Never write them again."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import gsbm
from gsbm.fitting.find import as_begun, plan_find

FOLDER = Path(__file__).parent / "format-1"


@pytest.fixture
def stored_network():
    return gsbm.read_network(FOLDER / "network.parquet")


def test_the_network(stored_network):
    assert stored_network.nodes == ("001", "Zoë", "NA", "d", "e")
    assert stored_network.groups == ("a", "a", "a", "b", "b")
    assert (stored_network.directed, stored_network.self_loops) == (True, True)
    assert np.nansum(stored_network.weights) == 25
    assert (np.isnan(stored_network.weights).sum(), stored_network.impossible.sum()) == (2, 1)


def test_the_posterior(stored_network):
    fit = gsbm.open_fit(FOLDER / "posterior.nc")
    assert fit["blocks"]["z"].shape == (2, 20, 5)
    assert gsbm.summary(fit).nodes["node"].tolist() == list(stored_network.nodes)
    assert gsbm.predict(fit, stored_network)[["source", "target"]].values.tolist() == [["001", "e"]]


def test_the_checkpoints_keep_their_draws_and_carry_on(stored_network, tmp_path):
    shutil.copytree(FOLDER / "checkpoints", tmp_path, dirs_exist_ok=True)
    longer = gsbm.sample(stored_network, gsbm.Model("negbin"), 30, 50, 2, 1, checkpoint=tmp_path)
    stored = gsbm.open_fit(FOLDER / "posterior.nc")
    for group, name in (("blocks", "z"), ("posterior", "theta_between")):
        assert (longer[group][name].to_numpy()[:, :20] == stored[group][name].to_numpy()).all()
    assert (
        (tmp_path / "chain-0.ckpt")
        .read_bytes()
        .startswith((FOLDER / "checkpoints" / "chain-0.ckpt").read_bytes())
    )


def test_format_2_keeps_sides_layers_and_covariates(tmp_path):
    folder = FOLDER.with_name("format-2")
    network, stored = (
        gsbm.read_network(folder / "network.parquet"),
        gsbm.open_fit(folder / "posterior.nc"),
    )
    assert (network.nodes, network.n_rows) == (("001", "Zoë", "NA", "x", "y", "z"), 3)
    assert [np.nansum(layer.weights) for layer in network.layers.values()] == [15, 4]
    assert network.layers["dry"].absent == (2,)
    assert network.covariates["match"].sum() == 204
    assert list(network.attributes) == ["size"]
    assert gsbm.summary(stored).coefficients["layer"].tolist() == ["wet", "dry"]
    assert gsbm.predict(stored, network).iloc[0][["source", "target"]].tolist() == ["Zoë", "y"]

    shutil.copytree(folder / "checkpoints", tmp_path, dirs_exist_ok=True)
    model = gsbm.Model.roles({"wet": "negbin", "dry": "bernoulli"}, covariates=["match"])
    longer = gsbm.sample(network, model, 30, 50, 2, 1, checkpoint=tmp_path)
    for group, name in (("blocks", "activity"), ("posterior", "coefficients")):
        assert (longer[group][name].to_numpy()[:, :20] == stored[group][name].to_numpy()).all()


def test_format_2_keeps_a_chosen_model_with_its_levels_and_units():
    folder = FOLDER.with_name("format-2") / "automatic"
    network, fit = (
        gsbm.read_network(folder / "network.parquet"),
        gsbm.open_fit(folder / "posterior.nc"),
    )
    assert gsbm.summary(fit).ranking["family"][0].startswith("categorical(-1, 1)")
    assert gsbm.predict(fit, network, [(0, 2)])["upper"].tolist() == [1, 0.5]


def test_format_3_keeps_each_layers_effort():
    network = gsbm.read_network(FOLDER.with_name("format-3") / "network.parquet")
    seen, heard, known = network.layers.values()
    assert seen.effort.tolist() == [[4, 0, 2.5], [1, 3, 6], [0, 0, 0]]
    assert (np.nansum(seen.weights), np.isnan(seen.weights).sum(), seen.absent) == (9, 1, (2,))
    assert (heard.effort.tolist(), heard.absent) == ([10, 0, 7, 1, 1, 1], (1,))
    assert known.effort is None
    assert network.covariates["match"].sum() == 36


def test_format_3_keeps_heights_effort_and_weight_activity(tmp_path):
    folder = FOLDER.with_name("format-3") / "flows"
    network, stored = (
        gsbm.read_network(folder / "network.parquet"),
        gsbm.open_fit(folder / "posterior.nc"),
    )
    assert np.isfinite(stored["sample_stats"]["height"]).sum() == 4
    summary = gsbm.summary(stored)
    assert summary.coefficients["acts_on"].tolist() == ["ties", "weights"]
    assert {"weight_sending", "weight_receiving"} <= set(summary.nodes)
    assert gsbm.predict(stored, network).iloc[0][["source", "target"]].tolist() == ["001", "e"]

    shutil.copytree(folder / "checkpoints", tmp_path, dirs_exist_ok=True)
    model = gsbm.Model.communities(
        "lognormal", zero_inflated=True, weight_activity=True, covariates=["log:km"]
    )
    longer = gsbm.sample(network, model, 30, 50, 2, 1, checkpoint=tmp_path)
    for group, name in (("blocks", "activity"), ("posterior", "weight_coefficients")):
        assert (longer[group][name].to_numpy()[:, :20] == stored[group][name].to_numpy()).all()


def test_format_3_keeps_blocks_that_change(tmp_path):
    folder = FOLDER.with_name("format-3") / "changing"
    network, stored = (
        gsbm.read_network(folder / "network.parquet"),
        gsbm.open_fit(folder / "posterior.nc"),
    )
    assert ["".join(x.groups) for x in network.layers.values()] == ["aaabbb", "aabbbb", "aabbb"]
    summary = gsbm.summary(stored)
    assert summary.steps[["to_layer", "nodes"]].values.tolist() == [["10", 6], ["11", 5]]
    assert stored["posterior"]["eta"].shape == (2, 20, 2)

    shutil.copytree(folder / "checkpoints", tmp_path, dirs_exist_ok=True)
    model = gsbm.Model.communities("poisson", changing=True)
    longer = gsbm.sample(network, model, 30, 50, 2, 1, checkpoint=tmp_path)
    for group, name in (("blocks", "z"), ("posterior", "eta")):
        assert (longer[group][name].to_numpy()[:, :20] == stored[group][name].to_numpy()).all()


def test_format_3_keeps_a_search_whose_chains_had_another_length(tmp_path):
    folder = FOLDER.with_name("format-3") / "found"
    shutil.copytree(folder / "checkpoints", tmp_path, dirs_exist_ok=True)
    planned = plan_find(gsbm.read_network(folder / "network.parquet"), 1, tmp_path)
    with pytest.raises(gsbm.GsbmError, match="a run with a different"):
        planned.verify()
    run = as_begun(planned)
    run.extend(run.settings.draws + 10)
    run.execute(chains=[0])
    before, after = (x / "chain-0.ckpt" for x in (folder / "checkpoints", tmp_path))
    assert after.read_bytes().startswith(before.read_bytes())
    assert sum(len(piece.z) for piece in run.draws[0]) == run.settings.draws


def test_format_4_keeps_the_attributes_that_informed_it(tmp_path):
    folder = FOLDER.with_name("format-4")
    network, stored = (
        gsbm.read_network(folder / "network.parquet"),
        gsbm.open_fit(folder / "posterior.nc"),
    )
    assert stored.attrs["format_version"] == 4
    assert stored["blocks"]["attribute_values"].to_numpy().tolist() == [
        [0, 0, -1, 1, 1, -1],
        [1, 0, 1, 0, 0, 1],
    ]
    assert gsbm.partition(stored).shape == (6,)

    shutil.copytree(folder / "checkpoints", tmp_path, dirs_exist_ok=True)
    model = gsbm.Model.communities("poisson", informed_by={"office": None, "rank": 0.5})
    longer = gsbm.sample(network, model, 30, 50, 2, 1, checkpoint=tmp_path)
    for group, name in (("blocks", "z"), ("posterior", "attribute_strength")):
        assert (longer[group][name].to_numpy()[:, :20] == stored[group][name].to_numpy()).all()


def test_a_fit_without_attributes_keeps_format_3(fit):
    assert fit.attrs["format_version"] == 3


def test_a_later_format_asks_for_an_upgrade(fit, tmp_path):
    later = fit.copy()
    later.attrs["format_version"] = 99
    later.to_netcdf(tmp_path / "later.nc")
    with pytest.raises(gsbm.GsbmError, match="Upgrade"):
        gsbm.open_fit(tmp_path / "later.nc")


def test_the_public_names():
    released = """Beta CRP ConvergenceWarning DMA Family FixedK Gamma GsbmError LogNormal Model
    Network Normal PaperMoves PriorOnK Summary Uniform agreement assign calibrate coclustering
    compare differences find open_fit partition predict predictive_check read_network sample
    simulate summary write_network write_report""".split()
    assert gsbm.__all__ == released
    assert all(callable(getattr(gsbm, name)) for name in released)
