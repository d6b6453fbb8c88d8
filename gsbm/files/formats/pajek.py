"""Pajek's .net files."""

from __future__ import annotations

import re

from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.limits import require_node_count
from gsbm.files.listing import Listing
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, ReadOptions

_WORD = re.compile(r'"(.{0,2000}?)"(?!\S)|(\S+)')
_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(text: bytes, options: ReadOptions, notes: list[str]) -> Listing:
    graph, section, row = AttributedGraph(name_attribute="label"), "", 0
    for line, content in enumerate(text.decode().split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(content)]
        if not words or words[0].startswith(("%", "#", "/")):
            continue
        if words[0].startswith("*"):
            section, row = words[0].lower(), 0
            if section not in _SECTIONS:
                notes.append(f"Ignored the rest of the file, from {words[0]} on line {line}.")
                break
            if section == "*vertices":
                _declare_vertices(graph, words, line)
        elif section == "*vertices":
            if words[0] not in graph.nodes:
                raise ReadError(f"There is no vertex {words[0]}. Correct *Vertices.", line)
            graph.nodes[words[0]] = {"label": words[:2][-1]}
        elif section == "*matrix":
            row += 1
            if len(words) != len(graph.nodes):
                raise ReadError(f"A row needs {len(graph.nodes)} numbers. Correct it.", line)
            cells = ((str(column), word) for column, word in enumerate(words, 1) if word != "0")
            graph.edges += [Edge(str(row), to, {"weight": x}, line, True) for to, x in cells]
        elif section.endswith("list"):
            graph.edges += [
                Edge(words[0], to, {}, line, section == "*arcslist") for to in words[1:]
            ]
        elif len(words) < 2:
            raise ReadError("This line needs two vertices. Complete it.", line)
        else:
            weighted = len(words) > 2 and (len(words) == 3 or is_number(words[2]))
            attributes = {"weight": words[2]} if weighted else {}
            graph.edges.append(Edge(words[0], words[1], attributes, line, section == "*arcs"))
    listing = graph.listing(options, notes)
    if section == "*matrix":
        listing.directed, listing.is_matrix = None, True
    return listing


def _declare_vertices(graph: AttributedGraph, words: list[str], line: int) -> None:
    if graph.nodes or len(words) < 2 or not re.fullmatch("[0-9]{1,30}", words[1]):
        raise ReadError("Give *Vertices once, followed by their number.", line)
    require_node_count(int(words[1]), line)
    graph.nodes = dict.fromkeys(map(str, range(1, int(words[1]) + 1)), {})  # noqa: RUF024
