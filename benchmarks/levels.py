"""Levels: whether planted ones come back, and whether one planted level gives one."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gsbm
from benchmarks.measure import in_bins, index_of

_NESTED, _FLAT = 6, 100  # networks
_BRANCHES, _BLOCK = 3, 30  # in each group, and nodes in a block
# A node's ties in its block, and in each ring around it.
_CLEAR, _BLURRED, _WEAK = (12, 2, 1.5, 1), (10, 3, 2, 1), (7, 0.6, 0.6, 0.7)


def nested() -> pd.DataFrame:
    """27 blocks in 9 groups in 3. The worst index of the level most like each planted one."""
    rows = []
    for ties in (_CLEAR, _BLURRED):
        for planted, found in _nested_fits(ties):
            best = [max(index_of(found.levels[x], own) for x in found.levels) for own in planted]
            rows.append((str(ties), len(found.levels.columns), *best))
    table = pd.DataFrame(rows, columns=["ties", "levels", "27 blocks", "9 groups", "3 groups"])
    return table.groupby("ties", as_index=False, sort=False).min()


def calibration() -> pd.DataFrame:
    """Pairs by their probability of sharing a group, where the ties leave it in doubt."""
    tables = []
    for planted, found in _nested_fits(_WEAK):
        upper = np.triu_indices(len(planted[0]), 1)
        for level in found.levels:
            truth = max(planted, key=lambda own: index_of(found.levels[level], own))
            stated = np.asarray(gsbm.coclustering(found.fit, level=level))[upper]
            pairs = {"probability": stated, "frequency": (truth[:, None] == truth)[upper]}
            tables.append(pd.DataFrame({"level": level, **pairs}))
    return in_bins(pd.concat(tables), "level")


def flat() -> pd.DataFrame:
    """From 4 to 24 blocks of unequal sizes and densities, with unequal degrees and no hierarchy."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for seed in range(_FLAT):
        rng, kind = np.random.default_rng(seed), ("binary", "counts", "directed", "roles")[seed % 4]
        count = rng.integers(4, 11 if kind == "roles" else 25)
        blocks = np.repeat(range(count), rng.integers(10, 40, count))
        inside = rng.uniform(0.3, 0.7, count)[blocks]
        rates = np.where(blocks[:, None] == blocks, inside, rng.uniform(1, 6) / len(blocks))
        found = gsbm.find(_draw(rates, rng, kind), roles=kind == "roles", seed=seed, progress=False)
        rows.append((kind, 1, len(found.levels.columns) == 1))
    table = pd.DataFrame(rows, columns=["kind", "networks", "one level"])
    return table.groupby("kind", as_index=False).sum()


def _nested_fits(ties: tuple[float, ...]) -> Any:
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    nodes = np.arange(_BLOCK * _BRANCHES**3)
    planted = [nodes // (_BLOCK * _BRANCHES**level) for level in range(3)]
    shared = [own[:, None] == own for own in planted]
    chances = np.divide(ties, np.diff([1, *(_BLOCK * _BRANCHES**x for x in range(4))]))
    rates = np.select(shared, chances[:3], chances[3])
    for seed in range(_NESTED):
        network = _draw(rates, np.random.default_rng(seed), "binary")
        yield planted, gsbm.find(network, seed=seed, progress=False)


def _draw(rates: NDArray[Any], rng: np.random.Generator, kind: str) -> gsbm.Network:
    activity = rng.gamma(8, 1 / 8, len(rates))
    weights = rng.poisson(rates * np.outer(activity, activity))
    weights = weights if kind == "counts" else weights.clip(max=1)
    np.fill_diagonal(weights, 0)
    if kind != "directed":
        weights = np.triu(weights) + np.triu(weights).T
    return gsbm.Network.from_matrix(weights, directed=kind == "directed")
