"""All the tables of a summary. In each of them, a block is one of the reported partition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.chains.fit import SIDES
from gsbm.findings import CONVERGED, VARIES
from gsbm.posterior.agreement import encode
from gsbm.posterior.change import find_change
from gsbm.posterior.claims import claim_table, groups_claim
from gsbm.posterior.coefficients import coefficient_table
from gsbm.posterior.draws import presence_of, some_draws
from gsbm.posterior.parameters import BETWEEN, parameter_table, publish
from gsbm.posterior.relabel import relabel
from gsbm.posterior.reported import Partitions
from gsbm.posterior.stability import group_visits
from gsbm.posterior.support import support_table
from gsbm.posterior.verdict import Tables, check_convergence, grade

BLOCK_TABLES = "nodes parameters group_parameters matrix coefficients stability claims".split()
BLOCK_TABLES += ["steps", "moves", "support"]
_DRAWS_OF_ACTIVITY, _MOST_ACTIVITIES = 1000, 3e7  # for their medians, in 120 MB at most
_SURE = 0.5  # of each chain's draws, for a node to be settled


def summary_tables(partitions: Partitions, groups: Sequence[Any] | None) -> Tables:
    """With the parameters of the known `groups`, if there are any."""
    fit, model, published = partitions.fit, partitions.model, publish(partitions)
    tables = check_convergence(fit, published) | published.tables
    tables["support"] = support_table(partitions)
    claim = groups_claim(partitions, tables)
    change = find_change(partitions, claim.verdict == CONVERGED) if model.times else None
    tables["claims"] = claim_table(partitions, tables, claim, change.claim if change else None)
    tables |= change.tables if change else {}
    tables["nodes"] = _nodes(partitions, published.visits)
    in_doubt = grade(fit, tables) == "disagree" or claim.verdict == VARIES
    has_tree = partitions.has_stability and partitions.best.max() >= len(partitions.sides)
    if has_tree and (in_doubt or partitions.prefers_stable):
        tables["stability"] = partitions.stability
        _add_stable_groups(tables["nodes"], partitions)
    _add_node_parameters(tables["nodes"], partitions)
    if "coefficients" in fit["posterior"]:
        tables["coefficients"] = coefficient_table(fit)
    if has_groups(groups) and not (model.bipartite or model.times):
        tables["group_parameters"] = _matched_parameters(partitions, groups)
    return tables


def has_groups(groups: Sequence[Any] | None) -> bool:
    return groups is not None and bool((encode(groups)[0] >= 0).any())


def _nodes(partitions: Partitions, visits: NDArray[Any] | None) -> pd.DataFrame:
    fit, labels, finer = partitions.fit, partitions.reported, {}
    nodes = np.arange(len(labels))
    if visits is None or partitions.model.times:  # then it must agree with the moves
        visits = np.zeros((len(labels), labels.max() + 1), np.float32)
        for homes in (drawn := np.concatenate(partitions.homes)):
            visits[nodes, homes] += 1
        visits = visits.astype(float) / len(drawn)
    if partitions.is_cut:
        theta, counts = relabel(fit, partitions.best)
        shares = counts[nodes, partitions.best] / theta[..., 0, 0].size
        finer = {"fine_block": partitions.best + 1, "fine_probability": shares}
    probability, modal = visits[nodes, labels], visits.argmax(axis=1)
    for side in partitions.sides:
        if np.ptp(labels[side]) == 0:  # there is no other block to be in
            probability[side], modal[side] = 1, labels[side]
    own = {"block": labels + 1, "probability": probability, **finer, "modal_block": modal + 1}
    names, times = fit["blocks"]["node"].to_numpy(), partitions.model.times
    if not times:
        return pd.DataFrame({"node": names, **own})
    keys = {
        "node": np.tile(names, len(times)),
        "layer": np.repeat(np.array(times, object), len(names)),
    }
    return pd.DataFrame({**keys, **own, "present": presence_of(fit)})


def _add_stable_groups(nodes: pd.DataFrame, partitions: Partitions) -> None:
    stable = partitions.stable
    shares = (group_visits(partitions.fit, stable) == stable).mean(axis=1)
    nodes["settled"] = shares.min(axis=0) > _SURE
    if stable.max() < partitions.reported.max():
        nodes["stable_group"], nodes["stable_probability"] = stable + 1, shares.mean(axis=0)


def _add_node_parameters(nodes: pd.DataFrame, partitions: Partitions) -> None:
    fit, model = partitions.fit, partitions.model
    if model.n_rows is not None:
        nodes["side"] = np.take(SIDES, model.are_columns(len(nodes)))
    if "activity" in fit["blocks"]:
        most = min(
            _DRAWS_OF_ACTIVITY, _MOST_ACTIVITIES / np.prod(fit["blocks"]["activity"].shape[2:])
        )
        medians = np.median(some_draws(fit, "activity", most), axis=0).astype(float)
        columns = iter(np.where(medians > 0, medians, np.nan))
        tables = [
            pd.DataFrame({x: next(columns) for x in own.activity_names}) for own in model.layers
        ]
        if model.times:
            table = pd.concat(tables, ignore_index=True)
            nodes[list(table)] = table
        else:
            nodes[model.names("activity_names")] = np.hstack(tables)


def _matched_parameters(partitions: Partitions, reference: Any) -> pd.DataFrame:
    labels, groups = encode(reference)
    sizes, names = np.bincount(labels[labels >= 0])[:, None], partitions.model.names("reported")
    theta = relabel(partitions.fit, labels).theta
    groups = [f"{name} (group)" if name == BETWEEN else name for name in groups]
    return parameter_table(theta, groups, sizes, names, partitions.halves).reset_index(drop=True)
