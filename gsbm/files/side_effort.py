"""Effort that comes from beside the pairs: an attribute of the nodes, a file or an object."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gsbm.files.columns import has_column, named_ends
from gsbm.files.evidence import columns_of, plain
from gsbm.files.grid import TEXT, Grid
from gsbm.files.listing import Listing
from gsbm.files.names import unmarked
from gsbm.files.node_table import key_of_nodes, rows_by_name
from gsbm.files.numbers import is_number, numbers_in, parse_numbers
from gsbm.files.opening import find_part, naming
from gsbm.files.options import ReadError, ReadOptions, is_path, names_a_column
from gsbm.files.side_tables import list_values, listed_values, open_beside
from gsbm.network.effort import effort_kind
from gsbm.network.layers import layers_of, naming_layer, with_effort_in_all, with_layers
from gsbm.network.network import Network, with_given_effort
from gsbm.network.roster import Roster


def add_effort(
    network: Network, roster: Roster, data: Any, options: ReadOptions, notes: list[str]
) -> Network:
    given = options.effort
    watched = any(layer.effort is not None for layer in layers_of(network).values())
    if names_a_column(given) and not (watched or has_column(given, list(network.attributes))):
        given = find_part(data, given)
    with naming(data if given is None or names_a_column(given) else given):
        if names_a_column(given):
            network = _with_named_effort(network, given, notes)
        elif not is_path(given):
            network = with_given_effort(network, given, roster)
        elif _is_by_node(table := open_beside(given, network, options), network):
            network = with_given_effort(network, _by_name(table, network, options, notes), roster)
        else:
            listing = list_values(table, network, "effort", options, notes)
            network = _with_listed_effort(network, roster, listing, notes)
        notes.append(_describe(network))
    return network


def _with_listed_effort(
    network: Network, roster: Roster, given: Listing, notes: list[str]
) -> Network:
    """One matrix serves all the layers. Those of a stack go to the layers of the same names."""
    what, layers, said = "The effort", {}, list[str]()
    if not given.layers:
        return with_effort_in_all(network, listed_values(network, roster, given, what, notes))
    if given.layers.keys() != network.layers.keys():
        raise ReadError("Its layers are not the network's. Give the same ones, or one matrix.")
    for name, layer in network.layers.items():
        own = given.only(given.layers[name])
        with naming_layer(name):
            layers[name] = with_effort_in_all(layer, listed_values(layer, roster, own, what, said))
    notes += dict.fromkeys(said)
    return with_layers(network, layers)


def _with_named_effort(network: Network, wanted: str | int, notes: list[str]) -> Network:
    """Unless the pairs' own table had the column, it is an attribute of the nodes."""
    lacking = [name for name, layer in layers_of(network).items() if layer.effort is None]
    titles = [name for name in network.attributes if has_column(wanted, [name])]
    if not lacking:
        if titles:
            notes.append(f"The nodes have {titles[0]!r} too, but it is not used as the effort.")
        return network
    if len(lacking) < len(layers_of(network)):
        raise ReadError(f"The layer {lacking[0]} has no {wanted!r}. Give every layer its effort.")
    if not titles:
        known = f" The nodes have {', '.join(network.attributes)}." if network.attributes else ""
        raise ReadError(
            f"There is no file or column {wanted!r} of efforts.{known} Name a column of the edges, "
            "of the table of nodes or of a two-mode table; or an object of the same "
            "file; or a file."
        )
    cells = pa.array(network.attributes[str(wanted) if wanted in titles else titles[0]], TEXT)
    values, _ = parse_numbers(cells, None, "", lambda _: 0, what="effort")
    return with_effort_in_all(network, values)


def _is_by_node(grid: Any, network: Network) -> bool:
    """A name and a value, perhaps after R's row numbers. Pairs take more columns."""
    if not isinstance(grid, Grid) or grid.width < 3:
        return isinstance(grid, Grid)
    header, known = grid.split()[0], set(unmarked(network.nodes))
    if named_ends(header) or not known.isdisjoint(header) or all(map(is_number, header[1:])):
        return False
    if grid.width == 3 and plain(header[0]) == "":
        return True
    if sum(not known.isdisjoint(x.values) for x in columns_of(grid)) == 1:
        raise ReadError(
            "It is a table of nodes with several columns. Give it as nodes, and the name of its "
            "column as effort."
        )
    return False


def _by_name(
    grid: Grid, network: Network, options: ReadOptions, notes: list[str]
) -> dict[str, Any]:
    key = key_of_nodes(grid, set(unmarked(network.nodes)), options, notes)
    column = key.body.width - 1 if key.index < key.body.width - 1 else key.index - 1
    if column < 0:
        raise ReadError("It has names and no efforts. Give a column of each.")
    values, _ = numbers_in(key.body, [column], options.decimal, "effort")
    return {name: values[row, 0] for name, row in rows_by_name(key).items()}


def _describe(network: Network) -> str:
    layers = list(layers_of(network).values())
    values = np.concatenate([_positive(layer) for layer in layers])
    if not len(values):
        raise ReadError("No pair has an effort above 0, so none was observed. Check the effort.")
    each = "node, and a pair has the product" if effort_kind(layers[0]) == "node" else "pair"
    text = f"Efforts from {values.min():.6g} to {values.max():.6g}, for each {each} (effort)."
    if unseen := set.intersection(*(set(layer.absent) for layer in layers)):
        text += f" Nodes with none, whose blocks the data cannot tell: {len(unseen):,}."
    return text


def _positive(layer: Network) -> NDArray[Any]:
    """A side that was not sampled has ones, which are no efforts of the user's."""
    effort: Any = layer.effort
    if effort.ndim == 1 and layer.bipartite:
        sampled = [side for side in np.split(effort, [layer.n_rows or 0]) if (side != 1).any()]
        effort = np.concatenate(sampled or [effort])
    return effort[effort > 0]
