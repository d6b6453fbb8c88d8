"""The optional table of nodes, and lists of unobserved pairs."""

from __future__ import annotations

from dataclasses import replace

from gsbm.files.columns import MOST_TITLE_ROWS, choose_columns, find_column, named_header, plain
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network import Network, hide_pairs, pair_indices, weights_at

_NODE_WORDS = {"node", "nodes", "nodeid", "id", "name", "vertex", "label"}
_GROUP_WORDS = {"group", "groups", "block", "community", "cluster", "class", "category"}


def add_nodes(listing: Listing, grid: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    grid, known = grid.without_margin(), set(listing.names)
    header, body = _split_header(grid, known)
    columns = [body.column(index).to_pylist() for index in range(body.width)]
    names = [plain(name) for name in header or []] + [""] * body.width
    overlaps = [
        (len(known & set(cells)), name in _NODE_WORDS)
        for cells, name in zip(columns, names, strict=False)
    ]
    if not overlaps or not max(overlaps)[0]:
        raise ReadError("No column holds the network's nodes. Use the same names in both files.")
    key = overlaps.index(max(overlaps))
    others = [index for index in range(body.width) if index != key and (names[index] or not header)]
    if options.group is None:
        named = [index for index in others if names[index] in _GROUP_WORDS]
        others = named or [index for index in others if names[index] not in _NODE_WORDS]
    else:
        others = [find_column(options.group, header, body.width)]
    group_of: dict[str, str] = {}
    for row, name in enumerate(columns[key]):
        if not name or name in group_of:
            raise ReadError(
                f"The node {name!r} is blank or listed twice. Correct it.", body.line(row)
            )
        group_of[name] = columns[others[0]][row] if len(others) == 1 else ""
    added, absent = [name for name in group_of if name not in known], known - set(group_of)
    where = (repr(header[others[0]]) if header else "its other column") if len(others) == 1 else ""
    notes.append(
        f"The node table adds {len(added):,} isolated nodes"
        + (f", lacks {len(absent):,} nodes such as {min(absent)!r}" if absent else "")
        + (f", and gives groups in {where} (group)." if where else ", and no groups (group).")
    )
    everyone = listing.names + added
    groups = [group_of.get(name, "") for name in everyone] if where else None
    if listing.groups and not groups:
        groups = listing.groups + [""] * len(added)
    return replace(listing, names=everyone, groups=groups)


def hide_listed(network: Network, grid: Grid, impossible: bool, notes: list[str]) -> Network:
    grid, known = grid.without_margin(), set(network.nodes)
    top = named_header(grid, ReadOptions())
    header, body = _split_header(grid, known) if top is None else (grid.row(top), grid[top + 1 :])
    if not len(body):
        return network
    source, target, _ = choose_columns(body, header, ReadOptions(weight="none"))
    pairs = list(zip(body.column(source).to_pylist(), body.column(target).to_pylist(), strict=True))
    for row, pair in enumerate(pairs):
        if unknown := set(pair) - known:
            raise ReadError(
                f"The network has no node {min(unknown)!r}. Correct it, or add it with nodes.",
                body.line(row),
            )
    ends = pair_indices(network, pairs)
    dropped = int((abs(weights_at(network, *ends)) > 0).sum())
    notes.append(
        f"Marked {len(pairs):,} pairs as {'impossible' if impossible else 'unobserved'}"
        + (f", and dropped the weights of {dropped:,} of them." if dropped else ".")
    )
    return hide_pairs(network, *ends, impossible)


def _split_header(grid: Grid, known: set[str]) -> tuple[list[str] | None, Grid]:
    rows = [grid.row(index) for index in range(min(len(grid), MOST_TITLE_ROWS))]
    for index, row in enumerate(rows):
        if known & set(row):
            break
        if (_NODE_WORDS | _GROUP_WORDS) & set(map(plain, row)):
            return row, grid[index + 1 :]
    if rows and not known & set(rows[0]):
        raise ReadError(
            f"The row {', '.join(rows[0][:3])} could be a header or data. Start the table with a "
            "header such as node,group or source,target.",
            grid.line(0),
        )
    return None, grid
