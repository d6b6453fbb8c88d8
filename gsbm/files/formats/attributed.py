"""What GraphML, GEXF, GML, Pajek, networkx and igraph share: nodes and edges with attributes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gsbm.files.listing import Listing
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, ReadOptions


class Edge(NamedTuple):
    source: str
    target: str
    attributes: dict[str, Any]
    line: int | None = None
    directed: bool | None = None  # where it differs from the graph's


@dataclass
class AttributedGraph:
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False
    name_attribute: str | None = None

    def add_node(self, key: Any, attributes: dict[str, Any], line: int) -> None:
        if key is None or key in self.nodes:
            raise ReadError(
                f"A node's id ({key}) is absent or used twice. Give each its own.", line
            )
        self.nodes[key] = attributes

    def listing(self, options: ReadOptions, notes: list[str]) -> Listing:
        place = {key: index for index, key in enumerate(self.nodes)}
        attribute = self._weight_attribute(options, notes)
        arrows = [self.directed if edge.directed is None else edge.directed for edge in self.edges]
        directed = any(arrows) if arrows else self.directed
        mirror = directed and options.directed is not False
        rows = []
        for edge, arrow in zip(self.edges, arrows, strict=True):
            for end in (edge.source, edge.target):
                if end not in place:
                    raise ReadError(f"An edge has the undeclared node {end!r}. Add it.", edge.line)
            source, target, weight = (
                place[edge.source],
                place[edge.target],
                _weight(edge, attribute),
            )
            rows.append((source, target, weight))
            if mirror and not arrow and source != target:
                rows.append((target, source, weight))
        if len(rows) > len(self.edges):
            notes.append("It mixes arcs and edges. Each edge became an arc each way (directed).")
        table = np.array(rows, float).reshape(-1, 3)
        ends = table[:, 0].astype(int), table[:, 1].astype(int)
        return Listing(
            self._names(notes), *ends, table[:, 2], directed, groups=self._groups(options)
        )

    def _weight_attribute(self, options: ReadOptions, notes: list[str]) -> str | None:
        present = sorted({str(name) for edge in self.edges for name in edge.attributes})
        numeric = [
            name
            for name in present
            if name.lower() not in ("id", "label", "key", "networkx_key")
            and all(is_number(str(edge.attributes.get(name, 0))) for edge in self.edges[:200])
        ]
        if options.unweighted:
            chosen = []
        elif options.weight is not None:
            if options.weight not in present:
                raise ReadError(f"No edge has {options.weight!r}. Set weight to one of {present}.")
            chosen = [str(options.weight)]
        else:
            chosen = [name for name in present if name.lower() == "weight"][-1:]
            chosen = chosen or [name for name in present if name.lower() == "value"]
            if numeric and not chosen:
                raise ReadError(f"Edges have {numeric} but no weight. Set weight to one, or none.")
        words = f"weighted by {chosen[0]!r}, or 1 without it" if chosen else "each of weight 1"
        notes.append(f"A graph of {len(self.edges):,} edges, {words} (weight).")
        return chosen[0] if chosen else None

    def _names(self, notes: list[str]) -> list[str]:
        if any(self.name_attribute in attributes for attributes in self.nodes.values()):
            names = [str(x.get(str(self.name_attribute), key)) for key, x in self.nodes.items()]
            if len(set(names)) == len(names):
                return names
            notes.append(f"Nodes are named by id, since their {self.name_attribute}s repeat.")
        return list(self.nodes)

    def _groups(self, options: ReadOptions) -> list[str] | None:
        if options.group is None or options.nodes is not None:
            return None
        values = [attributes.get(str(options.group)) for attributes in self.nodes.values()]
        if all(value is None for value in values):
            present = sorted({name for attributes in self.nodes.values() for name in attributes})
            raise ReadError(f"No node has {options.group!r}. Set group to one of {present}.")
        return ["" if value is None else str(value) for value in values]


def _weight(edge: Edge, attribute: str | None) -> float:
    value = None if attribute is None else edge.attributes.get(attribute)
    try:
        return 1.0 if value is None else float(value)
    except (TypeError, ValueError):
        raise ReadError(f"The weight {value!r} is not a number. Correct it.", edge.line) from None
