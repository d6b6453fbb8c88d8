"""From an input and its settings to a network."""

from __future__ import annotations

import time
import warnings
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gsbm.errors import GsbmError, require_choice
from gsbm.files.assemble import assemble
from gsbm.files.columns import find_column, has_column
from gsbm.files.formats import side_objects
from gsbm.files.grid import Grid
from gsbm.files.listing import Listing
from gsbm.files.node_table import add_nodes
from gsbm.files.offers import with_working_readings
from gsbm.files.opening import find_part, list_pairs, name_of, naming, open_input
from gsbm.files.options import InputError, ReadError, ReadOptions, is_path, listed
from gsbm.files.side_effort import add_effort
from gsbm.files.side_tables import add_covariates, covariate_columns, hide_listed, roster_as_given
from gsbm.files.sides import runs_one_way, settle_sides
from gsbm.network import labelled
from gsbm.network.network import Network, describe
from gsbm.network.roster import Roster

_WEIGHT_OF_NONE = "weight=None keeps the weights, unlike networkx. To drop them, give 'none'."


def read_network(data: Any, /, **settings: Any) -> Network:
    """Read a network from a file, a data frame, an array, or networkx, igraph or AnnData.

    A list of files or objects, {name: file or object}, a folder or a 3-D array gives layers.

    `Network.notes` says what was found and assumed. Each note names the setting that changes it:
    directed, self_loops, repeated, both_ways, layout, header, source, target, weight, individual,
    gathering, drop_columns, drop_rows, skip_incomplete, by_position, blank, unlisted, missing_code,
    impossible_code, bipartite, layer, window, time_format, absent, delimiter, decimal, encoding,
    skip_rows, sheet, nodes, group, effort, covariates, unobserved, impossible.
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
    read = partial(_read, data, sees_sides=sees_sides and left_open, of_times=of_times)
    started = time.process_time()
    try:
        network = read(dict(settings))
    except InputError as error:
        is_pipe = is_path(data) and Path(data).is_fifo()
        if is_pipe or not error.readings:
            raise
        raise with_working_readings(error, read, settings, time.process_time() - started) from None
    if "weight" in settings and settings["weight"] is None and hasattr(data, "adjacency"):
        if (network.weights != 1).any():
            warnings.warn(_WEIGHT_OF_NONE, stacklevel=3)
    return network


def _read(data: Any, settings: dict[str, Any], sees_sides: bool, of_times: bool) -> Network:
    for name in settings:
        require_choice("A setting of read_network", name, [x.name for x in fields(ReadOptions)])
    if isinstance(settings.get("covariates"), str | list | tuple):
        settings["covariates"] = covariate_columns(listed(settings["covariates"])) or None
    options, notes = ReadOptions(**settings), list[str]()
    if of_times and options.absent is None:
        options = replace(options, absent="missing")
    tables = {
        x: find_part(data, getattr(options, x)) for x in ("nodes", "unobserved", "impossible")
    }
    options, nodes, known = replace(options, **tables), None, set[str]()
    if options.nodes is not None:
        with naming(options.nodes, "nodes"):
            nodes = _side_table(options.nodes, options, of_nodes=True)
        known = set(nodes.split()[1].column(0).to_pylist())
    found = list_pairs(data, options, notes, known)
    if isinstance(found, Network):
        if len(options.covariates or ()) == len(options.covariate_columns):  # it has its own
            settings.pop("covariates", None)
        if all(value is None for value in settings.values()):
            return found
        raise GsbmError(
            f"{name_of(data)}: A stored gsbm network is read whole. Remove the settings."
        )
    if sees_sides and runs_one_way(found):
        with suppress(GsbmError):  # such as for a node with no ties, whose side is unknown
            return _read(data, settings | {"bipartite": True}, False, of_times)
    own_orders = found.orders[:1]
    if nodes is not None:
        with naming(options.nodes, "nodes"):
            found = _add_nodes(found, nodes, options, notes)
    with naming(data):
        if options.group is not None and found.groups is None:
            found.groups = _groups(found, str(options.group))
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
            with naming(pairs, "pairs"):
                network = hide_listed(network, _side_table(pairs, options), impossible, notes)
    if options.effort is not None or options.layout == "groups":
        network = add_effort(network, roster, data, options, notes)
    network = add_covariates(network, roster, data, options, notes)
    if missing := describe(network)["missing_pairs"]:
        notes.append(f"Pairs with a missing weight, which leave the likelihood: {missing:,}.")
    timed = network.timed or options.window is not None or options.time_format is not None
    return replace(network, notes=tuple(notes), reordered=reordered, timed=timed)


def _groups(listing: Listing, wanted: str) -> list[str]:
    titles = sorted(listing.attributes)
    if not has_column(wanted, titles):
        among = f"group to one of {titles}, or " if titles else ""
        raise ReadError(f"No node has {wanted!r}. Set {among}nodes to a table that has it.")
    return listing.attributes[titles[find_column(wanted, titles, 0)]]


def _add_nodes(listing: Listing, table: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    if is_path(options.nodes):
        return add_nodes(listing, table, options, notes)
    if names := side_objects.names_for(listing, options.nodes):
        notes.append(f"Named the nodes in their order, from {names[0]!r} (nodes).")
        return replace(listing, names=names, orders=[names], is_matrix=True)
    frame = side_objects.node_frame(options.nodes)
    joined = add_nodes(listing, side_objects.node_table(frame, listing), options, notes)
    if isinstance(options.nodes, set | frozenset):
        joined = replace(joined, orders=listing.orders)
    return replace(joined, attribute_types=joined.attribute_types | labelled.column_types(frame))


def _side_table(data: Any, options: ReadOptions, of_nodes: bool = False) -> Grid:
    if not is_path(data):
        return side_objects.as_table(side_objects.node_frame(data) if of_nodes else data)
    own = ReadOptions(encoding=options.encoding, layout="edges", nodes=of_nodes or None)
    table = open_input(data, own, [])
    if not isinstance(table, Grid):
        raise ReadError("It is not a table. Give a CSV file or a workbook.")
    return table
