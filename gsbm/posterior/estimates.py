"""Every estimate that is published goes through here, so none is without its verdict."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.findings import CONVERGED, ENOUGH_ESS, GOOD_RHAT, REPEATS, SAME_MEDIAN, SAME_TAIL, VARIES
from gsbm.posterior.mixing import FEWEST_DRAWS, ess, r_hat

LEVELS = {"median": 0.5, "q05": 0.05, "q95": 0.95}
_VALUES_AT_ONCE = 500_000  # to bound the memory
Halves = Sequence[NDArray[Any]]


def estimate(series: NDArray[Any], halves: Halves) -> pd.DataFrame:
    """A row for each quantity, from draws by quantity, chain and draw.

    A draw is NaN where its quantity does not exist, and the figures are over the other draws.
    """
    gaps = np.isnan(series).any(axis=(1, 2))
    whole, at_once = np.flatnonzero(~gaps), max(1, _VALUES_AT_ONCE // series[0].size)
    figures = np.full((len(series), len(LEVELS) + 3), np.nan)
    for rows in (whole[first : first + at_once] for first in range(0, len(whole), at_once)):
        own = series[rows]
        sets = [_quantiles(own[:, chains]) for chains in halves]
        figures[rows] = np.transpose([*_quantiles(own), ess(own), r_hat(own), _gap(sets, len(own))])
    for row in np.flatnonzero(gaps):
        own, mixed = series[row], closed_up(series[row])
        sets = [_quantiles_present(own[chains]) for chains in halves]
        size = np.minimum(ess(mixed), (~np.isnan(own)).sum())
        figures[row] = *_quantiles_present(own)[:, 0], size, r_hat(mixed), *_gap(sets, 1)
    table = pd.DataFrame(figures, columns=[*LEVELS, "ess", "r_hat", "gap"])
    converged = passes(table["r_hat"], table["ess"]) & (series.shape[1] > 1)
    table["verdict"] = np.select([converged, table.pop("gap") <= 1], [CONVERGED, REPEATS], VARIES)
    table.loc[table["median"].isna(), ["ess", "verdict"]] = np.nan, ""  # it is in no draw
    return table


def passes(worst_r_hat: Any, least_ess: Any) -> Any:
    return (worst_r_hat < GOOD_RHAT) & (least_ess >= ENOUGH_ESS)


def closed_up(series: NDArray[Any]) -> NDArray[Any]:
    """Without the draws that are NaN. If some chain has hardly any other, which ones those are."""
    present = ~np.isnan(series)
    shortest = present.sum(axis=1).min()
    if shortest < FEWEST_DRAWS:
        return 1.0 * present
    return np.array([chain[own][:shortest] for chain, own in zip(series, present, strict=True)])


def _quantiles(series: NDArray[Any]) -> NDArray[Any]:
    return np.quantile(series.reshape(len(series), -1), list(LEVELS.values()), axis=1)


def _quantiles_present(series: NDArray[Any]) -> NDArray[Any]:
    values = series[~np.isnan(series)]
    return _quantiles(values[None]) if len(values) else np.full((len(LEVELS), 1), np.nan)


@np.errstate(all="ignore")
def _gap(sets: Sequence[NDArray[Any]], count: int) -> NDArray[Any]:
    """Between two sets of chains, as a share of what is allowed."""
    if not sets:
        return np.full(count, np.nan)
    narrower = np.minimum(*(high - low for _, low, high in sets))
    allowed = np.outer([SAME_MEDIAN, SAME_TAIL, SAME_TAIL], narrower)
    return np.where(sets[0] == sets[1], 0, abs(sets[0] - sets[1]) / allowed).max(axis=0)
