"""Weights as they were measured: flows, effort and trials. Times are of the processor."""

from __future__ import annotations

import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import logsumexp

import gsbm
from benchmarks.measure import in_new_process, shared, warm_up
from gsbm.checks.fitted import model_of
from gsbm.checks.held_out import HeldOut, total
from gsbm.checks.pointwise import pair_log_likelihoods
from gsbm.network.pairs import hide_pairs
from gsbm.posterior.draws import some_states

_HIDDEN, _SCORED_DRAWS = 0.1, 200
_NODES = 45
_NETWORKS = {(1, True): 100, (1, False): 20, (3, True): 10, (3, False): 10}  # by groups and effort
_LARGE, _LARGE_BLOCKS = 100_000, 10


def flows() -> pd.DataFrame:
    """World trade, with the pairs that are not listed missing."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    trade, plain = _read("trade"), gsbm.Model.communities("lognormal", zero_inflated=True)
    ties = np.flatnonzero(~np.isnan(trade.weights))
    hidden = np.random.default_rng(1).choice(ties, int(_HIDDEN * len(ties)), replace=False)
    ends = np.array([trade.sources, trade.targets])[:, hidden]
    held_out = HeldOut(ends, trade.weights[hidden], np.ones(len(hidden)))
    training = hide_pairs(trade, *ends)
    without = gsbm.sample(training, plain, 200, 200, 2, 1)
    scores = [_score(x, training, held_out) for x in (gsbm.find(training, seed=1).fit, without)]
    gain, error = total(scores[0] - scores[1], [[held_out]])
    one = replace(plain, partition_prior=gsbm.FixedK(1), weight_activity=True)
    network = _read("trade", covariates=["distance"])
    fit = gsbm.sample(network, replace(one, covariates=["log:distance"]), 400, 200, 2, 1)
    figures = {
        "log predictive density of hidden flows, find less no weight activity": gain,
        "its standard error": error,
        "index of find": _index(gsbm.find(trade, seed=1).labels, trade),
        "index without weight activity": _index(gsbm.partition(without), trade),
        "coefficient of log distance in one block": fit["posterior"][
            "weight_coefficients"
        ].median(),
    }
    return pd.DataFrame({"figure": list(figures), "value": list(map(float, figures.values()))})


def effort() -> pd.DataFrame:
    """Poisson counts. Effort runs from 1 to 100, and is ten times as high within two sites."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for (n_groups, given), count in _NETWORKS.items():
        right, indices = 0, []
        for seed in range(count):
            network = _watched(n_groups, seed)
            labels = gsbm.find(
                network if given else replace(network, effort=None), seed=seed
            ).labels
            right += labels.max() == n_groups
            indices.append(_index(labels, network))
        rows.append((n_groups, given, count, right, np.mean(indices)))
    return pd.DataFrame(
        rows, columns=["groups", "effort given", "networks", "right count", "index"]
    )


def cost() -> pd.DataFrame:
    """One chain of 100 + 100 iterations with its search, on the same weights."""
    size = _LARGE // _LARGE_BLOCKS
    rates = np.array([4.2 / _LARGE, *[16.6 / size] * _LARGE_BLOCKS])
    theta = {"meanlog": 1.0 * (rates > rates[0]), "sdlog": rates**0, "p_zero": np.exp(-rates)}
    truth = gsbm.Model("lognormal", zero_inflated=True, activity=gsbm.Gamma(4, 4))
    hours = np.random.default_rng(1).lognormal(-0.125, 0.5, _LARGE)
    network = gsbm.simulate(
        replace(truth, weight_activity=True), [size] * _LARGE_BLOCKS, theta, effort=hours, seed=1
    )
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for both in (False, True):
            path = Path(folder, "network.parquet")
            gsbm.write_network(network if both else replace(network, effort=None), path)
            row, megabytes = in_new_process(_fit, path, both)
            rows.append({"effort and weight activity": both, **row, "megabytes": megabytes})
    table = pd.DataFrame(rows).assign(edges=len(network.weights))
    return table.assign(**{f"{x}, ratio": table[x] / table[x][0] for x in ("seconds", "megabytes")})


def _fit(path: Path, weight_activity: bool) -> dict[str, Any]:
    network = gsbm.read_network(path)
    model = gsbm.Model.communities("lognormal", zero_inflated=True, weight_activity=weight_activity)
    warm_up(model)
    began = time.process_time()
    fit = gsbm.sample(network, model, 100, 100, 1, 1)
    seconds = time.process_time() - began
    return {"seconds": seconds, "index": _index(gsbm.partition(fit), network)}


def _read(name: str, **settings: Any) -> gsbm.Network:
    edges, nodes = (shared(f"data/observed/{name}/{part}.csv") for part in ("edges", "nodes"))
    return gsbm.read_network(edges, nodes=nodes, unlisted="missing", **settings)


def _watched(n_groups: int, seed: int) -> gsbm.Network:
    rng = np.random.default_rng([n_groups, seed])
    sites = rng.integers(2, size=_NODES)
    hours = np.triu(10 ** (rng.random((_NODES, _NODES)) + (sites[:, None] == sites)), 1)
    rates = {"rate": [0.02, *[0.02 if n_groups == 1 else 0.1] * n_groups]}
    sizes = [_NODES // n_groups] * n_groups
    return gsbm.simulate(gsbm.Model("poisson"), sizes, rates, effort=hours + hours.T, seed=seed)


def _score(fit: xr.DataTree, network: gsbm.Network, held_out: HeldOut) -> NDArray[Any]:
    model, pairs = model_of(fit, network, None), [(held_out.ends, held_out.weights)]
    each = [pair_log_likelihoods(model, pairs, x) for x in some_states(fit, model, _SCORED_DRAWS)]
    return logsumexp(each, axis=0) - np.log(len(each))


def _index(labels: Any, network: gsbm.Network) -> float:
    return gsbm.agreement(np.asarray(labels), network.groups)["adjusted_rand_index"]
