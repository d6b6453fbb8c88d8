"""The networks that are measured."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray
from scipy import sparse

import gsbm
from gsbm.model.from_config import model_from
from gsbm.network.network import from_pairs
from gsbm.studies.download import obtain
from gsbm.studies.plan import plan_studies


def study(name: str) -> tuple[gsbm.Network, gsbm.Model]:
    """Of the workflow, for a study whose network is downloaded."""
    config = yaml.safe_load(Path("config/config.yaml").read_text(encoding="utf-8"))
    plan = plan_studies(config)[name]
    path = Path("resources/data", file := plan.network["download"])
    obtain(file, config["downloads"][file], path, config.get("data_folder"))
    return gsbm.read_network(path), model_from(plan.model)


def best_partition(network: gsbm.Network, model: gsbm.Model) -> NDArray[Any]:
    return gsbm.partition(gsbm.sample(network, model, 200, 200, 1, 1)).to_numpy()


def planted(
    n_nodes: int,
    n_blocks: int,
    seed: int,
    tail: float | None = None,
    draw: int = 0,
    degree: int = 20,
) -> gsbm.Network:
    """Equal blocks. Three in four of a node's edges are drawn in its block, and the rest at random.

    With a `tail`, expected degrees are Pareto with that index, so they fall as d^-(tail + 1).
    Each `draw` has the same blocks and other edges.
    """
    rng, size = np.random.default_rng(seed), n_nodes // n_blocks
    levels = np.ones(n_nodes) if tail is None else 1 + rng.pareto(tail, n_nodes)
    shuffled = rng.permutation(n_nodes)  # so that the order of the nodes gives nothing away
    rng = np.random.default_rng([seed, draw])
    edges = np.append(0, levels.cumsum())

    def pick(first: Any, end: Any, count: int) -> NDArray[Any]:
        if tail is None:
            return first + rng.integers(np.max(end - first), size=count)
        return np.searchsorted(edges, rng.uniform(edges[first], edges[end], count), "right") - 1

    inside = pick(0, n_nodes, 3 * degree * n_nodes // 8)
    partners = pick(inside // size * size, inside // size * size + size, len(inside))
    ends = np.hstack(
        [[inside, partners], pick(0, n_nodes, degree * n_nodes // 8 * 2).reshape(2, -1)]
    )
    low, high = np.sort(shuffled[ends], axis=0)
    sources, targets = np.divmod(np.unique((low * n_nodes + high)[low < high]), n_nodes)
    nodes = tuple(map(str, range(n_nodes)))
    network = from_pairs(nodes, sources, targets, np.ones(len(sources)), False, False)
    return replace(network, groups=tuple(map(str, (np.argsort(shuffled) // size).tolist())))


def planted_sides(
    n_rows: int, n_columns: int, n_edges: int, n_groups: int, seed: int
) -> gsbm.Network:
    """Each group has a block on each side, and three in four edges stay in their group."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(n_rows, size=n_edges), rng.integers(n_columns, size=n_edges)
    columns += (rows % n_groups - columns % n_groups) * (rng.random(n_edges) < 0.75)
    matrix = sparse.csr_array((np.ones(n_edges), (rows, columns)), (n_rows, n_columns)).sign()
    groups = np.append(np.arange(n_rows) % n_groups, n_groups + np.arange(n_columns) % n_groups)
    return gsbm.Network.from_incidence(matrix, groups=groups.tolist())
