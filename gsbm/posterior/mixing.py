"""R-hat and effective sample size (Vehtari and others, 2021), of many quantities at once.

The last two axes of a series are chain and draw. The values are ArviZ's, which takes one quantity
at a time and so needs seconds for a matrix of blocks.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

FEWEST_DRAWS = 8  # four in each half of a chain


@np.errstate(all="ignore")
def r_hat(series: NDArray[Any]) -> Any:
    """Rank-normalised and split. NaN if constant, or too short to tell."""
    if series.shape[-1] < FEWEST_DRAWS:
        return np.full(series.shape[:-2], np.nan)[()]
    if series.shape[-2] == 1 and series.shape[-1] >= 2 * FEWEST_DRAWS:
        series = _split(series)  # in quarters, a single chain shows a drift more clearly
    halves = _split(series)
    folded = abs(halves - np.median(halves, axis=(-2, -1), keepdims=True))
    # A count that takes two values can fold into a constant, whose NaN is passed over.
    worse = np.fmax(*(_scale_reduction(_normal_scores(x)) for x in (halves, folded)))
    worse = np.where(np.ptp(halves, axis=-1).any(axis=-1), worse, np.inf)
    return np.where(_is_constant(halves), np.nan, worse)[()]


@np.errstate(all="ignore")
def ess(series: NDArray[Any], method: str = "bulk") -> Any:
    """Of the "bulk" or the "tail". NaN if constant, where ArviZ would give a perfect score."""
    if series.shape[-1] < FEWEST_DRAWS:
        return np.full(series.shape[:-2], np.nan)[()]
    halves = _split(series)
    if method == "tail":
        limits = np.quantile(series, [0.05, 0.95], axis=(-2, -1), keepdims=True)
        sizes = _effective_size(1.0 * (halves <= limits)).min(axis=0)
    else:
        sizes = _effective_size(_normal_scores(halves))
    return np.where(_is_constant(halves), np.nan, sizes)[()]


def _is_constant(series: NDArray[Any]) -> Any:
    return ~(np.ptp(series, axis=(-2, -1)) > 0)


def _split(series: NDArray[Any]) -> NDArray[Any]:
    half = series.shape[-1] // 2
    return np.concatenate([series[..., :half], series[..., -half:]], axis=-2)


def _normal_scores(series: NDArray[Any]) -> NDArray[Any]:
    """Of the ranks over all chains. Equal values share their mean rank."""
    flat = series.reshape(-1, series.shape[-2] * series.shape[-1])
    order, size = flat.argsort(axis=1), flat.shape[1]
    ordered = np.take_along_axis(flat, order, axis=1)
    is_first = np.ones(flat.shape, bool)
    is_first[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    firsts = np.flatnonzero(is_first)
    ties = np.diff(firsts, append=flat.size)
    by_half_rank = ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4))
    in_order = by_half_rank[2 * (firsts % size) + ties - 1].repeat(ties)
    scores = np.empty(flat.shape)
    np.put_along_axis(scores, order, in_order.reshape(flat.shape), axis=1)
    return scores.reshape(series.shape)


def _scale_reduction(series: NDArray[Any]) -> Any:
    between = series.mean(axis=-1).var(axis=-1, ddof=1)
    within = series.var(axis=-1, ddof=1).mean(axis=-1)
    ratio = np.sqrt(between / within + 1 - 1 / series.shape[-1])
    return np.where(_is_constant(series), np.nan, ratio)


def _effective_size(series: NDArray[Any]) -> Any:
    """By Geyer's initial monotone sequence, which sums the autocorrelations in pairs."""
    chains, draws = series.shape[-2:]
    means, padded = series.mean(axis=-1, keepdims=True), 2 ** (2 * draws - 1).bit_length()
    spectrum = np.fft.rfft(series - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=-2)
    covariance = np.fft.irfft(power)[..., :draws] / draws
    variance = covariance[..., :1]
    rho = 1 - (variance * draws / (draws - 1) - covariance) / (variance + means.var(-2, ddof=1))
    rho[..., 0] = 1
    even = rho[..., : draws - 2 : 2]
    pairs = even + rho[..., 1 : draws - 1 : 2]
    goes_on = np.logical_and.accumulate(pairs > 0, axis=-1)
    goes_on[..., -1] = False
    total = np.where(goes_on, np.minimum.accumulate(pairs, axis=-1), 0).sum(axis=-1)
    end = goes_on.sum(axis=-1, keepdims=True)
    rest = np.take_along_axis(np.where(pairs >= 0, even, even.clip(0)), end, axis=-1)[..., 0]
    time = np.maximum(2 * total + rest - 1, 1 / np.log10(chains * draws))
    return chains * draws / np.where(_is_constant(series), 1, time)
