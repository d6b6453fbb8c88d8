"""What the formats and libraries for graphs share: nodes and edges with attributes."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from gsbm.files.evidence import Column
from gsbm.files.grid import TEXT, Grid
from gsbm.files.layering import split_by_column, stack_weights
from gsbm.files.listing import Listing, with_arrows
from gsbm.files.missing import blank_missing
from gsbm.files.names import IDENTITIES, identity_of, is_counted
from gsbm.files.options import ReadError, Reading, ReadOptions, listed
from gsbm.network.labelled import type_of

ARROWS = {
    "true": True,
    "1": True,
    "directed": True,
    "false": False,
    "0": False,
    "undirected": False,
    "mutual": False,
}
_BOOKKEEPING = {"_igraph_index", "_nx_multiedge_key", "_graphml_edge_id"}
_DRAWING = {"id", "label", "key", "networkx_key", "graphics", "selected", "suid", "color"}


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
    directed: bool | None = False  # None if the format does not say
    name_attribute: str | None = None
    absent_weight: float = 1.0
    types: dict[str, str] = field(default_factory=dict)  # of the nodes' attributes, if declared

    def add_node(self, key: Any, attributes: dict[str, Any], line: int | None) -> None:
        if key is None or key in self.nodes:
            raise ReadError(
                f"A node's id ({key}) is absent or used twice. Give each its own.", line
            )
        self.nodes[key] = attributes

    def name_by_identity(self) -> None:
        columns = {x: [own.get(x) for own in self.nodes.values()] for x in IDENTITIES}
        self.name_attribute, names = identity_of(columns)
        for own, name in zip(self.nodes.values(), names, strict=False):
            own[self.name_attribute] = name

    def note_types(self) -> None:
        """Where the values have types of their own, and are not all text."""
        for name in {name for own in self.nodes.values() for name in own}:
            self.types[str(name)] = type_of(own.get(name) for own in self.nodes.values())

    def listing(self, options: ReadOptions, notes: list[str]) -> Listing:
        chosen, edges = self._weight_attributes(options, notes), self.edges
        ends = pd.Index(list(self.nodes), dtype=object).get_indexer(
            [x for e in edges for x in e[:2]]
        )
        if (ends < 0).any():
            at, end = divmod(int(ends.argmin()), 2)
            raise ReadError(
                f"An edge has the undeclared node {edges[at][end]!r}. Add it.", edges[at].line
            )
        absent = self.absent_weight if len(chosen) == 1 else 0
        weights = {name: self._values(name, absent) for name in chosen}
        first = weights[chosen[0]] if chosen else np.ones(len(edges))
        listing = Listing(self._names(notes), ends[::2], ends[1::2], first, self.directed)
        listing.orders, listing.attribute_types = [listing.names], self.types
        for name in dict.fromkeys(name for own in self.nodes.values() for name in own):
            if name != self.name_attribute and name not in _BOOKKEEPING:
                listing.attributes[str(name)] = [_text(x.get(name)) for x in self.nodes.values()]
        if self._id_is_a_position(listing.attributes.get("id", [])):
            listing.attributes.pop("id", None)
        present = self._edge_attributes()
        if options.effort_column in present:
            listing.efforts = self._values(options.effort_column, np.nan, "effort")
        for name, wanted in options.covariate_columns.items():
            if wanted in present:
                listing.covariates[name] = self._values(wanted, np.nan, "covariate")
        if len(chosen) > 1:
            if options.layer is not None:
                raise ReadError("Layers come from an attribute or from several weights, not both.")
            listing = stack_weights(listing, weights, notes)
        elif options.layer is not None:
            labels = blank_missing([_text(x.attributes.get(str(options.layer))) for x in edges])
            if not any(labels):
                raise ReadError(f"No edge has {options.layer!r}. Set layer to one of {present}.")
            listing = split_by_column(listing, _column("layer", labels), options, notes)
        arrows = [self.directed if edge.directed is None else edge.directed for edge in edges]
        if set(arrows) <= {None}:
            return listing
        return with_arrows(listing, np.array(arrows, bool), options, notes)

    def _id_is_a_position(self, ids: list[str]) -> bool:
        """igraph keeps the ids that a file made up: n0 from GraphML, and 0.0 from GML."""
        is_named = any(self.name_attribute in own for own in self.nodes.values())
        places = [x.removeprefix("n").removesuffix(".0") for x in ids]
        return is_named and self.types.get("id") != "long" and is_counted(places)

    def _edge_attributes(self) -> list[str]:
        return sorted({str(name) for edge in self.edges for name in edge.attributes} - _BOOKKEEPING)

    def _values(self, attribute: Any, absent: float, what: str = "weight") -> Any:
        return np.array([_number(edge, attribute, absent, what) for edge in self.edges], float)

    def _weight_attributes(self, options: ReadOptions, notes: list[str]) -> list[str]:
        taken = options.layer, options.effort_column, *options.covariate_columns.values()
        present = [x for x in self._edge_attributes() if x not in taken or x == options.weight]
        if options.unweighted:
            chosen = []
        elif options.weight is not None:
            chosen = list(map(str, listed(options.weight)))
            if unknown := [name for name in chosen if name not in present]:
                raise ReadError(f"No edge has {unknown[0]!r}. Set weight to one of {present}.")
        else:
            chosen = [name for name in present if name.lower() == "weight"][-1:]
            chosen = chosen or [name for name in present if name.lower() == "value"]
            if not chosen and (numeric := list(filter(self._could_be_weight, present))):
                readings = [Reading(f"weighted by {name!r}", weight=name) for name in numeric]
                readings.append(Reading("each edge of weight 1", weight="none"))
                raise ReadError(
                    "Its edges have numbers, and none is called weight.", readings=readings
                )
        absent = self.absent_weight if len(chosen) == 1 else 0
        words = "each of weight 1"
        if chosen:
            without = "missing" if np.isnan(absent) else f"{absent:g}"
            words = f"weighted by {' and '.join(map(repr, chosen))}, or {without} without it"
        unused = [repr(x) for x in present if x not in chosen and x.lower() not in ("id", "key")]
        notes.append(f"A graph of {len(self.edges):,} edges, {words} (weight).")
        if unused:
            noun = "attributes" if len(unused) > 1 else "attribute"
            notes.append(f"Not used: the edge {noun} {', '.join(unused)}.")
        return chosen

    def _could_be_weight(self, name: str) -> bool:
        cells = [_text(edge.attributes[name]) for edge in self.edges if name in edge.attributes]
        column = _column(name, cells)
        is_other = name.lower() in _DRAWING or column.is_time or column.is_id
        return column.is_numeric and not is_other

    def _names(self, notes: list[str]) -> list[str]:
        if any(self.name_attribute in attributes for attributes in self.nodes.values()):
            names = [_text(x.get(str(self.name_attribute), key)) for key, x in self.nodes.items()]
            if len(set(names)) == len(names):
                return names
            notes.append(f"Nodes are named by id, since their {self.name_attribute}s repeat.")
            self.name_attribute = None  # so they are an attribute like any other
        return list(map(_text, self.nodes))


def _number(edge: Edge, attribute: str, absent: float, what: str) -> float:
    if (value := edge.attributes.get(attribute)) is None:
        return absent
    with suppress(TypeError, ValueError, OverflowError):
        if isinstance(value, str) and "0x" in value:  # as Boost and graph-tool write it
            return float.fromhex(value)
        return float("nan" if isinstance(value, str) and value == "NA" else value)
    raise ReadError(f"The {what} {str(value)[:40]!r} is not a number. Correct it.", edge.line)


def _column(name: str, cells: list[str]) -> Column:
    rows = np.arange(len(cells))
    return Column(Grid([pa.array(cells, TEXT)], rows, np.ones_like(rows), rows, [name]), 0)


def _text(value: Any) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode()
