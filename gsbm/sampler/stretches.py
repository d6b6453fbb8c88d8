"""The *items* that the partition prior deals into blocks: nodes, or stretches of their paths.

Where blocks change over time, a node is drawn again at some steps, and a *stretch* runs from one
of its draws to the next. It is the item `node * n_times + time`, after the time at which it begins.
Any other item is in no block. With one time, the items are the nodes, and each covers every layer.
"""

from __future__ import annotations

import math

from gsbm.compiled.jit import inlined, kernel
from gsbm.sampler.state import BETWEEN, Chain
from gsbm.sampler.target import PartitionTables

_LEAST_CHANCE = 1e-300  # stands for none, so that no count is multiplied by an infinite log


@inlined
def is_changing(chain: Chain) -> bool:
    return chain.prior.n_times > 1


@inlined
def extent_of(chain: Chain, item: int) -> tuple[int, int, int]:
    """Its node, its first layer, and the layer after its last."""
    if not is_changing(chain):
        return item, 0, len(chain.layers)
    node, time = divmod(item, chain.prior.n_times)
    return node, time, time + int(chain.paths.spans[item])


@inlined
def stretch_at(chain: Chain, item: int) -> int:
    """The one that covers this item's node and time."""
    while is_changing(chain) and chain.paths.spans[item] == 0:
        item -= 1
    return item


@kernel
def list_stretches(chain: Chain) -> None:
    """Derive the items' labels, and their counts, from the paths."""
    paths, n_times = chain.paths, chain.prior.n_times
    paths.n_items[:] = 0
    paths.n_redrawn[:] = 0
    for node in range(paths.z.shape[1]):
        side, span = int(node * n_times >= chain.prior.first_column), 0
        for time in range(n_times - 1, -1, -1):
            item, span = node * n_times + time, span + 1
            chain.z[item], paths.spans[item] = BETWEEN, 0
            if paths.redrawn[time, node]:
                chain.z[item], paths.spans[item], span = paths.z[time, node], span, 0
                paths.n_items[side] += 1
                paths.n_redrawn[time] += 1
    chain.log_partition_factor[:] = math.nan  # it depends on the number of items


@inlined
def chance_of_redraw(prior: PartitionTables, n_redrawn: int, n_nodes: int) -> float:
    """For one more node at a step, given these others, with a learnt eta integrated out."""
    if not prior.learns_eta:
        return prior.eta
    return (prior.eta_a + n_redrawn) / (prior.eta_a + prior.eta_b + n_nodes)


@kernel
def log_redraw_prior(chain: Chain, n_redrawn: int) -> float:
    """That some given nodes, and no others, are drawn again at a step."""
    prior, n_kept = chain.prior, chain.paths.z.shape[1] - n_redrawn
    if prior.learns_eta:
        a, b = prior.eta_a, prior.eta_b
        return _log_beta(a + n_redrawn, b + n_kept) - _log_beta(a, b)
    again, kept = max(prior.eta, _LEAST_CHANCE), max(1.0 - prior.eta, _LEAST_CHANCE)
    return n_redrawn * math.log(again) + n_kept * math.log(kept)


@inlined
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
