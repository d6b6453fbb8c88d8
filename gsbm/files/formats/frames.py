"""Data frames, whose names and types are facts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsbm.files.columns import named_ends
from gsbm.files.grid import Grid
from gsbm.files.header import titled, without_copies
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.listing import Listing
from gsbm.files.margins import Matrix
from gsbm.files.matrix_table import list_cells
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, Reading, ReadOptions
from gsbm.network import labelled


def read_frame(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> Grid | Listing:
    """A matrix, if its index and its types say so."""
    rows, names = frame.index, list(map(str, frame.columns))
    if labelled.has_titles(frame) and not options.bipartite:
        raise ReadError(
            "It holds a table for each of several values. Choose one, as in "
            f"frame[{frame.columns[0][0]!r}], or give {{layer: table}}."
        )
    if options.layout == "groups" and labelled.is_numbering(frame.columns):
        if not options.individual:
            return list_labelled(labelled.as_floats(frame), None, names, options, notes)
    if options.layout not in (None, "matrix") or not all(x.kind in "biuf" for x in frame.dtypes):
        return indexed_grid(frame, options)
    square = len(rows) == len(names) and set(map(str, rows)) == set(names) and rows.is_unique
    two_mode = options.bipartite and rows.dtype.kind not in "iu" and rows.nlevels == 1
    asked = options.layout == "matrix" or two_mode
    told = options.source or options.target or options.layer or named_ends(names)
    if not (square or asked or (not told and _is_crossed(frame))):
        return indexed_grid(frame, options)
    require_names([*rows, *frame.columns])
    down, cells = list(map(str, rows)), frame.to_numpy(float, copy=True, na_value=np.nan)
    # In what is plainly a matrix NaN is missing. A pivot also leaves it where there was no row.
    blank = np.isnan(cells) & bool(options.blank or not (square or asked))
    table, axes = Matrix(np.ma.array(cells, mask=blank), down, names), labelled.names_of_axes(frame)
    listing = list_cells(table, options, notes, is_pivot=axes is not None)
    if square:
        listing.orders.append(down)
    return replace(listing, side_names=axes)


def _is_crossed(frame: pd.DataFrame) -> bool:
    """Whether its columns are nodes: a pivot made them, or most of them are in its index too."""
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        return False
    if frame.columns.name is not None and not labelled.is_row_numbers(frame.index):
        return True
    shared = frame.index[frame.index.isin(frame.columns)]  # the other way round is slow in pandas 3
    return 2 * shared.nunique() > len(frame.columns) and not labelled.is_numbering(frame.columns)


def indexed_grid(frame: pd.DataFrame, options: ReadOptions) -> Grid:
    table, names = with_index(frame, options), list(map(str, frame.columns))
    if options.header is None and all(map(is_number, names)) and "." in "".join(names):
        readings = [Reading("a first row", header=False), Reading("names", header=True)]
        raise ReadError(f"Its columns are named by numbers, such as {names[-1]}.", 0, readings)
    return to_grid(table, options.header, n_keys=table.shape[1] - frame.shape[1])


def to_grid(frame: pd.DataFrame, header: bool | None = None, n_keys: int = 0) -> Grid:
    height, width = frame.shape
    names = [str(name).strip() for name in frame.columns]
    rows, data = np.arange(height), [_plain(x) for _, x in frame.items()]
    grid = Grid(
        data, rows, np.full(height, width, np.int32), rows + 2, titled(names), n_keys=n_keys
    )
    # The true names may be in a row: pandas was told of no header, or took a title for it.
    if grid.header != names and {"source", "target"} <= set(frame[:1].astype(str).values.flat):
        return grid.unsplit(1)[1:]
    if header is False or not width or "".join(names[1:2]).startswith("Unnamed: "):
        return grid.unsplit(1)
    if height == width and all(x.dtype.kind in "biuf" for x in data):  # a matrix keeps every row
        return grid
    return without_copies(grid, [""] * width)


def _plain(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.SparseDtype):
        return column.sparse.to_dense()
    if isinstance(column.dtype, pd.ArrowDtype) and "dictionary" in str(column.dtype):
        return column.array.__arrow_array__().to_pandas()
    return column.astype(np.float32) if column.dtype == np.float16 else column


def with_index(frame: pd.DataFrame, options: ReadOptions | None = None) -> pd.DataFrame:
    """Its index as its first columns, but for a level that only numbers the rows."""
    index, numeric = frame.index, [kind.kind in "biuf" for kind in frame.dtypes.iloc[:2]]
    has_ends = numeric == [False, False] or named_ends(list(map(str, frame.columns)))
    if index.nlevels == 2 and not any(index.names) and not (has_ends or _is_concatenated(frame)):
        frame = frame.rename_axis(["source", "target"])
    elif labelled.is_row_numbers(index.get_level_values(-1)):
        if index.nlevels == 1:
            return frame
        frame = frame.droplevel(-1) if frame.shape[1] > 1 else frame
    elif list(index.names) == [None] and numeric in ([False] * 2, [True] * 2) and index.is_unique:
        if not options or "index" not in (options.source, options.target, options.layer):
            frame = frame.rename_axis("")  # as a file has the names of its rows
    return frame.reset_index(allow_duplicates=True)


def _is_concatenated(frame: pd.DataFrame) -> bool:
    """Whether it is lists of numbered pairs, each under a key and with its rows counted anew."""
    keys, rows = map(frame.index.get_level_values, (0, 1))
    if [kind.kind in "iu" for kind in frame.dtypes.iloc[:2]] != [True, True]:
        return False
    is_counted = np.array_equal(rows, frame.groupby(level=0).cumcount())
    return is_counted and not rows.isin(keys).all()


def require_names(nodes: Iterable[Any]) -> None:
    if any(map(labelled.is_missing, nodes)):
        raise ReadError("A node has a missing value for its name. Name it, or leave it out.")
