"""Estimates for many columns, and a verdict on each that allows for them all.

A column is set against the largest statistic of each shuffle (Westfall and Young, 1993). Permuting
is exact if the subjects are exchangeable, but finds false differences where a small condition
varies more than a large one. Changing signs keeps each subject's spread, but needs symmetry, which
rare ties lack. So both are done, and p is the larger of the two. A condition of a few subjects has
too few patterns of signs for any effect to stand out, so Bonferroni's bound can stand in for them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri, stdtrit

from gsbm.subjects.plan import ALPHA, Comparison, Plan
from gsbm.subjects.regression import Regression, Shuffles, regression_of

SHUFFLES = 1999  # they give a p near 0.05 to about 0.005
_POWER = 0.8
_SECOND_CHANCE = 2  # times the bound, since it is a second way to pass
_SAME = 1e-6  # a shuffle that gives the data back must count, whatever the rounding


class Tested(NamedTuple):
    """By column. One that has too few subjects for a verdict has NaN, and a p of 1."""

    slope: NDArray[Any]
    error: NDArray[Any]
    freedom: NDArray[Any]
    p: NDArray[Any]
    detectable: NDArray[Any]  # the slope that would be found four times in five


def draw_shuffles(plan: Plan, seed: int, count: int) -> Shuffles:
    rng = np.random.default_rng(seed)
    keys = rng.random((count, len(plan.units)))
    return Shuffles(keys, rng.choice([-1.0, 1.0], (count, plan.units.max() + 1)))


class Tester:
    """Of one comparison. Columns that lack the same subjects share a regression."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self._known: dict[bytes, Regression | None] = {}

    def parts(self, values: NDArray[Any]) -> Iterator[tuple[Regression, NDArray[Any], Any]]:
        """Each regression that can reach a verdict, with its columns and their values."""
        columns: dict[bytes, list[int]] = {}
        for at, has in enumerate(np.isfinite(values.T, order="C")):
            columns.setdefault(has.tobytes(), []).append(at)
        for pattern, own in columns.items():
            rows = np.frombuffer(pattern, bool)
            if pattern not in self._known:
                self._known[pattern] = self._regression(rows) if rows.any() else None
            if regression := self._known[pattern]:
                yield regression, np.array(own), values[:, own][rows]

    def _regression(self, rows: NDArray[Any]) -> Regression | None:
        found = regression_of(self.comparison.design.only(rows), self.comparison.networks[rows])
        return found if found.has_error and found.least_p < ALPHA else None


def judge(
    testers: Sequence[Tester],
    values: Sequence[NDArray[Any]],
    shuffles: Shuffles,
    checks: Sequence[NDArray[Any]] | None = None,
) -> list[Tested]:
    """For each comparison, from its values by subject and column. p allows for all of them.

    `checks` measure the same things in another way. A column is then as strong as the weaker way.
    """
    parts = [list(tester.parts(own)) for tester, own in zip(testers, values, strict=True)]
    largest = np.zeros((2, len(shuffles.keys)))
    for regression, _, own in (part for each in parts for part in each):
        largest = np.maximum(largest, regression.largest_by_chance(own, shuffles))
    largest.sort(axis=1)
    tails = 2 * _SECOND_CHANCE * max(1, sum(len(at) for each in parts for _, at, _ in each))
    by_order, by_signs = np.quantile(largest, 1 - ALPHA, axis=1)
    needed = float(max(by_order, min(by_signs, -ndtri(ALPHA / tails))))
    found = []
    for each, whole, check in zip(parts, values, checks or values, strict=True):
        tested = Tested(*np.full((len(Tested._fields), whole.shape[1]), np.nan))
        tested.p[:] = 1
        for regression, at, own in each:
            tested.slope[at], tested.error[at] = regression.fit(own)
            tested.freedom[at] = regression.freedom
            other = check[:, at][np.isfinite(whole[:, at[0]])]
            first, second = regression.strengths(own), regression.strengths(other)
            weaker = np.minimum(abs(first), abs(second)) * (first * second > 0)
            tested.p[at] = _p_values(weaker, largest, tails)
            reach = regression.t_at(needed) + stdtrit(regression.freedom, _POWER)
            tested.detectable[at] = reach * tested.error[at]
        found.append(tested)
    return found


def _p_values(strengths: NDArray[Any], largest: NDArray[Any], tails: int) -> NDArray[Any]:
    count = largest.shape[1]
    weaker = np.array([np.searchsorted(own, strengths * (1 - _SAME)) for own in largest])
    by_order, by_signs = (1 + count - weaker) / (1 + count)
    return np.maximum(by_order, np.minimum(by_signs, tails * ndtr(-strengths)))
