"""Who was at each gathering: a row for each gathering, or for each individual seen at one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy import sparse

from gsbm.files.columns import columns_called
from gsbm.files.evidence import BINARY, Column, columns_of
from gsbm.files.grid import Grid
from gsbm.files.header import below_title, take_header, with_corner
from gsbm.files.layering import Layering, find_layers
from gsbm.files.listing import Layer, Listing, require_distinct
from gsbm.files.margins import Matrix, adds_up, without_totals
from gsbm.files.missing import MARKS
from gsbm.files.names import composed, counted, natural_order, note_alike
from gsbm.files.numbers import is_number, numbers_in
from gsbm.files.observation import BYTES_PER_LISTED_PAIR
from gsbm.files.options import ReadError, Reading, ReadOptions
from gsbm.files.trimming import complete_rows
from gsbm.memory import require_room


def read_gatherings(grid: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    body = _with_header(grid, options, notes)
    layers = columns_called(body, options.layer)[:1]
    columns = [x for x in columns_of(body) if x not in layers]
    if unused := list(filter(_describes_gatherings, columns)):
        notes.append(f"Not used: {', '.join(map(str, unused))}, as no individual.")
    members = [x for x in columns if x not in unused]
    if len(members) < 2:
        raise ReadError(
            "A table of gatherings needs a column of 0 and 1 for each individual. If each row is "
            "one individual seen, set individual and gathering."
        )
    values, blank = numbers_in(body, [x.index for x in members], options.decimal)
    table = Matrix(values, body.column(0).to_pylist(), [x.name or str(x) for x in members])
    values, _, names = without_totals(table, notes)
    body, blank = body[: len(values)], blank[: len(values), : len(names)]
    if empty := [str(members[at]) for at in np.flatnonzero(blank.all(axis=0))]:
        notes.append(f"Took the empty {', '.join(empty)} for individuals (drop_columns).")
    if blank.any():
        values[blank] = np.nan if options.blank == "missing" else 0
        notes.append(f"Took {blank.sum():,} empty cells as {options.blank or 'zero'} (blank).")
    kept = complete_rows(body, [], layers, options, notes)
    times = find_layers(Column(kept, layers[0].index), options, notes) if layers else None
    values = values[np.isin(body.lines, kept.lines)]
    return list_gatherings(values, names if body.header else None, options, notes, times=times)


def read_sightings(body: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    """Rows that agree in the columns of the gathering, and in their layer, were seen together."""
    who = columns_called(body, str(options.individual))[0]
    keys, layers = columns_called(body, options.gathering), columns_called(body, options.layer)[:1]
    body = complete_rows(body, [who], keys + layers, options, notes)
    times = find_layers(Column(body, layers[0].index), options, notes) if layers else None
    codes = [times.places] if times else []
    for key in keys:
        encoded = pc.utf8_normalize(body.column(key.index), "NFC").dictionary_encode()
        note_alike(encoded.dictionary.to_pylist(), "gatherings", notes)
        codes.append(encoded.indices.to_numpy())
    _, firsts, rows = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    seen = list(map(composed, body.column(who.index).to_pylist()))
    names, counts = sorted(set(seen), key=natural_order), np.ones(len(body))
    if options.weight and not options.unweighted:
        column = columns_called(body, options.weight)[0]
        counts = numbers_in(body, [column.index], options.decimal)[0][:, 0]
    table = sparse.csr_array((counts, (rows.ravel(), pd.Index(names).get_indexer(seen))))
    notes.append(f"{len(body):,} sightings of {who}, by {', '.join(map(str, keys))} (gathering).")
    times = times and times._replace(places=times.places[firsts])
    return list_gatherings(table, names, replace(options, weight="none"), notes, times=times)


def list_gatherings(
    table: Any,
    names: list[str] | None,
    options: ReadOptions,
    notes: list[str],
    first: int = 0,
    times: Layering | None = None,
) -> Listing:
    """A pair's weight counts the gatherings that held both, and its effort those with either."""
    height, size = table.shape
    require_distinct(names, size)
    names = names or counted(size, first)
    labels, places, timed = times or Layering([""], np.zeros(height))
    seen, unknown = _presence(table, names, options, notes)
    notes.append(
        f"{height:,} gatherings of {size:,} individuals. A pair's weight counts those that held "
        "both, and its effort those that held either (layout)."
    )
    count = size * (size - 1) // 2
    subject = f"Counting the gatherings of {count * len(labels):,} pairs"
    require_room(BYTES_PER_LISTED_PAIR * count * len(labels), subject, "Read fewer individuals.")
    pairs, weights, efforts, layers = np.triu_indices(size, 1), [], [], {}
    for index, label in enumerate(labels):
        own = seen[places == index]
        both = (own.T @ own).toarray()
        # A gathering says nothing of a pair if it is unknown whether one of them was there.
        known = both.diagonal()[:, None] - (own.T @ unknown[places == index]).toarray()
        weights.append(both[pairs])
        efforts.append((known + known.T - both)[pairs])
        layers[label] = Layer(np.arange(count) + index * count, np.flatnonzero(both.diagonal()))
    sources, targets = np.tile(pairs, len(labels))
    listing = Listing(names, sources, targets, np.concatenate(weights), is_matrix=True, timed=timed)
    listing.self_loops, listing.leaning = False, (False, "being together has no direction")
    return replace(listing, efforts=np.concatenate(efforts), layers=layers if times else {})


def _presence(table: Any, names: list[str], options: ReadOptions, notes: list[str]) -> Any:
    """Who was at each gathering, and of whom that is unknown."""
    cells = sparse.csr_array(table).tocoo()
    unknown = np.isnan(cells.data) | (cells.data == options.missing_code)
    odd = ~unknown & ((cells.data < 0) if options.unweighted else ~np.isin(cells.data, (0, 1)))
    if odd.any():
        if (cells.row[odd] == cells.shape[0] - 1).all() and adds_up(cells.toarray()):
            raise ReadError("The last row adds up the others. Leave it out with drop_rows.")
        others = [names[x] for x in dict.fromkeys(cells.col[odd])]
        readings = [Reading("counts, of which any above 0 is a presence", weight="none")]
        if 2 * len(others) < len(names):
            readings.append(Reading("a table with further columns", drop_columns=others))
        cause = f"The column {others[0]!r} holds {cells.data[odd][0]:g}, and not 0 or 1."
        raise ReadError(cause, readings=readings)
    if unknown.any():
        notes.append(f"{unknown.sum():,} cells are missing, and count for none of their pairs.")
    return (
        sparse.csr_array((marked.astype(float), (cells.row, cells.col)), cells.shape)
        for marked in (~unknown & (cells.data > 0), unknown)
    )


def _with_header(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    """If it has one. Titles are narrow, and hold words."""
    top = 0
    while top in grid[:-1].tops and grid.widths[top] < grid.width - 1:
        if any(map(is_number, grid.row(top))):
            break
        top += 1
    grid = below_title(grid, top, notes)
    is_data = all(cell.lower() in BINARY or cell in MARKS for cell in grid.split()[0][1:] if cell)
    if options.header is False or (is_data and not options.header):
        return grid
    if not len(body := take_header(grid, notes)):
        raise ReadError("It has a header and no gatherings. Check that it was saved whole.")
    return with_corner(body)


def _describes_gatherings(column: Column) -> bool:
    """Text and times do, and so do numbers in front that count the rows."""
    if not column.cells:
        return column.name == ""
    if all(cell.lower() in BINARY for cell in column.values - MARKS):
        return False
    is_key = column.index == 0 and column.is_distinct and len(column.values) > 2
    counts_rows = is_key and (column.is_sorted or column.is_id or not column.has_zeros)
    return not column.is_numeric or column.is_time or column.is_untitled or counts_rows
