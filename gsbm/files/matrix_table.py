"""A table with a row and a column for each node."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from gsbm.files.columns import MOST_TITLE_ROWS, plain
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing, list_matrix
from gsbm.files.numbers import is_number, parse_numbers
from gsbm.files.options import ReadError, ReadOptions

_MOST_EDGE_COLUMNS = 3


class _Square(NamedTuple):
    body: Grid
    column_names: list[str] | None
    row_names: list[str] | None
    columns: list[int] | None = None  # where the weights are, if not right after the names


def read_matrix(grid: Grid, options: ReadOptions, notes: list[str]) -> Listing | None:
    """None if the table is not laid out as a matrix."""
    square = None
    for top in range(min(len(grid), MOST_TITLE_ROWS) if len(grid) < grid.width + 99 else 0):
        below = grid[top:].without_margin()
        square = _match_names(below, notes) or _find_square(below, options)
        cells = [cell for cell in grid.row(top) if cell]
        is_data = len(cells) > 1 and any(all(map(is_number, x)) for x in (cells[:2], cells[-2:]))
        if square or is_data:
            break
    if square is None and options.layout == "matrix":
        raise ReadError(
            f"It has {len(grid):,} rows of up to {grid.width:,} cells, which is not a square of "
            "numbers with or without names. Give each node one row and one column."
        )
    if square is None:
        return None
    body, labelled = square.body, int(square.row_names is not None)
    size = len(body)
    cells = body.cells_in(np.array(square.columns or range(labelled, labelled + size)))
    cells = pc.if_else(pc.match_substring_regex(cells, "^[-–—]$"), "", cells)
    values, blank = parse_numbers(
        cells, options.decimal, grid.delimiter, lambda at: body.line(at // size)
    )
    names, order = _node_names(square)
    matrix, blank = values.reshape(size, size)[order], blank.reshape(size, size)[order]
    if not labelled and size <= _MOST_EDGE_COLUMNS and options.layout is None:
        if not np.array_equal(matrix, matrix.T) and matrix.diagonal().any():
            raise ReadError("It could be a matrix or an edge list. Set layout to matrix or edges.")
    above = f", below the title that ends at line {grid.line(top - 1)}" if top else ""
    notes.append(f"A matrix of {size:,} {'named' if names else 'unnamed'} nodes{above} (layout).")
    if names and _ends_in_totals(np.nan_to_num(matrix)):
        notes.append(f"Left out the row and column {names[-1]!r}, which hold totals.")
        matrix, blank, names = matrix[:-1, :-1], blank[:-1, :-1], names[:-1]
    _fill_blanks(matrix, blank, options, notes)
    return list_matrix(matrix, names)


def _match_names(grid: Grid, notes: list[str]) -> _Square | None:
    """A matrix with its row names on the right, or with more or fewer columns than rows."""
    header, body = grid.row(0), grid[1:]
    for at in (0, body.width - 1) if len(body) > _MOST_EDGE_COLUMNS else ():
        rows, corner = body.column(at).to_pylist(), "".join(header[at : at + 1])
        places = {name: index for index, name in enumerate(header) if index != at}
        named = 2 * len(places.keys() & rows) > len(rows) and not is_number(corner)
        if not named or (corner and corner in rows) or (at == 0 and len(header) == len(rows) + 1):
            continue
        extra = [name for name in places if name not in rows]
        odd = [name for name in rows if name not in places]
        odd += [x for x in extra if any(map(is_number, body.column(places[x]).to_pylist()))]
        if odd:
            raise ReadError(
                f"The matrix has a row or a column {odd[0]!r}, but not both. Add the other, or "
                "delete it if it is a total or a note.",
                body.line(rows.index(odd[0])) if odd[0] in rows else grid.line(0),
            )
        if extra:
            notes.append(f"Left out the column {extra[0]!r}, and any other without a row.")
        return _Square(body, rows, rows, [places[name] for name in rows])
    return None


def _ends_in_totals(matrix: np.ndarray) -> bool:
    adds_up = (np.allclose(x[:-1].sum(axis=0), x[-1], 1e-6, 0) for x in (matrix, matrix.T))
    return len(matrix) > _MOST_EDGE_COLUMNS and matrix[-1, -1] != 0 and all(adds_up)


def _find_square(grid: Grid, options: ReadOptions) -> _Square | None:
    first, rest, size = grid.row(0), grid[1:], len(grid) - 1
    words = not all(is_number(cell) or not cell.strip("-–—") for cell in first)
    if size >= 2 and options.header is not False:
        rows, corner = rest.column(0).to_pylist(), first[: len(first) - size]
        if len(first) in (size, size + 1) and rest.width <= size + 1 and _holds_numbers(rest, 1):
            named = set(rows) == set(first[-size:]) and not any(map(is_number, corner))
            shaped = corner == [""] or (rest.width == size + 1 > _MOST_EDGE_COLUMNS and words)
            if (named and (corner or words or rest.width > size)) or (shaped and all(rows)):
                return _Square(rest, first[-size:], rows)
        counted = size > _MOST_EDGE_COLUMNS and len(set(first)) == size
        if len(first) == size >= rest.width and (words or counted or options.header):
            if _holds_numbers(rest, 0):
                return _Square(rest, first, None)
    size = len(grid)
    if size >= 2 and not words and grid.width == size and _holds_numbers(grid, 0):
        return _Square(grid, None, None)
    rows = grid.column(0).to_pylist()
    if size > 2 and grid.width == size + 1 and len(set(rows)) == size and _holds_numbers(grid, 1):
        if all(map(is_number, filter(None, first[1:]))) and (words or size > _MOST_EDGE_COLUMNS):
            return _Square(grid, None, rows)
    return None


def _holds_numbers(body: Grid, first: int) -> bool:
    """Nearly all of the first two columns, so that one bad cell is reported as such."""
    for column in (first, first + 1):
        cells = [cell for cell in body[:50].column(column).to_pylist() if cell.strip("-–—")]
        if 2 * sum(map(is_number, cells)) < len(cells):
            return False
    return True


def _node_names(square: _Square) -> tuple[list[str] | None, list[int] | slice]:
    """The names, and the order of rows that matches the columns."""
    body, columns, rows, _ = square
    for names in (columns, rows):
        if names and len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ReadError(f"The name {twice!r} is given twice. Rename one.", body.line(0))
    if not columns or not rows:
        return columns or rows, slice(None)
    if set(columns) == set(rows):
        place = {name: index for index, name in enumerate(rows)}
        return columns, [place[name] for name in columns]
    # R turns names into identifiers, and both R and pandas number what has no name.
    pairs = zip(rows, columns, strict=True)
    odd = next((r for r, c in pairs if plain(c) not in (plain(r), "x" + plain(r))), None)
    if odd is None or _is_numbering(columns):
        return rows, slice(None)
    if _is_numbering(rows):
        return columns, slice(None)
    odd = next(name for name in rows if name not in columns)
    raise ReadError(
        f"The row {odd!r} has no column of that name. Rows and columns must be the same nodes.",
        body.line(rows.index(odd)),
    )


def _is_numbering(names: list[str]) -> bool:
    numbers = [re.sub("^[VX]", "", name) for name in names]
    return any(numbers == [str(n + first) for n in range(len(names))] for first in (0, 1))


def _fill_blanks(
    matrix: np.ndarray, blank: np.ndarray, options: ReadOptions, notes: list[str]
) -> None:
    lower, diagonal = np.tri(len(matrix), k=-1, dtype=bool), np.eye(len(matrix), dtype=bool)
    for half in (lower, lower.T):
        if np.isnan(matrix[half]).all() and not options.directed:
            matrix[half], blank[half] = matrix.T[half], blank.T[half]
            notes.append("One half of the matrix is empty, so it mirrors the other (directed).")
            break
    if not (blank & ~diagonal).any():
        matrix[blank & (options.blank == "zero")] = 0
        return
    if options.blank is None and not (matrix[~diagonal] == 0).any():
        raise ReadError(
            "The matrix has empty cells and no zeros, so they may be zeros or missing weights. "
            "Set blank to zero or missing."
        )
    matrix[blank] = 0 if options.blank == "zero" else np.nan
    notes.append(f"Took {blank.sum():,} empty cells as {options.blank or 'missing'} (blank).")
