"""Whether the automatic choices can be trusted: of the model, of the length and of the groups."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gsbm
from benchmarks.measure import index_of, shared, timed
from gsbm.fitting.choose import choose
from gsbm.model.auto import STRUCTURES
from gsbm.posterior.verdict import grade

_SEEDS = (1, 2)
_NETWORKS = 20  # for each structure


def on_labelled() -> pd.DataFrame:
    """The whole command on each network, from two seeds."""
    rows = []
    for path in sorted(shared("data/labelled").glob("*/edges.csv")):
        known = pd.read_csv(path.with_name("nodes.csv"), dtype=str, keep_default_na=False)
        groups = known.set_index(known["node"].str.strip())["group"]
        runs = [_run_command(path, seed) for seed in _SEEDS]
        found = [run.pop("partition") for run in runs]
        for run, blocks in zip(runs, found, strict=True):
            run["ari_known"] = index_of(blocks, groups.reindex(blocks.index.str.strip()))
            rows.append({"network": path.parent.name, **run, "ari_seeds": index_of(*found)})
    return pd.DataFrame(rows)


def on_simulated() -> pd.DataFrame:
    """How often the choice is the structure that made the network, or predicts as well."""
    rows = []
    for structure in STRUCTURES:
        for seed in range(_NETWORKS):
            network = _simulate(structure, np.random.default_rng(seed))
            chosen = (ranking := choose(gsbm.Model.auto(), network, seed).ranking)[0]["structure"]

            as_good = chosen == structure
            if not as_good:  # judged afresh, on other folds and with longer runs
                family = ranking[0]["family"]
                models = {name: STRUCTURES[name](family) for name in (chosen, structure)}
                own = gsbm.compare(network, models, seed=seed + 1).set_index("model").loc[chosen]
                as_good = own["difference"] >= -2 * own["difference_se"]
            rows.append((structure, 1, chosen == structure, as_good))
    table = pd.DataFrame(rows, columns=["structure", "networks", "picked", "or_as_good"])
    return table.groupby("structure", as_index=False, sort=False).sum()


def with_many_blocks() -> pd.DataFrame:
    """At the default settings, from two seeds: what the chains differ on, and what is stable."""
    warnings.simplefilter("ignore", gsbm.ConvergenceWarning)
    cases = {
        "wild/CA-GrQc.txt": gsbm.Model("bernoulli"),
        "labelled/citeseer/edges.csv": gsbm.Model.communities("bernoulli"),
    }
    rows = []
    for name, model in cases.items():
        network = gsbm.read_network(shared(f"data/{name}"))
        runs = [timed(gsbm.sample, network, model, seed=seed, threads=1) for seed in _SEEDS]
        summaries = [gsbm.summary(fit) for fit, _ in runs]
        nodes = [summary.nodes for summary in summaries]
        groups = [own.get("stable_group", own["block"]) for own in nodes]
        settled = np.all([own.get("settled", own["block"] > 0) for own in nodes], axis=0)
        for (_, seconds), summary, own in zip(runs, summaries, groups, strict=True):
            worst = summary.diagnostics.loc[summary.diagnostics["r_hat"].idxmax()]
            row = {"network": name, "seconds": seconds, **worst[["quantity", "r_hat"]]}
            row |= {"blocks": summary.nodes["block"].max(), "stable_groups": own.max()}
            row |= {
                "ari_blocks": index_of(*(x["block"] for x in nodes)),
                "ari_stable": index_of(*groups),
            }
            row |= {
                "settled": settled.mean(),
                "ari_settled": index_of(*(x[settled] for x in groups)),
            }
            rows.append(row)
    return pd.DataFrame(rows)


def _run_command(path: Path, seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("gsbm"), "fit", path, "--out", folder]
        flags = f"--model auto --draws auto --seed {seed}".split()
        seconds = timed(subprocess.run, [*command, *flags], capture_output=True, check=True)[1]
        tables = {file.stem: pd.read_parquet(file) for file in Path(folder).glob("*/*.parquet")}
        nodes = pd.read_csv(Path(folder, "blocks.csv"), dtype={"node": str}, keep_default_na=False)
        with gsbm.open_fit(Path(folder, "posterior.nc")) as fit:
            chains, draws = fit["posterior"]["n_blocks"].shape
            verdict = grade(fit, tables)
    return {
        **tables["ranking"].iloc[0][["structure", "family"]],
        "run": f"{chains} × {draws}",
        "seconds": seconds,
        "verdict": verdict,
        "r_hat": tables["diagnostics"]["r_hat"].max(),
        "finest": tables["nodes"]["block"].max(),
        "reported": nodes["block"].max(),
        "partition": nodes.set_index("node")["block"],
    }


def _simulate(structure: str, rng: np.random.Generator) -> gsbm.Network:
    """Three to five blocks of 20 to 40 nodes, with binary weights or counts."""
    sizes, family = rng.integers(20, 41, rng.integers(3, 6)), rng.choice(["bernoulli", "poisson"])
    rates = np.append(rng.uniform(0.02, 0.06), rng.uniform(0.2, 0.6, len(sizes)))
    if structure == "roles":
        upper = np.triu(rng.permuted(np.resize([0.02, 0.15, 0.5], (len(sizes),) * 2)))
        rates = upper + np.triu(upper, 1).T
    activity = structure != "paper" and gsbm.Gamma(2, 2)
    model = gsbm.Model(str(family), activity=activity, full_matrix=structure == "roles")
    theta = {"p" if family == "bernoulli" else "rate": rates}
    return gsbm.simulate(model, sizes.tolist(), theta, seed=int(rng.integers(2**31)))
