"""The cost of a user's own family, and of a dense network of real weights."""

from __future__ import annotations

import pandas as pd
from scipy.special import gammaln, xlog1py, xlogy

import gsbm
from benchmarks.measure import seconds_per_iteration, timed, warm_up


def own_negbin(x: float, r: float, p: float) -> float:
    """Not word for word the built-in one, whose machine code it would then share."""
    ways = gammaln(x + r) - gammaln(x + 1) - gammaln(r)
    return ways + xlogy(r, p) + xlog1py(x, -p)


def run() -> pd.DataFrame:
    built_in, normal = gsbm.Model("negbin"), gsbm.Model("normal")
    own = gsbm.Model(
        gsbm.Family(own_negbin, "counts", {"r": gsbm.Gamma(1, 1), "p": gsbm.Beta(1, 1)})
    )
    counts = gsbm.simulate(
        built_in, [19, 23, 27, 31], {"r": [1, 1, 4, 5, 6], "p": [0.5] * 5}, seed=1
    )
    dense = gsbm.simulate(normal, [100] * 10, {"mean": [0] + [1] * 10, "sd": [1] * 11}, seed=1)
    warm_up(built_in)
    compiling = timed(warm_up, own)[1]
    usual, mine = (
        seconds_per_iteration(counts, model, 10_000, init=counts.groups)
        for model in (built_in, own)
    )
    fit, seconds = timed(gsbm.sample, dense, normal, chains=1, seed=1)
    assert gsbm.agreement(gsbm.partition(fit).to_numpy(), dense.groups)["v_measure"] > 0.99
    rows = {
        "own negative binomial: seconds to compile": compiling,
        "own negative binomial: time over that of the built-in one": mine / usual,
        "dense normal, 1,000 nodes: ms an iteration, search included": 1e3 * seconds / 3000,
    }
    return pd.DataFrame(rows.items(), columns=["measure", "value"])
