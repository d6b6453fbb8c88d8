"""Which side each node of a bipartite network is on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gsbm.files.evidence import ENOUGH_ROWS, plain
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.matrices import join_sides
from gsbm.network.pairs import pair_keys

_SIDE_WORDS = ("bipartite", "type", "side", "mode", "level", "kind", "nodetype")
_FLAGS = ({"0", "1"}, {"false", "true"}, {"0.0", "1.0"})


def settle_sides(listing: Listing, options: ReadOptions, notes: list[str]) -> Listing:
    """From what the file declares, or a node attribute, or else from the ties themselves."""
    if options.bipartite is False:
        return replace(listing, sides=None)
    if listing.sides is not None:
        return _checked(listing)
    for name, values in listing.attributes.items():
        are_flags = name in ("bipartite", "type") and {x.lower() for x in values} in _FLAGS
        declares = are_flags and listing.directed is False
        if declares or (options.bipartite and plain(name) in _SIDE_WORDS):
            if (sides := _sides_from(listing, values)) is not None:
                notes.append(f"The node attribute {name!r} gives the two sides (bipartite).")
                return _checked(replace(listing, sides=sides))
    if not options.bipartite:
        return listing
    ends = listing.sources, listing.targets
    idle = np.setdiff1d(np.arange(len(listing.names)), np.concatenate(ends))
    if len(idle):
        raise ReadError(
            f"The node {listing.names[idle[0]]!r} has no ties, so its side is unknown. Give the "
            "node table a column side."
        )
    if np.isin(*ends).any() and (sides := _sides_of_graph(listing, options)) is not None:
        notes.append("The two sides are those that the ties run between (bipartite).")
        return _checked(replace(listing, sides=sides))
    notes.append("The sources are one side, and the targets the other (bipartite).")
    return by_ends(listing)


def runs_one_way(listing: Listing) -> bool:
    """Whether it says nothing of its kind, and in many rows no source is a target."""
    ends = listing.sources, listing.targets
    if listing.sides is not None or listing.directed is not None or len(ends[0]) < ENOUGH_ROWS:
        return False
    return min(map(np.ptp, ends)) > 0 and not np.isin(*ends).any()


def _sides_of_graph(listing: Listing, options: ReadOptions) -> NDArray[Any] | None:
    """Some name is at both ends. None if it stands for two nodes there, one on each side."""
    size, sources, targets = len(listing.names), listing.sources, listing.targets
    undirected = listing.directed is False or options.directed is False
    if listing.ends_are_sides and not undirected:
        return None
    # With two copies of each node, and ties between unlike copies, each part falls into two.
    ends = np.append(sources, sources + size), np.append(targets + size, targets)
    doubled = sparse.coo_array((np.ones(len(ends[0]), bool), ends), (2 * size, 2 * size))
    n_halves, halves = connected_components(doubled, directed=False)
    odd = halves[:size] == halves[size:]
    if odd.any() and undirected and not listing.ends_are_sides:
        raise ReadError(
            f"The ties around {listing.names[odd.argmax()]!r} form a cycle of odd length, so the "
            "graph has no two sides. Leave bipartite out, or name the columns of source and target."
        )
    # Sides that are each numbered from 1 can look like one graph, but hardly one with cycles.
    has_cycles = len(np.unique(pair_keys(size, sources, targets, False))) > size - n_halves // 2
    if odd.any() or not (undirected or has_cycles or not all(map(str.isdecimal, listing.names))):
        return None
    if n_halves > 2:
        apart = ~np.isin(halves[:size], halves[[sources[0], sources[0] + size]])
        raise ReadError(
            f"No path joins {listing.names[sources[0]]!r} to {listing.names[apart.argmax()]!r}, so "
            "their sides are unknown. Give a node table (nodes) with a column side; or if "
            "each side has a column of its own, name them as source and target."
        )
    return halves[:size] != halves[sources[0]]


def by_ends(
    listing: Listing, idle_rows: Sequence[str] = (), idle_columns: Sequence[str] = ()
) -> Listing:
    """Sources are rows and targets are columns, so a name that is both becomes two nodes."""
    rows, sources = np.unique(listing.sources, return_inverse=True)
    columns, targets = np.unique(listing.targets, return_inverse=True)

    def spread(values: list[str]) -> list[str]:
        first, second = [values[x] for x in rows], [values[x] for x in columns]
        return first + [""] * len(idle_rows) + second + [""] * len(idle_columns)

    down = [*(listing.names[x] for x in rows), *idle_rows]
    across = [*(listing.names[x] for x in columns), *idle_columns]
    return replace(
        listing,
        names=list(join_sides(down, across)),
        sources=sources,
        targets=targets + len(down),
        groups=listing.groups and spread(listing.groups),
        attributes={name: spread(values) for name, values in listing.attributes.items()},
        sides=np.arange(len(down) + len(across)) >= len(down),
        layers={name: replace(x, nodes=None) for name, x in listing.layers.items()},
    )


def _sides_from(listing: Listing, values: list[str]) -> NDArray[Any] | None:
    kinds, codes = np.unique(values, return_inverse=True)
    if len(kinds) != 2 or (codes[listing.sources] == codes[listing.targets]).any():
        return None
    if {kind.lower() for kind in kinds} in _FLAGS or not len(listing.sources):
        return codes == 1
    return codes != codes[listing.sources[0]]


def _checked(listing: Listing) -> Listing:
    sides: Any = listing.sides
    within = sides[listing.sources] == sides[listing.targets]
    if within.any():
        pair = listing.pair_name(within.argmax())
        raise ReadError(
            f"It is bipartite, but {pair} lies within one side. Correct it, or set bipartite to "
            "false."
        )
    if sides.all() or not sides.any():
        raise ReadError("It is bipartite, but one side has no nodes. Set bipartite to false.")
    return replace(listing, leaning=(False, "it has two sides"))
