"""The network and its blocks as GraphML, for Gephi, Cytoscape, igraph and networkx."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd

from gsbm.atomic import atomic_path
from gsbm.network.layers import layers_of
from gsbm.network.network import Network

MOST_TIES = 200_000  # unless it is asked for
_TYPES = {"i": "int", "f": "double", "b": "boolean"}
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_graphml(network: Network, nodes: pd.DataFrame, path: Path) -> None:
    """An unobserved pair is an edge of weight NaN. Each layer's edges carry its name."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _lines(network, nodes))


def _lines(network: Network, nodes: pd.DataFrame) -> Iterator[str]:
    ids = [quoteattr(_allowed(name)) for name in network.nodes]
    table = nodes.drop(columns=["modal_block", "side"], errors="ignore")
    table = table.rename(columns={"node": "name"})
    if network.n_rows is not None:
        table["bipartite"] = (np.arange(len(ids)) >= network.n_rows).astype(int)
    for name, values in network.attributes.items():
        table[f"given {name}" if name in table else name] = values
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for index, (name, values) in enumerate(table.items()):
        kind, quoted = _TYPES.get(values.dtype.kind, "string"), quoteattr(_allowed(name))
        yield f'<key id="n{index}" for="node" attr.name={quoted} attr.type="{kind}"/>'
    yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    if network.layers:
        yield '<key id="layer" for="edge" attr.name="layer" attr.type="string"/>'
    yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">'
    for node, row in zip(ids, table.itertuples(index=False), strict=True):
        cells = (f'<data key="n{at}">{_text(x)}</data>' for at, x in enumerate(row) if x == x)
        yield f"<node id={node}>{''.join(cells)}</node>"
    for name, layer in layers_of(network).items():
        label = f'<data key="layer">{_text(name)}</data>' if name else ""
        pairs = zip(layer.sources, layer.targets, layer.weights.tolist(), strict=True)
        for source, target, weight in pairs:
            data = f'<data key="weight">{"NaN" if weight != weight else weight}</data>{label}'
            yield f"<edge source={ids[source]} target={ids[target]}>{data}</edge>"
            if network.directed and not layer.directed and source != target:
                yield f"<edge source={ids[target]} target={ids[source]}>{data}</edge>"
    yield "</graph>\n</graphml>"


def _text(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else _allowed(str(value))
    return escape(text, {"\r": "&#13;"})


def _allowed(text: str) -> str:
    """XML cannot hold some control characters, so they are written as their codes."""
    return _FORBIDDEN.sub(lambda found: f"[{ord(found[0]):X}]", text)
