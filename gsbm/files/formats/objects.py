"""Networks that are already in memory."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.grid import TEXT, Grid
from gsbm.files.listing import Listing, list_matrix
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network import Network


def read_object(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if isinstance(data, Network):
        return data
    if isinstance(data, pd.DataFrame):
        return _read_frame(data, options, notes)
    if sparse.issparse(data) or isinstance(data, np.ndarray):
        is_list = data.ndim == 2 and data.shape[0] != data.shape[1] in (2, 3)
        if (
            isinstance(data, np.ndarray)
            and data.ndim == 2
            and (is_list or options.layout == "edges")
        ):
            return _to_grid(pd.DataFrame(data))
        notes.append("A matrix of unnamed nodes, numbered from 0 (layout).")
        return list_matrix(data)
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


def _read_frame(frame: pd.DataFrame, options: ReadOptions, notes: list[str]) -> Grid | Listing:
    rows, columns = frame.index.map(str), frame.columns.map(str)
    square = len(rows) == len(columns) and set(rows) == set(columns) and rows.is_unique
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    if square and numeric and options.layout != "edges":
        notes.append(f"A matrix of {len(rows):,} nodes (layout).")
        matrix = frame.to_numpy(float, na_value=np.nan)[rows.get_indexer(columns)]
        return list_matrix(matrix, list(columns))
    unnamed = frame.index.name is None and frame.index.dtype.kind in "iu"
    return _to_grid(frame if unnamed else frame.reset_index(allow_duplicates=True))


def _to_grid(frame: pd.DataFrame) -> Grid:
    height, width = frame.shape
    names = list(map(str, frame.columns))
    if names == list(map(str, range(width))):
        names = ["source", "target", *(["weight"] if width == 3 else names[2:])][:width]
    columns = [_to_text(frame.iloc[:, index]) for index in range(width)]
    cells = pa.concat_arrays([pa.array(names, TEXT), *columns])
    by_row = width + np.arange(height)[:, None] + height * np.arange(width)
    cells = cells.take(np.append(np.arange(width), by_row))
    rows = pa.LargeListArray.from_arrays(width * np.arange(height + 2), cells)
    return Grid.from_lists([(rows, np.arange(height + 1) + 1)])


def _to_text(column: pd.Series) -> pa.Array:
    if column.dtype.kind not in "iuf":
        column = column.astype(object).map(str, na_action="ignore")
    elif column.dtype.kind == "f" and (column.abs().dropna() < 2**53).all():
        column = column.astype("Int64") if (column.dropna() % 1 == 0).all() else column
    array = pa.array(column, from_pandas=True)
    array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
    return array.cast(TEXT).fill_null("")
