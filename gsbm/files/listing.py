"""Pairs as a file lists them, and the rules that make a network of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from scipy import sparse

from gsbm.files.grid import TEXT
from gsbm.files.limits import require_node_count
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network import Network, from_pairs, pair_keys

_DIGITS = re.compile("[0-9]+")


@dataclass
class Listing:
    names: list[str]
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[Any]
    directed: bool | None = None  # what the file declares
    self_loops: bool | None = None
    is_matrix: bool = False
    groups: list[str] | None = None


def list_matrix(matrix: Any, names: Sequence[Any] | None = None, first: int = 0) -> Listing:
    """Of a dense or sparse matrix. Unnamed nodes are numbered from `first`."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ReadError(f"The matrix has shape {matrix.shape}. Give a square one.")
    if matrix.dtype.kind not in "biuf":
        raise ReadError("The matrix holds something other than real numbers. Convert it.")
    require_node_count(size := matrix.shape[0])
    entries = sparse.coo_array(matrix.astype(float))
    labels = list(map(str, range(first, first + size) if names is None else names))
    return Listing(labels, entries.row, entries.col, entries.data, is_matrix=True)


def assemble(listing: Listing, options: ReadOptions, notes: list[str]) -> Network:
    if not listing.names:
        raise ReadError("It lists no nodes. Check that it is the right file.")
    if len(set(listing.names)) < len(listing.names):
        raise ReadError("Two nodes have the same name. Give each its own.")
    if np.isinf(listing.weights).any():
        raise ReadError("A weight is infinite. Give a finite one, or NaN if it is missing.")
    names, places = _order_nodes(listing, notes)
    size, weights = len(names), np.asarray(listing.weights, float)
    if options.unweighted:
        weights = np.abs(np.sign(weights))
    keys = pair_keys(size, places[listing.sources], places[listing.targets], True)
    repeated = options.repeated or "sum"
    keys, weights, n_repeats = _combine(keys, weights, repeated)
    if n_repeats:
        notes.append(f"{n_repeats:,} rows repeat a pair. Took the {repeated} (repeated).")

    sources, targets = (ends.astype(np.int32) for ends in np.divmod(keys, size))
    n_returned, mirrored = _reciprocity(keys, pair_keys(size, targets, sources, True), weights)
    directed = options.directed
    if directed is None:
        directed, reason = _direction(listing, np.sign(targets - sources), n_returned, mirrored)
        notes.append(f"Read as {'directed' if directed else 'undirected'}: {reason} (directed).")
    elif directed and listing.directed is False:
        raise ReadError("The file says that it is undirected. Leave directed unset.")
    if not directed and n_returned:
        rule = _both_ways(listing, options, n_returned, mirrored, notes)
        keys, weights, _ = _combine(pair_keys(size, sources, targets, False), weights, rule)
        sources, targets = (ends.astype(np.int32) for ends in np.divmod(keys, size))
    del keys

    loops = _self_loops(listing, options, weights[sources == targets], notes)
    network = from_pairs(tuple(names), sources, targets, weights, directed, loops)
    if listing.groups is None:
        return network
    groups = dict(zip(places.tolist(), listing.groups, strict=True))
    return replace(network, groups=tuple(groups[node] for node in range(size)))


def natural_order(name: str) -> str:
    """A key under which n2 comes before n10."""
    return _DIGITS.sub(lambda digits: digits[0].rjust(20, "0"), name) + "\0" + name


def _order_nodes(listing: Listing, notes: list[str]) -> tuple[list[str], NDArray[np.int32]]:
    """A matrix keeps its order. Other nodes are sorted, so that the order of rows is immaterial."""
    names = listing.names
    if listing.is_matrix:
        return names, np.arange(len(names), dtype=np.int32)
    composed = [name if name.isascii() else unicodedata.normalize("NFC", name) for name in names]
    if len(set(composed)) < len(names):
        names = composed
        notes.append("Joined names that differ only in how their accents are stored.")
    if len({name.casefold() for name in names}) < len(set(names)):
        notes.append("Some names differ only in their capitals. They are different nodes.")
    places = pc.rank(pa.array(map(natural_order, names), TEXT), tiebreaker="dense").to_numpy() - 1
    ordered = np.empty(int(places.max()) + 1, object)
    ordered[places] = names
    return ordered.tolist(), places.astype(np.int32)


def _combine(keys: NDArray[Any], weights: NDArray[Any], rule: str) -> tuple[Any, Any, int]:
    order = np.argsort(keys)
    keys, weights = keys[order], weights[order]
    same = keys[1:] == keys[:-1]
    if not same.any():
        return keys, weights, 0
    # Sums round differently in a different order, so fix the order.
    shared = np.flatnonzero(np.append(same, False) | np.append(False, same))
    weights[shared] = weights[shared][np.lexsort((weights[shared], keys[shared]))]
    firsts = np.flatnonzero(np.append(True, ~same))
    operation: Any = {"max": np.maximum, "min": np.minimum}.get(rule, np.add)
    combined = operation.reduceat(weights, firsts)
    if rule == "mean":
        combined /= np.diff(firsts, append=len(keys))
    return keys[firsts], combined, len(keys) - len(firsts)


def _reciprocity(keys: Any, reversed_keys: Any, weights: Any) -> tuple[int, bool]:
    """How many pairs are listed both ways, and whether all are, with equal weights."""
    n_loops, wanted = int((keys == reversed_keys).sum()), np.sort(reversed_keys)
    found = keys.take(np.searchsorted(keys, wanted), mode="clip") == wanted
    mirrored = found.all() and np.allclose(
        weights, weights[np.argsort(reversed_keys)], 1e-9, 0, equal_nan=True
    )
    return (int(found.sum()) - n_loops) // 2, bool(mirrored)


def _direction(listing: Listing, sides: Any, n_returned: int, mirrored: bool) -> tuple[bool, str]:
    if listing.directed is not None:
        return listing.directed, "the file says so"
    if listing.is_matrix and mirrored:
        return False, "the matrix is symmetric"
    if listing.is_matrix and not ((sides > 0).any() and (sides < 0).any()):
        raise ReadError(
            "The matrix has weights on one side of its diagonal only. It may be half of an "
            "undirected network, or a directed one. Set directed to false or true."
        )
    if listing.is_matrix:
        return True, "the matrix is not symmetric; rows are the sources"
    if not n_returned:
        return False, "no pair is listed both ways"
    if mirrored:
        return False, "every pair is listed both ways with one weight"
    return True, f"{n_returned:,} pairs are listed both ways, and the rows are not symmetric"


def _both_ways(
    listing: Listing, options: ReadOptions, n_returned: int, mirrored: bool, notes: list[str]
) -> str:
    if mirrored and not options.both_ways:
        if not listing.is_matrix:
            notes.append("Counted each pair once, though it is listed both ways (both_ways).")
        return "max"
    rule = options.both_ways or (listing.directed is False and (options.repeated or "sum"))
    if not rule:
        raise ReadError(
            f"It is to be undirected, but {n_returned:,} pairs are listed both ways and the rows "
            "are not symmetric. Set both_ways to sum, mean, max or min."
        )
    notes.append(f"{n_returned:,} pairs are listed both ways. Took the {rule} (both_ways).")
    return rule


def _self_loops(listing: Listing, options: ReadOptions, weights: Any, notes: list[str]) -> bool:
    weights = weights[np.nan_to_num(weights) != 0]
    loops = next(
        given
        for given in (options.self_loops, listing.self_loops, len(weights) > 0)
        if given is not None
    )
    if len(weights) and not loops:
        notes.append(f"Dropped {len(weights):,} self-loops (self_loops).")
    elif options.self_loops is None and len(weights) == len(listing.names) and not np.ptp(weights):
        notes.append(
            f"Every self-loop is {weights[0]:g}. If they are not data, set self_loops to false."
        )
    elif options.self_loops is None:
        found = (
            f"Kept {len(weights):,} self-loops" if loops else "No self-loops, so none are modelled"
        )
        notes.append(f"{found} (self_loops).")
    return loops
