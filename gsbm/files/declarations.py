"""What a list of pairs says of itself, in comments or in a column. It is believed and checked."""

from __future__ import annotations

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from gsbm.files.columns import named_ends
from gsbm.files.evidence import columns_of, plain
from gsbm.files.grid import Grid
from gsbm.files.limits import require_node_count, require_whole
from gsbm.files.listing import Listing, with_arrows
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadOptions
from gsbm.files.sides import by_ends

_COUNT = r"\s+([0-9]{1,18})"
_SNAP_COUNTS = rf"(?im)^#\s*Nodes:{_COUNT}\s+Edges:{_COUNT}"


def konect_kind(grid: Grid) -> str | None:
    found = grid.comments and re.match(r"%\s*(sym|asym|bip)\s+\w+", grid.comments[0])
    return found[1] if found else None


def lists_pairs(grid: Grid) -> bool:
    return bool(konect_kind(grid) or re.search(_SNAP_COUNTS, "\n".join(grid.comments)))


def header_in_comments(grid: Grid) -> list[str] | None:
    """A comment that names the two ends, with a name for each column."""
    for comment in grid.comments[::-1] if konect_kind(grid) is None else ():
        text = re.sub(r"^[\s#%]+(columns?:)?", "", comment, flags=re.I)
        for delimiter in (grid.delimiter.strip(" ") or None, ",", None):
            names = [name.strip() for name in text.split(delimiter)]
            if len(names) == grid.width and named_ends(names) and not any(map(is_number, names)):
                return names
    return None


def heed_arrows(listing: Listing, body: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    """Gephi's column Type gives the direction of each row."""
    for column in (x for x in columns_of(body) if plain(x.name) == "type"):
        if {x.lower() for x in column.cells} <= {"directed", "undirected"}:
            kinds = pc.index_in(pc.utf8_lower(column.text), pa.array(["undirected", "directed"]))
            if not kinds.null_count:
                return with_arrows(listing, kinds.to_numpy() == 1, options, notes)
    return listing


def heed_comments(listing: Listing, body: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    """KONECT's and SNAP's."""
    if kind := konect_kind(body):
        listing.directed = kind == "asym"
        counts = re.fullmatch(rf"%{_COUNT * 3}\s*", "".join(body.comments[1:2]))
        if counts:
            require_whole(int(counts[1]), len(body), "rows")
        if kind == "bip" and options.bipartite is not False:
            idle = []
            for side, ends in ((2, listing.sources), (3, listing.targets)):
                size = int(counts[side]) if counts else 0
                idle.append(_unlisted([listing.names[x] for x in set(ends)], size))
            return by_ends(replace(listing, directed=None), *idle)
        if counts and (idle_nodes := _unlisted(listing.names, int(counts[2]))):
            notes.append(f"It declares {len(idle_nodes):,} more nodes, which are isolated.")
            return replace(listing, names=listing.names + idle_nodes)
    text = "\n".join(body.comments)
    if counts := re.search(_SNAP_COUNTS, text):
        if len(body) < int(counts[2]) != 2 * len(body):  # some count each pair both ways
            require_whole(int(counts[2]), len(body), "rows")
    if stated := re.search(r"(?im)^#\s*(un)?directed\b", text):
        listing.leaning = not stated[1], "a comment says so"
    return listing


def _unlisted(names: list[str], count: int) -> list[str]:
    """If the nodes are numbered from 1 to `count`, those that are in no pair."""
    if len(names) >= count:
        return []
    require_node_count(count)
    numbers = set(map(str, range(1, count + 1)))
    return sorted(numbers - set(names)) if numbers >= set(names) else []
