"""Places new nodes in the groups of a fit, which stay as they are."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import logsumexp, softmax

from gsbm.attributes.profiles import Links, links_of, log_profiles
from gsbm.errors import GsbmError
from gsbm.files.own_nodes import own_nodes
from gsbm.files.read import read_for_a_fit
from gsbm.model.bound import BoundModel
from gsbm.model.informants import attributes_of
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.posterior.chances import chances_at, count_values
from gsbm.posterior.draws import outline_of, series
from gsbm.posterior.evidence import tied_in
from gsbm.posterior.informed import informing_codes
from gsbm.posterior.levels import Hierarchy, levels_to_report
from gsbm.posterior.nodes import level_columns
from gsbm.posterior.relabel import parents_of
from gsbm.posterior.reported import Partitions

_STRAY = 0.05  # the prior probability that a new node is of no group
_FAR_MORE = 3  # times the ties of a block's busiest member
_FEW = 0.05  # the quantile of its members' ties to the old nodes, under which a group has few


def assign(fit: Any, data: Any, /, *, level: int | None = None, **settings: Any) -> pd.DataFrame:
    """Give each new node a group, by its ties to the nodes of a fit. It samples nothing.

    The table has a row for each new node, with its `block` and that block's `probability`. If there
    are several levels it has them at each, as `level_1`, `level_1_probability` and so on. A node
    that fits no group has no block, and the column `note` says why.

    Args:
        fit: what `find` or `sample` returned.
        data: the larger network, as `find` takes it. Nodes are matched to the fit's by name.
        level: the level that `block` means. The default is the result's, or `write_report`'s.
        settings: of `read_network`.
    """
    if hasattr(fit, "fit") and hasattr(fit, "level"):
        fit, level = fit.fit, fit.level if level is None else level
    model = outline_of(fit)
    if model.times or model.names("coefficients") or any(x.effort for x in model.layers):
        raise GsbmError(
            "assign compares a new node's ties with each group's, which does not allow for "
            "covariates, effort or blocks that change. Fit the larger network instead."
        )
    network = read_for_a_fit(data, settings, sees_sides=model.bipartite)
    places, is_column = _places(fit, model, network)
    links, hierarchy = links_of(fit, network, places), levels_to_report(fit, level)
    reported = [Partitions(fit)] if hierarchy is None else hierarchy.levels
    levels, new = [x.reported for x in reported], np.flatnonzero(places < 0)

    of_columns = np.bincount(levels[0], model.are_columns(len(levels[0]))) > 0
    sizes = np.bincount(levels[0], tied_in(fit))  # since a node with no tie is never placed
    sizes = sizes * (of_columns == is_column[new, None])
    scores, at_random = log_profiles(links, levels[0], of_columns)
    with np.errstate(divide="ignore"):
        scores += np.log(sizes / sizes.sum(axis=1, keepdims=True))
    notes = _notes(links, levels[0], scores, at_random, hierarchy)
    chances = softmax(scores + _log_chance_of_values(fit, network, new, levels[0]), axis=1)

    by_level = {}
    for number, labels in enumerate(levels, 1):
        parents = parents_of(levels[0], labels)
        blocks = parents[chances.argmax(axis=1)]  # so that its groups nest, as the old ones do
        names = level_columns(number)
        by_level[names["block"]] = pd.Series(blocks + 1, dtype="Int64")
        by_level[names["probability"]] = (chances * (parents == blocks[:, None])).sum(axis=1)
    first = level_columns(1 if hierarchy is None else hierarchy.chosen)
    columns = {name: by_level[first[name]] for name in ("block", "probability")}
    table = pd.DataFrame(columns | (by_level if len(levels) > 1 else {}))
    table.loc[notes != ""] = np.nan
    nodes, positions = own_nodes(data, network)
    is_new = places[positions] < 0
    index = pd.Index(nodes, name="node", tupleize_cols=False)[is_new]
    return table.assign(note=notes).set_axis(new).loc[positions[is_new]].set_axis(index)


def _places(fit: xr.DataTree, model: BoundModel, network: Network) -> tuple[Any, Any]:
    """By node: its position in the fit, or -1 if it is new; and whether it is a column."""
    fitted = pd.Index(fit["blocks"]["node"].to_numpy())
    places, layers = fitted.get_indexer(pd.Index(network.nodes)), layers_of(network)
    if (lacking := len(fitted) - (places >= 0).sum()) > 0:
        raise GsbmError(
            f"The network lacks {lacking:,} of the fit's {len(fitted):,} nodes, such as "
            f"{fitted.difference(list(network.nodes))[0]!r}. Give one that has the old nodes, "
            "under the same names, as well as the new."
        )
    columns = np.arange(network.n_nodes) >= (network.n_rows or network.n_nodes)
    differences = {
        "layers": set(layers) != {x.name for x in model.layers},
        "direction": any(layers.get(x.name, x).directed != x.directed for x in model.layers),
        "sides": (columns != model.are_columns(len(fitted))[places])[places >= 0].any(),
    }
    for name in (name for name, differs in differences.items() if differs):
        raise GsbmError(
            f"The network differs from the fitted one in its {name}. Read it in the same way."
        )
    return places, columns


def _notes(
    links: Links,
    labels: NDArray[Any],
    scores: NDArray[Any],
    at_random: NDArray[Any],
    hierarchy: Hierarchy | None,
) -> NDArray[Any]:
    """Why each new node fits no group, if it does not."""
    to_old, nearest = np.bincount(links.new.owners, minlength=len(scores)), scores.argmax(axis=1)
    degrees = pd.Series(np.bincount(links.old.owners, minlength=len(labels)))
    few = degrees.groupby(labels).quantile(_FEW).to_numpy()[nearest]
    has_too_many = _outnumbers(links, labels, nearest)
    strays = hierarchy.support.query("level == 1 and not placed")["block"] if hierarchy else []
    reasons = {
        "It has no tie to an old node.": to_old == 0,
        "Its ties are mostly to other new nodes.": (links.among_new > to_old) & (to_old < few),
        "Its ties are like no group's.": logsumexp(scores, axis=1) < at_random + np.log(_STRAY),
        "It is like the old nodes that could not be placed.": np.isin(nearest + 1, strays),
        "It has far more ties than any member of the nearest group.": has_too_many,
        "The fit has no groups to place it in.": np.isfinite(scores).sum(axis=1) < 2,
    }
    return np.select(list(reasons.values()), list(reasons), "")


def _outnumbers(links: Links, labels: NDArray[Any], blocks: NDArray[Any]) -> NDArray[Any]:
    """In some layer or direction. A block that sends hardly any ties would take in any sender."""
    found = np.zeros(len(blocks), bool)
    for way in np.unique(links.new.ways):
        old, new = (x.owners[x.ways == way] for x in (links.old, links.new))
        most = pd.Series(np.bincount(old, minlength=len(labels))).groupby(labels).max().to_numpy()
        found |= np.bincount(new, minlength=len(blocks)) > _FAR_MORE * (most[blocks] + 1)
    return found


def _log_chance_of_values(
    fit: xr.DataTree, network: Network, new: NDArray[Any], labels: NDArray[Any]
) -> NDArray[Any]:
    """By new node and block, of the attributes that informed the fit, where the node has them."""
    result, known = np.zeros((len(new), labels.max() + 1)), attributes_of(network)
    learnt, codes = series(fit, "attribute_strength", "attribute").mean(), informing_codes(fit)
    for x in (x for x in outline_of(fit).informants if x.name in known):
        strength = learnt[x.name] if x.concentration is None else 1 / (1 + x.concentration)
        counts = count_values(labels, codes[x.name], len(x.shares))
        own = x.categories.encode(known[x.name])[new]
        chances = chances_at(strength, counts.T[own], counts.sum(axis=1), x.shares[own, None])
        result += np.log(chances) * (own >= 0)[:, None]
    return result
