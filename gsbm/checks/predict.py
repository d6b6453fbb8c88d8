"""The posterior predictive distribution of a pair's weight."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gsbm.checks.fitted import model_of
from gsbm.errors import GsbmError, require_number
from gsbm.model.family import Family
from gsbm.model.model import governing_rows
from gsbm.model.simulate import chance_of_nonzero, draw_weights
from gsbm.network import Network, pair_indices, pair_keys
from gsbm.posterior.draws import some_draws, some_parameters
from gsbm.posterior.modes import warn_of_modes

_MOST_DRAWS = 1000
_WEIGHTS_PER_ROW = 200_000  # simulated, over all draws
_WEIGHTS_PER_INTERVAL = 8000
_PAIRS_AT_ONCE = 500


def predict(
    fit: xr.DataTree,
    network: Network,
    pairs: Iterable[tuple[Any, Any]] | None = None,
    *,
    level: float = 0.9,
    family: Family | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Each pair's predictive mean, central interval and probability of a non-zero weight.

    Args:
        pairs: (source, target) names. The default is every pair whose weight is missing.
        family: your own `Family`, if the fit used one.
    """
    model = model_of(fit, network, family)
    require_number("level", level, 0)
    if level >= 1:
        raise GsbmError(f"level must lie between 0 and 1, such as 0.9, not {level}.")
    warn_of_modes(fit)
    sources, targets = _choose_pairs(network, pairs)
    n_rows = fit["blocks"].sizes["block"] + 1
    most = min(_MOST_DRAWS, 1e8 / network.n_nodes, 50_000 / n_rows)
    z, theta = some_draws(fit, "z", most), some_parameters(fit, most)

    # Pairs under one parameter share its simulated weights.
    used, rng = ~np.isnan(theta[..., 0]), np.random.default_rng(seed)
    repeats = -(-min(_WEIGHTS_PER_ROW, 5_000_000 // n_rows) // len(z))
    weights, nonzero = np.zeros((*used.shape, repeats)), np.zeros(used.shape)
    weights[used] = draw_weights(model, theta[used].repeat(repeats, 0), rng).reshape(-1, repeats)
    nonzero[used] = [chance_of_nonzero(model, row) for row in theta[used]]
    means, few = weights.mean(axis=2), weights[..., : -(-_WEIGHTS_PER_INTERVAL // len(z))]

    result, each = np.empty((len(sources), 4)), np.arange(len(z))
    tails = [(1 - level) / 2, (1 + level) / 2]
    for first in range(0, len(sources), _PAIRS_AT_ONCE):
        part = slice(first, first + _PAIRS_AT_ONCE)
        rows = governing_rows(z[:, sources[part]], z[:, targets[part]]).T
        ends = np.quantile(few[each, rows], tails, axis=(1, 2), method="inverted_cdf")
        result[part] = np.c_[
            means[each, rows].mean(axis=1), ends.T, nonzero[each, rows].mean(axis=1)
        ]
    names = np.array(network.nodes, object)
    table = pd.DataFrame(result, columns=["mean", "lower", "upper", "p_nonzero"])
    return pd.DataFrame({"source": names[sources], "target": names[targets]}).join(table)


def _choose_pairs(network: Network, pairs: Iterable[tuple[Any, Any]] | None) -> tuple[Any, Any]:
    if pairs is None:
        missing = np.isnan(network.weights) & ~network.impossible
        return network.sources[missing], network.targets[missing]
    sources, targets = pair_indices(network, pairs)
    listed = pair_keys(network.n_nodes, network.sources, network.targets, True)
    wanted = pair_keys(network.n_nodes, sources, targets, network.directed)
    cannot = np.isin(wanted, listed[network.impossible])
    cannot |= (sources == targets) & (not network.self_loops)
    if cannot.any():
        source, target = (network.nodes[ends[cannot.argmax()]] for ends in (sources, targets))
        raise GsbmError(f"The pair ({source}, {target}) cannot exist. Leave it out of pairs.")
    return sources, targets
