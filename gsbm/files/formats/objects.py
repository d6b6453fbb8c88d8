"""Networks that are already in memory."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from gsbm.files.columns import find_column
from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.grid import TEXT, Grid
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.limits import choose_one
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, Reading, ReadOptions, listed
from gsbm.network import labelled
from gsbm.network.network import Network

_WEIGHT_NAMES = "weight", "value"


def read_object(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    data = labelled.as_pandas(data)
    if isinstance(data, Network):
        return data
    if isinstance(data, pd.Series) and data.index.nlevels == 2:  # as grouping by pair gives
        return to_grid(with_index(data.to_frame("weight")))
    if isinstance(data, pd.DataFrame):
        return _read_frame(data, options, notes)
    if sparse.issparse(data) or isinstance(data, np.ndarray):
        return read_array(data, options, notes)
    if hasattr(data, "adjacency") and hasattr(data, "is_directed"):  # networkx
        _require_names(data)
        nodes = {str(node): attributes for node, attributes in data.nodes(data=True)}
        if len(nodes) < len(data):
            raise ReadError("Two nodes have the same name as text. Give each its own.")
        edges = [Edge(str(a), str(b), attributes) for a, b, attributes in data.edges(data=True)]
        return _list_graph(AttributedGraph(nodes, edges, data.is_directed()), options, notes)
    if hasattr(data, "vs") and hasattr(data, "es"):  # igraph
        nodes = {str(vertex.index): vertex.attributes() for vertex in data.vs}
        edges = [Edge(str(edge.source), str(edge.target), edge.attributes()) for edge in data.es]
        graph = AttributedGraph(nodes, edges, data.is_directed(), "name")
        return _list_graph(graph, options, notes)
    if hasattr(data, "obsp") and hasattr(data, "obs"):  # AnnData
        return _read_neighbours(data, options, notes)
    raise ReadError(
        "Give a path, a data frame, or a networkx, igraph, AnnData, NumPy or SciPy object."
    )


def _list_graph(graph: AttributedGraph, options: ReadOptions, notes: list[str]) -> Listing:
    """A node's missing value is left out. An edge's missing weight is NaN, not the usual 1."""
    graph.nodes = {
        key: {name: x for name, x in own.items() if not labelled.is_missing(x)}
        for key, own in graph.nodes.items()
    }
    weights = set(listed(options.weight))
    for index, edge in enumerate(graph.edges):
        for name, value in edge.attributes.items():
            if labelled.is_missing(value):
                is_weight = name in weights or str(name).lower() in _WEIGHT_NAMES
                own = graph.edges[index].attributes | {name: np.nan if is_weight else None}
                graph.edges[index] = edge._replace(attributes=own)
    graph.note_types()
    return graph.listing(options, notes)


def _read_neighbours(data: Any, options: ReadOptions, notes: list[str]) -> Listing:
    """The graph among an AnnData's observations, whose annotations are the nodes' attributes."""
    graphs = list(data.obsp)
    if not graphs:
        raise ReadError("It has no graph in obsp. Make one first, as scanpy.pp.neighbors does.")
    usual = data.uns.get("neighbors", {}).get("connectivities_key", "connectivities")
    if options.sheet is None and usual in graphs:
        name = usual
    else:
        name = choose_one(graphs, options, "graphs")
    notes.append(f"The graph obsp[{name!r}], among {len(data.obs):,} observations (sheet).")
    listing = list_labelled(data.obsp[name], data.obs.index, data.obs.index, options, notes)
    for title, column in data.obs.items():
        listing.attributes[str(title)] = list(map(labelled.as_text, column.tolist()))
    listing.attribute_types = column_types(data.obs)
    if options.group is not None and options.nodes is None:
        titles = list(listing.attributes)
        listing.groups = listing.attributes[titles[find_column(options.group, titles, len(titles))]]
    return listing


def read_array(
    array: Any,
    options: ReadOptions,
    notes: list[str],
    first: int = 0,
    rows: Any = None,
    columns: Any = None,
) -> Grid | Listing:
    """Two or three columns are a list of pairs, unless the rows have names."""
    if np.ma.isMaskedArray(array) and array.dtype.kind in "biuf":
        array = labelled.as_floats(array)
    if options.layout == "groups" and array.dtype.kind in "biuf" and options.layer is None:
        return list_labelled(array, rows, columns, options, notes, first)
    if isinstance(array, np.ndarray) and array.ndim == 2 and options.layout != "matrix":
        narrow = array.shape[0] != array.shape[1] in (2, 3) and rows is None
        if array.dtype.kind == "f":  # a fraction is no node
            narrow = narrow and not np.nan_to_num(array[:, :2] % 1).any()
        if narrow or options.layout or array.dtype.kind in "UO":
            return to_grid(pd.DataFrame(array, columns=columns))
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
    if options.layout == "groups" and labelled.is_numbering(frame.columns):
        return list_labelled(labelled.as_floats(frame), None, columns, options, notes)
    square = len(rows) == len(columns) and set(rows) == set(columns) and rows.is_unique
    numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    wanted = options.layout == "matrix" or (
        options.bipartite and frame.index.dtype.kind not in "iu"
    )
    if numeric and (wanted or (square and options.layout is None)):
        _require_names([*frame.index, *frame.columns])
        if not options.bipartite:
            notes.append(f"A matrix of {len(rows):,} nodes (layout).")
        return list_labelled(frame.to_numpy(float, na_value=np.nan), rows, columns, options, notes)
    return to_grid(with_index(frame))


def to_grid(frame: pd.DataFrame) -> Grid:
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


def _require_names(nodes: Iterable[Any]) -> None:
    if any(map(labelled.is_missing, nodes)):
        raise ReadError("A node has a missing value for its name. Name it, or leave it out.")


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Its index as its first columns, unless that only numbers the rows."""
    if labelled.is_row_numbers(frame.index):
        return frame
    if frame.index.nlevels == 2 and not any(frame.index.names):
        frame = frame.rename_axis(["source", "target"])
    return frame.reset_index(allow_duplicates=True)


def column_types(frame: pd.DataFrame) -> dict[str, str]:
    return {str(title): labelled.type_of(column.tolist()) for title, column in frame.items()}
