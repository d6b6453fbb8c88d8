"""A table with a row for each pair, or for each node and its partners."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsbm.files import declarations
from gsbm.files.columns import edge_name_columns, named_ends
from gsbm.files.evidence import ENOUGH_ROWS, ROWS_JUDGED, Column, plain
from gsbm.files.gatherings import read_gatherings, read_sightings
from gsbm.files.grid import Grid
from gsbm.files.header import head_pairs, named_header
from gsbm.files.layering import split_by_column, stack_weights
from gsbm.files.listing import Listing
from gsbm.files.matrix_table import read_matrix, refuse_two_headers
from gsbm.files.missing import MARKS
from gsbm.files.numbers import numbers_in
from gsbm.files.options import ReadError, ReadOptions
from gsbm.files.roles import Roles, assign_roles
from gsbm.files.trimming import complete_rows, drop_named, within_layers

_INTERACTION = r"^(?P<source>.+?)\pZ\((?P<kind>[^()]*)\)\pZ(?P<target>.+)$"  # Cytoscape's edges
_MOST_KINDS = 50  # a column with more values than this is unlikely to name layers
_ENDS_COMPARED = 100_000  # in a one-mode list, some node is at both ends by then
_LEANINGS = {
    "A SIF list": (False, "a SIF file gives none"),
    "A nomination table": (True, "each row makes choices"),
}


def read_table(
    grid: Grid, options: ReadOptions, notes: list[str], known: Set[str] = frozenset()
) -> Listing:
    """As a list of pairs or as a matrix, whichever it is. `known` has some names of nodes."""
    if grid.header is not None:
        options = replace(options, header=True)
    grid = drop_named(grid.without_margin(), options, notes).without_margin()
    options = replace(options, drop_rows=None, drop_columns=None)
    if options.by_position:
        options = replace(options, layout=options.layout or "matrix")
    if not grid.width:
        raise ReadError("It holds no rows. Check that it is the right file, and was saved whole.")
    if options.layout == "groups" and options.individual is None:
        return read_gatherings(grid, options, notes)
    refuse_two_headers(grid)
    is_matrix = options.layout == "matrix"
    top = None if is_matrix else named_header(grid, options)
    commented = None if is_matrix or top is not None else declarations.header_in_comments(grid)
    weighted = options.weight is not None and not options.unweighted
    told = options.layout or options.source or options.target or options.layer or weighted
    if is_matrix or not (told or top is not None or commented or declarations.lists_pairs(grid)):
        if (listing := read_matrix(grid, options, notes)) is not None:
            return listing
    body = replace(grid, header=commented) if commented else None
    body = body or head_pairs(grid, top, options, known, notes)
    if not len(body):
        raise ReadError("It has a header and no pairs. Check that it was saved whole.")
    return (_read_pairs if options.individual is None else read_sightings)(body, options, notes)


def _read_pairs(body: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    if body.header and not (named_ends(body.header) or options.source):
        body = _split_edge_names(body, body.header)
    if declarations.konect_kind(body) and options.weight is None:
        options = replace(options, source=1, target=2, weight=3 if body.width > 2 else "none")
    roles, header = assign_roles(body, options), body.header
    listed = len(roles.targets) > 1 or roles.kind != "An edge list"
    usual = len(header) if header else int(np.bincount(body.widths).argmax())
    ragged = options.layout == "adjacency" or (listed and not header)
    if not ragged and body.width > max(usual, 0 if header else 3):
        at = int((body.widths > usual).argmax())
        raise ReadError(
            f"This row has {body.widths[at]} cells, where the table has {usual} columns. "
            "Put quotes around a value that holds the delimiter, or set delimiter. If each row "
            "lists a node and all its partners, set layout to adjacency. If it is a note, set "
            f"drop_rows to 'line {body.line(at)}'.",
            body.line(at),
        )
    required = [roles.source] if listed else [roles.source, *roles.targets]
    body = complete_rows(body, required, roles.layers, options, notes)
    if len(roles.layers) > 1:
        body = within_layers(body, roles.layers, notes)
    names, sources, targets, pairs = _ends(body, roles, listed)
    titles = roles.source.name, roles.targets[0].name
    if options.header and set(titles) <= set(names[:ROWS_JUDGED]):
        notes.append("The columns are named like nodes. If that is a pair, set header to false.")
    one_way = not np.isin(sources[:_ENDS_COMPARED], targets[:_ENDS_COMPARED]).any()
    notes += _describe(body, roles, options, one_way)

    def values(column: Column, what: str = "weight") -> NDArray[Any]:
        numbers, blank = numbers_in(pairs, [column.index], options.decimal, what)
        if what == "weight" and blank.any():
            taken = options.blank or "missing"
            numbers[blank] = 0 if taken == "zero" else np.nan
            notes.append(f"Took {blank.sum():,} empty weights as {taken} (blank).")
        return numbers[:, 0]

    weights = {str(x.setting): values(x) for x in roles.weights}
    first = next(iter(weights.values())) if weights else np.ones(len(sources))
    listing = Listing(names, sources, targets, first, leaning=_LEANINGS.get(roles.kind))
    listing.efforts = values(roles.effort, "effort") if roles.effort else None
    listing.covariates = {name: values(x, "covariate") for name, x in roles.covariates.items()}
    listing.ends_are_sides = bool(options.source or (header and not named_ends(header)))
    if listing.ends_are_sides and titles[0] and titles[1] and not listed:
        listing.side_names = titles[0], titles[1]
    if roles.source.is_from_biogrid:
        listing.leaning = False, "an interaction has none"
    listing = declarations.heed_comments(listing, body, options, notes)
    if roles.layers:
        listing = split_by_column(listing, Column(pairs, roles.layers[0].index), options, notes)
    elif len(weights) > 1 or (weights and options.layer == "all"):
        listing = stack_weights(listing, weights, notes)
    return declarations.heed_arrows(listing, pairs, options, notes)


def _describe(body: Grid, roles: Roles, options: ReadOptions, one_way: bool) -> list[str]:
    targets = ", ".join(map(str, roles.targets[:3]))
    if len(roles.targets) > 3:
        targets += " and the rest"
    weighted = "each of weight 1"
    if roles.weights:
        weighted = f"weighted by {' and '.join(map(str, roles.weights))}"
    notes = [
        f"{roles.kind} of {len(body):,} rows, with {'a' if body.header else 'no'} header: from "
        f"{roles.source} to {targets}, {weighted} (weight)."
    ]
    if roles.unused:
        unused = ", ".join(f"{x} (times)" if x.is_time else str(x) for x in roles.unused)
        notes.append(f"Not used: {unused}.")
        most = min(_MOST_KINDS, len(body) // 2)
        few = (x for x in roles.unused if x.is_time or 1 < len(x.values) <= most)
        if not roles.layers and (column := next(few, None)):
            notes[-1] += f" To keep the rows of each {column} apart, set layer (--layer)."
    unlike = body.header and len(roles.targets) == 1 and not named_ends(body.header)
    rivals = any(x.can_be_nodes and not x.names_a_weight for x in roles.weights)
    if unlike and rivals and roles.source.is_numeric and not (options.source or options.weight):
        notes.append(
            f"The header does not say which columns hold the nodes. Assumed {roles.source} and "
            f"{targets}. If that is wrong, set source and target."
        )
    is_open = options.bipartite is None and declarations.konect_kind(body) is None
    if is_open and (unlike or (one_way and len(body) >= ENOUGH_ROWS)):
        notes.append(
            f"If {roles.source} and {targets} hold two kinds of node, set bipartite (--bipartite)."
        )
    return notes


def _ends(body: Grid, roles: Roles, listed: bool) -> tuple[list[str], Any, Any, Grid]:
    """The names, each pair's two ends, and the table with a row for each pair."""
    partners = body.cells_in(column.index for column in roles.targets)
    encoded = pa.chunked_array([body.column(roles.source.index), partners]).dictionary_encode()
    names = encoded.chunk(1).dictionary.to_pylist()
    sources, targets = (chunk.indices.to_numpy() for chunk in encoded.chunks)
    if not listed:
        return names, sources, targets, body
    nobody = [index for index, name in enumerate(names) if not name or name in MARKS]
    real = ~np.isin(np.arange(len(names)), np.setdiff1d(nobody, sources))
    targets = targets.reshape(-1, len(body)).T
    (rows, choices), place = np.nonzero(real[targets]), real.cumsum() - 1
    names = np.array(names, object)[real].tolist()
    return names, place[sources[rows]], place[targets[rows, choices]], body[rows]


def _split_edge_names(body: Grid, header: list[str]) -> Grid:
    """Cytoscape's table of edges has both ends in one column."""
    for index in edge_name_columns(header):
        parts = pc.extract_regex(body.column(index), _INTERACTION)
        if not parts.null_count:
            kept = [at for at, name in enumerate(header) if plain(name) != "selected"]
            data = [parts.field("source"), parts.field("target"), *map(body.column, kept)]
            titles, rows = ["source", "target", *(header[x] for x in kept)], np.arange(len(body))
            return Grid(data, rows, np.full_like(rows, len(data)), body.lines, titles)
    if {"suid", "interaction"} <= set(map(plain, header)):
        raise ReadError(
            "It is a Cytoscape table, but no column has every edge as 'a (kind) b'. Correct the "
            "names, or set source and target."
        )
    return body
