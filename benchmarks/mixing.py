"""How well the default moves explore."""

from __future__ import annotations

import pandas as pd

import gsbm
from benchmarks.measure import timed
from benchmarks.networks import best_partition, study
from gsbm.posterior.diagnostics import ess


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
