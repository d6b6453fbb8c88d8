"""The networks that are measured."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

import gsbm
from gsbm.model.from_config import model_from
from gsbm.network.network import from_pairs
from gsbm.studies.download import obtain
from gsbm.studies.plan import plan_studies

_MEAN_DEGREE = 8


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


def sparse_groups(size: int, count: int, inside: float, outside: float, seed: int) -> gsbm.Network:
    """Equal groups. The chance of an edge is `inside` or `outside`, over the number of nodes."""
    chances = np.array([outside, *[inside] * count]) / size
    return gsbm.simulate(
        gsbm.Model("bernoulli"), [size // count] * count, {"p": chances}, seed=seed
    )


def random_network(size: int, degrees: str, rng: np.random.Generator) -> gsbm.Network:
    levels = {
        "equal": np.ones(size),
        "log-normal": rng.lognormal(0, 0.8, size),
        "Pareto": 1 + rng.pareto(2, size),
    }[degrees]
    sources, targets = np.triu_indices(size, 1)
    chances = _MEAN_DEGREE / size * levels[sources] * levels[targets] / levels.mean() ** 2
    tied = rng.random(len(chances)) < chances
    return from_pairs(
        tuple(map(str, range(size))),
        sources[tied],
        targets[tied],
        np.ones(tied.sum()),
        False,
        False,
    )
