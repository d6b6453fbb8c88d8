"""Real networks with known groups: hidden edges predicted, groups found, and time."""

from __future__ import annotations

import re
import runpy
import time
import warnings

import numpy as np
import pandas as pd

import gsbm
from benchmarks import peer
from benchmarks.measure import shared, warm_up
from gsbm.network.network import from_pairs

_MODELS = {
    "paper": gsbm.Model("bernoulli"),
    "communities": gsbm.Model.communities("bernoulli"),
    "roles": gsbm.Model.roles("bernoulli"),
}
_SEEDS = (1, 2, 3)


def run() -> pd.DataFrame:
    """Two chains of 200 + 200 iterations: the mean of three seeds, and CPU seconds a chain."""
    script = shared("tools/link_prediction.py")
    tools, rows = runpy.run_path(str(script)), []
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    for folder in sorted(path.parent for path in shared("data/labelled").glob("*/edges.csv")):
        case = tools["split"](*tools["read"](folder))
        nodes, weights = tuple(map(str, range(len(case.groups)))), np.ones(len(case.train))
        network = from_pairs(nodes, case.train[:, 0], case.train[:, 1], weights, False, False)
        for name, model in _MODELS.items():
            warm_up(model)
            for seed in _SEEDS:
                began = time.process_time()
                fit = gsbm.sample(network, model, 200, 200, 2, seed, threads=1)
                seconds = (time.process_time() - began) / 2
                chances = gsbm.predict(fit, network, case.asked)["p_nonzero"].to_numpy()
                index = gsbm.agreement(gsbm.partition(fit), case.groups)["adjusted_rand_index"]
                rows.append(
                    (folder.name, name, tools["auc"](case.is_edge, chances), index, seconds)
                )
        if peer.is_installed():
            auc, seconds, index = map(float, re.findall(r"-?\d+\.\d+", peer.run(script, folder)))
            rows.append((folder.name, "graph-tool", auc, index, seconds))
    table = pd.DataFrame(rows, columns=["network", "model", "auc", "ari", "seconds"])
    table = table.groupby(["network", "model"], as_index=False, sort=False).mean()
    overall = table.groupby("model", as_index=False, sort=False).agg(
        {"auc": "mean", "ari": "mean", "seconds": "sum"}
    )
    return pd.concat([table, overall.assign(network="all")])
