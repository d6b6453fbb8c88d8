"""Networks that are already in memory."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from gsbm.files.formats.arrays import read_array
from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.formats.frames import indexed_grid, read_frame, require_names
from gsbm.files.grid import Grid
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.limits import choose_one
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions, listed
from gsbm.network import labelled
from gsbm.network.network import Network

_WEIGHT_NAMES = "weight", "value"


def read_object(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if type(data).__name__ == "DataArray" and data.ndim == 3:
        return read_array(data, options, notes, 0)
    data = labelled.as_pandas(data)
    if isinstance(data, Network):
        return data
    if isinstance(data, pd.Series) and data.index.nlevels > 1:  # as grouping by pair gives
        return indexed_grid(data.to_frame("weight"), options)
    if isinstance(data, pd.DataFrame):
        return read_frame(data, options, notes)
    if sparse.issparse(data) or isinstance(data, np.ndarray):
        return read_array(data, options, notes, 0)
    if hasattr(data, "adjacency") and hasattr(data, "is_directed"):  # networkx
        require_names(data)
        nodes = {str(node): attributes for node, attributes in data.nodes(data=True)}
        if len(nodes) < len(data):
            raise ReadError("Two nodes have the same name as text. Give each its own.")
        edges = [Edge(str(a), str(b), dict(own)) for a, b, own in data.edges(data=True)]
        return _list_graph(AttributedGraph(nodes, edges, data.is_directed()), options, notes)
    if hasattr(data, "vs") and hasattr(data, "es"):  # igraph
        nodes = {str(vertex.index): vertex.attributes() for vertex in data.vs}
        edges = [Edge(str(edge.source), str(edge.target), edge.attributes()) for edge in data.es]
        graph = AttributedGraph(nodes, edges, data.is_directed())
        graph.name_by_identity()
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
    for edge in graph.edges:
        for name, value in edge.attributes.items():
            if labelled.is_missing(value):
                is_weight = name in weights or str(name).lower() in _WEIGHT_NAMES
                edge.attributes[name] = np.nan if is_weight else None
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
    obs = data.obs if len(listing.names) == len(data.obs) else data.obs.loc[listing.names]
    for title, column in obs.items():
        listing.attributes[str(title)] = list(map(labelled.as_text, column.tolist()))
    listing.attribute_types = labelled.column_types(data.obs)
    return listing
