"""Agreement with known groups: the median over three seeds, at default settings."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

import gsbm
from benchmarks import peer

_OURS = {"bernoulli": "none", "geometric": None, "negbin": None}  # and the weight that each reads
_THEIRS = ("planted", "plain", "degree-corrected", "geometric weights")


def run() -> pd.DataFrame:
    root = Path(os.environ.get("GSBM_SHARED", "../shared"), "data/labelled")
    if not root.is_dir():
        raise gsbm.GsbmError(
            "Set GSBM_SHARED to a folder that holds data/labelled/NAME/edges.csv and nodes.csv."
        )
    rows = []
    for folder in sorted(path.parent for path in root.glob("*/edges.csv")):
        for seed in (1, 2, 3):
            found = {}
            for family, weight in _OURS.items():
                files = {"nodes": folder / "nodes.csv", "weight": weight}
                network = gsbm.read_network(folder / "edges.csv", **files)
                if weight or network.weights.max() > 1:
                    fit = gsbm.sample(network, gsbm.Model(family), seed=seed)
                    found["gsbm", family] = gsbm.partition(fit).to_numpy()
            for model in _THEIRS if peer.is_installed() else ():
                found["graph-tool", model] = peer.fit(network, model, seed)["blocks"]
            for key, blocks in found.items():
                index = gsbm.agreement(blocks, network.groups)["adjusted_rand_index"]
                rows.append((folder.name, *key, index, len(set(blocks))))
    keys = ["network", "program", "model"]
    table = pd.DataFrame(rows, columns=[*keys, "ari", "blocks"])
    return table.groupby(keys, as_index=False, sort=False).median()
