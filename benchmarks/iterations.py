"""The cost of the paper's algorithm."""

from __future__ import annotations

import pandas as pd

from benchmarks.measure import seconds_per_iteration
from benchmarks.networks import best_partition, study

_STUDIES = "author_bernoulli", "author_negbin", "macaque", "enron_poisson", "enron_negbin"


def of_the_paper() -> pd.DataFrame:
    """Chains start from the best partition, so that they carry as many blocks as a real run."""
    rows = []
    for name in _STUDIES:
        network, model = study(name)
        best = best_partition(network, model)
        ours = seconds_per_iteration(network, model, 50_000, init=best, moves="paper")
        rows.append((name, 1e6 * ours))
    return pd.DataFrame(rows, columns=["study", "µs an iteration"])
