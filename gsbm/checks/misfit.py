"""What a model fails to reproduce."""

from __future__ import annotations

import numpy as np

from gsbm.checks.replicate import PredictiveCheck
from gsbm.findings import Misfit

_EXTREME = 0.01  # the share of simulated networks beyond the observed one
_LARGE = 0.1  # of the observed value


def judge_fit(check: PredictiveCheck) -> Misfit:
    """In the misses, the share of zeros is turned into the share of pairs with a tie."""
    table = check.table
    zeros = table["statistic"] == "share of zeros"
    table.loc[zeros, ["observed", "median"]] = 1 - table.loc[zeros, ["observed", "median"]]
    gaps, replicates = abs(table["observed"] - table["median"]), check.statistics[1:]
    # Few replicates are often all on one side by chance, so the gap must stand out from them too.
    missed = (abs(table["p_value"] - 0.5) >= 0.5 - _EXTREME) & (gaps > 2 * replicates.std(axis=0))
    missed &= gaps > 1e-9 * abs(table["observed"])
    large = missed & (gaps > _LARGE * np.maximum(abs(table["observed"]), abs(table["median"])))
    # Nodes that are more alike than chance would have them give no false blocks, and have no cure.
    large &= ~(table["statistic"].str.contains("strength") & (table["observed"] < table["median"]))
    if large.any():
        return Misfit("poor", table[large].to_dict("records"))
    return Misfit("rough" if missed.any() else "good", table[missed].to_dict("records"))
