"""Each block in the terms of the data: who is in it, how it ties, and what else is known of it.

The figures are counted from the network, and their 90% intervals take the blocks as given.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import betaincinv, stdtrit

from gsbm.model.categories import categories_of
from gsbm.network.effort import effort_of_listed
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.network.pairs import count_among, ends_of
from gsbm.words.levels import NO_GROUP

BACKGROUND, _BLANK, _OTHERS = "background", "(blank)", "(others)"
_TYPICAL, _MOST_VALUES = 3, 12  # members named, and values of an attribute: what a row can hold
_TAILS = np.array([[0.05], [0.95]])


def profile_table(network: Network, nodes: pd.DataFrame) -> pd.DataFrame:
    """Of the pairs inside each block, and of the background: all pairs between blocks.

    A bipartite block is described by all its pairs, and the background is the whole network.
    """
    count, parts = int(nodes["block"].max()), []
    names = [*map(str, range(1, count + 1)), BACKGROUND]
    for name, layer in layers_of(network).items():
        own = at_time(nodes, name)
        present = own[own["present"]] if "present" in own else own
        degrees = degrees_of(layer if "layer" in nodes else network)[present.index]
        typical = typical_members(present.drop(columns="layer", errors="ignore"), degrees)
        typical_of = dict(zip(np.unique(present["block"]).astype(str), typical, strict=True))
        members = {
            "block": names,
            "nodes": pd.array([*np.bincount(present["block"] - 1, minlength=count), None], "Int64"),
            "typical_members": [", ".join(typical_of.get(block, ())) for block in names],
        }
        figures = _describe(layer, own["block"].to_numpy() - 1, count)
        parts.append(pd.DataFrame(({"layer": name} if name else {}) | members | figures))
    table = pd.concat(parts, ignore_index=True)
    return table[table["nodes"].fillna(1) > 0].reset_index(drop=True)


def at_time(nodes: pd.DataFrame, layer: str) -> pd.DataFrame:
    """A row for each node, in their order. Unless blocks change, every layer has the same."""
    return nodes[nodes["layer"] == layer].reset_index(drop=True) if "layer" in nodes else nodes


def degrees_of(network: Network) -> Any:
    layers = layers_of(network).values()
    return sum(_count_ties(x.sources, x.targets, x.weights, network.n_nodes) for x in layers)


def degrees_in(fit: xr.DataTree) -> Any:
    """None for a fit of the first format, which does not hold its network."""
    if "observed_data" not in fit.children:
        return None
    data = fit["observed_data"]
    return _count_ties(data["source"], data["target"], data["weight"], fit["blocks"].sizes["node"])


def _count_ties(sources: Any, targets: Any, weights: Any, n_nodes: int) -> Any:
    ends = np.array([sources, targets])[:, ~np.isnan(np.asarray(weights))]
    return np.bincount(ends.ravel(), minlength=n_nodes)


def typical_first(nodes: pd.DataFrame, degrees: NDArray[Any]) -> NDArray[Any]:
    """The nodes in order: the surest of their block first, and of those the best connected."""
    return np.lexsort((-degrees, -nodes["probability"].to_numpy().round(1)))


def typical_members(nodes: pd.DataFrame, degrees: NDArray[Any]) -> list[list[str]]:
    """Of each block. If blocks change, they are those that spend the most time in it."""
    if "layer" in nodes:
        n_times = nodes["layer"].nunique()
        shares = nodes["probability"] * nodes["present"] / n_times
        stays = nodes.assign(probability=shares, degree=np.resize(degrees, len(nodes)))
        totals = {"probability": "sum", "degree": "first"}
        nodes = stays.groupby(["block", "node"], as_index=False).agg(totals)
        degrees = nodes["degree"].to_numpy()
    leading = nodes.iloc[typical_first(nodes, degrees)].groupby("block").head(_TYPICAL)
    return leading.groupby("block")["node"].agg(list).tolist()


def group_table(
    nodes: pd.DataFrame, support: pd.DataFrame, level: int, degrees: Any
) -> pd.DataFrame:
    """Of each block of the `nodes`: the most that it holds at one time, and the `fewest`."""
    about = {"side": ("side", "first")} if "side" in nodes else {}
    table = nodes.groupby("block").agg(**about, nodes=("node", "size"))
    if "layer" in nodes:
        sizes = nodes.groupby(["block", "layer"])["present"].sum().unstack(fill_value=0)
        sizes = sizes.loc[:, sizes.any()] if sizes.any(axis=None) else sizes
        table = table.assign(nodes=sizes.max(axis=1), fewest=sizes.min(axis=1))
    judged = support.reindex(columns=["level", "block", "support", "verdict", "placed", "parent"])
    judged = judged[judged.pop("level") == level]
    judged["verdict"] = judged["verdict"].where(judged.pop("placed").astype(bool), NO_GROUP)
    typical = typical_members(nodes, np.zeros(len(nodes)) if degrees is None else degrees)
    return table.join(judged.set_index("block")).reset_index().assign(typical_members=typical)


def attribute_classes(network: Network) -> dict[str, pd.Categorical]:
    """Each node's class, for each attribute that divides the nodes. Names and the like do not."""
    known = ({"known group": network.groups} if network.groups else {}) | dict(network.attributes)
    found = {}
    for name, values in known.items():
        repeats = name != "known group" and values == network.groups
        idle = name.lower() in (("id", "side", "bipartite") if network.bipartite else ("id",))
        if not (repeats or idle) and (own := _classes(values)) is not None:
            if own.isna().any():
                own = own.set_categories(dict.fromkeys([*own.categories, _BLANK])).fillna(_BLANK)
            found[name] = own.remove_unused_categories()
    return found


def attribute_table(network: Network, nodes: pd.DataFrame) -> pd.DataFrame:
    """How many members of each block have each value; if blocks change, at each time."""
    keys, parts = ["layer", "block"] if "layer" in nodes else ["block"], []
    rows = np.flatnonzero(nodes.get("present", np.ones(len(nodes))))
    for name, classes in attribute_classes(network).items():
        own = nodes[keys].iloc[rows].assign(value=classes[rows % len(classes)])
        if "layer" in own:
            own["layer"] = pd.Categorical(own["layer"], own["layer"].unique())
        counts = own.groupby([*keys, "value"], observed=True).size().unstack(fill_value=0)
        part = counts.sort_index(axis=1).stack().reset_index(name="nodes")
        part["share"] = part["nodes"] / part.groupby(keys, observed=True)["nodes"].transform("sum")
        parts.append(part.astype(dict.fromkeys([*keys[:-1], "value"], str)).assign(attribute=name))
    columns = ["attribute", *keys, "value", "nodes", "share"]
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def _classes(texts: Sequence[str]) -> pd.Categorical | None:
    """Numbers that take many values fall into quarters, and rare texts into one class."""
    categories = categories_of(texts)
    classes = pd.Categorical.from_codes(
        categories.encode(texts), pd.Index(categories.values), ordered=bool(categories.cuts)
    )
    counts = pd.Series(classes).value_counts()
    if categories.cuts:
        return classes
    are_numbers = pd.to_numeric(pd.Series(categories.values), errors="coerce").notna().all()
    is_shared = 2 * len(counts) < counts.sum() or len(counts) <= min(counts.sum() / 2, _MOST_VALUES)
    if len(counts) < 2 or not (is_shared or len(counts) <= (_MOST_VALUES if are_numbers else 2)):
        return None
    kept = sorted(counts.index[:_MOST_VALUES], key=float if are_numbers else str)
    named = pd.Series(classes, dtype=object)
    return pd.Categorical(
        named.where(named.isin(kept) | named.isna(), _OTHERS), list(dict.fromkeys([*kept, _OTHERS]))
    )


@np.errstate(all="ignore")
def _describe(layer: Network, labels: NDArray[Any], count: int) -> dict[str, Any]:
    known = ~np.isnan(layer.weights)
    ends, weights = (labels[layer.sources], labels[layer.targets]), np.nan_to_num(layer.weights)

    def by_block(values: NDArray[Any]) -> NDArray[Any]:
        if layer.bipartite:
            return np.append(sum(np.bincount(x, values, count) for x in ends), values.sum())
        return np.bincount(np.where(ends[0] == ends[1], ends[0], count), values, count + 1)

    sizes = np.array([np.bincount(labels, able, count) for able in ends_of(layer)])
    flags = layer.directed, layer.self_loops
    if layer.bipartite:
        pairs = np.append(sizes.sum(axis=1)[::-1] @ sizes, sizes.sum(axis=1).prod())
    else:
        inside = count_among(sizes[0], *flags)
        pairs = np.append(inside, count_among(sizes[0].sum(), *flags) - inside.sum())
    pairs, ties = pairs - by_block(~known * 1.0), by_block(known * 1.0)
    shares = np.vstack([ties / pairs, betaincinv(ties + 0.5, pairs - ties + 0.5, _TAILS)])
    shares = np.array([shares[0], np.minimum(*shares[:2]), np.maximum(*shares[::2])])
    columns = _with_interval("share_tied", shares)
    if layer.effort is None:
        level, closeness = shares[0], _ties_apart(ends, known, count)
    else:
        amounts = weights if weights.min(initial=0) >= 0 else known * 1.0
        level, closeness = _per_effort(layer, labels, amounts, by_block(amounts))
        columns["weight_per_effort" if amounts is weights else "ties_per_effort"] = level
    ratio = np.append((level / level[-1])[:-1], np.nan)
    columns["times_background"] = np.where(np.isfinite(ratio), ratio, np.nan)
    if (weights[known] != 1).any():
        means = by_block(weights) / ties
        errors = np.sqrt((by_block(weights**2) / ties - means**2).clip(0) / (ties - 1))
        steps = stdtrit(ties - 1, _TAILS) * errors
        bounds = means * np.exp(steps / means) if weights.min() >= 0 else means + steps
        columns |= _with_interval("mean_weight", np.vstack([means, bounds]))
    return columns | {"ties_most_to": _closest(closeness)}


def _with_interval(name: str, rows: NDArray[Any]) -> dict[str, Any]:
    return dict(zip((name, f"{name}_q05", f"{name}_q95"), rows, strict=True))


def _ties_apart(ends: Any, known: NDArray[Any], count: int) -> Any:
    """Between each two blocks, in either direction."""
    apart = known & (ends[0] != ends[1])
    ties = sparse.csr_array(
        (np.ones(apart.sum()), (ends[0][apart], ends[1][apart])), (count, count)
    )
    return ties + ties.T


def _per_effort(
    layer: Network, labels: NDArray[Any], amounts: NDArray[Any], totals: NDArray[Any]
) -> tuple[NDArray[Any], Any]:
    """The `totals` of each row of the table, and the `amounts` between each two other blocks."""
    efforts = _effort_between(layer, labels, len(totals) - 1)
    ends = labels[layer.sources], labels[layer.targets]
    between = sparse.csr_array((amounts, ends), efforts.shape).toarray()
    rates = np.nan_to_num((between + between.T) / (efforts + efforts.T), posinf=0)
    np.fill_diagonal(rates, 0)
    own = efforts.sum(axis=0) + efforts.sum(axis=1) if layer.bipartite else efforts.diagonal()
    rest = efforts.sum() - (0 if layer.bipartite else efforts.trace())
    return totals / np.append(own, rest), sparse.csr_array(rates)


def _effort_between(layer: Network, labels: NDArray[Any], count: int) -> NDArray[Any]:
    """From block to block, over the observed pairs. An undirected pair is counted once in all."""
    effort: Any = layer.effort
    members = sparse.csr_array(
        (np.ones(len(labels)), (labels, np.arange(len(labels)))), (count, len(labels))
    )
    if effort.ndim == 2:
        totals = members[:, : layer.n_rows] @ effort @ members[:, layer.n_rows or 0 :].T
        loops = 0 if layer.bipartite else members @ effort.diagonal()
    else:
        loops = 0 if layer.bipartite else members @ effort**2
        totals = np.outer(*(members @ (effort * able) for able in ends_of(layer)))
    if not layer.bipartite:
        totals = (totals - np.diag(loops)) / (1 if layer.directed else 2)
        totals += np.diag(loops) if layer.self_loops else 0
    gaps = np.isnan(layer.weights)
    ends = labels[layer.sources[gaps]], labels[layer.targets[gaps]]
    return totals - sparse.csr_array((effort_of_listed(layer)[gaps], ends), totals.shape)


def _closest(each: Any) -> list[str]:
    closest = np.ravel(each.argmax(axis=1)) + 1
    return [
        *(str(x) if tied else "" for x, tied in zip(closest, each.sum(axis=1), strict=True)),
        "",
    ]
