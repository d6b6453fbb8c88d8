"""Recognises an input by its content, and hands it to the right reader."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from gsbm.errors import GsbmError, require_choice
from gsbm.files import contents
from gsbm.files.edge_table import read_table
from gsbm.files.formats import binary, delimited, gml, objects, pajek, workbook, xml_graphs
from gsbm.files.formats.matrix_market import read_matrix_market
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing, assemble
from gsbm.files.options import ReadError, ReadOptions
from gsbm.files.side_tables import add_nodes, hide_listed
from gsbm.files.text import to_utf8
from gsbm.network import Network, describe

_COMMENTS = rb"(?:\s*+[#%/][^\n]*+\n)*+\s*+"
_TEXT_READERS = {
    rb"\s*%%?MatrixMarket": read_matrix_market,
    rb"\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)": xml_graphs.read_xml,
    _COMMENTS + rb"\*(vertices|network)\b": pajek.read_pajek,
    _COMMENTS + rb"(\w+\s+(\"[^\"]*\"|[\d.]+)\s+){0,5}graph\s*\[": gml.read_gml,
}


def read_network(data: Any, /, **settings: Any) -> Network:
    """Read a network from a file, or from a pandas, networkx, igraph, NumPy or SciPy object.

    `Network.notes` says what was found and assumed. Each note names the setting that changes it:
    directed, self_loops, repeated, both_ways, layout, header, source, target, weight, blank,
    delimiter, decimal, encoding, skip_rows, sheet, nodes, group, unobserved, impossible.
    """
    for name in settings:
        require_choice("A setting of read_network", name, [x.name for x in fields(ReadOptions)])
    options, notes = ReadOptions(**settings), list[str]()
    with _naming(data):
        found = _open(data, options, notes)
        if isinstance(found, Network):
            if all(value is None for value in settings.values()):
                return found
            raise ReadError(
                "It is a stored gsbm network, which is read whole. Remove the settings."
            )
        listing = read_table(found, options, notes) if isinstance(found, Grid) else found
        del found
        pa.default_memory_pool().release_unused()
    if options.nodes is not None:
        with _naming(options.nodes):
            listing = add_nodes(
                listing, _side_table(options.nodes, options, "node"), options, notes
            )
    with _naming(data):
        if options.group is not None and listing.groups is None:
            raise ReadError("group needs a node table. Set nodes.")
        network = assemble(listing, options, notes)
    for pairs, impossible in ((options.unobserved, False), (options.impossible, True)):
        if pairs is not None:
            with _naming(pairs):
                table = _side_table(pairs, options, "source")
                network = hide_listed(network, table, impossible, notes)
    if missing := describe(network)["missing_pairs"]:
        notes.append(f"{missing:,} pairs have a missing weight, and leave the likelihood.")
    return replace(network, notes=tuple(notes))


def _open(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if not isinstance(data, str | os.PathLike):
        return objects.read_object(data, options, notes)
    raw = contents.load(Path(data).expanduser())
    members = contents.zip_members(raw)
    if "[Content_Types].xml" in members or raw.startswith(workbook.OLD_MAGIC):
        return workbook.read_workbook(raw, options, notes)
    if members or raw.startswith(binary.MAGICS):
        return binary.read_binary(raw, options, notes)
    text = to_utf8(raw, options.encoding, notes)
    del raw
    for pattern, reader in _TEXT_READERS.items():
        if re.match(pattern, text[:100_000], re.I):
            return reader(text, options, notes)
    return delimited.read_delimited(text, options)


def _side_table(data: Any, options: ReadOptions, first_column: str) -> Grid:
    if isinstance(data, dict):
        return Grid.from_rows([["node", "group"], *([str(k), str(v)] for k, v in data.items())])
    if isinstance(data, list | tuple):
        rows = [list(map(str, row if isinstance(row, list | tuple) else [row])) for row in data]
        return Grid.from_rows(
            [[first_column, "group" if first_column == "node" else "target"], *rows]
        )
    own = ReadOptions(
        encoding=options.encoding, layout="edges", nodes=first_column == "node" or None
    )
    table = _open(data, own, [])
    if not isinstance(table, Grid):
        raise ReadError("It is not a table. Give a CSV file or a workbook.")
    return table


@contextmanager
def _naming(data: Any) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        name = data if isinstance(data, str | os.PathLike) else f"The {type(data).__name__}"
        line = f", line {error.line}" if error.line else ""
        raise GsbmError(f"{name}{line}: {error}") from None
