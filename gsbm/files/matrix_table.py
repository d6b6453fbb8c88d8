"""A table with a cell for each pair."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from gsbm.files.evidence import Column, columns_of
from gsbm.files.grid import Grid
from gsbm.files.header import WIDEST_LIST, below_title
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.listing import Listing
from gsbm.files.margins import Matrix, adds_up, is_effort, split_effort, without_totals
from gsbm.files.numbers import is_number, numbers_in
from gsbm.files.options import EDGE_LIST, TWO_MODE, ReadError, Reading, ReadOptions

_MOST_EDGE_COLUMNS = 3  # a source, a target and a weight
_MOST_BARE_COLUMNS = 4  # the same and a time: a list with no header seldom has more
_MOST_SPARE_ROWS = 99  # titles and notes; a table that is longer still than wide is not square
_ROWS_JUDGED = 50  # enough to tell numbers from text

_Shape = tuple[Column | None, list[Column]]  # the names of the rows, and the columns of weights


def read_matrix(grid: Grid, options: ReadOptions, notes: list[str]) -> Listing | None:
    """None if the table is not laid out as a matrix."""
    shape = None
    for top in grid.tops:
        below = grid[top:].without_margin()
        if top and len(below) > 2 and below.widths[1] == 1 and _is_pivots_title(grid.row(top - 1)):
            below = below[np.arange(len(below)) != 1]  # the name of the index has a row of its own
        if len(grid) < grid.width + _MOST_SPARE_ROWS and not options.bipartite:
            shape = None if options.by_position else _match_names(below, notes)
            shape = shape or _find_square(below, options)
        shape = shape or _find_rectangle(below, options, notes)
        cells = [cell for cell in below.split()[0] if cell]
        is_data = len(cells) > 1 and any(all(map(is_number, x)) for x in (cells[:2], cells[-2:]))
        if shape or is_data or (len(cells) > 1 and len(grid) >= grid.width + _MOST_SPARE_ROWS):
            break
    if shape is None and options.layout == "matrix":
        raise ReadError(
            f"It has {len(grid):,} rows of up to {grid.width:,} cells, which is not a square of "
            "numbers with or without names. Give each node one row and one column, or set "
            "bipartite to true for two sets of nodes."
        )
    if shape is None:
        return None
    (labels, columns), body = shape, shape[1][0].body
    matrix, blank = numbers_in(body, [x.index for x in columns], options.decimal, is_matrix=True)
    is_small = len(body) == len(columns) <= _MOST_EDGE_COLUMNS
    if is_small and not (labels or options.layout or options.bipartite):
        if not np.array_equal(matrix, matrix.T, equal_nan=True) and matrix.diagonal().any():
            readings = [Reading("a matrix", layout="matrix"), EDGE_LIST, TWO_MODE]
            raise ReadError("Its shape does not say what it is.", readings=readings)
    below_title(grid, top, notes)
    rows, names = labels and labels.text.to_pylist(), body.header and [str(x.name) for x in columns]
    return list_cells(Matrix(np.ma.array(matrix, mask=blank), rows, names), options, notes)


def _is_pivots_title(row: list[str]) -> bool:
    """pandas writes the name of the values above each column."""
    return len(row) > 2 and not row[0] and len(set(row[1:])) == 1


def list_cells(
    table: Matrix, options: ReadOptions, notes: list[str], is_pivot: bool = False
) -> Listing:
    """Of a file or a frame, without its totals."""
    table, effort = split_effort(table, options)
    dropped = options.drop_rows is not None or options.drop_columns is not None
    cells, rows, columns = table if dropped else without_totals(table, notes)
    square = cells.shape[0] == cells.shape[1] and not options.bipartite
    if square and rows and columns and rows != columns and not options.by_position:
        if set(rows) == set(columns) and len(set(rows)) == len(rows):
            cells, rows = cells[pd.Index(rows).get_indexer(columns)], columns
    names = rows or columns
    if square:
        notes.append(f"A matrix of {len(cells):,} {'named' if names else 'unnamed'} rows (layout).")
    if names and not dropped and _ends_in_totals(cells.data):
        notes.append(f"Left out the row and column {names[-1]!r}, which hold totals.")
        cells, rows, columns = cells[:-1, :-1], rows and rows[:-1], columns and columns[:-1]
    _fill_blanks(cells.data, np.ma.getmaskarray(cells), square, options, notes)
    listing = list_labelled(cells.data, rows, columns, options, notes, is_pivot=is_pivot)
    return replace(listing, node_effort=effort)


def refuse_two_headers(grid: Grid) -> None:
    for top in grid[:-3].tops if grid.header is None else ():
        if grid[top : top + 4].width < 5 or not grid[top + 1 : top + 2].holds(0, "")[0]:
            continue
        first, second, third = map(grid.row, range(top, top + 3))
        names = [cell for cell in second if cell]
        words = not any(map(is_number, filter(None, first + second))) and len(set(first)) > 2
        if words and len(set(names)) < len(names) and any(map(is_number, third)):
            raise ReadError(
                "Its header has two rows, with several columns for each node. Keep one row of "
                "names and one column for each node, with drop_rows and drop_columns.",
                grid.line(top + 1),
            )


def _match_names(grid: Grid, notes: list[str]) -> _Shape | None:
    """A matrix with its row names on the right, or with columns that are no nodes."""
    header, body = grid.split()
    for at in (0, body.width - 1) if len(body) > _MOST_EDGE_COLUMNS else ():
        rows, corner = body.column(at).to_pylist(), "".join(header[at : at + 1])
        places = {name: Column(body, index) for index, name in enumerate(header) if index != at}
        named = 2 * len(places.keys() & rows) > len(rows) and not is_number(corner)
        if not named or (corner and corner in rows) or (at == 0 and len(header) == len(rows) + 1):
            continue
        numeric = {
            name: x for name, x in places.items() if name in rows or any(map(is_number, x.values))
        }
        if not any(x.is_numeric for x in numeric.values()):
            return None
        if extra := [name for name in places if name not in numeric]:
            notes.append(f"Not used: the column {extra[0]!r}, and any other of text.")
        names = rows if set(numeric) == set(rows) else list(numeric)
        return Column(body, at), [numeric[name] for name in names]
    return None


def _find_rectangle(grid: Grid, options: ReadOptions, notes: list[str]) -> _Shape | None:
    """Unless it is asked for, it needs names along both sides, and no mark of a list of pairs."""
    first, body = grid.split()
    asked = options.layout == "matrix" and options.bipartite is not None
    bare = all(is_number(cell) for cell in first) and options.header is not True
    if bare or options.header is False:
        columns = columns_of(grid)
        is_binary = (
            len(columns[0].values | Column(grid, 1).values) <= 2 < min(len(grid), grid.width)
        )
        labels = None if columns[0].is_numeric else columns.pop(0)
        no_list = not labels and (grid.width > _MOST_BARE_COLUMNS or is_binary)
        return (labels, columns) if options.bipartite and columns and (asked or no_list) else None
    if not len(body) or body.width > len(first) + 1:
        return None
    on_the_right = False
    if len(first) < body.width:
        on_the_right = Column(body, 0).is_numeric and not Column(body, len(first)).is_numeric
        body = replace(body, header=[*first, ""] if on_the_right else ["", *first])
    columns = columns_of(body)
    labels = columns.pop(-1 if on_the_right else 0)
    text = [x for x in columns if x.cells and not any(map(is_number, x.cells))]
    cells = [x for x in columns if x not in text]
    if len(cells) < (1 if asked else 2):
        return None
    if not asked:
        others = (x for x in columns if not is_effort(x.name, options))
        marked = any(x.names_a_weight or x.is_time or not x.name for x in others)
        counted = labels.is_numeric and not (
            options.bipartite and (len(cells) > _MOST_BARE_COLUMNS or not labels.name)
        )
        counted = counted and not (not labels.name and all(x.is_binary for x in cells))
        narrow = len(cells) < 3 and labels.name
        if marked or counted or narrow or columns[0] in text or not labels.is_distinct:
            return None
    if text:
        notes.append(f"Not used: {', '.join(map(str, text))}, which hold text.")
    return labels, cells


def _ends_in_totals(matrix: np.ndarray) -> bool:
    if min(matrix.shape) <= _MOST_EDGE_COLUMNS or not 0 < abs(matrix[-1, -1]) < np.inf:
        return False
    return adds_up(matrix) and adds_up(matrix.T)


def _find_square(grid: Grid, options: ReadOptions) -> _Shape | None:
    first, rest = grid.split()
    size, bare = len(rest), replace(rest, header=None)
    if options.layout is None and grid.width <= WIDEST_LIST and size:
        if any(Column(bare, x).is_time for x in (0, grid.width - 1)):
            return None
    words = not all(is_number(cell) or not cell.strip("-–—") for cell in first)
    if size >= 2 and options.header is not False:
        rows, corner = rest.column(0).to_pylist(), first[: len(first) - size]
        if len(first) in (size, size + 1) and rest.width <= size + 1 and _holds_numbers(rest, 1):
            named = set(rows) == set(first[-size:]) and not any(map(is_number, corner))
            shaped = corner == [""] or (rest.width == size + 1 > _MOST_EDGE_COLUMNS and words)
            if (named and (corner or words or rest.width > size)) or (shaped and all(rows)):
                labels, *columns = columns_of(replace(rest, header=["", *first[-size:]]))
                return labels, columns
        counted = size > _MOST_EDGE_COLUMNS and len(set(first)) == size
        if len(first) == size >= rest.width and (words or counted or options.header):
            has_corner = size > 3 and not is_number(first[0]) and all(map(is_number, first[1:-1]))
            if _holds_numbers(rest, 0) and not has_corner:  # as in "origin, 1, 2, 3"
                return None, columns_of(rest)
    if options.header:
        return None
    size, (labels, *columns) = len(grid), columns_of(grid)
    if size >= 2 and not words and grid.width == size and _holds_numbers(grid, 0):
        return None, [labels, *columns]
    if size > 2 and grid.width == size + 1 and labels.is_distinct and _holds_numbers(grid, 1):
        if all(map(is_number, filter(None, first[1:]))) and (words or size > _MOST_EDGE_COLUMNS):
            return labels, columns
    return None


def _holds_numbers(body: Grid, first: int) -> bool:
    """Nearly all of the first two columns, so that one bad cell is reported as such."""
    for column in (first, first + 1):
        cells = [x for x in body[:_ROWS_JUDGED].column(column).to_pylist() if x.strip("-–—")]
        if 2 * sum(map(is_number, cells)) < len(cells):
            return False
    return True


def _fill_blanks(
    matrix: np.ndarray, blank: np.ndarray, square: bool, options: ReadOptions, notes: list[str]
) -> None:
    rows, columns = np.arange(len(matrix))[:, None], np.arange(matrix.shape[1])
    lower, diagonal = rows > columns, (rows == columns) & square
    for half in (lower, lower.T) if square else ():
        if np.isnan(matrix[half]).all() and not options.directed:
            matrix[half], blank[half] = matrix.T[half], blank.T[half]
            notes.append("One half of the matrix is empty, so it mirrors the other (directed).")
            break
    if not (blank & ~diagonal).any():
        matrix[blank & (options.blank == "zero")] = 0
        return
    if options.blank is None and not (matrix[~diagonal] == 0).any():
        readings = [Reading(f"{x} weights there", blank=x) for x in ("zero", "missing")]
        raise ReadError("The matrix has empty cells and no zeros.", readings=readings)
    matrix[blank] = 0 if options.blank == "zero" else np.nan
    notes.append(f"Took {blank.sum():,} empty cells as {options.blank or 'missing'} (blank).")
