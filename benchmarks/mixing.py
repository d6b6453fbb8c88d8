"""How well the default moves explore."""

from __future__ import annotations

import numpy as np
import pandas as pd

import gsbm
from benchmarks.measure import timed, warm_up
from benchmarks.networks import best_partition, study
from gsbm.checks.score import chain_scores
from gsbm.model.suitability import bind_to
from gsbm.posterior.diagnostics import ess, label_free_series, r_hat


def against_paper_moves() -> pd.DataFrame:
    """Effective draws of the occupied count a second, warm-up included.

    Both sets of moves start from the best partition, since the paper's would seldom find it.
    """
    rows = []
    for name, draws in (("author_negbin", 25_000), ("macaque", 50_000), ("enron_negbin", 50_000)):
        network, model = study(name)
        best, rates = best_partition(network, model), []
        for moves in ("paper", "default"):
            settings = {"init": best, "moves": moves, "threads": 1, "seed": 1}
            fit, seconds = timed(gsbm.sample, network, model, draws, **settings)
            rates.append(ess(fit["posterior"]["n_occupied"].to_numpy()) / seconds)
        rows.append((name, *map(round, rates), rates[1] / rates[0]))
    return pd.DataFrame(rows, columns=["study", "paper's moves", "default moves", "ratio"])


def enron() -> pd.DataFrame:
    """Eight chains of 10,000 iterations on one thread, for each of three seeds."""
    rows = []
    for name in ("enron_negbin", "enron_poisson"):
        network, model = study(name)
        warm_up(model, network)
        for seed in (1, 2, 3):
            fit, seconds = timed(gsbm.sample, network, model, 9000, 1000, 8, seed, threads=1)
            lowest = chain_scores(fit, network, bind_to(model, network)).min()
            worst = np.nanmax([r_hat(series) for series in label_free_series(fit).values()])
            rows.append((name, seed, round(lowest), f"{worst:.4f}", seconds / 8))
    columns = ["study", "seed", "lowest mean score", "largest R-hat", "seconds a chain"]
    return pd.DataFrame(rows, columns=columns)
