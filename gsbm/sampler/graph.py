"""One layer of a network, laid out for the kernel."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.compiled.jit import inlined
from gsbm.compiled.struct import Codes, Floats, FloatTable, Indices, Ints, Struct
from gsbm.model.bound import BoundLayer, BoundModel
from gsbm.network.network import Network
from gsbm.network.pairs import all_pairs, count_pairs, count_zeros, observed_weights, weights_at

MAX_CODES = 2048  # a block's table then fills the first-level cache
_FEW_CODES, _USES_PER_CODE = 32, 3
_WORST_CONDITION = 1e6  # of the anchors, which then lose six digits
ANCHORS = 3
LANES = 4  # buffers are padded to whole vector registers


class Graph(Struct, frozen=True):
    """Each node's links: its non-zero and unobserved pairs, with those that it receives first.

    A link holds its weight, NaN if unobserved. An undirected pair is sent by its earlier node.

    The paper's model keeps loops apart, and *codes* a graph with few distinct weights: a link
    then holds an index into `values`. Code 0 is the weight zero, and `n_values` an unobserved pair.
    Failing that it *summarises* a graph whose family has two sufficient statistics. Any weight's
    log density is then a fixed combination of those of three anchor weights, which are the
    `values`, so sums of the links' `shares` stand for any number of weights.

    In the wider models a loop is its node's last link, and in a dense layer a zero is a link too.
    """

    n_nodes: int
    first_column: int  # the first node of the second side, or else their number
    directed: bool
    self_loops: bool
    has_zeros: bool
    has_unobserved: bool
    n_pairs: int
    n_ways: int  # 2 if a node acts differently as a source (way 0) and as a target (way 1)
    first_link: Ints
    first_sent: Ints
    neighbours: Indices
    weights: Floats
    twins: Indices  # the same pair, as a link of its other node
    coded: bool
    n_values: int
    values: Floats
    codes: Codes
    loop_codes: Codes
    loop_weights: Floats
    summarised: bool
    shares: FloatTable  # by link, then by loop: of each anchor, and 1 if it is unobserved


def build_graph(
    network: Network, model: BoundModel, layer: BoundLayer, coded: bool | None = None
) -> Graph:
    size, sources, targets, weights = (
        network.n_nodes,
        network.sources,
        network.targets,
        network.weights,
    )
    if layer.dense:
        sources, targets = np.hstack(list(all_pairs(network)))
        weights = weights_at(network, sources, targets)
    loops = sources == targets
    linked_loops = loops & (not model.is_papers)

    def both_ends(received: NDArray[Any], sent: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([received[~loops], sent[~loops], sent[linked_loops]])

    def per_loop(items: NDArray[Any]) -> NDArray[Any]:
        result = np.zeros(size + LANES, items.dtype)
        result[sources[loops]] = items[loops]
        return result

    owners = both_ends(targets, sources)
    order = np.argsort(owners, kind="stable").astype(np.uint32)
    first_link = np.append(0, np.bincount(owners, minlength=size).cumsum())
    del owners
    graph = Graph(
        n_nodes=size,
        first_column=network.n_rows or size,
        directed=network.directed,
        self_loops=network.self_loops,
        has_zeros=not layer.dense and (count_zeros(network) > 0 or hides_ties(model, layer)),
        has_unobserved=np.isnan(weights).any(),
        n_pairs=count_pairs(network),
        n_ways=2 if layer.two_way else 1,
        first_link=first_link,
        first_sent=first_link[:-1] + np.bincount(targets[~loops], minlength=size),
        neighbours=both_ends(sources, targets)[order],
    )
    if not model.is_papers:
        graph.weights, graph.twins = (
            both_ends(weights, weights)[order],
            _twins(order, (~loops).sum()),
        )
        return graph
    values, graph.loop_weights = np.unique(observed_weights(network)), per_loop(weights)
    # Tables pay where a value is met more often than a block's table is rebuilt.
    pays = len(values) <= min(MAX_CODES, max(_FEW_CODES, len(weights) // _USES_PER_CODE))
    graph.coded = pays if coded is None else coded
    if graph.coded:
        codes = (np.searchsorted(values, weights) + 1).astype(np.uint16)  # NaN sorts last
        graph.n_values = len(values) + 1
        graph.values = np.concatenate([[0], values, np.zeros(LANES)])
        graph.codes, graph.loop_codes = both_ends(codes, codes)[order], per_loop(codes)
    else:
        graph.weights = both_ends(weights, weights)[order]
        if layer.family._statistics and len(values) >= ANCHORS:
            _summarise(graph, values, layer.family._statistics)
    return graph


def _summarise(graph: Graph, values: NDArray[Any], statistics: Any) -> None:
    def rows(weights: NDArray[Any]) -> NDArray[Any]:
        return np.array([np.ones(len(weights)), *statistics(weights)])

    anchors = values[[0, len(values) // 2, -1]]
    if (
        np.linalg.cond(rows(anchors) / abs(rows(anchors)).max(axis=1, keepdims=True))
        > _WORST_CONDITION
    ):
        return  # the combinations would lose too many digits
    weights = graph.weights
    if graph.self_loops:
        weights = np.append(weights, graph.loop_weights[: graph.n_nodes])
    shares, real = np.zeros((len(weights), ANCHORS + 1)), np.nan_to_num(weights) != 0
    shares[real, :ANCHORS] = np.linalg.solve(rows(anchors), rows(weights[real])).T
    shares[:, ANCHORS] = np.isnan(weights)
    graph.summarised, graph.shares, graph.n_values = True, shares, ANCHORS + 1
    graph.values = np.concatenate([[0], anchors, np.zeros(LANES)])


def hides_ties(model: BoundModel, layer: BoundLayer) -> bool:
    """Whether the sampler draws a hidden count of ties for each non-zero pair."""
    possible = layer.ties or layer.exposed or layer.replaced
    return bool(possible) and not (model.is_papers or layer.dense)


def _twins(order: NDArray[Any], n_pairs: int) -> NDArray[Any]:
    place, twins = np.empty_like(order), np.arange(len(order), dtype=np.uint32)
    place[order] = twins
    received, sent = place[:n_pairs], place[n_pairs : 2 * n_pairs]
    twins[received], twins[sent] = sent, received
    return twins


@inlined
def pairs_among(graph: Graph, n_nodes: int) -> int:
    ordered = n_nodes * (n_nodes - 1)
    return (ordered if graph.directed else ordered >> 1) + (n_nodes if graph.self_loops else 0)


@inlined
def neighbours_of(graph: Graph, node: int) -> Indices:
    return graph.neighbours[graph.first_link[node] : graph.first_link[node + 1]]


@inlined
def links_of(graph: Graph, node: int, way: int) -> tuple[int, int]:
    """The first link, and the one after the last."""
    if graph.n_ways == 1:
        return graph.first_link[node], graph.first_link[node + 1]
    if way == 0:
        return graph.first_sent[node], graph.first_link[node + 1]
    return graph.first_link[node], graph.first_sent[node]


@inlined
def loop_of(graph: Graph, node: int) -> int:
    """Its link, or -1 if it has none."""
    last = graph.first_link[node + 1] - 1
    return last if last >= graph.first_sent[node] and graph.neighbours[last] == node else -1
