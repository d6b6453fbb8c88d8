"""Tables of nodes and lists of pairs that are already in memory."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from gsbm.files.evidence import columns_of
from gsbm.files.formats.frames import to_grid, with_index
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing, require_distinct
from gsbm.files.names import is_counted, unmarked
from gsbm.files.options import ReadError
from gsbm.network import labelled
from gsbm.network.roster import Roster


def as_table(data: Any) -> Grid:
    """Of a frame or an array, or of any collection of (source, target)."""
    data = labelled.as_pandas(data)
    if isinstance(data, pd.DataFrame | np.ndarray) and data.ndim == 2:
        return to_grid(with_index(pd.DataFrame(data)))
    if not isinstance(data, Iterable) or sparse.issparse(data):
        raise ReadError("It is not a table. Give a list of (source, target), or a table of them.")
    return Grid.from_rows([["source", "target"], *map(_cells, data)])


def _cells(row: Any) -> list[str]:
    return list(map(labelled.as_text, row if isinstance(row, list | tuple) else [row]))


def node_frame(data: Any) -> pd.DataFrame:
    """Of a table, {node: group}, {node: {attribute: value}}, or a list of nodes or of rows."""
    data = labelled.from_sets(labelled.as_pandas(data))
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame("group" if data.name is None else data.name)
    if isinstance(data, Mapping):
        rows = [x if isinstance(x, Mapping) else {"group": x} for x in data.values()]
        names = pd.Index(list(map(labelled.as_text, data)), name="node")
        return pd.DataFrame(rows, names, dtype=object)
    if not isinstance(data, Collection) or sparse.issparse(data):
        raise ReadError("It is not a table. Give a data frame, a dict by node or a list of nodes.")
    if isinstance(data, np.ndarray):
        data = data.tolist()
    cells = pd.DataFrame(map(_cells, data))
    titles = {0: "node", 1: "group"}
    cells = cells.set_axis([titles.get(at, "") for at in range(cells.shape[1])], axis=1)
    return cells.set_index("node") if len(cells) else cells


def names_for(listing: Listing, given: Any) -> list[str] | None:
    """A list of new names, or a bare column of different texts, names the nodes of matrices."""
    given, size = labelled.as_pandas(given), len(listing.names)
    parts = list(map(listing.only, listing.layers.values())) or [listing]
    if not (all(part.is_matrix for part in parts) and is_counted(listing.names)):
        return None
    if labelled.is_series(given):
        is_vector = labelled.is_numbering(given.index) and labelled.holds_text(given)
        is_vector = is_vector and given.nunique() == len(given) == size
    else:
        is_list = isinstance(given, Sequence | np.ndarray | pd.Index)
        is_vector = is_list and all(map(np.isscalar, given))
    names = [labelled.as_text(x).strip() for x in given] if is_vector else []
    if not names or set(names) & {"", *listing.names}:
        return None
    require_distinct(names, size)
    return names


def node_table(frame: pd.DataFrame, listing: Listing) -> Grid:
    """With its index as a column, where that names the listing's nodes."""
    roster = Roster(list(dict.fromkeys(unmarked(listing.names))), None, None)
    if frame.index.nlevels > 1 and not roster.count(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    columns = columns_of(to_grid(frame))
    by_column = max((roster.count(x.text.unique().to_pylist()) for x in columns), default=0)
    by_index = roster.count(frame.index.unique())
    named = [roster.count(column) for _, column in frame.items() if _could_name_nodes(column)]
    if labelled.is_row_numbers(frame.index):
        if by_column >= max(by_index, 1) or any(named):
            return to_grid(frame)
        if labelled.is_numbering(frame.index) and by_index < len(roster.names):
            if named:  # but not these nodes, which the reader of tables will say
                return to_grid(frame)
            rows = roster.following(listing.orders).in_order(len(frame), "The table of nodes")
            frame = frame.set_axis(np.array(roster.names, object)[np.argsort(rows)])
    elif by_column > by_index:
        if not by_index and not any(named) and 2 * by_column <= len(frame):
            raise ReadError(
                f"Its index names none of the nodes, such as {listing.names[0]!r}. Use the same "
                "names, or drop the index to take its rows in order."
            )
        return to_grid(with_index(frame))
    if labelled.is_numbering(frame.columns):
        frame = frame.rename(columns=lambda at: f"column {at}")
    frame = frame.copy()
    frame.insert(0, "node", frame.index.to_flat_index(), allow_duplicates=True)
    return to_grid(frame)


def _could_name_nodes(column: pd.Series) -> bool:
    return labelled.is_node_title(column.name) or (labelled.holds_text(column) and column.is_unique)
