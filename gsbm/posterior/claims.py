"""A verdict on each thing that a user would quote."""

from __future__ import annotations

import math

import xarray as xr

from gsbm.findings import CONVERGED, REPEATS, SAME_GROUPS, VARIES
from gsbm.posterior.halves import independent_halves, least_index, partitions_of, sides_of


def judge_groups(fit: xr.DataTree, converged: bool = False) -> tuple[str, float]:
    """The verdict on the groups, and the index between the partitions of the two sets of chains.

    It reads the draws' labels alone. So it gives the best verdict only if told that the chains
    have `converged`. Without two independent sets, the index is NaN.
    """
    found = partitions_of(fit, independent_halves(fit))
    index = least_index(found[0], found[1], sides_of(fit)) if found else math.nan
    return _verdict(converged, index >= SAME_GROUPS), index


def _verdict(converged: bool, repeats: bool) -> str:
    if converged:
        return CONVERGED
    return REPEATS if repeats else VARIES
