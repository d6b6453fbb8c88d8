"""What the names of a matrix's rows and columns say: one set of nodes, or two."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsbm.files.columns import find_columns, loosely
from gsbm.files.gatherings import list_gatherings
from gsbm.files.listing import Listing, entries_of, require_distinct
from gsbm.files.margins import Matrix, is_effort, split_effort
from gsbm.files.names import counted, is_counted
from gsbm.files.options import ReadError, Reading, ReadOptions
from gsbm.network.matrices import asymmetric_pair, join_sides

_MARGIN = re.compile(
    r"(?i)^(n|sum|all)$|^(no|num)\b|number|total|sampled|effort|abundance|frequency"
)
_IN_LINE = "If its columns are its rows under other names, set by_position."
_MOST_MISSPELT = 0.25  # of the names; if more differ, rows and columns may be two sets of nodes


def list_labelled(
    matrix: Any,
    rows: Sequence[Any] | None,
    columns: Sequence[Any] | None,
    options: ReadOptions,
    notes: list[str],
    first: int = 0,
    is_pivot: bool = False,
) -> Listing:
    """Unnamed nodes are numbered from `first`. A pivot's names are values, and none is misspelt."""
    entries, (height, width) = entries_of(matrix, options), matrix.shape
    down, across = (None if given is None else list(map(str, given)) for given in (rows, columns))
    if options.by_position and down:
        across = None  # so they may repeat
        if len(set(down)) < len(down):
            notes.append(f"The rows' names repeat, so nodes are numbered from {first}.")
            down = None
    if options.layout != "groups":
        require_distinct(down, height)
    require_distinct(across, width)
    table, effort = Matrix(entries, down, across), None
    if options.drop_rows is not None or options.drop_columns is not None:
        table = Matrix(
            entries.tocsr(), down or counted(height, first), across or counted(width, first)
        )
        for dropped in (options.drop_rows, options.drop_columns):
            table = table.without_rows(find_columns(dropped, table.rows, len(table.rows))).turned()
        n_rows, n_columns = np.subtract(matrix.shape, table.cells.shape)
        notes.append(f"Left out {n_rows} rows and {n_columns} columns.")
    if options.layout == "groups":
        return list_gatherings(table.cells, table.columns, options, notes, first)
    if any(is_effort(name, options) for name in (down or []) + (across or [])):
        table, effort = split_effort(table._replace(cells=table.cells.toarray()), options)
    table = table._replace(cells=entries_of(table.cells, options))
    return replace(_list_nodes(table, options, notes, first, is_pivot), node_effort=effort)


def _list_nodes(
    table: Matrix, options: ReadOptions, notes: list[str], first: int, is_pivot: bool
) -> Listing:
    (entries, down, across), (height, width) = table, table.cells.shape
    sources, targets, weights = entries.row, entries.col, entries.data
    names = None
    if options.by_position:
        if height != width:
            raise ReadError(
                f"It has {height:,} rows and {width:,} columns, so by_position cannot match them."
            )
        notes.append("Matched the columns to the rows by their order (by_position).")
    if height == width and not options.bipartite:
        if options.by_position or not (down and across):
            names = down or across or counted(height, first)
        elif set(down) == set(across):
            sources = pd.Index(across).get_indexer(down)[sources]
            return Listing(across, sources, targets, weights, is_matrix=True, orders=[across, down])
        elif not is_pivot:
            names = _names_in_line(entries, down, across, notes)
    if names:
        return Listing(names, sources, targets, weights, is_matrix=True)
    shared = set(down or ()) & set(across or ())
    # A name that stands at different places along the two edges rules out their order.
    pairs = zip(down or (), across or (), strict=False)
    in_line = height == width and not is_pivot and all(a == b for a, b in pairs if a in shared)
    if options.bipartite or (options.bipartite is None and not shared):
        down, across = down or counted(height, first), across or counted(width, first + height)
        if "" in down + across:
            raise ReadError(
                "A row or a column has no name. Name it, or set drop_rows or drop_columns."
            )
        notes.append(f"A two-mode table of {height:,} rows and {width:,} columns (bipartite).")
        notes += [_IN_LINE] if in_line and options.bipartite is None else []
        _note_margins(across, entries, "column", notes)
        _note_margins(down, entries.T, "row", notes)
        sides, names = np.arange(height + width) >= height, list(join_sides(down, across))
        return Listing(names, sources, targets + height, weights, is_matrix=True, sides=sides)
    if not (down and across):
        raise ReadError(
            f"The matrix has shape {entries.shape}. Give a square one, or set bipartite to true."
        )
    names = list(dict.fromkeys(down + across))
    if options.bipartite is None:
        odd = next(name for name in names if name not in shared)
        has = "a row and no column" if odd in down else "a column and no row"
        readings = [
            Reading("one set of nodes, with zeros for what is absent", bipartite=False),
            Reading("two sets of nodes", bipartite=True),
        ]
        if in_line:
            readings.append(Reading("the same nodes in the same order", by_position=True))
        elif len(names) == len(shared) + 1:
            dropped = {"drop_rows" if odd in down else "drop_columns": odd}
            readings.append(Reading(f"a table in which {odd!r} is a total or a note", **dropped))
        raise ReadError(
            f"The rows and columns are different nodes: {odd!r} has {has}.", readings=readings
        )
    notes.append("Rows and columns that the matrix lacks are taken as zeros (bipartite).")
    notes += [_IN_LINE] if in_line else []
    targets = pd.Index(names).get_indexer(across)[targets]
    leaning = True, "rows and columns differ"
    return Listing(names, sources, targets, weights, is_matrix=True, leaning=leaning)


def _note_margins(names: list[str], entries: Any, line: str, notes: list[str]) -> None:
    """Totals and sizes of samples stand at an edge. Their name or their size gives them away."""
    cells = entries.tocsc()
    sums = cells.sum(axis=1)
    for at in {0, len(names) - 1} if len(names) > 2 else ():
        own = cells[:, [at]].toarray().ravel()
        is_large = len(own) > 1 and (2 * own >= sums).all() and own.min() > 1
        if _MARGIN.search(names[at]) or is_large:
            notes.append(
                f"Took the {line} {names[at]!r} for a node. If it is a total, set drop_{line}s; "
                "if the size of a sample, set effort."
            )


def _names_in_line(
    entries: Any, rows: list[str], columns: list[str], notes: list[str]
) -> list[str] | None:
    """The nodes' names, if each row is the column in the same place under another."""
    # R turns names into identifiers, and both R and pandas number what has no name.
    pairs = zip(rows, columns, strict=True)
    odd = [(r, c) for r, c in pairs if loosely(c) not in (loosely(r), loosely(f"x{r}"))]
    # Numbers that the other edge has too are ids, unless the cells line up or pandas counted them.
    lined_up = not entries.diagonal().any() or asymmetric_pair(entries.tocsr()) is None
    unnamed = lined_up or set(rows).isdisjoint(columns) or "0" in (rows[0], columns[0])
    if not odd or (unnamed and _is_numbering(columns)):
        return rows
    if unnamed and _is_numbering(rows):
        return columns
    if len(odd) <= _MOST_MISSPELT * len(rows) and not {r for r, _ in odd} & {c for _, c in odd}:
        more = f"; and {len(odd) - 1} more like them" if len(odd) > 1 else ""
        notes.append(
            f"Took the row {odd[0][0]!r} and the column {odd[0][1]!r} for one node, as they stand "
            f"in the same place{more}."
        )
        return rows
    return None


def _is_numbering(names: list[str]) -> bool:
    return is_counted([re.sub("^[VX]", "", name) for name in names])
