"""The way back from a network's names and order to those of its caller."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.network import labelled
from gsbm.network.network import Network
from gsbm.network.roster import COLUMNS, ROWS, Roster


class OwnNodes(NamedTuple):
    nodes: list[Any]
    positions: NDArray[np.int64]  # of each in `Network.nodes`


def own_nodes(source: Any, network: Network) -> OwnNodes:
    """Every node once, as the object that `source` has for it, and in the order of `source`.

    That is a networkx node, an igraph name or index, a frame's label, or a position in a bare
    array, where two sides count on from the rows to the columns. A file gives its names as they
    were read, in the network's order. Nodes that only a table of nodes has come last, by name.

    An object that stands on both sides of a bipartite network is two nodes. They are given as
    the texts "NAME (row)" and "NAME (column)", as in `Network.nodes`.
    """
    roster, found = Roster.of(network), dict[int, Any]()
    for labels, side in _labels(source, roster):
        sides = [side] if side is not None or not network.bipartite else [ROWS, COLUMNS]
        places = np.transpose([roster.find(labels, own) for own in sides]).tolist()
        plain = roster.find(labels).tolist()
        for label, unmarked, positions in zip(labels, plain, places, strict=True):
            for position in positions:
                if position >= 0:
                    own = label if position == unmarked else network.nodes[position]
                    found.setdefault(position, own)
    for position, name in enumerate(network.nodes):
        found.setdefault(position, name)
    return OwnNodes(list(found.values()), np.fromiter(found, np.int64))


def _labels(source: Any, roster: Roster) -> Iterator[tuple[list[Any], int | None]]:
    """Lists of objects that may be nodes, each with its side if it has one."""
    if isinstance(source, str | os.PathLike | list | tuple | Network):
        return
    source = labelled.as_pandas(source)
    if isinstance(source, Mapping):
        for layer in source.values():
            yield from _labels(layer, roster)
    elif hasattr(source, "adjacency"):  # networkx
        yield list(source), None
    elif hasattr(source, "vs"):  # igraph
        named = (
            "name" in source.vs.attributes() and (roster.find(source.vs["name"], ROWS) >= 0).any()
        )
        yield source.vs["name"] if named else list(range(source.vcount())), None
    elif hasattr(source, "obs_names"):  # AnnData
        yield source.obs_names.tolist(), None
    elif isinstance(source, pd.DataFrame | pd.Series):
        yield from _labels_of_frame(pd.DataFrame(source), roster)
    else:
        yield [int(name) if name.isdecimal() else name for name in roster.names], None


def _labels_of_frame(frame: pd.DataFrame, roster: Roster) -> Iterator[tuple[list[Any], int | None]]:
    def are_nodes(labels: Any) -> bool:
        """Most are, since a reader may have left out a total or an incomplete row."""
        distinct = labels.dropna().unique().tolist()
        return any(
            2 * (roster.find(distinct, x) >= 0).sum() > len(distinct) for x in (ROWS, COLUMNS)
        )

    def covered(*parts: Any) -> int:
        distinct = [part.unique().tolist() for part in parts]
        found = [roster.find(own, side) for own, side in product(distinct, (ROWS, COLUMNS))]
        return len(np.setdiff1d(np.concatenate([[], *found]), -1))

    table = (
        frame if labelled.is_row_numbers(frame.index) else frame.reset_index(allow_duplicates=True)
    )
    ends = [table.iloc[:, at] for at in labelled.ends_first(table.columns)]
    ends = [column for column in ends if are_nodes(column)][:2]
    matrix = labelled.with_named_rows(frame)
    if are_nodes(matrix.columns) and covered(matrix.index, matrix.columns) >= covered(*ends):
        if are_nodes(matrix.index):
            yield matrix.index.tolist(), ROWS
        yield matrix.columns.tolist(), COLUMNS
    elif ends:
        yield pd.unique(np.column_stack([x.to_numpy(object) for x in ends]).ravel()).tolist(), None
