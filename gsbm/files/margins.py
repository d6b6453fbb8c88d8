"""The rows and columns of a matrix that are no nodes: totals, and efforts."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from gsbm.files.columns import has_column
from gsbm.files.evidence import plain
from gsbm.files.listing import NodeEffort
from gsbm.files.options import ReadOptions
from gsbm.network.roster import COLUMNS, ROWS

_ROUNDING_OF_TOTALS = 1e-6  # relative, as a spreadsheet prints them


class Matrix(NamedTuple):
    cells: Any  # a table's blank ones are masked
    rows: Any  # their names, or None
    columns: Any

    def turned(self) -> Matrix:
        return Matrix(self.cells.T, self.columns, self.rows)

    def without_rows(self, places: Any) -> Matrix:
        kept = np.delete(np.arange(self.cells.shape[0]), places)
        return Matrix(self.cells[kept], self.rows and [self.rows[x] for x in kept], self.columns)


def is_effort(name: str | None, options: ReadOptions) -> bool:
    return has_column(options.effort_column, [name or ""])


def split_effort(table: Matrix, options: ReadOptions) -> tuple[Matrix, NodeEffort | None]:
    """A column of efforts has one for each row's node, and a row has one for each column's."""
    for side, own in ((ROWS, table.turned()), (COLUMNS, table)):
        for at, name in enumerate(own.rows if own.rows and own.columns else ()):
            if is_effort(name, options):
                rest = own.without_rows(at)
                effort = NodeEffort(side, own.columns, np.asarray(own.cells[at]))
                return rest.turned() if side == ROWS else rest, effort
    return table, None


def without_totals(table: Matrix, notes: list[str]) -> Matrix:
    """Without a last row, and then a last column, that is called a total and is one."""
    for _ in (ROWS, COLUMNS):
        name = table.rows[-1] if table.rows and len(table.rows) > 2 else ""
        is_named = re.fullmatch("(grand|row|column)?(total|sum)s?|all", plain(name))
        if is_named and adds_up(np.asarray(table.cells)):
            notes.append(f"Left out {name!r}, which holds totals.")
            table = table.without_rows(-1)
        elif is_named:
            notes.append(f"Kept {name!r}, which is no sum of the others (drop_rows, drop_columns).")
        table = table.turned()
    return table


def adds_up(matrix: np.ndarray) -> bool:
    """Whether the last row is the sum of the others."""
    sums, last = np.nansum(matrix[:-1], axis=0), np.nan_to_num(matrix[-1])
    return bool(np.allclose(sums, last, _ROUNDING_OF_TOTALS, 0))
