"""The tables that describe the best partition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from gsbm.chains.fit import SIDES
from gsbm.posterior import stability
from gsbm.posterior.agreement import encode
from gsbm.posterior.coefficients import coefficient_table
from gsbm.posterior.draws import outline_of, some_draws
from gsbm.posterior.matrix import matrix_table
from gsbm.posterior.parameters import BETWEEN, parameter_table
from gsbm.posterior.point import least_loss_partition
from gsbm.posterior.relabel import relabel
from gsbm.posterior.tree import build_tree
from gsbm.posterior.verdict import Tables, grade

BLOCK_TABLES = "nodes parameters group_parameters matrix coefficients tree stability".split()
_DRAWS_OF_ACTIVITY, _MOST_ACTIVITIES = 1000, 3e7  # for their medians, in 120 MB at most


def block_tables(fit: xr.DataTree, groups: Sequence[Any] | None, convergence: Tables) -> Tables:
    """The best partition and its parameters, and those of the known groups if there are any."""
    labels = least_loss_partition(fit)
    theta, visits = relabel(fit, labels)
    nodes = {
        "node": fit["blocks"]["node"].to_numpy(),
        "block": labels + 1,
        "probability": visits[np.arange(len(labels)), labels] / theta[..., 0, 0].size,
        "modal_block": visits.argmax(axis=1) + 1,
    }
    blocks = [str(label + 1) for label in range(labels.max() + 1)]
    parameters = parameter_table(theta, blocks, np.bincount(labels).tolist(), _names(fit))
    tables = {"nodes": pd.DataFrame(nodes), "parameters": parameters}
    if "observed_data" in fit.children:
        tables["tree"] = build_tree(fit, labels)
    in_doubt = grade(fit, convergence) == "disagree" or stability.reports_stable_groups(fit)
    if in_doubt and stability.can_be_halved(fit) and len(tables["tree"]):
        tables["stability"] = stability.stability_table(fit, len(blocks))
        stable = stability.stable_groups(
            labels, tables["tree"], tables["stability"], outline_of(fit).n_rows
        )
        shares, tables["nodes"]["settled"] = stability.loyalty(fit, stable)
        if stable.max() < labels.max():
            tables["nodes"]["stable_group"] = stable + 1
            tables["nodes"]["stable_probability"] = shares
    if not outline_of(fit).is_papers:
        tables |= _wider_tables(fit, labels, tables)
    if has_groups(groups) and not outline_of(fit).bipartite:
        tables["group_parameters"] = _matched_parameters(fit, groups)
    return tables


def _wider_tables(fit: xr.DataTree, labels: NDArray[Any], tables: Tables) -> Tables:
    model, nodes = outline_of(fit), tables["nodes"]
    if model.n_rows is not None:
        nodes["side"] = np.where(np.arange(len(nodes)) < model.n_rows, *SIDES)
    if "activity" in fit["blocks"]:
        most = min(_DRAWS_OF_ACTIVITY, _MOST_ACTIVITIES / (len(nodes) * fit["blocks"].sizes["way"]))
        medians = np.median(some_draws(fit, "activity", most), axis=0).astype(float)
        nodes[model.names("activity_names")] = np.where(medians > 0, medians, np.nan).T
    found = {"parameters": _existing(tables["parameters"])}
    if model.full_matrix:
        found["matrix"] = matrix_table(fit, labels)
    if model.bipartite:  # no pair lies inside a block
        matrix = found["matrix"]
        cells = matrix["from_block"].astype(str) + " to " + matrix["to_block"].astype(str)
        names = (
            matrix["layer"] + ": " + matrix["parameter"]
            if "layer" in matrix
            else matrix["parameter"]
        )
        found["parameters"] = matrix.assign(block=cells, parameter=names).reindex(
            columns=tables["parameters"].columns
        )
    if "coefficients" in fit["posterior"]:
        found["coefficients"] = coefficient_table(fit)
    return found


def _existing(parameters: pd.DataFrame) -> pd.DataFrame:
    """A full matrix has no background."""
    return parameters[(parameters["block"] != BETWEEN) | (parameters["exists"] > 0)].reset_index(
        drop=True
    )


def has_groups(groups: Sequence[Any] | None) -> bool:
    return groups is not None and bool((encode(groups)[0] >= 0).any())


def _matched_parameters(fit: xr.DataTree, reference: Any) -> pd.DataFrame:
    labels, groups = encode(reference)
    sizes = np.bincount(labels[labels >= 0]).tolist()
    return _existing(parameter_table(relabel(fit, labels).theta, groups, sizes, _names(fit)))


def _names(fit: xr.DataTree) -> list[str]:
    return list(fit["blocks"]["parameter"].to_numpy())
