"""GDF, as GUESS and Gephi write it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from gsbm.files.formats.attributed import ARROWS, AttributedGraph, Edge
from gsbm.files.formats.delimited import UNCLOSED
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions

_DEFINITION = re.compile(r"\s*(node|edge)def\s*>", re.I)
_FIELD = re.compile(r"""(?:'[^']*+'|"[^"]*+"|\([^()]*+\)|[^,])++""")
_TYPE = re.compile(
    r"\s(?:varchar|char|text|string|bool(?:ean)?|(?:tiny|small|big)?int(?:eger)?|long|double|float"
    r"|real|decimal|date(?:time)?|blob)(?:\([^()]*\))?\s*$",
    re.I,
)
# Each cell has its own kind of quotation mark. One inside it is doubled, escaped or left bare.
_CELL = re.compile(
    r"""\s*+(?:(?P<mark>['"])(?P<quoted>(?:\\.|(?P=mark){2}|(?!(?P=mark)).)*+|.*?)(?P=mark)\s*+"""
    r"""|(?P<bare>[^,]*+))(?:,|$)""",
    re.S,
)
_BUILT_IN = {"name", "label", "weight", "directed"}  # in any case


def read_gdf(text: bytes, options: ReadOptions, notes: list[str]) -> Listing:
    graph, section = AttributedGraph(directed=None, name_attribute="label"), ""
    columns: list[tuple[str, str]] = []
    for line, content in _rows(text.decode()):
        if found := _DEFINITION.match(content):
            section = found[1].lower()
            columns = list(map(_column, _FIELD.findall(content[found.end() :].strip())))
        elif content.strip() and not content.startswith("# "):
            cells, n_keys = _split(content), 2 if section == "edge" else 1
            if not n_keys <= len(cells) <= len(columns):
                raise ReadError(
                    f"This row has {len(cells)} cells for {len(columns)} columns. Correct it.", line
                )
            own = {name: default for name, default in columns[n_keys:] if default}
            named = zip(columns[n_keys:], cells[n_keys:], strict=False)
            own |= {name: cell for (name, _), cell in named if cell}
            if section == "node":
                graph.add_node(cells[0] or None, own, line)
            else:
                arrow = ARROWS.get(own.pop("directed", "").lower())
                graph.edges.append(Edge(cells[0], cells[1], own, line, arrow))
    if section != "edge":
        raise ReadError("It has no line that starts with edgedef>. Fetch the whole file.")
    return graph.listing(options, notes)


def _rows(text: str) -> Iterator[tuple[int, str]]:
    """Each with its first line. A cell in double quotes can run over several."""
    held: list[str] = []
    for line, content in enumerate(text.split("\n"), 1):
        held.append(content)
        if not (_is_open("\n".join(held)) if '"' in content else len(held) > 1):
            yield line + 1 - len(held), "\n".join(held)
            held = []
    if held:
        raise ReadError(UNCLOSED, line + 1 - len(held))


def _is_open(content: str) -> bool:
    bare = (found["bare"] or "" for found in _CELL.finditer(content))
    return content.count('"') % 2 == 1 and any(cell.startswith('"') for cell in bare)


def _column(field: str) -> tuple[str, str]:
    """The name and the default, from such as "home town VARCHAR(32) default 'Leeds'"."""
    declared, *default = re.split(r"(?i)\sdefault\s", field, maxsplit=1)
    name = _TYPE.sub("", declared).strip().strip("'\"")
    if name.lower() in _BUILT_IN:
        name = name.lower()
    return name, "".join(default).strip().strip("'\"")


def _split(content: str) -> list[str]:
    cells = []
    for found in _CELL.finditer(content):
        if mark := found["mark"]:
            cells.append(found["quoted"].replace(f"\\{mark}", mark).replace(2 * mark, mark).strip())
        else:
            cells.append(found["bare"].strip())
    while cells and not cells[-1]:
        cells.pop()
    return cells
