"""The memory and time that chains need, from the size of the network."""

from __future__ import annotations

LIBRARIES = 600e6  # bytes, while the kernel compiles
_BYTES_PER_PAIR = 130  # the network, its links both ways, and the sort between them
_BYTES_PER_NODE = 250


def working_memory(n_nodes: int, n_pairs: int, threads: int) -> float:
    """Bytes to run chains, apart from their draws."""
    per_chain = 20e6 + 130 * n_nodes + 24 * n_pairs
    return LIBRARIES + _BYTES_PER_PAIR * n_pairs + _BYTES_PER_NODE * n_nodes + threads * per_chain


def seconds_per_chain(n_nodes: int, n_pairs: int, iterations: int, wide: bool) -> float:
    """A generous guess, for a scheduler: the search, then the iterations."""
    return 10 + (iterations + 300) * (5e-4 + 1e-6 * n_nodes + 1e-7 * n_pairs) * (10 if wide else 1)
