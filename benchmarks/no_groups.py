"""How often the named models find one block in a random network that has no groups."""

from __future__ import annotations

import itertools
import warnings

import numpy as np
import pandas as pd

import gsbm
from gsbm.network.network import from_pairs

_SEEDS, _MEAN_DEGREE = 20, 8


def run() -> pd.DataFrame:
    """Two chains of 200 + 200 iterations on each network."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for size, degrees, seed in itertools.product(
        (150, 600), ("equal", "log-normal", "Pareto"), range(_SEEDS)
    ):
        network = random_network(size, degrees, np.random.default_rng([size, seed]))
        for name in ("communities", "roles"):
            fit = gsbm.sample(
                network, getattr(gsbm.Model, name)("bernoulli"), 200, 200, 2, seed, threads=1
            )
            likeliest = np.bincount(fit["posterior"]["n_occupied"].to_numpy().ravel()).argmax()
            rows.append((name, size, degrees, int(gsbm.partition(fit).max()) == 1, likeliest == 1))
    keys = ["model", "nodes", "degrees"]
    table = pd.DataFrame(rows, columns=[*keys, "best partition has one", "likeliest count is one"])
    return table.groupby(keys, as_index=False).mean()


def random_network(size: int, degrees: str, rng: np.random.Generator) -> gsbm.Network:
    levels = {
        "equal": np.ones(size),
        "log-normal": rng.lognormal(0, 0.8, size),
        "Pareto": 1 + rng.pareto(2, size),
    }[degrees]
    sources, targets = np.triu_indices(size, 1)
    chances = _MEAN_DEGREE / size * levels[sources] * levels[targets] / levels.mean() ** 2
    tied = rng.random(len(chances)) < chances
    return from_pairs(
        tuple(map(str, range(size))),
        sources[tied],
        targets[tied],
        np.ones(tied.sum()),
        False,
        False,
    )
