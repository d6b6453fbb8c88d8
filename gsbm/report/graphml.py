"""The network and its blocks as GraphML, for Gephi, Cytoscape, igraph and networkx."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd

from gsbm.atomic import atomic_path
from gsbm.network.labelled import is_missing
from gsbm.network.layers import layers_of
from gsbm.network.network import Network

MOST_TIES = 200_000  # unless it is asked for
_RESERVED = {"suid", "selected", "shared name"}  # Cytoscape's own columns
_TYPES = {"i": "int", "f": "double", "b": "boolean"}
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
# 007 is a code, and so is a number with more digits than its type can hold.
_SPELLINGS: dict[str, tuple[str, Any]] = {
    "boolean": ("(?i)true|false", lambda text: _TRUTHS[text.lower()]),
    "long": ("-?(0|[1-9][0-9]{0,17})", int),
    "double": (r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][-+][0-9]+)?", float),
}
_NOT_FINITE = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}  # as Java reads them
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_graphml(network: Network, nodes: pd.DataFrame, path: Path) -> None:
    """Each layer's edges carry its name.

    An unobserved pair is an element of our own, which other programs pass over. As an edge of
    weight NaN, they would draw it and count it as a tie.
    """
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in _lines(network, nodes))


def _lines(network: Network, nodes: pd.DataFrame) -> Iterator[str]:
    ids = [quoteattr(_allowed(name)) for name in network.nodes]
    table = nodes.drop(columns=["modal_block", "side"], errors="ignore")
    if "layer" in table:
        table = _with_a_column_for_each_time(table)
    table = table.rename(columns={"node": "name"})
    if network.n_rows is not None:
        table["bipartite"] = (np.arange(len(ids)) >= network.n_rows).astype(int)
    kinds = {name: _TYPES.get(values.dtype.kind, "string") for name, values in table.items()}
    for name, values in network.attributes.items():
        title = name
        while title.lower() in {*map(str.lower, table), *_RESERVED}:  # Cytoscape ignores case
            title = f"given {title}"
        kinds[title], typed = _typed(values, network.attribute_types.get(name))
        table[title] = pd.Series(typed, table.index, object)
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:gsbm="urn:gsbm">'
    for index, (name, kind) in enumerate(kinds.items()):
        quoted = quoteattr(_allowed(name))
        yield f'<key id="n{index}" for="node" attr.name={quoted} attr.type="{kind}"/>'
    yield '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>'
    if network.layers:
        yield '<key id="layer" for="edge" attr.name="layer" attr.type="string"/>'
    yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">'
    for node, row in zip(ids, table.itertuples(index=False), strict=True):
        present = ((at, x) for at, x in enumerate(row) if not is_missing(x))
        cells = (f'<data key="n{at}">{_text(x)}</data>' for at, x in present)
        yield f"<node id={node}>{''.join(cells)}</node>"
    for name, layer in layers_of(network).items():
        label = f'<data key="layer">{_text(name)}</data>' if name else ""
        named = f" layer={quoteattr(_allowed(name))}" if name else ""
        pairs = zip(
            *(x.tolist() for x in (layer.sources, layer.targets, layer.weights)), strict=True
        )
        for source, target, weight in pairs:
            ways = [(source, target)]
            if network.directed and not layer.directed and source != target:
                ways.append((target, source))
            for ends in (f"source={ids[a]} target={ids[b]}" for a, b in ways):
                if math.isnan(weight):
                    yield f"<gsbm:unobserved {ends}{named}/>"
                else:
                    yield f'<edge {ends}><data key="weight">{_text(weight)}</data>{label}</edge>'
    yield "</graph>\n</graphml>"


def _with_a_column_for_each_time(nodes: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for time, own in nodes.groupby("layer", sort=False):
        columns["node"] = own["node"].to_numpy()
        columns |= {
            f"{x} at {time}": own[x].to_numpy() for x in ("block", "probability", "present")
        }
    return pd.DataFrame(columns)


def _typed(texts: Sequence[str], declared: str | None) -> tuple[str, list[Any]]:
    """An attribute's type and values. A text file declares no type, so its values decide."""
    present = set(texts) - {""}
    for kind, (pattern, parse) in _SPELLINGS.items():
        looks_so = present and all(re.fullmatch(pattern, text) for text in present)
        if declared == kind or (declared is None and looks_so):
            with suppress(ValueError, KeyError):
                return kind, [parse(text) if text else None for text in texts]
    return "string", [text or None for text in texts]


def _text(value: object) -> str:
    if isinstance(value, float):
        return _NOT_FINITE.get(str(value), str(value))
    if isinstance(value, int | np.integer):  # or a truth value
        return str(value).lower()
    return escape(_allowed(str(value)), {"\r": "&#13;"})


def _allowed(text: str) -> str:
    """XML cannot hold some control characters, so they are written as their codes."""
    return _FORBIDDEN.sub(lambda found: f"[{ord(found[0]):X}]", text)
