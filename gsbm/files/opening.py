"""Recognises an input by its content, and hands it to the right reader."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gsbm.errors import GsbmError
from gsbm.files import contents
from gsbm.files.bundle import Bundle
from gsbm.files.edge_table import read_table
from gsbm.files.formats import binary, delimited, objects, unread, workbook
from gsbm.files.formats.gdf import read_gdf
from gsbm.files.formats.gml import read_gml
from gsbm.files.formats.matrix_market import read_matrix_market
from gsbm.files.formats.node_link import read_json
from gsbm.files.formats.pajek import read_pajek
from gsbm.files.formats.phylip import read_distances
from gsbm.files.formats.ucinet import read_dl
from gsbm.files.formats.xml_graphs import read_xml
from gsbm.files.grid import Grid
from gsbm.files.layering import common_start, join_files, name_layers
from gsbm.files.listing import Listing, notes_in_brief
from gsbm.files.options import ReadError, ReadOptions, is_path
from gsbm.files.sides import settle_sides
from gsbm.files.text import to_utf8
from gsbm.network import labelled
from gsbm.network.network import Network

_HEAD_BYTES = 100_000  # a format shows its mark here, after any comments
_COMMENTS = rb"(?:\s*+[#%/][^\n]*+\n)*+\s*+"
_TEXT_READERS: dict[bytes, Any] = {
    rb"\s*%%?MatrixMarket": read_matrix_market,
    rb"\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)": read_xml,
    _COMMENTS + rb"\*(vertices|network|nodes|links)\b": read_pajek,
    _COMMENTS + rb"(\w+\s+(\"[^\"]*\"|[\d.]+)\s+){0,5}graph\s*\[": read_gml,
    rb"\s*(\{\s*\"|\[\s*[{\[])": read_json,
    rb"\s*dl[\s,]+((n[rcm]?|format)\s*=?\s*\w|labels\s+embedded|diagonal\b)": read_dl,
    rb"\s*nodedef\s*>": read_gdf,
    rb"\s*[0-9]{1,7}[ \t]*\n\s*\S": read_distances,
}


@dataclass(frozen=True)
class Part(os.PathLike[str]):
    """One object of a file, which can stand wherever a file can."""

    bundle: Bundle
    name: str

    def __fspath__(self) -> str:
        return self.name

    __str__ = __fspath__


def find_part(data: Any, name: Any) -> Any:
    """What the network's own file holds under a name that is no file. Else the name itself."""
    if not (is_path(data) and os.path.isfile(path := Path(data).expanduser())):
        return name
    if not isinstance(name, str) or os.path.exists(os.path.expanduser(name)):
        return name
    bundle = None
    with suppress(ReadError):  # reading the network itself will tell of any fault
        bundle = parse(contents.load(path), ReadOptions(), [])
    if not isinstance(bundle, Bundle) or name not in bundle.objects:
        return name
    content = bundle.objects[name]
    if getattr(content, "ndim", 0) == 1:
        return pd.Series(labelled.as_pandas(content), name=name)
    return content if labelled.is_frame(content) else Part(bundle, name)


def list_pairs(
    data: Any, options: ReadOptions, notes: list[str], known: set[str]
) -> Listing | Network:
    """Of one input, or of several that are layers. `known` has some names of nodes."""
    with naming(data):
        if is_path(data) and (folder := Path(data).expanduser()).is_dir():
            files = contents.files_in(folder, options.named_inputs, notes)
            return list_pairs(files if len(files) > 1 else files[0], options, notes, known)
        if isinstance(data, Mapping | list | tuple):
            sources = data if isinstance(data, Mapping) else name_layers(data)
            return _list_layers(sources, options, notes, known)
        found = open_input(data, options, notes)
        if isinstance(found, Listing) and not found.is_matrix:
            for name in ("drop_rows", "drop_columns", "by_position"):
                if getattr(options, name):
                    raise ReadError(f"{name} is for a table, and this is a graph. Remove it.")
        if isinstance(found, Listing) and options.layout == "groups" and found.efforts is None:
            raise ReadError("It is a graph, and no table of gatherings. Drop layout.")
        listing = read_table(found, options, notes, known) if isinstance(found, Grid) else found
    del found
    pa.default_memory_pool().release_unused()
    return listing


def _list_layers(
    sources: Mapping[Any, Any], options: ReadOptions, notes: list[str], known: set[str]
) -> Listing:
    if not sources or "" in sources or len(set(map(str, sources))) < len(sources):
        raise ReadError("Give at least one layer, and a name of its own for each.")
    listings, said = {}, list[tuple[str, str]]()
    for name, source in sources.items():
        own: list[str] = []
        listings[str(name)] = as_listing(list_pairs(source, options, own, known))
        said += [(str(name), note) for note in own]
    notes += notes_in_brief(said, len(listings))
    if len({listing.sides is None for listing in listings.values()}) > 1:
        listings = {name: settle_sides(x, options, notes) for name, x in listings.items()}
    return join_files(listings)


def as_listing(network: Network | Listing) -> Listing:
    if isinstance(network, Listing):
        return network
    if network.layers or network.impossible.any() or network.effort is not None:
        raise GsbmError(
            "Join stored networks with Network.from_layers, which keeps all that they hold."
        )
    sides = None if network.n_rows is None else np.arange(network.n_nodes) >= network.n_rows
    pairs = network.sources, network.targets, network.weights
    listing = Listing(list(network.nodes), *pairs, network.directed, network.self_loops)
    return replace(listing, sides=sides, orders=[listing.names])


def open_input(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if isinstance(data, Part):
        return data.bundle.read(data.bundle.objects[data.name], options, notes)
    if not is_path(data):
        return objects.read_object(data, options, notes)
    found = parse(contents.load(Path(data).expanduser()), options, notes)
    if not isinstance(found, Bundle):
        return found
    names = found.choose(options, notes)
    if len(names) == 1:
        return open_input(Part(found, names[0]), options, notes)
    shared = re.sub(r"[^$.]*$", "", common_start(names))
    parts = {name.removeprefix(shared): Part(found, name) for name in names}
    return _list_layers(parts, replace(options, layer=None), notes, set())


def parse(raw: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network | Bundle:
    if "[Content_Types].xml" in contents.zip_members(raw) or raw.startswith(workbook.OLD_MAGIC):
        return workbook.read_workbook(raw, options)
    unread.refuse(raw)
    if (found := binary.read_binary(raw, options, notes)) is not None:
        return found
    text = to_utf8(raw, options.encoding, notes)
    del raw
    if text.startswith(b"```"):  # pasted from Markdown
        text = re.sub(rb"(?m)^```.*", b"", text)
    for pattern, reader in _TEXT_READERS.items():
        if re.match(pattern, text[:_HEAD_BYTES], re.I):
            if (found := reader(text, options, notes)) is not None:
                return found
    return delimited.read_delimited(text, options)


def name_of(data: Any, things: str = "layers") -> str:
    if isinstance(data, Mapping | list | tuple) and all(map(is_path, data)):
        return f"The {things}"
    return str(data) if is_path(data) else f"The {type(data).__name__}"


@contextmanager
def naming(data: Any, things: str = "layers") -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        raise error.naming(name_of(data, things)) from None
