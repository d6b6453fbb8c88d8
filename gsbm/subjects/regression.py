"""Least squares of many columns on one contrast, with errors that assume no common spread.

A unit is what is independent: a subject, or all the repeated measures of one. The variance is
Bell and McCaffrey's, which is Welch's for two conditions and the paired t test's for pairs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

_ROUNDING = 1e-9  # of a quantity's own size, below which it is taken for zero
_LEAST_VARIANCE = 0.1  # of the mean one, so that no subject at the end of a line has all the weight
_VALUES_AT_ONCE = 2_000_000  # so that a batch of shuffles takes tens of megabytes


class Design(NamedTuple):
    """A row for each network that takes part in a comparison."""

    contrast: NDArray[Any]
    nuisance: NDArray[Any]  # with a constant column
    units: NDArray[Any]  # numbered over the whole study
    paired: bool  # whether a unit is compared with itself; if not, its networks are averaged

    def only(self, rows: NDArray[Any]) -> Design:
        return Design(self.contrast[rows], self.nuisance[rows], self.units[rows], self.paired)


class Shuffles(NamedTuple):
    """Every regression of a study takes its shuffles from these, so they keep their dependence."""

    keys: NDArray[Any]  # by shuffle and network; sorting them permutes any set of networks
    signs: NDArray[Any]  # by shuffle and unit


@dataclass(frozen=True, eq=False)
class Regression:
    """Make one with `regression_of`. Its own rows are the networks if paired, or else the units."""

    gather: NDArray[Any]  # turns the networks' values into its rows
    networks: NDArray[Any]  # one for each row
    units: NDArray[Any]
    contrast: NDArray[Any]
    nuisance: NDArray[Any]  # with orthonormal columns
    paired: bool

    @cached_property
    def _adjust(self) -> NDArray[Any]:
        """It takes the nuisance out of a column."""
        return np.eye(len(self.nuisance)) - self.nuisance @ self.nuisance.T

    @cached_property
    def _adjusted(self) -> NDArray[Any]:
        return self._adjust @ (self.contrast - self.contrast.mean())

    @property
    def is_explained(self) -> bool:
        """Whether the nuisance leaves nothing of the contrast."""
        return bool(self._adjusted.var() <= _ROUNDING * self.contrast.var())

    @cached_property
    def _slope(self) -> NDArray[Any]:
        return self._adjusted / (self._adjusted @ self._adjusted)

    @cached_property
    def _residual(self) -> NDArray[Any]:
        return self._adjust - np.outer(self._adjusted, self._slope)

    @cached_property
    def _scores(self) -> NDArray[Any]:
        """Applied to a column, it gives each unit's part of the standard error."""
        rows = []
        for own in self.units == np.unique(self.units)[:, None]:
            sizes, axes = np.linalg.eigh(self._residual[np.ix_(own, own)])
            sizes, axes = sizes[sizes > _ROUNDING], axes[:, sizes > _ROUNDING]
            rows.append(self._slope[own] @ (axes / np.sqrt(sizes)) @ axes.T @ self._residual[own])
        return np.array(rows)

    @property
    def has_error(self) -> bool:
        """Whether every row that bears on the slope leaves a residual to judge it by."""
        if self.is_explained:
            return False
        return bool((np.diag(self._residual)[self._bearing] > _ROUNDING).all())

    @property
    def _bearing(self) -> NDArray[Any]:
        return self._slope**2 > _ROUNDING * (self._slope**2).max()

    @cached_property
    def freedom(self) -> float:
        """The degrees of freedom, by Satterthwaite's approximation."""
        products = self._scores @ self._scores.T
        return float(np.trace(products) ** 2 / (products**2).sum())

    @property
    def least_p(self) -> float:
        """The chance that a shuffle gives back the data, or their mirror image."""
        by_signs = 2.0 ** (1 - len(np.unique(self.units[self._bearing])))
        if self.paired:
            return by_signs
        counts = np.unique(self.contrast.round(9), return_counts=True)[1].tolist()
        alike = math.prod(map(math.factorial, counts)) * (2 if counts == counts[::-1] else 1)
        return max(by_signs, alike / math.factorial(sum(counts)))

    def fit(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each column's slope, and its standard error."""
        rest = self._rest(values)
        return self._slope @ rest, np.linalg.norm(self._scores @ rest, axis=0)

    def strengths(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each column's t, on a scale that does not depend on the degrees of freedom."""
        rest = self._rest(values)
        squared_t = self._squared_t(self._both[None], rest)[0]
        return np.sign(self._slope @ rest) * self._normal(squared_t)

    def largest_by_chance(self, values: NDArray[Any], shuffles: Shuffles) -> NDArray[Any]:
        """The largest strength in each shuffle: a row for permutations, and one for signs.

        What is shuffled is what the nuisance leaves (Freedman and Lane, 1983).
        """
        rest, keys = self._rest(values), shuffles.keys[:, self.networks]
        strata = self.units if self.paired else np.zeros(len(self.units))
        orders = np.empty(keys.shape, int)
        orders[:, np.argsort(strata, kind="stable")] = np.argsort(strata + keys, axis=1)
        step = max(1, _VALUES_AT_ONCE // (len(self._both) * max(rest.shape)))
        largest, errors = np.empty((2, len(keys))), self._errors(rest)
        for first in range(0, len(keys), step):
            batch = slice(first, first + step)
            permuted = self._both[:, orders[batch]].swapaxes(0, 1)
            flipped = self._both * shuffles.signs[batch, None, self.units]
            largest[0, batch] = self._squared_t(permuted, rest).max(axis=1)
            largest[1, batch] = self._squared_t(flipped, errors).max(axis=1)
        return self._normal(largest)

    def t_at(self, strength: float) -> float:
        return math.sqrt(self.freedom * math.expm1(strength**2 / (self.freedom - 0.5)))

    def _normal(self, squared_t: NDArray[Any]) -> NDArray[Any]:
        """About the normal deviate that is as rare."""
        return np.sqrt((self.freedom - 0.5) * np.log1p(squared_t / self.freedom))

    @cached_property
    def _both(self) -> NDArray[Any]:
        return np.vstack([self._slope, self._scores])

    def _rest(self, values: NDArray[Any]) -> NDArray[Any]:
        rest = self._adjust @ self.gather @ values
        return rest * (abs(rest).max(axis=0) > _ROUNDING * abs(values).max(axis=0))

    def _errors(self, rest: NDArray[Any]) -> NDArray[Any]:
        """The residuals of a fit of the nuisance that trusts the steadier subjects more.

        An even fit is drawn towards a few noisy subjects that happen to agree. Changing the signs
        of what it leaves then doubles the false alarms, with 4 such subjects against 16.
        """
        squares = rest[:, rest.any(axis=0)] ** 2
        if not squares.size:
            return rest
        spreads = (squares / squares.mean(axis=0)).mean(axis=1)
        centred = self.contrast - self.contrast.mean()
        variances = 1 + centred * (centred @ spreads) / (centred @ centred)
        weights = np.maximum(variances, _LEAST_VARIANCE)[:, None] ** -0.5
        return rest - self.nuisance @ np.linalg.lstsq(weights * self.nuisance, weights * rest)[0]

    def _squared_t(self, maps: NDArray[Any], rest: NDArray[Any]) -> NDArray[Any]:
        parts = (maps.reshape(-1, len(rest)) @ rest).reshape(*maps.shape[:2], -1)
        variances = np.einsum("sup,sup->sp", parts[:, 1:], parts[:, 1:])
        # So that conditions with no spread at all get a large t, and the same one in each shuffle.
        least = _ROUNDING * (self._slope @ self._slope) * (rest**2).sum(axis=0)
        return parts[:, 0] ** 2 / np.maximum(variances, np.where(least > 0, least, 1))


def regression_of(design: Design, networks: NDArray[Any]) -> Regression:
    """`networks` are the places, in the whole study, of the design's rows."""
    units, first = np.unique(design.units, return_index=True)
    members = (design.units == units[:, None]).astype(np.float64)
    if design.paired:
        gather, units = np.eye(len(networks)), design.units
        nuisance = np.hstack([design.nuisance, members.T])
    else:
        gather, networks = members / members.sum(axis=1, keepdims=True), networks[first]
        nuisance = gather @ design.nuisance
    basis = linalg.orth(nuisance, _ROUNDING)
    return Regression(gather, networks, units, gather @ design.contrast, basis, design.paired)
