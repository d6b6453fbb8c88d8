"""Planted partitions of growing size: the search, warm-up and 200 draws of one chain."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import gsbm
from benchmarks import peer
from benchmarks.measure import RESULTS, in_new_process, timed, warm_up
from benchmarks.networks import planted
from gsbm.figures.saving import save
from gsbm.figures.style import styled

_SIZES = {1000: 10, 10_000: 20, 100_000: 50}


def against_graph_tool() -> pd.DataFrame:
    """Five networks and seeds at each size; graph-tool gets only the first of the largest."""
    rows = []
    for n_nodes, n_blocks in _SIZES.items():
        for seed in range(1, 6):
            network = planted(n_nodes, n_blocks, seed)
            rows.append(_row("gsbm", network, _ours(network, seed)))
            if peer.is_installed() and (seed == 1 or n_nodes < 100_000):
                rows.append(_row("graph-tool", network, peer.fit(network, seed)))
    table = (
        pd.DataFrame(rows)
        .groupby(["nodes", "program"], as_index=False)
        .agg(
            runs=("seconds", "size"),
            right_count=("right_count", "sum"),
            lowest_ari=("ari", "min"),
            seconds=("seconds", "median"),
            megabytes=("megabytes", "median"),
        )
    )
    save(_plot(table), RESULTS / "planted")
    return table


def growth() -> pd.DataFrame:
    networks = (planted(n_nodes, 50, 1) for n_nodes in (100_000, 1_000_000))
    table = pd.DataFrame([_row("gsbm", network, _ours(network, 1)) for network in networks])
    for name in ("edges", "seconds", "megabytes"):
        table[f"{name} ratio"] = table[name] / table[name][0]
    return table.drop(columns="program")


def _ours(network: gsbm.Network, seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        gsbm.write_network(network, path := Path(folder, "network.parquet"))
        result, megabytes = in_new_process(_fit, path, seed)
    return result | {"megabytes": megabytes}


def _fit(path: Path, seed: int) -> dict[str, Any]:
    network, model = gsbm.read_network(path), gsbm.Model("bernoulli")
    warm_up(model)
    fit, seconds = timed(gsbm.sample, network, model, 200, chains=1, seed=seed)
    return {"blocks": gsbm.partition(fit).to_numpy(), "seconds": seconds}


def _row(program: str, network: gsbm.Network, result: dict[str, Any]) -> dict[str, Any]:
    blocks = result.pop("blocks")
    return {
        "program": program,
        "nodes": network.n_nodes,
        "edges": len(network.weights),
        "blocks": len(set(blocks)),
        "right_count": int(len(set(blocks)) == len(set(network.groups))),
        "ari": gsbm.agreement(blocks, network.groups)["adjusted_rand_index"],
        **result,
    }


@styled
def _plot(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    labels = {"gsbm": "gsbm: 200 posterior draws", "graph-tool": "graph-tool: one partition"}
    measures = {"seconds": "Seconds on one thread", "megabytes": "Peak memory, MB"}
    for axes, (name, label) in zip(figure.subplots(1, 2), measures.items(), strict=True):
        for program, own in table.groupby("program", sort=False):
            axes.plot(own["nodes"], own[name], "o-", label=labels[program])
        axes.set(xlabel="Nodes", ylabel=label, xscale="log")
    figure.axes[0].set(yscale="log")
    for axis in (figure.axes[0].yaxis, *(axes.xaxis for axes in figure.axes)):
        axis.set_major_formatter("{x:,g}")
    figure.axes[0].legend()
    figure.axes[1].set_ylim(bottom=0)
    return figure
