"""Networks that are already in memory."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.grid import TEXT, Grid
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, Reading, ReadOptions
from gsbm.network.network import Network


def read_object(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if isinstance(data, Network):
        return data
    if isinstance(data, pd.DataFrame):
        return _read_frame(data, options, notes)
    if sparse.issparse(data) or isinstance(data, np.ndarray):
        return read_array(data, options, notes)
    if hasattr(data, "adjacency") and hasattr(data, "is_directed"):  # networkx
        nodes = {str(node): attributes for node, attributes in data.nodes(data=True)}
        if len(nodes) < len(data):
            raise ReadError("Two nodes have the same name as text. Give each its own.")
        edges = [Edge(str(a), str(b), attributes) for a, b, attributes in data.edges(data=True)]
        return AttributedGraph(nodes, edges, data.is_directed()).listing(options, notes)
    if hasattr(data, "vs") and hasattr(data, "es"):  # igraph
        nodes = {str(vertex.index): vertex.attributes() for vertex in data.vs}
        edges = [Edge(str(edge.source), str(edge.target), edge.attributes()) for edge in data.es]
        return AttributedGraph(nodes, edges, data.is_directed(), "name").listing(options, notes)
    raise ReadError("Give a path, or a pandas, networkx, igraph, NumPy or SciPy object.")


def read_array(
    array: Any,
    options: ReadOptions,
    notes: list[str],
    first: int = 0,
    rows: Any = None,
    columns: Any = None,
) -> Grid | Listing:
    """Two or three columns are a list of pairs, unless the rows have names."""
    if isinstance(array, np.ndarray) and array.ndim == 2 and options.layout != "matrix":
        narrow = array.shape[0] != array.shape[1] in (2, 3) and rows is None
        if array.dtype.kind == "f":  # a fraction is no node
            narrow = narrow and not np.nan_to_num(array[:, :2] % 1).any()
        if narrow or options.layout or array.dtype.kind in "UO":
            return _to_grid(pd.DataFrame(array, columns=columns))
    if rows is None and columns is None:
        notes.append(f"A matrix of unnamed nodes, numbered from {first} (layout).")
        if array.ndim == 2 and array.shape[0] != array.shape[1] and options.bipartite is None:
            readings = [
                Reading(
                    "a two-mode table, with a cell for each pair", layout="matrix", bipartite=True
                )
            ]
            if isinstance(array, np.ndarray):
                readings.append(Reading("a pair in each row", layout="edges"))
            raise ReadError(
                f"The matrix has shape {array.shape}, which is not square.", readings=readings
            )
    return list_labelled(array, rows, columns, options, notes, first)


def _read_frame(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> Grid | Listing:
    rows, columns = frame.index.map(str), frame.columns.map(str)
    square = len(rows) == len(columns) and set(rows) == set(columns) and rows.is_unique
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    wanted = options.layout == "matrix" or (
        options.bipartite and frame.index.dtype.kind not in "iu"
    )
    if numeric and (wanted or (square and options.layout is None)):
        if not options.bipartite:
            notes.append(f"A matrix of {len(rows):,} nodes (layout).")
        return list_labelled(frame.to_numpy(float, na_value=np.nan), rows, columns, options, notes)
    unnamed = frame.index.name is None and frame.index.dtype.kind in "iu"
    return _to_grid(frame if unnamed else frame.reset_index(allow_duplicates=True))


def _to_grid(frame: pd.DataFrame) -> Grid:
    height, width = frame.shape
    names = list(map(str, frame.columns))
    if names == list(map(str, range(width))):
        names = ["source", "target", *(["weight"] if width == 3 else names[2:])][:width]
    titles = (pa.array([name], TEXT) for name in names)
    columns = [pa.concat_arrays([x, _to_text(frame.iloc[:, at])]) for at, x in enumerate(titles)]
    return Grid.from_columns(columns, np.arange(height + 1) + 1)


def _to_text(column: pd.Series) -> pa.Array:
    if column.dtype.kind not in "iuf":
        column = column.astype(object).map(str, na_action="ignore")
    elif column.dtype.kind == "f" and (column.abs().dropna() < 2**53).all():
        column = column.astype("Int64") if (column.dropna() % 1 == 0).all() else column
    array = pa.array(column, from_pandas=True)
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    return array.cast(TEXT).fill_null("")
