"""The wider models and the richer networks, from a sample to its report."""

from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gsbm
from gsbm.chains import chain, checkpoint
from tests.commands import run, snakemake, write_config
from tests.harness import is_calibrated
from tests.kinds import KINDS, PRIOR, planted

pytestmark = pytest.mark.filterwarnings("ignore::gsbm.ConvergenceWarning")
each_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def fitted(kind):
    return gsbm.sample(*planted(kind), 200, 200, 2, 1, pointwise=True)


@each_kind
def test_the_planted_blocks_are_found(kind):
    assert (
        gsbm.summary(fitted(kind), planted(kind)[0].groups).agreement["adjusted_rand_index"] > 0.9
    )


@each_kind
def test_the_pointwise_likelihoods_add_up_to_the_samplers_total(kind):
    fit = fitted(kind)
    total = fit["log_likelihood"]["weight"].sum("pair")
    np.testing.assert_allclose(total, fit["sample_stats"]["log_likelihood"], rtol=1e-4)


@each_kind
def test_a_checkpoint_cut_anywhere_gives_the_same_draws(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_STATES", 0)
    monkeypatch.setattr(chain, "_SECONDS_PER_PIECE", 0.001)
    sample = partial(gsbm.sample, *planted(kind), 40, 40, 1, 1)
    unbroken = sample()
    xr.testing.assert_identical(sample(checkpoint=tmp_path), unbroken)
    whole = (tmp_path / "chain-0.ckpt").read_bytes()
    for length in range(5000, len(whole), len(whole) // 4):
        (tmp_path / "chain-0.ckpt").write_bytes(whole[:length])
        xr.testing.assert_identical(sample(checkpoint=tmp_path), unbroken)


@each_kind
def test_what_is_stored_gives_the_same_predictions_and_a_report(kind, tmp_path):
    network, fit = planted(kind)[0], fitted(kind)
    gsbm.write_network(network, tmp_path / "network.parquet")
    fit.to_netcdf(tmp_path / "posterior.nc")
    stored = (
        gsbm.open_fit(tmp_path / "posterior.nc"),
        gsbm.read_network(tmp_path / "network.parquet"),
    )
    pairs = [(first, network.nodes[-1]) for first in network.nodes[:20]]
    pd.testing.assert_frame_equal(gsbm.predict(*stored, pairs), gsbm.predict(fit, network, pairs))
    gsbm.write_report(*stored, tmp_path)
    nodes = pd.read_csv(tmp_path / "blocks.csv")
    assert ("activity" in nodes) == (kind == "communities")
    assert ("sending" in nodes and "receiving" in nodes) == (kind == "roles")
    assert ("side" in nodes) == (kind == "sides")
    assert (tmp_path / "figures" / "tree.png").exists()
    assert ("covariates do" in (tmp_path / "report.html").read_text()) == (kind == "covariate")


@each_kind
def test_blocks_predict_better_than_none(kind):
    network, model = planted(kind)
    models = {"none": gsbm.Model(model.family, gsbm.FixedK(1)), "blocks": model}
    ranking = gsbm.compare(network, models, folds=2, draws=40, warmup=40)
    assert ranking["model"].tolist() == ["blocks", "none"]


@each_kind
def test_each_kind_is_calibrated(kind):
    network, model = planted(kind)
    calibration = gsbm.calibrate(model, network, replicates=40, nodes=8, thin=3)
    assert is_calibrated(calibration), calibration
    assert ("coefficient of same:office" in calibration.ranks) == (kind == "covariate")


def test_a_covariate_explains_groups_away_in_any_unit():
    position = np.repeat([0.0, 1, 2], 15)
    distance = np.sign(np.abs(position[:, None] - position))
    given = gsbm.Model("poisson", PRIOR, covariates=["distance"])
    known = {"covariates": {"distance": distance}, "coefficients": {"distance": -2}}
    weights = gsbm.simulate(given, [45], {"rate": [1, 1]}, **known, seed=1).to_sparse()

    def summary(model, unit=1):
        network = gsbm.Network.from_matrix(weights, covariates={"distance": unit * distance})
        return gsbm.summary(gsbm.sample(network, model, 500, 200, 2, 1))

    assert summary(gsbm.Model("poisson", PRIOR)).nodes["block"].max() == 3
    for unit in (1, 1000):
        found = summary(gsbm.Model.roles("poisson", covariates=["distance"]), unit)
        assert found.nodes["block"].max() == 1
        low, high = found.coefficients[["q05", "q95"]].iloc[0] * unit
        assert abs((low + high) / 2 + 2) < high - low < 0.5


def test_the_tree_joins_the_blocks_that_are_most_alike():
    rates = 0.1 + np.kron(np.eye(2), [[5, 2], [2, 5]])
    model = gsbm.Model("poisson", PRIOR, full_matrix=True)
    fit = gsbm.sample(gsbm.simulate(model, [15] * 4, {"rate": rates}, seed=1), model, 50, 50, 2, 1)
    for count in (1, 2, 4):
        runs = gsbm.partition(fit, blocks=count).to_numpy().reshape(count, -1)
        assert (runs == runs[:, :1]).all()
        assert len(set(runs[:, 0])) == count
    with pytest.raises(gsbm.GsbmError, match="4 or fewer"):
        gsbm.partition(fit, blocks=5)


@pytest.mark.slow
def test_the_command_and_the_workflow_take_all_three_at_once(tmp_path):
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(rng.integers(12, size=(200, 2)), columns=["source", "target"])
    rows.assign(season=["wet", "dry"] * 100).to_csv(tmp_path / "visits.csv", index=False)
    pairs = pd.DataFrame(np.indices((12, 12)).reshape(2, -1).T, columns=["source", "target"])
    pairs.assign(value=rng.random(144)).to_csv(tmp_path / "match.csv", index=False)
    flags = "--bipartite --layer season --covariate match=match.csv --model roles --family poisson"
    counts = "--draws 30 --warmup 30 --chains 2"
    run(f"gsbm fit visits.csv --out out {flags} {counts}".split(), tmp_path)
    reading = {"bipartite": True, "layer": "season", "covariates": {"match": "match.csv"}}
    study = {
        "network": {"file": "visits.csv", **reading},
        "model": {"family": "poisson", "structure": "roles", "covariates": ["match"]},
        "sampling": {"draws": 30, "warmup": 30, "chains": 2},
    }
    write_config(tmp_path, studies={"own": study})
    run(snakemake("results/own/tables/nodes.parquet"), tmp_path)
    first, second = (
        pd.read_parquet(tmp_path / folder / "tables" / "coefficients.parquet")
        for folder in ("out", "results/own")
    )
    assert first["layer"].tolist() == ["dry", "wet"]
    pd.testing.assert_frame_equal(first, second)
