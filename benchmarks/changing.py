"""Groups that change: against one partition, separate fits and leidenalg."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import igraph
import leidenalg
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gsbm
from benchmarks.measure import index_of, shared
from gsbm.checks.held_out import gap_between, score_all, split, training_run
from gsbm.model.suitability import bind_to

_LAST_DAYS = [11, 21, 31]  # of the ants' first three periods
_COUPLINGS = 0, 0.01, 0.1, 1  # of leidenalg's times, in mean weights
_SHORT = {"draws": 150, "warmup": 300, "chains": 2}
_UNCHANGED, _SPARSE = 100, 5  # networks


def ants() -> pd.DataFrame:
    """Four periods: the index against each one's tasks, and a tenth of the pairs predicted."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    folder = shared("data/observed/ants_colony1_daily")
    edges = pd.read_csv(folder / "edges.csv")
    edges[["source", "target"]] = np.sort(edges[["source", "target"]], axis=1)
    edges["time"] = 1 + np.searchsorted(_LAST_DAYS, edges["time"])
    network = gsbm.read_network(edges, layer="time", absent="missing")
    tasks = pd.read_csv(folder / "groups_by_time.csv", dtype=str).pivot(
        index="period", columns="node", values="group"
    )
    known = tasks.reindex(columns=network.nodes).fillna("").to_numpy(copy=True)
    for row, layer in zip(known, network.layers.values(), strict=True):
        row[list(layer.absent)] = ""
    found = _three_ways(network, "negbin") | {"leidenalg": _temporal_leiden(network, known)}
    table = pd.DataFrame({x: _indices(z, known) for x, z in found.items()}, list(network.layers)).T
    table = table.assign(mean=table.mean(axis=1)).join(_prediction(network, "negbin"))
    return table.reset_index(names="method")


def unchanged() -> pd.DataFrame:
    """Networks in which nobody moves, from those whose groups barely show to clear ones."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for seed in range(_UNCHANGED):
        size, times, degree = (30, 60, 120)[seed % 3], (2, 3, 5, 8)[seed % 4], 3 + 2 * (seed % 5)
        found = gsbm.find(_planted(size, 3, times, 0, degree, seed), changing=True, seed=seed)
        rows.append((times, 1, found.labels.max() > 1, "no evidence of change" in found.change))
    table = pd.DataFrame(rows, columns=["times", "networks", "groups", "no evidence of change"])
    return table.groupby("times", as_index=False).sum()


def sparse() -> pd.DataFrame:
    """150 nodes in three blocks at ten times, with four ties each. A tenth move at each step."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for seed in range(_SPARSE):
        network = _planted(150, 3, 10, 0.15, 4, seed)
        known = np.array([layer.groups for layer in network.layers.values()])
        found = gsbm.find(network, changing=True, seed=1)
        assert found.moves is not None
        sure = found.moves[found.moves["probability"] >= 0.9]
        steps, nodes = sure["to_layer"].astype(int) - 1, sure["node"].astype(int)
        ways = _three_ways(network, "bernoulli", found)
        row = {name: np.mean(_indices(z, known)) for name, z in ways.items()}
        real = known[steps - 1, nodes] != known[steps, nodes]
        rows.append({"seed": seed, **row, "sure moves": len(sure), "real": real.sum()})
    return pd.DataFrame(rows)


def _planted(
    size: int, blocks: int, times: int, eta: float, degree: int, seed: int
) -> gsbm.Network:
    """Seven in ten of a node's ties are inside its block."""
    members = size // blocks
    chances = [0.3 * degree / (size - members), *[min(0.7 * degree / members, 0.9)] * blocks]
    model = gsbm.Model("bernoulli", changing=eta)
    return gsbm.simulate(model, [members] * blocks, {"p": chances}, times=times, seed=seed)


def _three_ways(network: gsbm.Network, family: str, changing: Any = None) -> dict[str, Any]:
    """Labels by time and node."""
    changing = changing or gsbm.find(network, changing=True, seed=1)
    model, shape = gsbm.Model.communities(family), (len(network.layers), network.n_nodes)

    def blocks_of(own: gsbm.Network) -> NDArray[Any]:
        return gsbm.partition(gsbm.sample(own, model, **_SHORT, seed=1)).to_numpy()

    one, each = blocks_of(network), np.zeros(shape, int)
    for row, layer in zip(each, network.layers.values(), strict=True):
        present = np.setdiff1d(range(layer.n_nodes), layer.absent)
        row[present] = blocks_of(gsbm.Network.from_matrix(layer.to_sparse()[present][:, present]))
    paths = changing.labels.to_numpy().reshape(shape)
    return {"changing": paths, "one partition": np.broadcast_to(one, shape), "separate": each}


def _prediction(network: gsbm.Network, family: str) -> pd.DataFrame:
    """The log predictive density, less that of the changing model."""
    fold, model = split(network, 10, 1, np.random.default_rng(1))[0], gsbm.Model.communities(family)

    def scores(own: gsbm.Network, fitted: gsbm.Model, hidden: Any) -> NDArray[Any]:
        run = training_run(own, fitted, bind_to(fitted, own), hidden, **_SHORT, seed=1)
        return score_all([(run, hidden)], None)[0]

    changing = scores(network, replace(model, changing=True), fold)
    each = (scores(x, model, [part]) for x, part in zip(network.layers.values(), fold, strict=True))
    rivals = {"one partition": scores(network, model, fold), "separate": np.concatenate(list(each))}
    gaps = {name: gap_between(own, changing, [fold])[:2] for name, own in rivals.items()}
    return pd.DataFrame(gaps, ["difference", "difference_se"]).T


def _temporal_leiden(network: gsbm.Network, known: NDArray[Any]) -> NDArray[Any]:
    """With the coupling that matches the known groups best, which favours it."""
    graphs = []
    for layer in network.layers.values():
        graph = igraph.Graph(layer.n_nodes, np.transpose([layer.sources, layer.targets]))
        graph.es["weight"], graph.vs["id"] = layer.weights, range(layer.n_nodes)
        graph.delete_vertices(layer.absent)
        graphs.append(graph)
    unit, found = np.mean([x for graph in graphs for x in graph.es["weight"]]), []
    for coupling in _COUPLINGS:
        kind, labels = leidenalg.ModularityVertexPartition, np.zeros(known.shape, int)
        parts = leidenalg.find_partition_temporal(graphs, kind, coupling * unit, seed=1)[0]
        for row, graph, part in zip(labels, graphs, parts, strict=True):
            row[graph.vs["id"]] = part
        found.append(labels)
    return max(found, key=lambda labels: np.mean(_indices(labels, known)))


def _indices(found: Any, known: NDArray[Any]) -> list[float]:
    return list(map(index_of, found, known))
