"""What each subject has in each cell or node: the numbers that are compared.

A subject's total is set against what the average subject has on the very pairs that this one was
observed on, with its effort. So a hub that some subjects lack is not taken for a difference.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import gammaln

from gsbm.network.pairs import count_among, ends_of, observed_weights
from gsbm.subjects.stack import Stack

_ROUNDS = 15  # of fitting the pairs' means, where the subjects were not observed alike
_SMALL_WEIGHT = 0.1  # the quantile of a subject's weights that stands for one count
_COUNTS = np.geomspace(1e-4, 100, 200)  # above these the log of a count has no bias to speak of


class Bins(NamedTuple):
    """Sets of pairs."""

    members: sparse.csr_array  # by bin and listed pair
    sizes: NDArray[Any]  # with the pairs that are not listed


class Totals(NamedTuple):
    """By subject and bin. Where a subject has nothing to show, `expected` is 0."""

    observed: NDArray[Any]
    expected: NDArray[Any]  # of the average subject, on this one's pairs and with its effort
    means: NDArray[Any]  # the weight of a pair, had all been observed at an effort of 1; or NaN
    sizes: NDArray[Any]  # by bin: the pairs that some subject observed


def cell_ends(stack: Stack, labels: NDArray[Any]) -> NDArray[Any]:
    """Two rows: the groups of each cell that has room for a pair."""
    return np.array(np.nonzero(_room(stack, labels)))


def by_cell(stack: Stack, labels: NDArray[Any], ends: NDArray[Any]) -> Bins:
    """A node with the label -1 is in no cell."""
    network, count = stack.network, int(max(labels.max(), ends.max(initial=0))) + 1
    cells = np.full((count + 1, count + 1), -1)
    if not (network.directed or network.bipartite):
        cells[ends[1], ends[0]] = np.arange(ends.shape[1])
    cells[ends[0], ends[1]] = np.arange(ends.shape[1])
    own = cells[labels[stack.sources], labels[stack.targets]]
    kept = np.flatnonzero(own >= 0)
    members = sparse.csr_array((np.ones(len(kept)), (own[kept], kept)), (ends.shape[1], len(own)))
    return Bins(members, _room(stack, labels, count)[ends[0], ends[1]])


def by_node(stack: Stack) -> Bins:
    """All of a node's pairs, in and out."""
    network, pairs = stack.network, np.arange(len(stack.sources))
    apart = pairs[stack.sources != stack.targets]
    nodes, shape = np.append(stack.sources, stack.targets[apart]), (network.n_nodes, len(pairs))
    sends, receives = ends_of(network)
    if network.bipartite:
        sizes = np.where(sends, receives.sum(), sends.sum())
    else:
        sizes = sends * ((1 + network.directed) * (network.n_nodes - 1) + network.self_loops)
    members = sparse.csr_array((np.ones(len(nodes)), (nodes, np.append(pairs, apart))), shape)
    return Bins(members, sizes)


def as_a_whole(stack: Stack) -> Bins:
    labels = np.zeros(stack.network.n_nodes, int)
    return by_cell(stack, labels, np.zeros((2, 1), int))


def _room(stack: Stack, labels: NDArray[Any], count: int = 0) -> NDArray[Any]:
    network, count = stack.network, count or int(labels.max()) + 1
    senders, receivers = (
        np.bincount(labels[x & (labels >= 0)], None, count) for x in ends_of(network)
    )
    room = np.outer(senders, receivers)
    if network.bipartite:
        return room
    np.fill_diagonal(room, count_among(senders, network.directed, network.self_loops))
    return room if network.directed else np.triu(room)


@dataclass(frozen=True, eq=False)
class Gauge:
    """Make one with `gauge_of`."""

    stack: Stack
    signed: bool
    usual: NDArray[Any]  # by listed pair: the average subject's weight, at an effort of 1
    levels: NDArray[Any]  # by subject: its whole weight, as a multiple of the average subject's
    units: NDArray[Any]  # by subject: the weight of one count

    def totals(self, bins: Bins) -> Totals:
        stack, members = self.stack, bins.members
        observed, whole = (members @ stack.weights).toarray().T, members @ self.usual
        expected = ((members * self.usual) @ stack.exposure).T + np.zeros_like(observed)
        seen = members @ stack.seen.astype(np.float64)
        sizes = bins.sizes - (members.sum(axis=1) - seen)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.signed:
                filled = whole + (observed - expected) * seen / (members @ stack.exposure).T
            else:
                filled = whole * observed / expected
            means = np.where(seen > 0, filled, 0) / sizes
        return Totals(observed, expected, means, sizes)

    def compared(self, totals: Totals, subjects: NDArray[Any], relative: bool) -> NDArray[Any]:
        """For these subjects: mean weights if they are signed, and otherwise logarithms.

        It is NaN where a subject has nothing to show, and in a bin in which none has a tie.
        """
        if self.signed:
            return totals.means[subjects]
        units = self.units[subjects, None]
        observed, expected = totals.observed[subjects], totals.expected[subjects]
        if relative:
            expected = expected * self.levels[subjects, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            expected = expected * observed.sum(axis=0) / expected.sum(axis=0) / units
            # Half a count gives a zero a logarithm. Its bias depends on what is expected, so
            # without the correction less effort alone would look like a difference.
            logs = np.log((observed / units + 0.5) / expected) - _bias_of_log(expected)
        # Where all have just what is expected, as in a cell that is full, there is no bias.
        logs[:, np.isclose(observed / units, expected, 1e-9, 0).all(axis=0)] = 0
        return np.where(expected > 0, logs, np.nan)

    def shown(self, totals: Totals, relative: bool) -> NDArray[Any]:
        """By subject and bin: the share of its whole weight, or else the mean weight."""
        if not relative:
            return totals.means
        with np.errstate(divide="ignore", invalid="ignore"):
            return totals.means * totals.sizes / (self.usual.sum() * self.levels[:, None])


def centres(logs: NDArray[Any], totals: Totals) -> NDArray[Any]:
    """A column of each subject's mean log share, in which a bin counts by its weight.

    The more a subject's cells vary, the higher its total is and the lower all its log shares are,
    by about this much. A wider spread alone should not be called a difference.
    """
    weights = np.isfinite(logs) * totals.observed.sum(axis=0)
    return _ratio((np.nan_to_num(logs) * weights).sum(axis=1), weights.sum(axis=1))[:, None]


def gauge_of(stack: Stack, kind: str, finest: NDArray[Any]) -> Gauge:
    """`finest` is a partition of the nodes."""
    signed, layers = kind == "signed", stack.network.layers.values()
    units = np.ones(len(layers))
    if kind == "positive":
        weights = list(map(observed_weights, layers))
        units = np.array([np.quantile(x, _SMALL_WEIGHT) if len(x) else np.nan for x in weights])
        units = np.where(np.isnan(units), np.nanmedian(units), units)
    usual = stack.weights.sum(axis=1) / len(layers)
    if not stack.is_complete:
        labels = finest + 1  # the nodes without a group make one more
        cells = by_cell(stack, labels, cell_ends(stack, labels)).members
        usual = _usual_weights(stack, cells, units, signed)
    return Gauge(stack, signed, usual, _levels(stack, usual), units)


def _levels(stack: Stack, usual: NDArray[Any]) -> NDArray[Any]:
    return _ratio(stack.weights.sum(axis=0), usual @ stack.exposure)


def _usual_weights(stack: Stack, cells: sparse.csr_array, units: Any, signed: bool) -> NDArray[Any]:
    """Each pair's mean, beside an effect for each subject in each cell, by fitting the two in turn.

    A plain mean would take in some of the difference between those who have a pair and the rest.
    The effect is a factor, or is added to signed weights.
    """
    by_pair, observed = stack.weights.sum(axis=1), (cells @ stack.weights).toarray()
    subjects, pairs = stack.exposure.sum(axis=1), cells @ stack.exposure
    usual, over_subjects = _ratio(by_pair, subjects), partial(np.einsum, "ps,ps->p", stack.exposure)
    for _ in range(_ROUNDS):
        levels, expected = _levels(stack, usual), (cells * usual) @ stack.exposure
        if signed:
            shifts = _ratio(observed - expected, pairs)
            usual = _ratio(by_pair - over_subjects(cells.T @ shifts), subjects)
        else:  # half a count at the subject's own level keeps a factor from 0, and a mean finite
            factors = _ratio(observed + units / 2, expected * levels + units / 2) * levels
            usual = _ratio(by_pair, over_subjects(cells.T @ factors))
    return usual


def _ratio(top: NDArray[Any], bottom: Any) -> NDArray[Any]:
    return top / np.where(bottom > 0, bottom, 1)


def _bias_of_log(expected: NDArray[Any]) -> NDArray[Any]:
    """The mean of log((count + 1/2) / expected), for a Poisson count."""
    bias = np.interp(np.log(expected), np.log(_COUNTS), _biases(), right=0)
    return np.where(expected < _COUNTS[0], np.log(0.5 / expected), bias)


@cache
def _biases() -> NDArray[Any]:
    counts = np.arange(2 * _COUNTS[-1])
    chances = np.exp(counts * np.log(_COUNTS[:, None]) - _COUNTS[:, None] - gammaln(counts + 1))
    return chances @ np.log(counts + 0.5) - np.log(_COUNTS)
