"""A table with a row for each gathering, and a column for each individual."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.files.columns import MOST_TITLE_ROWS, find_column
from gsbm.files.evidence import BINARY, Column, plain
from gsbm.files.grid import Grid
from gsbm.files.layering import find_layers
from gsbm.files.listing import Layer, Listing, require_distinct
from gsbm.files.missing import MARKS
from gsbm.files.numbers import is_number, parse_numbers
from gsbm.files.observation import BYTES_PER_LISTED_PAIR
from gsbm.files.options import ReadError, ReadOptions
from gsbm.files.trimming import complete_rows, drop_repeated_header
from gsbm.memory import require_room

Times = tuple[list[str], NDArray[Any]]  # the layers' names, and each gathering's layer


def read_gatherings(grid: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    header, body = _split_header(grid, options, notes)
    columns = [Column(body, index, header) for index in range(max(body.width, len(header or [])))]
    times, layers = None, []
    if options.layer is not None:
        layers = [columns[find_column(options.layer, header, len(columns))]]
        body = complete_rows(body, [], layers, options, notes)
        times = find_layers(body.column(layers[0].index), options, notes)[:2]
    unused = [x for x in columns if x not in layers and _describes_gatherings(x)]
    if unused:
        notes.append(f"Not used: {', '.join(map(str, unused))}, as no individual.")
    members = [x for x in columns if x not in (*unused, *layers)]
    if len(members) < 2:
        raise ReadError("A table of gatherings needs a column of 0 and 1 for each individual.")
    cells = body.cells_in(np.array([x.index for x in members]))
    values, blank = parse_numbers(
        cells, options.decimal, grid.delimiter, lambda at: body.line(at // len(members))
    )
    if blank.any():
        values[blank] = np.nan if options.blank == "missing" else 0
        notes.append(f"Took {blank.sum():,} empty cells as {options.blank or 'zero'} (blank).")
    names = [x.name or f"column {x.index + 1}" for x in members] if header else None
    return list_gatherings(values.reshape(len(body), -1), names, options, notes, times=times)


def list_gatherings(
    table: Any,
    names: list[str] | None,
    options: ReadOptions,
    notes: list[str],
    first: int = 0,
    times: Times | None = None,
) -> Listing:
    """A pair's weight counts the gatherings that held both, and its effort those with either."""
    height, size = table.shape
    require_distinct(names, size)
    names = names or list(map(str, range(first, first + size)))
    seen, unknown = _presence(table, names, options, notes)
    notes.append(
        f"{height:,} gatherings of {size:,} individuals. A pair's weight counts those that held "
        "both, and its effort those that held either (layout)."
    )
    labels, places = times or ([""], np.zeros(height, int))
    count = size * (size - 1) // 2
    subject = f"Counting the gatherings of {count * len(labels):,} pairs"
    require_room(BYTES_PER_LISTED_PAIR * count * len(labels), subject, "Read fewer individuals.")
    pairs, weights, efforts, layers = np.triu_indices(size, 1), [], [], {}
    for index, label in enumerate(labels):
        own = seen[places == index]
        both = (own.T @ own).toarray()
        # A gathering says nothing of a pair if it is unknown whether one of them was there.
        counted = both.diagonal()[:, None] - (own.T @ unknown[places == index]).toarray()
        weights.append(both[pairs])
        efforts.append((counted + counted.T - both)[pairs])
        layers[label] = Layer(np.arange(count) + index * count, np.flatnonzero(both.diagonal()))
    sources, targets = np.tile(pairs, len(labels))
    listing = Listing(names, sources, targets, np.concatenate(weights), is_matrix=True)
    listing = replace(listing, self_loops=False, leaning=(False, "being together has no direction"))
    return replace(listing, efforts=np.concatenate(efforts), layers=layers if times else {})


def _presence(table: Any, names: list[str], options: ReadOptions, notes: list[str]) -> Any:
    """Who was at each gathering, and of whom that is unknown."""
    cells = sparse.csr_array(table).tocoo()
    unknown = np.isnan(cells.data) | (cells.data == options.missing_code)
    odd = ~unknown & ((cells.data < 0) if options.unweighted else ~np.isin(cells.data, (0, 1)))
    if odd.any():
        raise ReadError(
            f"The column {names[cells.col[odd.argmax()]]!r} holds {cells.data[odd.argmax()]:g}, "
            "where an individual has 0 or 1. Leave it out with drop_columns; or if any count above "
            "0 is a presence, set weight to none."
        )
    if unknown.any():
        notes.append(f"{unknown.sum():,} cells are missing, and count for none of their pairs.")
    return (
        sparse.csr_array((marked.astype(float), (cells.row, cells.col)), cells.shape)
        for marked in (~unknown & (cells.data > 0), unknown)
    )


def _split_header(
    grid: Grid, options: ReadOptions, notes: list[str]
) -> tuple[list[str] | None, Grid]:
    """Titles are narrow, and hold words."""
    top = 0
    while top < min(len(grid) - 1, MOST_TITLE_ROWS) and grid.widths[top] < grid.width - 1:
        if any(map(is_number, grid.row(top))):
            break
        top += 1
    if top:
        notes.append(f"Skipped the title above line {grid.line(top)} (skip_rows).")
    grid, header = grid[top:], grid.row(top)
    is_data = all(cell.lower() in BINARY or cell in MARKS for cell in header[1:] if cell)
    if options.header is False or (is_data and not options.header):
        return None, grid
    body = drop_repeated_header(grid[1:], header, notes)
    if not len(body):
        raise ReadError("It has a header and no gatherings. Check that it was saved whole.")
    if header[0] and (body.widths == len(header) + 1).all():  # as R's write.table leaves it
        header = ["", *header]
    return header, body


def _describes_gatherings(column: Column) -> bool:
    """Text and times do, and so do numbers in front that count the rows."""
    if not column.cells:
        return column.name == ""
    if all(cell.lower() in BINARY for cell in column.values - MARKS):
        return False
    counts_rows = column.index == 0 and column.is_distinct and len(column.values) > 2
    unnamed = column.name is not None and plain(column.name) in ("", "unnamed0")
    return not column.is_numeric or column.is_time or unnamed or counts_rows
