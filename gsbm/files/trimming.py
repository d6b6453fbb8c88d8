"""Leaves out of a table what the settings say is no data."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gsbm.files.columns import columns_called, has_column
from gsbm.files.evidence import Column
from gsbm.files.grid import TEXT, Grid
from gsbm.files.header import below_title, with_corner
from gsbm.files.missing import MARKS, missing_categories, missing_layers, missing_names
from gsbm.files.options import ReadError, ReadOptions, listed

_DOUBTFUL = pa.array(["", *MARKS], TEXT)


def drop_named(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    """Before anything is inferred, so that what is left decides the table's shape."""
    for name in map(str, listed(options.drop_rows)):
        line = re.fullmatch(r"line (\d{1,9})", name)
        found = grid.lines == int(line[1]) if line else grid.holds(0, name)
        if not found.any():
            raise ReadError(
                f"There is no row {name!r} to drop. Give its first cell, or its line as 'line 12'."
            )
        grid = grid[~found]
        notes.append(f"Left out the row {name!r}, {found.sum():,} in all (drop_rows).")
    if options.drop_columns is None or not len(grid):
        return grid
    # A number beyond the last column, such as a year, can only be a name.
    wanted = ",".join(map(str, listed(options.drop_columns))).split(",")
    names = [x for x in wanted if not (x.isdecimal() and int(x) <= grid.width)]
    tops = (x for x in grid.tops if has_column(",".join(names), grid[x:].split()[0]))
    grid = below_title(grid, next(tops, 0), notes)
    body = with_corner(grid.split()[1])
    is_named = names or options.header or Column(body, 0).name == ""  # or the row may be data
    dropped = columns_called(body if is_named else grid, options.drop_columns)
    notes.append(f"Left out {', '.join(map(str, dropped))} (drop_columns).")
    body = body.without_columns([x.index for x in dropped])
    return body if grid.header else body.unsplit(grid.line(0))


def complete_rows(
    body: Grid,
    nodes: Sequence[Column],
    layers: Sequence[Column],
    options: ReadOptions,
    notes: list[str],
) -> Grid:
    """The rows that have a value in each of these columns. The others are skipped or refused."""
    lacking = np.zeros(len(body), bool)
    for column in (*nodes, *layers):
        cells = body.column(column.index)
        values = set(cells.filter(pc.is_in(cells, _DOUBTFUL)).unique().to_pylist())
        marks = values & {""}
        if options.skip_incomplete is not False and values & MARKS:
            judge = missing_layers if column in layers else missing_names
            judge = missing_categories if options.skip_incomplete else judge
            marks |= judge(set(cells.unique().to_pylist()))
            if kept := values - marks:
                notes.append(
                    f"Took {min(kept)!r} in {column} as a name. If it marks a missing value, set "
                    "skip_incomplete."
                )
        if not marks:
            continue
        found = pc.is_in(cells, pa.array(marks, TEXT)).to_numpy(zero_copy_only=False)
        if not options.skip_incomplete:
            cell = cells[found.argmax()].as_py()
            fix = f" If {cell!r} is a name, set it to false." if cell else ""
            raise ReadError(
                f"This row lacks a value in {column}. Complete it, or set skip_incomplete to true "
                f"to leave out such rows.{fix}",
                body.line(found.argmax()),
            )
        lacking |= found
    if not lacking.any():
        return body
    if lacking.all():
        raise ReadError("Every row is incomplete. Check that the right columns are used.")
    notes.append(
        f"Left out {lacking.sum():,} incomplete rows, from line {body.line(lacking.argmax())} "
        "(skip_incomplete)."
    )
    return body[~lacking]


def within_layers(body: Grid, layers: Sequence[Column], notes: list[str]) -> Grid:
    """With a column for the layer of each end, the rows in which the two are the same."""
    same = pc.equal(*(body.column(x.index) for x in layers)).to_numpy(zero_copy_only=False)
    if not same.any():
        raise ReadError(
            "Two columns of layers give the layer of each end, and no row has one in both."
        )
    if not same.all():
        notes.append(f"Left out each row that joins two layers, {(~same).sum():,} in all (layer).")
    return body[same]
