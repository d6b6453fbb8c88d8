"""Recognises an input by its content, and hands it to the right reader."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from gsbm.errors import GsbmError, require_choice
from gsbm.files import contents
from gsbm.files.assemble import assemble
from gsbm.files.edge_table import read_table
from gsbm.files.formats import (
    binary,
    delimited,
    gdf,
    gml,
    node_link,
    objects,
    pajek,
    phylip,
    side_objects,
    ucinet,
    unread,
    workbook,
    xml_graphs,
)
from gsbm.files.formats.matrix_market import read_matrix_market
from gsbm.files.grid import Grid
from gsbm.files.layering import join_files, name_files
from gsbm.files.listing import Listing
from gsbm.files.node_table import add_nodes
from gsbm.files.options import ReadError, ReadOptions, listed
from gsbm.files.side_effort import describe_effort, efforts_by_name, is_by_node, with_named_effort
from gsbm.files.side_tables import (
    add_covariate,
    covariate_columns,
    describe_covariate,
    hide_listed,
    listed_values,
    roster_as_given,
    value_column,
)
from gsbm.files.sides import runs_one_way, settle_sides
from gsbm.files.text import to_utf8
from gsbm.network.layers import with_effort_in_all
from gsbm.network.network import Network, describe, with_given_effort
from gsbm.network.roster import Roster

_HEAD_BYTES = 100_000  # a format shows its mark here, after any comments
_COMMENTS = rb"(?:\s*+[#%/][^\n]*+\n)*+\s*+"
_TEXT_READERS: dict[bytes, Any] = {
    rb"\s*%%?MatrixMarket": read_matrix_market,
    rb"\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)": xml_graphs.read_xml,
    _COMMENTS + rb"\*(vertices|network|nodes|links)\b": pajek.read_pajek,
    _COMMENTS + rb"(\w+\s+(\"[^\"]*\"|[\d.]+)\s+){0,5}graph\s*\[": gml.read_gml,
    rb"\s*(\{\s*\"|\[\s*[{\[])": node_link.read_json,
    rb"\s*dl[\s,]+((n[rcm]?|format)\s*=?\s*\w|labels\s+embedded|diagonal\b)": ucinet.read_dl,
    rb"\s*nodedef\s*>": gdf.read_gdf,
    rb"\s*[0-9]{1,7}[ \t]*\n\s*\S": phylip.read_distances,
}


def read_network(data: Any, /, **settings: Any) -> Network:
    """Read a network from a file, a data frame, an array, or networkx, igraph or AnnData.

    A list of files, or {name: file or object}, gives a layer for each.

    `Network.notes` says what was found and assumed. Each note names the setting that changes it:
    directed, self_loops, repeated, both_ways, layout, header, source, target, weight, drop_columns,
    drop_rows, skip_incomplete, by_position, blank, unlisted, missing_code, impossible_code,
    bipartite, layer, window, time_format, absent, delimiter, decimal, encoding, skip_rows, sheet,
    nodes, group, effort, covariates, unobserved, impossible.
    """
    return read_for_a_fit(data, settings)


def read_for_a_fit(
    data: Any, settings: dict[str, Any], sees_sides: bool = False, of_times: bool = False
) -> Network:
    """With other defaults, for what the settings leave open.

    Args:
        sees_sides: take sources that are never targets for a side, as `find` does.
        of_times: take a node that a layer lacks as not observed there, as changing blocks do.
    """
    left_open = settings.get("bipartite") is None and settings.get("directed") is None
    return _read(data, dict(settings), sees_sides and left_open, of_times)


def _read(data: Any, settings: dict[str, Any], sees_sides: bool, of_times: bool) -> Network:
    for name in settings:
        require_choice("A setting of read_network", name, [x.name for x in fields(ReadOptions)])
    if isinstance(settings.get("covariates"), str | list | tuple):
        settings["covariates"] = covariate_columns(listed(settings["covariates"])) or None
    options, notes = ReadOptions(**settings), list[str]()
    if of_times and options.absent is None:
        options = replace(options, absent="missing")
    nodes, known = None, set[str]()
    if options.nodes is not None:
        with _naming(options.nodes):
            nodes = _side_table(options.nodes, options, of_nodes=True)
        known = set(nodes[1:].column(0).to_pylist())
    found = (
        _list_layers(data, options, notes, known)
        if isinstance(data, Mapping | list | tuple)
        else _list(data, options, notes, known)
    )
    if isinstance(found, Network):
        if len(options.covariates or ()) == len(options.covariate_columns):  # it has its own
            settings.pop("covariates", None)
        if all(value is None for value in settings.values()):
            return found
        raise GsbmError(
            f"{_name(data)}: It is a stored gsbm network, which is read whole. Remove the settings."
        )
    if sees_sides and runs_one_way(found):
        with suppress(GsbmError):  # such as for a node with no ties, whose side is unknown
            return _read(data, settings | {"bipartite": True}, False, of_times)
    own_orders = found.orders[:1]
    if nodes is not None:
        with _naming(options.nodes):
            found = _add_nodes(found, nodes, options, notes)
    with _naming(data):
        if options.group is not None and found.groups is None:
            raise ReadError("group needs a node table. Set nodes.")
        if options.layer is not None and not found.layers:
            raise ReadError("It has no column or attribute to take layers from. Drop layer.")
        found = settle_sides(found, options, notes)
        network = assemble(found, options, notes)
    has_values = options.covariates or options.effort is not None
    roster = roster_as_given(network, found) if has_values else Roster.of(network)
    reordered = any((np.diff(roster.find(order)) < 0).any() for order in own_orders)
    del found
    for pairs, impossible in ((options.unobserved, False), (options.impossible, True)):
        if pairs is not None:
            with _naming(pairs):
                network = hide_listed(
                    network, _side_table(pairs, options, of_nodes=False), impossible, notes
                )
    if options.effort is not None or options.layout == "groups":
        network = _add_effort(network, roster, data, options, notes)
    network = _add_covariates(network, roster, data, options, notes)
    if missing := describe(network)["missing_pairs"]:
        notes.append(f"Pairs with a missing weight, which leave the likelihood: {missing:,}.")
    timed = not isinstance(data, Mapping | list | tuple) and any(
        [options.window, options.time_format]
    )
    return replace(network, notes=tuple(notes), reordered=reordered, timed=timed)


def _add_effort(
    network: Network, roster: Roster, data: Any, options: ReadOptions, notes: list[str]
) -> Network:
    given = options.effort
    with _naming(data if given is None or options.effort_column is not None else given):
        if options.effort_column is not None:
            network = with_named_effort(network, given, notes)
        elif not isinstance(given, str | os.PathLike):
            network = with_given_effort(network, given, roster)
        else:
            table = _open(given, ReadOptions(encoding=options.encoding), [])
            if isinstance(table, Grid) and is_by_node(table.without_margin(), network):
                by_name = efforts_by_name(table, network, options, notes)
                network = with_given_effort(network, by_name, roster)
            else:
                listing = _list_values(given, network, options)
                matrix = listed_values(network, roster, listing, "The effort", notes)
                network = with_effort_in_all(network, matrix)
        notes.append(describe_effort(network))
    return network


def _add_covariates(
    network: Network, roster: Roster, data: Any, options: ReadOptions, notes: list[str]
) -> Network:
    for key, source in (options.covariates or {}).items():
        if (name := str(key)) not in options.covariate_columns:
            with _naming(source):
                is_file = isinstance(source, str | os.PathLike)
                values = _list_values(source, network, options) if is_file else source
                network = add_covariate(network, roster, name, values, notes)
        elif name in network.covariates:
            notes.append(describe_covariate(name, network.covariates[name], network))
        else:
            raise ReadError(
                f"It has no covariate {source!r}, which is no file and no column of the edges. "
                f"For an attribute of the nodes, use same:{source}, or difference, sum, sender or "
                "receiver."
            ).naming(_name(data))
    return network


def _list_values(file: Any, network: Network, options: ReadOptions) -> Listing:
    own = ReadOptions(encoding=options.encoding, bipartite=network.bipartite or None)
    found = _open(file, own, [])
    if isinstance(found, Grid):
        own = replace(own, weight=value_column(found.without_margin()))
        found = read_table(found, own, [], set(network.nodes))
    return _as_listing(found) if isinstance(found, Network) else found


def _list(data: Any, options: ReadOptions, notes: list[str], known: set[str]) -> Listing | Network:
    with _naming(data):
        found = _open(data, options, notes)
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


def _list_layers(data: Any, options: ReadOptions, notes: list[str], known: set[str]) -> Listing:
    with _naming(data):
        sources, listings = data if isinstance(data, Mapping) else name_files(data), {}
        if not sources or "" in sources:
            raise ReadError("Give at least one layer, and a name for each.")
    for name, source in sources.items():
        own: list[str] = []
        found = _list(source, options, own, known)
        listings[str(name)] = _as_listing(found) if isinstance(found, Network) else found
        notes += [f"{name}: {note}" for note in own]
    with _naming(data):
        if len({listing.sides is None for listing in listings.values()}) > 1:
            listings = {name: settle_sides(x, options, notes) for name, x in listings.items()}
        return join_files(listings)


def _as_listing(network: Network) -> Listing:
    if network.layers or network.impossible.any() or network.effort is not None:
        raise GsbmError(
            "Join stored networks with Network.from_layers, which keeps all that they hold."
        )
    sides = None if network.n_rows is None else np.arange(network.n_nodes) >= network.n_rows
    pairs = network.sources, network.targets, network.weights
    listing = Listing(list(network.nodes), *pairs, network.directed, network.self_loops)
    return replace(listing, sides=sides, orders=[listing.names])


def _open(data: Any, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if not isinstance(data, str | os.PathLike):
        return objects.read_object(data, options, notes)
    return parse(contents.load(Path(data).expanduser()), options, notes)


def parse(raw: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    members = contents.zip_members(raw)
    if "[Content_Types].xml" in members or raw.startswith(workbook.OLD_MAGIC):
        return workbook.read_workbook(raw, options, notes)
    unread.refuse(raw)
    if members or binary.is_binary(raw):
        return binary.read_binary(raw, options, notes)
    text = to_utf8(raw, options.encoding, notes)
    del raw
    if text.startswith(b"```"):  # pasted from Markdown
        text = re.sub(rb"(?m)^```.*", b"", text)
    for pattern, reader in _TEXT_READERS.items():
        if (
            re.match(pattern, text[:_HEAD_BYTES], re.I)
            and (found := reader(text, options, notes)) is not None
        ):
            return found
    return delimited.read_delimited(text, options)


def _add_nodes(listing: Listing, table: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    if isinstance(options.nodes, str | os.PathLike):
        return add_nodes(listing, table, options, notes)
    frame = side_objects.node_frame(options.nodes)
    joined = add_nodes(listing, side_objects.node_table(frame, listing), options, notes)
    if isinstance(options.nodes, set | frozenset):
        joined = replace(joined, orders=listing.orders)
    return side_objects.with_types(joined, frame)


def _side_table(data: Any, options: ReadOptions, of_nodes: bool) -> Grid:
    if not isinstance(data, str | os.PathLike):
        if of_nodes:
            return side_objects.node_table(side_objects.node_frame(data))
        return side_objects.pair_table(data)
    own = ReadOptions(encoding=options.encoding, layout="edges", nodes=of_nodes or None)
    table = _open(data, own, [])
    if not isinstance(table, Grid):
        raise ReadError("It is not a table. Give a CSV file or a workbook.")
    return table


def _name(data: Any) -> str:
    if isinstance(data, Mapping | list | tuple) and all(
        isinstance(x, str | os.PathLike) for x in data
    ):
        return "The layers"
    return str(data) if isinstance(data, str | os.PathLike) else f"The {type(data).__name__}"


@contextmanager
def _naming(data: Any) -> Iterator[None]:
    try:
        yield
    except ReadError as error:
        raise error.naming(_name(data)) from None
