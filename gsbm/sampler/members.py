"""Each block's members as a doubly linked list, so that a small block is listed without a scan."""

from __future__ import annotations

import numpy as np

from gsbm.compiled.jit import inlined, kernel
from gsbm.compiled.struct import Indices
from gsbm.sampler.state import Chain

NOBODY = -1
_SCAN_FROM = 1 / 24  # of all nodes; a scan is faster than sorting so many


@inlined
def link(chain: Chain, node: int, block: int) -> None:
    first = chain.first_member[block]
    chain.next_member[node], chain.previous_member[node] = first, NOBODY
    chain.first_member[block] = node
    if first != NOBODY:
        chain.previous_member[first] = node


@inlined
def unlink(chain: Chain, node: int, block: int) -> None:
    before, after = chain.previous_member[node], chain.next_member[node]
    if before == NOBODY:
        chain.first_member[block] = after
    else:
        chain.next_member[before] = after
    if after != NOBODY:
        chain.previous_member[after] = before


@inlined
def members(chain: Chain, first: int, second: int) -> Indices:
    """The nodes of two blocks, which may be the same. Valid until the next call."""
    return chain.nodes[: _list_pair(chain, first, second)]


@inlined
def members_in_scope(chain: Chain) -> Indices:
    return chain.nodes[: _list_scope(chain)]


@kernel
def _list_pair(chain: Chain, first: int, second: int) -> int:
    """In order, since a checkpoint does not hold the order of the lists."""
    z, nodes, count = chain.z, chain.nodes, 0
    size = chain.sizes[first] if first == second else chain.sizes[first] + chain.sizes[second]
    if size >= _SCAN_FROM * len(z):
        for node in range(len(z)):
            nodes[np.uint32(count)] = node
            count += (z[node] == first) | (z[node] == second)
        return count
    count = _append(chain, first, 0)
    if second != first:
        count = _append(chain, second, count)
    _sort(nodes[:count])
    return count


@kernel
def _list_scope(chain: Chain) -> int:
    z, nodes, scope, count = chain.z, chain.nodes, chain.scope, 0
    for block in scope.blocks[: scope.count]:
        count += chain.sizes[block]
    few, count = count < _SCAN_FROM * len(z), 0
    if few:
        for block in scope.blocks[: scope.count]:
            count = _append(chain, block, count)
        return count
    for node in range(len(z)):
        nodes[np.uint32(count)] = node
        count += scope.holds[z[node]]
    return count


@kernel
def _append(chain: Chain, block: int, count: int) -> int:
    node = chain.first_member[block]
    while node != NOBODY:
        chain.nodes[count], node, count = node, chain.next_member[node], count + 1
    return count


@kernel
def _sort(items: Indices) -> None:
    """Shell's method, since Numba's own sort allocates."""
    gap = len(items)
    while gap > 1:
        gap = gap // 3 + 1
        for start in range(gap, len(items)):
            item, place = items[start], start
            while place >= gap and items[place - gap] > item:
                items[place], place = items[place - gap], place - gap
            items[place] = item
