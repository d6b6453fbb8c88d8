"""Pajek's .net and .paj files, and Infomap's dialect of them."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from gsbm.files.formats.attributed import AttributedGraph, Edge
from gsbm.files.limits import choose_one, require_node_count, require_whole
from gsbm.files.listing import Listing
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, ReadOptions

_WORD = re.compile(r'"(.{0,2000}?)"(?!\S)|(\S+)')
_COUNT = re.compile("[0-9]{1,30}")
_ARROWS = {"*arcs": True, "*arcslist": True, "*matrix": True, "*edges": False, "*edgeslist": False}
_PAIRS = (*_ARROWS, "*links", "*bipartite", "*intra")
_VALUES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_RELATION = "relation"


def read_pajek(text: bytes, options: ReadOptions, notes: list[str]) -> Listing:
    reader = _Reader(notes)
    for line, content in enumerate(text.decode().split("\n"), 1):
        words = [quoted or bare for quoted, bare in _WORD.findall(content)]
        if words and words[0].startswith("*"):
            reader.begin(words, line)
        elif words and not words[0].startswith(("%", "#", "/")):
            reader.read(words, line)
    reader.end_section()
    graph, names = reader.graph, reader.relations
    for edge in graph.edges:
        number = edge.attributes[_RELATION]
        edge.attributes[_RELATION] = names.get(number) or number or "1"
    present = list(dict.fromkeys(edge.attributes[_RELATION] for edge in graph.edges))
    if len(present) > 1 and options.layer in ("all", _RELATION):
        options = replace(options, layer=_RELATION)
    elif present:
        chosen = present[0]
        if len(present) > 1:
            chosen = choose_one(present, options, "relations", layered=True)
        graph.edges = [x for x in graph.edges if x.attributes.pop(_RELATION) == chosen]
    if reader.n_rows is not None:  # two sides have no direction
        options = replace(options, directed=False)
    listing = graph.listing(options, notes)
    if reader.used == {"*matrix"}:
        listing.directed, listing.is_matrix = None, True
    if reader.n_rows is not None:
        listing.sides, listing.directed = np.arange(len(listing.names)) >= reader.n_rows, None
    return listing


class _Reader:
    def __init__(self, notes: list[str]) -> None:
        self.graph, self.notes = AttributedGraph(directed=None, name_attribute="label"), notes
        self.section, self.relation, self.title = "", "", ""
        self.relations: dict[str, str] = {}
        self.used: set[str] = set()
        self.n_rows: int | None = None
        self.count, self.declared = 0, None  # lines in this section
        self.has_vertices = False

    def begin(self, words: list[str], line: int) -> None:
        section = {"*nodes": "*vertices"}.get(words[0].lower(), words[0].lower())
        if section == "*vertices" and self.section in _VALUES:
            return
        self.end_section()
        self.section, self.count, self.declared = section, 0, None
        numbers = [int(word) for word in words[1:3] if _COUNT.fullmatch(word)]
        if section == "*vertices":
            self._declare_vertices(numbers, line)
        elif section in _PAIRS:
            self.used.add(section)
            found = re.match(r":\s*(\d+)\s*(.*)", " ".join(words[1:]))
            self.relation = found[1] if found else ""
            self.relations |= {found[1]: found[2]} if found and found[2] else {}
            if section == "*bipartite" and numbers:
                self.n_rows = numbers[0] - 1
            elif numbers and not found and section in ("*arcs", "*edges", "*links"):
                self.declared = numbers[0]  # type: ignore[assignment]
        elif section in _VALUES:
            self.title = " ".join(words[1:]) or section[1:]
            if section not in _VALUES[:2]:
                self.notes.append(f"Not used: {words[0]} on line {line}.")
        elif section == "*network" and self.used:
            raise ReadError("It holds a second network. Keep one in each file.", line)
        elif section != "*network":
            raise ReadError(
                f"gsbm does not read the section {words[0][:40]}. Delete it, or export *Arcs or "
                "*Edges.",
                line,
            )

    def end_section(self) -> None:
        if self.section == "*matrix":
            require_whole(self.n_rows or len(self.graph.nodes), self.count, "rows")
        elif self.declared is not None and self.count < self.declared:
            require_whole(self.declared, self.count, "edges")

    def read(self, words: list[str], line: int) -> None:
        graph, section = self.graph, self.section
        self.count += 1
        if section == "*vertices":
            if self.has_vertices and words[0] not in graph.nodes:
                raise ReadError(f"There is no vertex {words[0]}. Correct *Vertices.", line)
            graph.nodes[words[0]] = {"label": words[:2][-1]}
        elif section in _VALUES[:2] and (key := str(self.count)) in graph.nodes:
            graph.nodes[key] = graph.nodes[key] | {self.title: words[0]}
        elif section == "*matrix":
            first = self.n_rows or 0
            if len(words) != len(graph.nodes) - first:
                raise ReadError(
                    f"A row needs {len(graph.nodes) - first} numbers. Correct it.", line
                )
            for column, word in enumerate(words, first + 1):
                if word.strip("0.") or word == ".":
                    self._add(str(self.count), str(column), {"weight": word}, line, self.relation)
        elif section.endswith("list"):
            for target in words[1:]:  # a minus sign only hides a vertex in Pajek's drawing
                self._add(words[0].lstrip("-"), target.lstrip("-"), {}, line, self.relation)
        elif section in _PAIRS:
            own = section == "*intra" or words[0].endswith(":")
            relation, words = (words[0].rstrip(":"), words[1:]) if own else (self.relation, words)
            if len(words) < 2:
                raise ReadError("This line needs two vertices. Complete it.", line)
            weighted = len(words) > 2 and (len(words) == 3 or is_number(words[2]))
            self._add(words[0], words[1], {"weight": words[2]} if weighted else {}, line, relation)

    def _add(
        self, source: str, target: str, attributes: dict[str, str], line: int, relation: str
    ) -> None:
        if not self.has_vertices:
            self.graph.nodes |= {end: {} for end in (source, target) if end not in self.graph.nodes}
        own = attributes | {_RELATION: relation}
        self.graph.edges.append(Edge(source, target, own, line, _ARROWS.get(self.section)))

    def _declare_vertices(self, numbers: list[int], line: int) -> None:
        if self.graph.nodes:
            raise ReadError("Give *Vertices once, followed by their number.", line)
        if numbers:
            require_node_count(numbers[0], line)
            self.graph.nodes = dict.fromkeys(map(str, range(1, numbers[0] + 1)), {})  # noqa: RUF024
            self.has_vertices = True
            self.n_rows = numbers[1] if any(numbers[1:]) else None
