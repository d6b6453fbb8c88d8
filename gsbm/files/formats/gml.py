"""GML."""

from __future__ import annotations

import html
import re
from html.entities import html5
from typing import Any

from gsbm.files.formats.attributed import ARROWS, AttributedGraph, Edge
from gsbm.files.limits import require_nesting
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions

_TOKEN = re.compile(r'\n|#[^\n]*|"[^"]*"|[\[\]]|[^\s\[\]]+')
_ENTITY = re.compile(r"&#?\w{1,30};")  # without its semicolon, &reg is just text


def read_gml(text: bytes, options: ReadOptions, notes: list[str]) -> Listing:
    graph, line, key = AttributedGraph(name_attribute="label"), 1, None
    path: list[tuple[str, int]] = []
    lists: list[dict[str, Any]] = [{}]
    for found in _TOKEN.finditer(text.decode()):
        token = found[0]
        line += token.count("\n")
        if token[0] in "\n#":
            continue
        if key is None and token == "]" and path:
            _close(graph, [name for name, _ in path], lists.pop(), path.pop()[1])
        elif key is None and token[0] not in '"[]':
            key = token
        elif key is not None and token == "[":
            if key == "graph" and not path and graph.nodes:
                raise ReadError("It holds a second graph. Keep one in each file.", line)
            path.append((key, line))
            lists.append({})
            require_nesting(len(path), line)
            key = None
        elif key is not None and token != "]":
            lists[-1][key] = _ENTITY.sub(_unescape, token[1:-1]) if token[0] == '"' else token
            key = None
        else:
            raise ReadError(f"{token[:40]} is out of place. Export the graph again.", line)
    if path:
        raise ReadError(
            f"The list {path[-1][0]} is never closed. Fetch the whole file.", path[-1][1]
        )
    nodes = graph.nodes.values()
    if not any("label" in own for own in nodes) or all("name" in own for own in nodes):
        graph.name_attribute = "name"
    return graph.listing(options, notes)


def _close(graph: AttributedGraph, path: list[str], entries: dict[str, Any], line: int) -> None:
    if path == ["graph"]:
        graph.directed = entries.get("directed") == "1"
    elif path == ["graph", "node"]:
        graph.add_node(entries.pop("id", None), entries, line)
    elif path == ["graph", "edge"]:
        ends = entries.pop("source", ""), entries.pop("target", "")
        arrow = entries.pop("directed", "")
        graph.edges.append(Edge(*ends, entries, line, ARROWS.get(arrow)))


def _unescape(entity: re.Match[str]) -> str:
    known = entity[0][1] == "#" or entity[0][1:] in html5
    return html.unescape(entity[0]) if known else entity[0]
