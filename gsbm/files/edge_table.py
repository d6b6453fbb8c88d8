"""A table with a row for each pair."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsbm.files.columns import (
    MOST_TITLE_ROWS,
    Columns,
    choose_columns,
    has_unnamed_header,
    named_header,
    plain,
)
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing
from gsbm.files.matrix_table import read_matrix
from gsbm.files.numbers import is_number, parse_numbers
from gsbm.files.options import ReadError, ReadOptions


def read_table(grid: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    """As an edge list or as a matrix, whichever it is."""
    grid = grid.without_margin()
    if not len(grid):
        raise ReadError("It holds no rows. Check that it is the right file, and was saved whole.")
    top = None if options.layout == "matrix" else named_header(grid, options)
    by_column = options.source or options.target or _konect(grid)
    if top is None and options.layout != "edges" and not by_column:
        if (listing := read_matrix(grid, options, notes)) is not None:
            return listing
    start = _first_full_row(grid) if top is None else top
    if start:
        notes.append(f"Skipped the title above line {grid.line(start)} (skip_rows).")
    grid = grid[start:]
    has_header = top is not None or has_unnamed_header(grid, options)
    body = grid[int(has_header) :]
    header = _aligned(grid.row(0), body) if has_header else None
    return _read_rows(body, header, options, notes)


def _read_rows(
    body: Grid, header: list[str] | None, options: ReadOptions, notes: list[str]
) -> Listing:
    if not len(body):
        raise ReadError("It has a header and no pairs. Check that it was saved whole.")
    usual = len(header) if header else int(np.bincount(body.widths).argmax())
    if body.width > max(usual, 0 if header else 3):
        at = int((body.widths > usual).argmax())
        raise ReadError(
            f"This row has {body.widths[at]} cells, where the table has {usual} columns. "
            "Put quotes around a value that holds the delimiter, or set delimiter.",
            body.line(at),
        )
    if (konect := _konect(body)) and not (options.weight or options.unweighted):
        columns = Columns(0, 1, 2 if body.width > 2 else None)
    else:
        columns = choose_columns(body, header, options)
    if konect == "bip":
        raise ReadError("It is a bipartite network, with two sets of ids. Give a one-mode network.")
    source, target, weight = (
        "" if x is None else repr(header[x]) if header else f"column {x + 1}" for x in columns
    )
    weighted = f"weighted by {weight}" if weight else "each of weight 1"
    notes.append(
        f"An edge list of {len(body):,} rows, {'with a' if header else 'with no'} header: from "
        f"{source} to {target}, {weighted} (weight)."
    )
    weights = _weights(body, columns.weight, options, notes)
    names, sources, targets = _ends(body, columns)
    declared = konect == "asym" if konect else _declared_direction(body, header)
    return Listing(names, sources, targets, weights, declared)


def _ends(body: Grid, columns: Columns) -> tuple[list[str], NDArray[Any], NDArray[Any]]:
    ends = pa.chunked_array([body.column(columns.source), body.column(columns.target)])
    encoded = ends.dictionary_encode()
    names = encoded.chunk(1).dictionary.to_pylist()
    sources, targets = (chunk.indices.to_numpy() for chunk in encoded.chunks)
    if "" in names:
        blank = names.index("")
        raise ReadError(
            "This row lacks a source or a target. Complete it, or delete it if it is a total or a "
            "note. Isolated nodes go in a node table (nodes).",
            body.line(((sources == blank) | (targets == blank)).argmax()),
        )
    return names, sources, targets


def _weights(body: Grid, column: int | None, options: ReadOptions, notes: list[str]) -> Any:
    if column is None:
        return np.ones(len(body))
    weights, blank = parse_numbers(body.column(column), options.decimal, body.delimiter, body.line)
    if blank.any():
        weights[blank] = 0 if options.blank == "zero" else np.nan
        notes.append(f"Took {blank.sum():,} empty weights as {options.blank or 'missing'} (blank).")
    return weights


def _first_full_row(grid: Grid) -> int:
    """Titles are narrower than the table and hold no node, or are wider and hold only words."""
    usual = int(np.bincount(grid.widths[len(grid) // 2 :]).argmax())
    below = set(grid[len(grid) // 2 :][:1000].block(0, 2).to_pylist())
    for index in range(min(len(grid) - 1, MOST_TITLE_ROWS)):
        row = grid.row(index)
        is_header = len(row) >= usual - 1 > 1 and grid.widths[index + 1] == usual and index == 0
        is_pair = len(row) > 1 and (below & set(row[:2]) or all(map(is_number, row)))
        if len(row) == usual or is_pair or (is_header and grid.delimiter != " "):
            return index
    return 0


def _aligned(header: list[str], body: Grid) -> list[str]:
    """R's write.table leaves its column of row numbers out of the header."""
    if len(body) and (body.widths == len(header) + 1).all():
        numbers = body[:1000].column(0).to_pylist()
        if all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers):
            return ["", *header]
    return header


def _konect(grid: Grid) -> str | None:
    found = grid.comments and re.match(r"%\s*(sym|asym|bip)\s+\w+", grid.comments[0])
    return found[1] if found else None


def _declared_direction(body: Grid, header: list[str] | None) -> bool | None:
    """From Gephi's column Type."""
    names = [plain(name) for name in header or []]
    if "type" not in names:
        return None
    kinds = set(pc.utf8_lower(body.column(names.index("type")).unique()).to_pylist())
    if kinds == {"directed", "undirected"}:
        return None
    return {("directed",): True, ("undirected",): False}.get(tuple(kinds))
