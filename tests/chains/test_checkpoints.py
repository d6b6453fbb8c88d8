from functools import partial

import numpy as np
import pytest
import xarray as xr

import gsbm
from gsbm.chains import chain, checkpoint
from gsbm.model import design


@pytest.fixture(params=["negbin", "poisson"])
def sample(request, network):
    model = gsbm.Model(request.param)
    return partial(gsbm.sample, network, model, draws=120, warmup=60, chains=2, seed=1, thin=2)


@pytest.fixture
def frequent_states(monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_STATES", 0)
    monkeypatch.setattr(chain, "_SECONDS_PER_PIECE", 0.001)


@pytest.mark.parametrize("moves", ["default", "paper"])
def test_a_file_cut_anywhere_gives_the_same_draws(sample, moves, tmp_path, frequent_states):
    unbroken = sample(moves=moves)
    xr.testing.assert_identical(sample(moves=moves, checkpoint=tmp_path), unbroken)
    whole = (tmp_path / "chain-1.ckpt").read_bytes()
    for length in range(5000, len(whole), len(whole) // 7):
        (tmp_path / "chain-1.ckpt").write_bytes(whole[:length])
        xr.testing.assert_identical(sample(moves=moves, checkpoint=tmp_path), unbroken)


def test_many_distinct_weights_resume_exactly(tmp_path, frequent_states):
    model = gsbm.Model("gamma", zero_inflated=True)
    theta = {"shape": [1, 2, 3], "rate": [1, 1, 1], "p_zero": [0.8, 0.6, 0.7]}
    sample = partial(gsbm.sample, gsbm.simulate(model, [20, 20], theta, seed=1), model, seed=1)
    sample(20, 100, 1, checkpoint=tmp_path)
    xr.testing.assert_identical(sample(200, 100, 1, checkpoint=tmp_path), sample(200, 100, 1))


def test_more_draws_and_chains_keep_the_work_done(sample, tmp_path):
    sample(checkpoint=tmp_path)
    before = (tmp_path / "chain-0.ckpt").read_bytes()
    longer = {"draws": 300, "chains": 3}
    xr.testing.assert_identical(sample(checkpoint=tmp_path, **longer), sample(**longer))
    assert (tmp_path / "chain-0.ckpt").read_bytes().startswith(before)
    xr.testing.assert_identical(sample(checkpoint=tmp_path), sample())


@pytest.mark.parametrize("share", [0, 0.01, 0.6])
def test_damage_is_noticed_and_drawn_again(share, sample, tmp_path, frequent_states):
    unbroken, path = sample(checkpoint=tmp_path), tmp_path / "chain-0.ckpt"
    data = bytearray(path.read_bytes())
    data[data.index(b"NUMPY", int(share * len(data))) if share else 0] ^= 1
    path.write_bytes(data)
    with pytest.warns(UserWarning, match="damaged"):
        xr.testing.assert_identical(sample(checkpoint=tmp_path), unbroken)


def test_another_runs_checkpoint_is_refused_and_kept(network, tmp_path):
    same = {"network": network, "model": gsbm.Model("poisson"), "seed": 1, "warmup": 10}
    gsbm.sample(**same, draws=10, checkpoint=tmp_path)
    before = (path := tmp_path / "chain-0.ckpt").read_bytes()
    changes = {
        "network": gsbm.Network.from_matrix(2 * network.to_sparse()),
        "model": gsbm.Model("poisson", gsbm.CRP()),
        "seed": 2,
        "warmup": 11,
    }
    for name, value in changes.items():
        with pytest.raises(gsbm.GsbmError, match=f"a different {name}"):
            gsbm.sample(**same | {name: value}, checkpoint=tmp_path)
    assert path.read_bytes() == before
    path.write_bytes(before.replace(b"checkpoint 3", b"checkpoint 99"))
    with pytest.raises(gsbm.GsbmError, match="format 99"):
        gsbm.sample(**same, checkpoint=tmp_path)


def test_a_run_carries_on_where_sums_are_rounded_otherwise(tmp_path, monkeypatch):
    """As on another processor. The covariate is standardised, so its mean is all rounding error."""
    rng = np.random.default_rng(1)
    ages, ties = rng.normal(size=20), np.triu(rng.random((20, 20)) < 0.3, 1)
    network = gsbm.Network.from_matrix(1 * (ties | ties.T), attributes={"age": ages - ages.mean()})
    model = gsbm.Model.communities("bernoulli", covariates=["sum:age"])
    sample = partial(gsbm.sample, network, model, warmup=10, chains=1, seed=1, checkpoint=tmp_path)
    first, moments = sample(10)["posterior"]["coefficients"], design._moments

    def err_by(error):
        monkeypatch.setattr(design, "_moments", lambda *x: tuple(y + error for y in moments(*x)))

    err_by(1e-15)
    xr.testing.assert_equal(sample(20)["posterior"]["coefficients"].isel(draw=slice(10)), first)
    err_by(1e-6)
    with pytest.raises(gsbm.GsbmError, match="a different model"):
        sample(20)
