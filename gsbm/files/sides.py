"""Which side each node of a bipartite network is on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.files.evidence import plain
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.matrices import join_sides

_SIDE_WORDS = ("bipartite", "type", "side", "mode", "level", "kind", "nodetype")
_FLAGS = ({"0", "1"}, {"false", "true"}, {"0.0", "1.0"})


def settle_sides(listing: Listing, options: ReadOptions, notes: list[str]) -> Listing:
    """From what the file declares, or a node attribute, or else from the two ends of the pairs."""
    if options.bipartite is False:
        return replace(listing, sides=None)
    if listing.sides is not None:
        return _rows_first(listing)
    for name, values in listing.attributes.items():
        declares = (
            name in ("bipartite", "type")
            and {x.lower() for x in values} in _FLAGS
            and listing.directed is False
        )
        if declares or (options.bipartite and plain(name) in _SIDE_WORDS):
            if (sides := _sides_from(listing, values)) is not None:
                notes.append(f"The node attribute {name!r} gives the two sides (bipartite).")
                return _rows_first(replace(listing, sides=sides))
    if not options.bipartite:
        return listing
    idle = [
        listing.names[x]
        for x in np.setdiff1d(
            np.arange(len(listing.names)), np.r_[listing.sources, listing.targets]
        )
    ]
    if idle:
        raise ReadError(
            f"The node {idle[0]!r} has no ties, so its side is unknown. Give the node table a "
            "column side."
        )
    notes.append("The sources are one side, and the targets the other (bipartite).")
    return by_ends(listing)


def by_ends(
    listing: Listing, idle_rows: Sequence[str] = (), idle_columns: Sequence[str] = ()
) -> Listing:
    """Sources are rows and targets are columns, so a name that is both becomes two nodes."""
    (rows, sources), (columns, targets) = (
        np.unique(x, return_inverse=True) for x in (listing.sources, listing.targets)
    )

    def spread(values: list[str], for_idle: Any = None) -> list[list[str]]:
        parts = zip((rows, columns), (idle_rows, idle_columns), strict=True)
        return [
            [values[x] for x in own] + [x if for_idle is None else for_idle for x in idle]
            for own, idle in parts
        ]

    down, across = spread(listing.names)
    split = replace(
        listing,
        names=list(join_sides(down, across)),
        sources=sources,
        targets=targets + len(down),
        groups=listing.groups and sum(spread(listing.groups, ""), []),  # noqa: RUF017
        attributes={name: sum(spread(x, ""), []) for name, x in listing.attributes.items()},  # noqa: RUF017
        sides=np.arange(len(down) + len(across)) >= len(down),
    )
    split.layers = {
        k: replace(x, nodes=np.unique([split.sources[x.rows], split.targets[x.rows]]))
        for k, x in listing.layers.items()
    }
    return split


def _sides_from(listing: Listing, values: list[str]) -> NDArray[Any] | None:
    kinds, codes = np.unique(values, return_inverse=True)
    if len(kinds) != 2 or (codes[listing.sources] == codes[listing.targets]).any():
        return None
    if {kind.lower() for kind in kinds} in _FLAGS or not len(listing.sources):
        return codes == 1
    return codes != codes[listing.sources[0]]


def _rows_first(listing: Listing) -> Listing:
    sides: Any = listing.sides
    backward, within = sides[listing.sources], sides[listing.sources] == sides[listing.targets]
    if within.any():
        pair = ", ".join(
            listing.names[ends[within.argmax()]] for ends in (listing.sources, listing.targets)
        )
        raise ReadError(
            f"It is bipartite, but ({pair}) lies within one side. Correct it, or set bipartite to "
            "false."
        )
    if sides.all() or not sides.any():
        raise ReadError("It is bipartite, but one side has no nodes. Set bipartite to false.")
    sources, targets = (
        np.where(backward, a, b)
        for a, b in ((listing.targets, listing.sources), (listing.sources, listing.targets))
    )
    return replace(listing, sources=sources, targets=targets)
