"""R's data files: matrices and tables, sparse matrices, data frames and igraph objects."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from gsbm.files.bundle import Bundle, flatten
from gsbm.files.formats.arrays import read_array
from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.formats.foreign import reading
from gsbm.files.formats.objects import read_object
from gsbm.files.grid import Grid
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.limits import require_node_count
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.labelled import as_floats
from gsbm.network.matrices import mirrored
from gsbm.network.network import Network

MAGIC = rb"RD[XAB][23]\n|X\n\0\0\0|A\r?\n[23]\r?\n\d+\r?\n\d+\r?\n"
_UNREAD = {"network": "as.edgelist", "dist": "as.matrix"}  # and what converts each


def read_r(data: bytes) -> Bundle:
    import rdata

    classes: Any = {
        "Date": lambda days, _: _dates(days, "D"),
        "POSIXct": lambda seconds, own: _dates(seconds, "s", own.get("tzone", [""])[0]),
        "igraph": lambda parts, _: _igraph(parts),
        **{name: lambda *_, name=name: SimpleNamespace(unread=name) for name in _UNREAD},
    }
    with reading("an R data file"):
        parsed = rdata.parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
        content = rdata.conversion.convert(
            parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **classes}
        )
        found = dict(flatten("", content, "$"))
    networks = [name for name in found if _is_network(found[name])]
    return Bundle(found, networks, "objects", _read, has_lists=True)


def _is_network(value: Any) -> bool:
    is_object = hasattr(value, "Dimnames") or hasattr(value, "unread")
    return is_object or isinstance(value, AttributedGraph | dict) or getattr(value, "ndim", 0) > 1


@reading("an R data file")
def _read(content: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if isinstance(content, AttributedGraph):
        return content.listing(options, notes)
    if isinstance(content, dict):
        listing: Any = _read(content["E"], options, notes)
        listing.directed, listing.self_loops = not content["sym"][0], bool(content["loops"][0])
        return listing
    if hasattr(content, "columns"):
        return read_object(content, options, notes)
    if hasattr(content, "unread"):
        raise _unread(content.unread, _UNREAD[content.unread])
    if isinstance(content, SimpleNamespace):
        notes.append("A sparse matrix from R.")
        names = [x if np.ndim(x) == 1 else None for x in _values(content.Dimnames)]
        return list_labelled(_sparse(content), names[0], names[1], options, notes, 1)
    notes.append("An array from R.")
    return read_array(content, options, notes, 1)


def _unread(kind: str, fix: str) -> ReadError:
    return ReadError(f"It holds the class {kind}, which gsbm does not read. In R, save {fix}(x).")


def _values(items: Any) -> list[Any]:
    return list(items.values() if isinstance(items, dict) else items)


def _dates(counts: Any, unit: Any, zone: str = "") -> Any:
    dates = pd.to_datetime(as_floats(counts), unit=unit)
    if zone not in ("", "UTC", "GMT"):
        dates = dates.tz_localize("UTC").tz_convert(str(zone))
    return dates.astype(str).to_numpy(str)


def _igraph(parts: Any) -> AttributedGraph:
    """It is a list: the count, the direction, the two ends, four indices, and the attributes."""
    parts = _values(parts)
    require_node_count(count := int(parts[0][0]))
    of_nodes, of_edges = (_attributes(x) for x in parts[8][2:4])
    nodes = {str(x + 1): {k: own[x] for k, own in of_nodes.items()} for x in range(count)}
    edges = [
        Edge(str(int(a) + 1), str(int(b) + 1), {k: own[x] for k, own in of_edges.items()})
        for x, (a, b) in enumerate(zip(parts[2], parts[3], strict=True))
    ]
    graph = AttributedGraph(nodes, edges, bool(parts[1][0]))
    graph.name_by_identity()
    return graph


def _attributes(lists: Any) -> dict[str, list[Any]]:
    named = lists.items() if isinstance(lists, dict) else ()
    return {
        str(k): ["NA" if x is None else x for x in own.tolist()]
        for k, own in named
        if np.ndim(own) == 1 and hasattr(own, "tolist")
    }


def _sparse(matrix: SimpleNamespace) -> Any:
    """Of the package Matrix. The second letter of a class says whether it keeps one half."""
    kind, shape = str(getattr(matrix, "class")[0]), tuple(map(int, matrix.Dim))
    for size in shape:
        require_node_count(size)
    slots = {name: np.asarray(getattr(matrix, name)) for name in "ijp" if hasattr(matrix, name)}
    if "p" in slots:
        counts = np.diff(slots["p"])
        slots["j" if "i" in slots else "i"] = np.repeat(np.arange(len(counts)), counts)
    elif kind[1:3] == "ge":
        return np.asarray(matrix.x, float).reshape(shape, order="F")
    elif "i" not in slots:
        raise _unread(kind, "as.matrix")
    values = as_floats(getattr(matrix, "x", np.ones(len(slots["i"]))))
    entries = sparse.coo_array((values, (slots["i"], slots["j"])), shape)
    return mirrored(entries) if kind[1] == "s" else entries
