"""Each listed cell's ties, weight, links and exposure, at a cost linear in the scope's links."""

from __future__ import annotations

import numpy as np

from gsbm.compiled import maths
from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.cells import blocks_of, cell_of, listed_cells
from gsbm.sampler.hidden_ties.exposure import (
    clear_totals,
    exposure_of,
    lift_of,
    reach_of,
    shift_of,
    totals_of,
)
from gsbm.sampler.state import BETWEEN, EXPOSURE, LAST_LINK, LINKS, TIES, WEIGHT, Chain, Layer
from gsbm.sampler.target import CLUSTERS

_NO_EXPOSURE = 1e-9  # what rounding leaves of none


@kernel
def survey(chain: Chain, layer: Layer, nodes: Indices) -> None:
    """`nodes` are the members of the blocks in scope. Cells that are not listed get nonsense."""
    if layer.has_own_blocks:  # then those are stretches, of any time
        nodes = chain.paths.nodes[: _list_members_here(chain, layer)]
    graph, z, census, holds = layer.graph, layer.z, layer.sums.census, chain.scope.holds
    for cell in listed_cells(layer):
        maths.clear(census[cell])
    # Where the scope is everything, or only its inside counts, the links sent are all there is.
    received_too = layer.target.full_matrix and len(nodes) < len(z)
    simple = not (
        layer.target.has_marks or graph.has_unobserved or layer.target.showing == CLUSTERS
    )
    for node in nodes:
        own = z[node]
        for sent in range(graph.first_sent[node], graph.first_link[node + 1]):
            link = np.uint64(sent)
            _count(layer, cell_of(layer, own, z[graph.neighbours[link]]), sent, node, True, simple)
        if not received_too:
            continue
        for received in range(graph.first_link[node], graph.first_sent[node]):
            link = np.uint64(received)
            label = z[graph.neighbours[link]]
            if not holds[label] and label != BETWEEN:
                _count(layer, cell_of(layer, label, own), received, node, False, simple)
    count_exposures(chain, layer, nodes)


@kernel
def _list_members_here(chain: Chain, layer: Layer) -> int:
    nodes, holds, count = chain.paths.nodes, chain.scope.holds, 0
    for node, label in enumerate(layer.z):
        nodes[np.uint32(count)] = node
        count += holds[label]
    return count


@inlined
def _count(layer: Layer, cell: int, link: int, node: int, sent: bool, simple: bool) -> None:
    sums, at = layer.sums, np.uint64(link)
    counts = sums.census[np.uint64(cell)]
    counts[TIES] += sums.ties[at]
    if simple:
        return
    weight = layer.graph.weights[at]
    if weight != weight:
        return
    counts[WEIGHT] += weight
    counts[LINKS] += 1.0
    if layer.target.has_marks:
        sums.earlier_link[at], counts[LAST_LINK] = counts[LAST_LINK], link + 1
    if layer.target.lifted:
        other = int(layer.graph.neighbours[at])
        sums.link_lifts[at] = lift_of(layer, node if sent else other, other if sent else node)
    if layer.target.dense:
        other = int(layer.graph.neighbours[at])
        sums.link_shifts[at] = shift_of(layer, node if sent else other, other if sent else node)


@kernel
def count_exposures(chain: Chain, layer: Layer, nodes: Indices) -> None:
    """From products of totals, less the pairs that are unobserved."""
    graph, z, census, of_loops = layer.graph, layer.z, layer.sums.census, layer.sums.by_label
    maths.clear(of_loops[: chain.scope.top + 1])
    for node in nodes:
        of_loops[z[node]] += exposure_of(layer, node, node)
    for cell in listed_cells(layer):
        source, target = blocks_of(layer, cell)
        if cell == BETWEEN:
            census[cell, EXPOSURE] = exposure_of_background(chain, layer)
        elif source != target:
            census[cell, EXPOSURE] = _product(layer, source, target)
        else:
            apart = (_product(layer, cell, cell) - of_loops[cell]) * (0.5 * graph.n_ways)
            census[cell, EXPOSURE] = (
                apart * (chain.held[cell] > 1) + of_loops[cell] * graph.self_loops
            )
    if graph.has_unobserved:
        _discount_unobserved(chain, layer, nodes)
    for cell in listed_cells(layer):
        if not census[cell, EXPOSURE] > 0.0:
            census[cell, EXPOSURE] = 0.0


@kernel
def _discount_unobserved(chain: Chain, layer: Layer, nodes: Indices) -> None:
    graph, z, census = layer.graph, layer.z, layer.sums.census
    for node in nodes:
        for link in range(graph.first_link[node], graph.first_link[node + 1]):
            if graph.weights[link] == graph.weights[link]:
                continue
            other, sent = int(graph.neighbours[link]), link >= graph.first_sent[node]
            if sent or not chain.scope.holds[z[other]]:
                first, second = (int(node), other) if sent else (other, int(node))
                cell = cell_of(layer, z[first], z[second])
                census[cell, EXPOSURE] -= exposure_of(layer, first, second)


@inlined
def _product(layer: Layer, source: int, target: int) -> float:
    """Over all ordered pairs from one label to another, with each node's pair with itself."""
    sums = layer.sums
    if sums.n_types == 1:
        return sums.totals[source] * sums.totals[(layer.graph.n_ways - 1) * layer.stride + target]
    result, totals = 0.0, totals_of(layer, 0, source)
    for kind in range(len(sums.factors)):
        if totals[kind] > _NO_EXPOSURE * _NO_EXPOSURE:
            result += totals[kind] * reach_of(layer, 0, kind, target)
    return result


@kernel
def exposure_of_background(chain: Chain, layer: Layer) -> float:
    """Label 0, whose totals mean nothing else, collects the blocks before each."""
    result = 0.0
    clear_totals(layer, BETWEEN)
    for block in range(1, chain.n_blocks + 1):
        result += _product(layer, block, BETWEEN)
        if layer.graph.n_ways == 2:
            result += _product(layer, BETWEEN, block)
        for way in range(layer.graph.n_ways):
            maths.add_multiple(totals_of(layer, way, BETWEEN), 1.0, totals_of(layer, way, block))
    return result


@kernel
def gather(layer: Layer, first: int, last: int) -> None:
    """Tally these cells and those between them."""
    tally, sums, links, length = layer.tally, layer.sums, 0.0, 1
    tally.ties = tally.weight = tally.exposure = 0.0
    for cell in range(first, last + 1):
        counts = sums.census[cell]
        tally.ties += counts[TIES]
        tally.weight += counts[WEIGHT]
        tally.exposure += counts[EXPOSURE]
        links += counts[LINKS]
        link = int(counts[LAST_LINK]) - 1
        while link >= 0:
            tally.values[length] = layer.graph.weights[link]
            if layer.target.dense:
                tally.shifts[length] = sums.link_shifts[link]
            if layer.target.lifted:
                tally.lifts[length] = sums.link_lifts[link]
            link, length = int(sums.earlier_link[link]) - 1, length + 1
    zeros_inform = layer.graph.has_zeros and not layer.target.own_rate
    tally.counts[0] = zeros_inform and tally.exposure + tally.ties > _NO_EXPOSURE
    counted = links if layer.target.has_marks or layer.target.showing == CLUSTERS else tally.ties
    tally.length = length
    tally.n_observed = tally.counts[0] + (0.0 if layer.target.own_rate and not links else counted)
