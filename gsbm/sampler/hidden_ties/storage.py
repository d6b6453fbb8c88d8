"""Allocates what a wider model adds to a layer, with first values for its ties and activities."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.sampler.graph import Graph
from gsbm.sampler.state import Layer, Sums
from gsbm.sampler.target import CLUSTERS, HURDLE, NO_TIES, Target

_STAND_IN_TIES = 9.0  # a Poisson count with this mean is nearly normal


def add_sums(layer: Layer, ends: NDArray[Any], longest_row: int) -> None:
    graph, target, labels, n_cells = layer.graph, layer.target, layer.stride, len(layer.phi)
    ways, n_links = graph.n_ways, len(graph.weights)
    (ties, shape), types = _first_ties(graph, target), tuple(target.n_types)
    effort = ends * getattr(target, "node_effort", 1.0)
    factors = np.ones(types)
    if not target.dense:
        factors *= getattr(target, "pair_effort", 1.0)
    watched = _effort_of_nodes(target, effort, factors)
    layer.activity = ends * 1.0
    if target.has_activity and not target.dense:
        cumulative = np.append(0, ties.cumsum())
        bounds = cumulative[
            np.array([graph.first_link[:-1], graph.first_sent, graph.first_link[1:]])
        ]
        degrees = 1 + (np.diff(bounds, axis=0)[::-1] if ways == 2 else bounds[2:] - bounds[:1])
        means = (degrees * ends).sum(axis=1) / ends.sum(axis=1).clip(1)
        shares = watched / _mean_over(watched, ends)[:, None]
        layer.activity = ends * degrees / (1 + shares * (means.clip(1)[:, None] - 1))
    typical = _mean_over(effort, ends)[[0, -1]].prod() * (factors.mean() or 1)
    mean = (ties.sum() / 2 + 1) / (graph.n_pairs + 1) / typical
    n_lists, shifts = max(n_cells, graph.n_nodes), np.zeros(longest_row)
    if target.lifted:
        _add_gravity(layer)
    layer.sums = Sums(
        ties=ties,
        counted=_counted(layer, ends),
        n_types=max(types),
        totals=np.zeros(ways * labels * max(types)),
        all_totals=np.zeros((ways, max(types))),
        unobserved_reach=np.zeros(ways),
        factors=factors,
        factors_back=factors.T.copy() if ways == 2 else factors,
        offsets=np.zeros(types) + getattr(target, "pair_effort", 0) if target.dense else [[]],
        terms=np.zeros((n_cells, 4)),
        diagonal=np.zeros((3, labels)),
        by_partner=np.zeros((3 * ways * labels if target.full_matrix else 0, labels)),
        census=np.zeros((n_cells, 5)),
        background=np.zeros((3, 5)),
        earlier_link=np.zeros(n_links if target.has_marks else 0, np.uint32),
        link_shifts=np.zeros(n_links if target.dense else 0),
        link_lifts=np.zeros(n_links if target.lifted else 0),
        lift_offsets=target.first_lifts.copy() if target.lifted else [[]],
        weight_laws=np.zeros((ways, 5)),
        guide=[[shape, shape / mean]] * 2,
        **{
            x: np.zeros((ways, labels))
            for x in ("loads", "ties_to", "weight_to", "reach", "own_loads", "carried", "rescales")
        },
        **{name: np.zeros_like(layer.activity) for name in ("degrees", "kept_activity")},
        **{name: np.zeros(longest_row) for name in ("weights", "cells")},
        shifts=shifts,
        lifts=shifts.copy() if target.lifted else shifts,
        band_activity=np.zeros((2 * ways, graph.n_nodes)),
        band_phi=np.zeros((4, target.width)),
        guide_rate=np.zeros(1),
        prior_rates=np.zeros(ways),
        dealt=np.zeros((4 * ways, labels)),
        by_label=np.zeros(labels),
        lists=np.zeros((2, n_lists)),
        thetas=np.zeros((longest_row, len(target.arguments) - target.zero_inflated)),
        covariate_ties=np.zeros(len(layer.coefficients)),
    )


def _counted(layer: Layer, ends: NDArray[Any]) -> NDArray[Any]:
    """It is the very array of the activities, wherever it can be."""
    if layer.target.dense:
        return ends * 1.0
    if hasattr(layer.target, "node_effort"):
        return layer.activity * layer.target.node_effort
    return layer.activity


def _effort_of_nodes(target: Target, effort: NDArray[Any], factors: NDArray[Any]) -> NDArray[Any]:
    """By way and node, up to a constant."""
    totals = factors.sum(axis=1)[target.types[0]], factors.sum(axis=0)[target.types[1]]
    return effort * totals[: len(effort)]


def _mean_over(values: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    """For each way. It is 1 where there is nothing."""
    totals = values.sum(axis=1)
    return np.where(totals > 0, totals / ends.sum(axis=1).clip(1), 1)


def _add_gravity(layer: Layer) -> None:
    layer.weight_activity = np.zeros_like(layer.activity)
    if layer.target.has_gravity:
        gravity = layer.target.gravity
        layer.weight_activity += gravity.first_activity
        layer.weight_coefficients = gravity.first_coefficients.copy()
        layer.weight_hyper = np.tile(gravity.first_hyper, (layer.graph.n_ways, 1))


def _first_ties(graph: Graph, target: Target) -> tuple[NDArray[Any], float]:
    """Each link's ties before any have been drawn, and the shape of a prior for their rate."""
    weights, observed = np.nan_to_num(graph.weights), ~np.isnan(graph.weights)
    if target.showing == CLUSTERS:
        return np.floor(1 + np.log(weights.clip(1))) * observed, 1.0
    if target.showing not in (NO_TIES, HURDLE):
        return weights, 1.0
    if target.showing == HURDLE or 2 * np.count_nonzero(weights) < 2 * graph.n_pairs:
        return 1.0 * (weights != 0), 1.0
    # Most pairs have a weight. A count that rises with its rank stands in for it.
    _, codes, counts = np.unique(weights[observed], return_inverse=True, return_counts=True)
    scores = np.zeros(len(weights))
    scores[observed] = (
        12**0.5 * ((counts.cumsum() - counts / 2) / max(counts.sum(), 1) - 0.5)[codes]
    )
    if target.has_activity:
        owners = np.repeat(np.arange(graph.n_nodes), np.diff(graph.first_link))
        levels = np.bincount(owners, scores, graph.n_nodes) / np.diff(graph.first_link).clip(1)
        scores -= levels[owners] + levels[graph.neighbours]
    return (_STAND_IN_TIES + _STAND_IN_TIES**0.5 * scores).clip(0) * observed, 4 * _STAND_IN_TIES
