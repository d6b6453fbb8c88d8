"""Convergence checks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import fdtri

from gsbm.chains.fit import recorded
from gsbm.findings import BAD_RHAT
from gsbm.posterior.draws import chunks
from gsbm.posterior.mixing import ess, r_hat

_NAMES = {
    "n_occupied_by_side": "n_occupied of {}",
    "theta_between": "{}_between",
    "coefficients": "coefficient of {}",
    "weight_coefficients": "coefficient of {} on the weights",
    "hyperparameters": "{}",
    "eta": "eta at {}",
    "attribute_strength": "strength of {}",
}


class ExtremeStarts(NamedTuple):
    met_at: int | None  # the first iteration with both chains in the range that they end up sharing
    r_hat: float  # the largest for K, the occupied count and the likelihood, in the second half
    passed: bool


def gelman_rubin(series: NDArray[Any]) -> tuple[float, float]:
    """The scale reduction factor and its upper 95% bound, as in R's coda."""
    m, n = series.shape
    if m < 2 or n < 2 or not np.ptp(series, axis=1).any():
        return np.nan, np.nan
    means, variances = series.mean(axis=1), series.var(axis=1, ddof=1)
    within, between, growth = variances.mean(), n * means.var(ddof=1), 1 + 1 / m
    within_variance = variances.var(ddof=1) / m
    covariance = n / m * np.cov(variances, (means - means.mean()) ** 2)[0, 1]
    pooled = ((n - 1) * within + growth * between) / n
    pooled_variance = (
        (n - 1) ** 2 * within_variance
        + growth**2 * 2 * between**2 / (m - 1)
        + 2 * (n - 1) * growth * covariance
    ) / n**2
    with np.errstate(all="ignore"):
        adjustment = 1 + 2 / (2 * pooled**2 / pooled_variance + 1)
        quantile = fdtri(m - 1, min(2 * within**2 / within_variance, 1e10), 0.975)
    excess = np.array([1, quantile]) * growth * between / (n * within)
    estimate, upper = np.sqrt(adjustment * ((n - 1) / n + excess))
    return float(estimate), float(upper)


def label_free_series(fit: xr.DataTree) -> dict[str, NDArray[Any]]:
    posterior = fit["posterior"]
    found = {"log_likelihood": fit["sample_stats"]["log_likelihood"].to_numpy()}
    found |= {name: posterior[name].to_numpy() for name in ("n_occupied", "n_blocks")}
    for variable, pattern in _NAMES.items():
        if variable in posterior:
            values, labels = (
                posterior[variable].to_numpy(),
                posterior[str(posterior[variable].dims[-1])],
            )
            found |= {pattern.format(x): values[..., at] for at, x in enumerate(labels.to_numpy())}
    return found


def theta_moments(fit: xr.DataTree) -> dict[str, NDArray[Any]]:
    """The paper's two statistics: the mean and variance of all the parameter values in a draw."""
    if "layers" in recorded(fit, "model"):
        return {}  # in a wider model they would mix things of different kinds and scales
    between = fit["posterior"]["theta_between"].to_numpy()
    flat, moments, done = between.reshape(-1, between.shape[-1]), [], 0
    for theta in chunks(fit, "theta"):
        values = np.hstack([flat[done : done + len(theta)], theta.reshape(len(theta), -1)])
        moments.append([np.nanmean(values, axis=1), np.nanvar(values, axis=1, ddof=1)])
        done += len(theta)
    mean, variance = np.hstack(moments).reshape(2, *between.shape[:2])
    return {"theta_mean": mean, "theta_variance": variance}


def diagnose(fit: xr.DataTree, others: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    series = {**label_free_series(fit), **theta_moments(fit), **others}
    rows = [
        (name, r_hat(x), ess(x), ess(x, "tail"), *gelman_rubin(x)) for name, x in series.items()
    ]
    columns = ["quantity", "r_hat", "ess_bulk", "ess_tail", "gelman_rubin", "gelman_rubin_upper"]
    return pd.DataFrame(rows, columns=columns)


def check_extreme_starts(one_block: xr.DataTree, singletons: xr.DataTree) -> ExtremeStarts:
    """Of two fits of one chain each, run without warm-up."""
    low, high = label_free_series(one_block), label_free_series(singletons)
    half = low["n_blocks"].shape[1] // 2
    names = "n_blocks", "n_occupied", "log_likelihood"
    pairs = [np.vstack([low[name], high[name]]) for name in names]
    worst = pd.Series([r_hat(pair[:, half:]) for pair in pairs]).max()
    met = np.flatnonzero(np.all([_in_final_range(pair, half) for pair in pairs], axis=(0, 1)))
    met_at = int(met[0]) + 1 if len(met) else None
    return ExtremeStarts(met_at, worst, bool(met_at and met_at <= half and worst < BAD_RHAT))


def _in_final_range(series: NDArray[Any], start: int) -> NDArray[Any]:
    late = series[:, start:]
    return (series >= late.min(axis=1).max()) & (series <= late.max(axis=1).min())
