"""The memory and time that chains need, from the size of the network."""

from __future__ import annotations

from gsbm.chains.cost import Workload, seconds_per_iteration

FIND_CHAINS = 8  # fewer would too often all miss the highest mode
THOROUGH = 4  # times as many
LIBRARIES = 600e6  # bytes, while the kernel compiles
_BYTES_PER_PAIR = 130  # the network, its links both ways, and the sort between them
_BYTES_PER_NODE = 250
_START_UP, _SEARCH = 10, 300  # seconds, and iterations
_MARGIN = 5  # for a slow machine or a costly family, since a scheduler kills a job that runs over


def working_memory(n_nodes: int, n_pairs: int, threads: int) -> float:
    """Bytes to run chains, apart from their draws."""
    per_chain = 20e6 + 130 * n_nodes + 24 * n_pairs
    return LIBRARIES + _BYTES_PER_PAIR * n_pairs + _BYTES_PER_NODE * n_nodes + threads * per_chain


def seconds_per_chain(n_nodes: int, n_pairs: int, iterations: int, wide: bool) -> float:
    """A generous guess, for a scheduler: the search, then the iterations."""
    per_iteration = seconds_per_iteration([Workload(n_nodes, 2 * n_pairs, wide)])
    return _START_UP + _MARGIN * (iterations + _SEARCH) * per_iteration
