"""`find`: whether its answer is quick, repeatable and true."""

from __future__ import annotations

import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gsbm
from benchmarks import peer
from benchmarks.measure import in_bins, in_new_process, index_of, shared
from benchmarks.networks import planted, random_network, sparse_groups
from gsbm.model.auto import safest_model
from gsbm.posterior.nodes import level_table
from gsbm.posterior.support import likeness

_COLLECTIONS, _TWO_SIDED = ("labelled", "fields", "large"), "wiki_words"
_LARGE = 5000  # nodes, from which it is timed against graph-tool
_SMALL = 120  # nodes, up to which chains are expected to converge
_LEIDEN_SEEDS, _SIMULATED, _NOISE = 5, 12, 100
_SEEDS = 1, 2, 3
_CALIBRATED = 60  # networks; one node in doubt puts many pairs in a bin, so they count as one
_SPARSE = (400, 2, 8, 1.3), (400, 2, 7, 1.5), (2000, 2, 7, 1.5), (2000, 4, 15, 2)
_COMES_BACK = 0.7  # of the nodes in either group


def on_real_networks() -> pd.DataFrame:
    """The whole command: the mean of three seeds, whose groups are each sought in the next."""
    rows = []
    for folder in folders():
        network = _read(folder)
        runs, tables = zip(*(_command(folder / "edges.csv", x) for x in _SEEDS), strict=True)
        known = pd.Series(network.groups, network.nodes).reindex(tables[0].index)
        for run, nodes, again in zip(runs, tables, tables[1:] + tables[:1], strict=True):
            run |= _come_back(nodes, again)
            run["find"] = index_of(nodes["block"], known)
            run["best level"] = max(index_of(own, known) for _, own in level_table(nodes).items())
        row = {"network": folder.name, "nodes": len(known), **pd.DataFrame(runs).mean()}
        if len(known) > _LARGE and peer.is_installed():
            row["graph-tool's seconds"] = peer.fit(network, 1, nested=True)["seconds"]
        rows.append(row | _rivals(network))
    return pd.DataFrame(rows).drop(columns="megabytes")


def with_weak_groups() -> pd.DataFrame:
    """Ten groups of 50 nodes, of which eight are near the limit of what can be detected."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows, model = [], gsbm.Model("bernoulli", activity=gsbm.Gamma(4, 4))
    for seed, weak in enumerate(np.linspace(0.07, 0.16, _SIMULATED)):
        chances = [0.02, 0.4, 0.4, *[weak] * 8]
        network = gsbm.simulate(model, [50] * 10, {"p": chances}, seed=seed)
        first, second = (gsbm.find(network, seed=x) for x in (1, 2))
        nodes = _with_verdicts(first.nodes, first.support, first.level)
        rows.append({"p inside": weak, **_come_back(nodes, second.nodes)})
    return pd.DataFrame(rows)


def _with_verdicts(nodes: pd.DataFrame, support: pd.DataFrame, level: int) -> pd.DataFrame:
    return nodes.merge(support.loc[support["level"] == level, ["block", "verdict"]], "left")


def _come_back(nodes: pd.DataFrame, again: pd.DataFrame) -> dict[str, int]:
    """The nodes in groups that repeat, and those whose group has a near copy in the other run.

    It `comes back` if the copy is at the level that the other run puts first.
    """
    labels, repeats = nodes["block"].to_numpy(), (nodes["verdict"] == "repeats").to_numpy()
    every = np.ones(len(labels), bool)
    first, *levels = (
        likeness(labels, other, every, ~every)[labels][repeats] >= _COMES_BACK
        for other in (again["block"].to_numpy(), *level_table(again).to_numpy().T)
    )
    anywhere = np.any(levels, axis=0).sum()
    return {"repeat": repeats.sum(), "comes back": first.sum(), "at some level": anywhere}


def strict_verdict() -> pd.DataFrame:
    """`communities` with an automatic length, on the small networks."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for folder in folders():
        if (network := _read(folder)).n_nodes > _SMALL:
            continue
        began = time.process_time()
        fit = gsbm.sample(network, safest_model("communities", network, ()), "auto", seed=1)
        seconds, summary = time.process_time() - began, gsbm.summary(fit)
        worst, run = summary.diagnostics["r_hat"].max(), fit["posterior"]["n_blocks"].shape
        rows.append((folder.name, summary.status, worst, *run, seconds))
    return pd.DataFrame(
        rows, columns=["network", "status", "r_hat", "chains", "draws", "CPU seconds"]
    )


def calibration() -> pd.DataFrame:
    """Pairs by their probability of sharing a block, in networks of 300 nodes and 12 blocks."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    tables = []
    for seed in range(_CALIBRATED):
        network = _with_weak_blocks(np.random.default_rng(seed))
        found, upper = gsbm.find(network, seed=seed), np.triu_indices(network.n_nodes, 1)
        groups = np.array(network.groups)
        pairs = {
            "verdict": found.claims["verdict"][0],
            "probability": np.asarray(gsbm.coclustering(found.fit))[upper],
            "frequency": (groups[:, None] == groups)[upper],
        }
        tables.append(pd.DataFrame(pairs))
    return in_bins(pd.concat(tables), "verdict")


def in_noise() -> pd.DataFrame:
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for seed in range(_NOISE):
        size, degrees = (
            (20, 40, 80, 160, 300)[seed % 5],
            ("equal", "log-normal", "Pareto")[seed % 3],
        )
        network = random_network(size, degrees, np.random.default_rng(seed))
        rows.append((degrees, 1, gsbm.find(network, seed=seed).labels.max() == 1))
    table = pd.DataFrame(rows, columns=["degrees", "networks", "no groups"])
    return table.groupby("degrees", as_index=False).sum()


def sparse() -> pd.DataFrame:
    """Adjusted Rand indices with large groups whose nodes have four to six edges each."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    rows = []
    for (size, count, inside, outside), seed in product(_SPARSE, _SEEDS):
        network = sparse_groups(size, count, inside, outside, seed)
        found = gsbm.find(network, seed=seed, progress=False).labels
        scores = {"find": index_of(found, network.groups), "Leiden": _rivals(network)["Leiden"]}
        rows.append({"nodes": size, "groups": count, "inside": inside, **scores})
    return pd.DataFrame(rows).groupby(["nodes", "groups", "inside"], as_index=False).mean()


def growth() -> pd.DataFrame:
    """The whole command, on planted blocks with Pareto degrees."""
    rows = []
    for n_blocks, n_nodes in product((50, 1000), (10_000, 100_000)):
        network = planted(n_nodes, n_blocks, 1, 2.5)
        with tempfile.TemporaryDirectory() as folder:
            edges = pd.DataFrame({"source": network.sources, "target": network.targets})
            edges.to_csv(path := Path(folder, "edges.csv"), index=False)
            # A child's peak memory counts its parent's, so the parent must be small.
            row, nodes = in_new_process(_command, path, 1)[0]
        known = pd.Series(network.groups, network.nodes).reindex(nodes.index)
        index = index_of(nodes["block"], known)
        rows.append({"planted": n_blocks, "edges": len(edges), **row, "index": index})
    return pd.DataFrame(rows)


def folders() -> list[Path]:
    """Of the real networks with one kind of node."""
    files = (x for name in _COLLECTIONS for x in shared(f"data/{name}").glob("*/edges.csv"))
    return sorted(path.parent for path in files if path.parent.name != _TWO_SIDED)


def _read(folder: Path) -> gsbm.Network:
    return gsbm.read_network(folder / "edges.csv", nodes=folder / "nodes.csv")


def _command(path: Path, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    """Its figures, and each node's block and that block's verdict."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(Path(sys.executable).with_name("gsbm")), "find", str(path), "--out", folder]
        began = time.perf_counter()
        process = subprocess.Popen([*command, "--seed", str(seed)], stdout=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        row = {"seconds": time.perf_counter() - began, "megabytes": usage.ru_maxrss * 1024e-6}
        row["CPU seconds"] = usage.ru_utime + usage.ru_stime
        nodes, support = (
            pd.read_parquet(Path(folder, "tables", f"{x}.parquet")) for x in ("nodes", "support")
        )
    level = int(nodes.pop("level")[0]) if "level" in nodes else 1
    nodes = _with_verdicts(nodes, support, level).set_index("node")
    groups = support["placed"][support["level"] == level].sum()
    return row | {"level": level, "groups": groups}, nodes


def _rivals(network: gsbm.Network) -> dict[str, float]:
    """On the summed undirected weights, of which they can use only the positive ones."""
    kept = network.weights > 0
    ends = np.array([network.sources, network.targets]).T[kept]
    graph = igraph.Graph(network.n_nodes, ends, edge_attrs={"weight": network.weights[kept]})
    graph.simplify(loops=False, combine_edges="sum")
    random.seed(1)  # igraph draws from Python's generator
    leiden = (
        graph.community_leiden("modularity", "weight", n_iterations=-1)
        for _ in range(_LEIDEN_SEEDS)
    )
    listed = np.isin(range(network.n_nodes), [network.sources, network.targets])
    known = np.where(listed, np.array(network.groups), "")  # `find` sees no other node
    return {
        "Leiden": float(np.mean([index_of(x.membership, known) for x in leiden])),
        "Infomap": index_of(graph.community_infomap("weight").membership, known),
    }


def _with_weak_blocks(rng: np.random.Generator) -> gsbm.Network:
    sizes: NDArray[Any] = 5 + rng.multinomial(240, rng.dirichlet(np.full(12, 4.0)))
    chances = np.append(0.02, np.geomspace(0.08, 0.6, 12))
    model = gsbm.Model("bernoulli", activity=gsbm.Gamma(4, 4))
    return gsbm.simulate(model, sizes.tolist(), {"p": chances}, seed=int(rng.integers(2**31)))
