"""GDF, as GUESS and Gephi write it."""

from __future__ import annotations

import csv
import re

from gsbm.files.formats.attributed import ARROWS, AttributedGraph, Edge
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions

_DEFINITION = re.compile(r"\s*(node|edge)def\s*>", re.I)


def read_gdf(text: bytes, options: ReadOptions, notes: list[str]) -> Listing:
    graph, section, names = AttributedGraph(directed=None, name_attribute="label"), "", list[str]()
    for line, content in enumerate(text.decode().split("\n"), 1):
        if found := _DEFINITION.match(content):
            section = found[1].lower()
            names = [
                (field.split() or [""])[0].strip("'\"")
                for field in content[found.end() :].split(",")
            ]
        elif content.strip():
            cells = _split(content, line)
            if not 1 + (section == "edge") <= len(cells) <= len(names):
                raise ReadError(
                    f"This row has {len(cells)} cells for {len(names)} columns. Correct it.", line
                )
            own = {name: cell for name, cell in zip(names, cells, strict=False) if cell}
            if section == "node":
                graph.add_node(own.pop(names[0], None), own, line)
            else:
                arrow = ARROWS.get(own.pop("directed", "").lower())
                graph.edges.append(
                    Edge(own.pop(names[0], ""), own.pop(names[1], ""), own, line, arrow)
                )
    if section != "edge":
        raise ReadError("It has no line that starts with edgedef>. Fetch the whole file.")
    return graph.listing(options, notes)


def _split(content: str, line: int) -> list[str]:
    quote = "'" if re.search(r"(^|,)\s*'", content) else '"'
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([content], quotechar=quote, skipinitialspace=True))
        ]
    except csv.Error:
        raise ReadError("This row cannot be split. Check its quotation marks.", line) from None
