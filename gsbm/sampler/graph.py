"""A network laid out for the kernel."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled.jit import inlined, view
from gsbm.compiled.struct import Codes, Floats, Indices, Ints, Struct
from gsbm.network import Network, count_pairs, count_zeros, observed_weights

MAX_CODES = 2048
LANES = 4  # buffers are padded to whole vector registers


class Graph(Struct):
    """Each node's links: its non-zero and unobserved pairs, in either direction, loops apart.

    A *coded* graph has few distinct weights. A link holds an index into `values`, and blocks keep
    tables over those. Code 0 is the weight zero, and code `n_values` an unobserved pair.
    Otherwise a link holds its weight, NaN if unobserved, and the density is called on it.
    """

    n_nodes: int
    directed: bool
    self_loops: bool
    has_zeros: bool
    has_unobserved: bool
    n_pairs: int
    first_link: Ints
    first_later_link: Ints  # a node's links to later nodes come last
    neighbours: Indices
    coded: bool
    n_values: int
    values: Floats
    codes: Codes
    loop_codes: Codes
    weights: Floats
    loop_weights: Floats


def build_graph(network: Network, coded: bool | None = None) -> Graph:
    size, loops = network.n_nodes, network.sources == network.targets
    earlier = np.minimum(network.sources, network.targets)[~loops]
    later = np.maximum(network.sources, network.targets)[~loops]
    owners = np.concatenate([later, earlier])
    order = np.argsort(owners, kind="stable")
    first_link = np.append(0, np.bincount(owners, minlength=size).cumsum())
    del owners

    def per_link(items: NDArray[Any]) -> NDArray[Any]:
        return np.tile(items[~loops], 2)[order]

    def per_loop(items: NDArray[Any]) -> NDArray[Any]:
        result = np.zeros(size + LANES, items.dtype)
        result[network.sources[loops]] = items[loops]
        return result

    values = np.unique(observed_weights(network))
    if coded is None:
        # Tables pay where a value is met more often than a block's table is rebuilt.
        coded = len(values) <= min(MAX_CODES, max(32, len(network.weights) // 3))
    graph = Graph(
        n_nodes=size,
        directed=network.directed,
        self_loops=network.self_loops,
        has_zeros=count_zeros(network) > 0,
        has_unobserved=np.isnan(network.weights).any(),
        n_pairs=count_pairs(size, network.directed, network.self_loops),
        first_link=first_link,
        first_later_link=first_link[:-1] + np.bincount(later, minlength=size),
        neighbours=np.concatenate([earlier, later])[order],
        coded=coded,
        loop_weights=per_loop(network.weights),
    )
    if coded:
        codes = (np.searchsorted(values, network.weights) + 1).astype(np.uint16)  # NaN sorts last
        graph.n_values = len(values) + 1
        graph.values = np.concatenate([[0], values, np.zeros(LANES)])
        graph.codes, graph.loop_codes = per_link(codes), per_loop(codes)
    else:
        graph.weights = per_link(network.weights)
    return graph


@inlined
def pairs_among(graph: Graph, n_nodes: int) -> int:
    ordered = n_nodes * (n_nodes - 1)
    return (ordered if graph.directed else ordered >> 1) + (n_nodes if graph.self_loops else 0)


@view
def neighbours_of(graph: Graph, node: int) -> Indices:
    return graph.neighbours[graph.first_link[node] : graph.first_link[node + 1]]


@inlined
def link_weight(graph: Graph, link: int) -> float:
    """Zero for an unobserved pair."""
    weight = graph.values[graph.codes[link]] if graph.coded else graph.weights[link]
    return weight if weight == weight else 0.0
