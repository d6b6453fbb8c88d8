"""The optional table of nodes, lists of unobserved pairs, and covariates."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from gsbm.files.columns import MOST_TITLE_ROWS, find_column, named_ends, named_header
from gsbm.files.evidence import plain
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.covariates import matrix_of_pairs, with_knowledge
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.matrices import SIDE_MARKS, mirrored
from gsbm.network.network import Network
from gsbm.network.pairs import hide_pairs, pair_indices, weights_at

_NODE_WORDS = {"node", "nodes", "nodeid", "id", "name", "vertex", "label"}
_GROUP_WORDS = {"group", "groups", "block", "community", "cluster", "class", "category"}


def add_nodes(listing: Listing, grid: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    bare = _unmarked(listing.names) if listing.sides is not None else listing.names
    grid, known = grid.without_margin(), set(bare)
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
    row_of: dict[str, int] = {}
    for row, name in enumerate(columns[key]):
        if not name or name in row_of:
            raise ReadError(
                f"The node {name!r} is blank or listed twice. Correct it.", body.line(row)
            )
        row_of[name] = row
    added, absent = [name for name in row_of if name not in known], known - set(row_of)
    where = (repr(header[others[0]]) if header else "its other column") if len(others) == 1 else ""
    titles = {
        x: title for x, title in enumerate((header or [])[: body.width]) if x != key and title
    }
    notes.append(
        f"The node table adds {len(added):,} isolated nodes"
        + (f", lacks {len(absent):,} nodes such as {min(absent)!r}" if absent else "")
        + (f", and gives groups in {where} (group)." if where else ", and no groups (group).")
    )

    def column(index: int) -> list[str]:
        return [columns[index][row_of[name]] if name in row_of else "" for name in bare + added]

    groups = column(others[0]) if where else listing.groups and listing.groups + [""] * len(added)
    attributes = {name: values + [""] * len(added) for name, values in listing.attributes.items()}
    attributes |= {title: column(index) for index, title in titles.items()}
    sides = listing.sides
    if sides is not None and added:
        sides = _extend_sides(sides, attributes, added[0])
    return replace(
        listing, names=listing.names + added, groups=groups, attributes=attributes, sides=sides
    )


def _unmarked(names: Any) -> list[str]:
    return [name.removesuffix(SIDE_MARKS[0]).removesuffix(SIDE_MARKS[1]) for name in names]


def _extend_sides(sides: Any, attributes: dict[str, list[str]], example: str) -> Any:
    """By an attribute that tells the two sides of the known nodes apart."""
    for values in map(np.array, attributes.values()):
        rows, columns = (set(values[: len(sides)][sides == side]) for side in (False, True))
        if len(rows) == len(columns) == 1 and len(set(values)) == 2 and rows != columns:
            return np.isin(values, list(columns))
    raise ReadError(f"The node {example!r} has no ties, so its side is unknown. Add a column side.")


def add_covariate(network: Network, name: str, given: Any, notes: list[str]) -> Network:
    """A matrix gives every pair a value. A list gives one only to the pairs in it."""
    if not isinstance(given, Listing):
        return with_knowledge(network, {name: given}, None)
    names, size = _unmarked(given.names), network.n_nodes
    position = {node: index for index, node in enumerate(network.nodes)}
    places = np.array(
        [
            position.get(own, position.get(bare, -1))
            for own, bare in zip(given.names, names, strict=True)
        ]
    )
    if given.is_matrix and (places < 0).any() and names == list(map(str, range(size))):
        places = np.arange(size)
        notes.append(
            f"The matrix of {name} has no names, so it is taken in the order of the nodes."
        )
    pairs = np.array([given.sources, given.targets])
    kept = (places[pairs] >= 0).all(axis=0)
    if network.bipartite and not given.is_matrix:
        listed = [(given.names[a], given.names[b]) for a, b in pairs.T]
        marked = [
            [
                position.get(x + mark, position.get(x, -1))
                for x, mark in zip(pair, SIDE_MARKS, strict=True)
            ]
            for pair in listed
        ]
        ends = np.sort(marked).T
        kept = ends[0] >= 0
    else:
        ends = places[pairs]
    if not (places >= 0).any() and not kept.any():
        raise ReadError("It names none of the network's nodes. Use the same names in both files.")
    what = f"The covariate {name}"
    matrix = matrix_of_pairs(network, what, ends[0, kept], ends[1, kept], given.weights[kept])
    if given.is_matrix:
        present, border = np.isin(np.arange(size), places), network.n_rows
        matrix = np.where(np.outer(present[:border], present[border or 0 :]), 0, np.nan)
        matrix[ends[0, kept], ends[1, kept] - (border or 0)] = given.weights[kept]
        matrix = mirrored(matrix) if given.directed is False else matrix
    notes.append(
        f"The covariate {name} has {np.isfinite(matrix).sum():,} values, from "
        f"{np.nanmin(matrix, initial=np.inf):.4g} to {np.nanmax(matrix, initial=-np.inf):.4g}."
    )
    return replace(network, covariates={**network.covariates, name: matrix})


def hide_listed(network: Network, grid: Grid, impossible: bool, notes: list[str]) -> Network:
    grid, known = grid.without_margin(), {*network.nodes, *_unmarked(network.nodes)}
    top = named_header(grid, ReadOptions())
    header, body = _split_header(grid, known) if top is None else (grid.row(top), grid[top + 1 :])
    if not len(body):
        return network
    numbered = int(len(header or []) > 2 and (header or [""])[0] == "")
    source, target = named_ends(header or []) or (numbered, numbered + 1)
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
    layers = {name: hide_pairs(x, *ends, impossible) for name, x in layers_of(network).items()}
    return with_layers(network, layers)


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
