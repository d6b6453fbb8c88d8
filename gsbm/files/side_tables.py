"""Lists of unobserved pairs, and covariates."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.files.columns import has_column, named_ends
from gsbm.files.edge_table import read_table
from gsbm.files.evidence import columns_of
from gsbm.files.grid import Grid
from gsbm.files.header import named_header
from gsbm.files.listing import Listing
from gsbm.files.names import is_counted, unmarked
from gsbm.files.numbers import is_number
from gsbm.files.opening import as_listing, find_part, name_of, naming, open_input
from gsbm.files.options import ReadError, ReadOptions, is_path, names_a_column
from gsbm.network.covariates import LOG, RECIPES, describe_strays, matrix_of_pairs, with_knowledge
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.matrices import mirrored
from gsbm.network.network import Network
from gsbm.network.pairs import hide_pairs, pair_indices, weights_at
from gsbm.network.roster import Roster

_NODES_SHOWN = 3


def roster_as_given(network: Network, listing: Listing) -> Roster:
    """An edge list gives its nodes no order, unless they are numbered or it meets them in ours."""
    roster = Roster.of(network)
    if listing.orders:
        return roster.following(listing.orders)
    if is_counted(network.nodes):
        return roster
    met = pd.unique(np.column_stack([listing.sources, listing.targets]).ravel())
    return roster.following([network.nodes, [listing.names[node] for node in met]])


def add_covariates(
    network: Network, roster: Roster, data: Any, options: ReadOptions, notes: list[str]
) -> Network:
    for key, given in (options.covariates or {}).items():
        name, what = str(key), f"The covariate {key}"
        if names_a_column(given) and name not in network.covariates:
            if names_a_column(given := find_part(data, given)):
                raise ReadError(
                    f"It has no covariate {given!r}, which is no file and no column of the edges. "
                    f"For an attribute of the nodes, use same:{given}, or difference, sum, sender "
                    "or receiver."
                ).naming(name_of(data))
        if names_a_column(given):
            notes.append(_describe(what, network.covariates[name], network))
        elif is_path(given):
            with naming(given):
                found = open_beside(given, network, options)
                listing = list_values(found, network, name, options, notes)
                matrix = listed_values(network, roster, listing, what, notes)
            notes.append(_describe(what, matrix, network))
            network = replace(network, covariates={**network.covariates, name: matrix})
        else:
            network = with_knowledge(network, {name: given}, None, roster=roster)
            if isinstance(given, np.ndarray) and roster.is_matrix(given):
                _note_order(network, roster, what, notes)
    return network


def _describe(what: str, matrix: NDArray[Any], network: Network) -> str:
    known = np.isfinite(matrix)
    if not (network.directed or network.bipartite):
        known = np.triu(known | known.T)
    return (
        f"{what} has {known.sum():,} values, from "
        f"{np.nanmin(matrix, initial=np.inf):.4g} to {np.nanmax(matrix, initial=-np.inf):.4g}."
    )


def covariate_columns(names: Iterable[Any]) -> dict[str, Any]:
    """The columns that a model's covariates need. One such as same:office needs none."""
    bare = (name.removeprefix(LOG) if isinstance(name, str) else name for name in names)
    recipes = tuple(f"{recipe}:" for recipe in RECIPES)
    return {str(name): name for name in bare if not str(name).startswith(recipes)}


def open_beside(path: Any, network: Network, options: ReadOptions) -> Any:
    own = ReadOptions(encoding=options.encoding, bipartite=network.bipartite or None)
    found = open_input(path, own, [])
    return found.without_margin() if isinstance(found, Grid) else found


def list_values(
    found: Any, network: Network, title: str, options: ReadOptions, notes: list[str]
) -> Listing:
    """Of a matrix, or of a list of pairs with a value that is called `title` or has no rival."""
    if not isinstance(found, Grid):
        return as_listing(found)
    known, said = set(network.nodes), list[str]()
    weight = _column_of_values(found, title, known)
    own = ReadOptions(bipartite=network.bipartite or None, weight=weight)
    try:
        listing = read_table(found, replace(own, decimal=options.decimal), said, known)
    except ReadError as error:
        if any("weight" in reading.settings for reading in error.readings):
            raise ReadError(f"Its column of values is unclear. Call it {title!r}.") from None
        said.clear()
        listing = read_table(found, own, said, known)  # its decimal mark need not be the network's
    if weight is None and any(note.startswith("Not used") for note in said):
        taken = (x.removesuffix(" (weight).") for x in said if x.endswith("(weight)."))
        notes += [f"For {title}: {x}. To use another column, call it {title!r}." for x in taken]
    return listing


def _column_of_values(grid: Grid, title: str, known: set[str]) -> str | None:
    """The one column beside a list's two ends is its value, even if named like a time or an id."""
    top = named_header(grid, ReadOptions())
    header, body = grid[top or 0 :].split()
    ends = named_ends(header) or (0, 1)
    others = [x for x in columns_of(body) if x.name and x.index not in ends]
    if top is None:  # the row may be a pair, or the names of a matrix
        if not header or not known.isdisjoint(header):
            return None
        others = [x for x in others if x.is_numeric and not is_number(str(x.name))]
    named = [x for x in others if has_column(title, [str(x.name)])]
    is_alone = len(others) == 1 and (top is not None or (len(header) == 3 and header[0]))
    return (named or others)[0].name if named or is_alone else None


def listed_values(
    network: Network, roster: Roster, given: Listing, what: str, notes: list[str]
) -> NDArray[Any]:
    """A matrix gives every pair a value. A list gives one only to the pairs in it."""
    if given.layers:
        raise ReadError(f"{what} has layers, but holds for all of them. Give one matrix.")
    size, bare = network.n_nodes, unmarked(given.names)
    places = np.where((own := roster.find(given.names)) < 0, roster.find(bare), own)
    if given.is_matrix and (places < 0).any() and len(bare) == size and is_counted(bare):
        places = np.argsort(roster.in_order(size, what))
        _note_order(network, roster, what, notes)
    ends = places[np.array([given.sources, given.targets])]
    if network.bipartite and not given.is_matrix:
        ends = roster.pairs(np.array(given.names, object)[[given.sources, given.targets],].T)
    kept = (ends >= 0).all(axis=0)
    if not (places >= 0).any() and not kept.any():
        raise ReadError("It names none of the network's nodes. Use the same names in both files.")
    known = set(unmarked(network.nodes))
    if strays := {name for name, at in zip(bare, places, strict=True) if at < 0} - known:
        notes.append(describe_strays(what, strays))
    matrix = matrix_of_pairs(network, what, ends[0, kept], ends[1, kept], given.weights[kept])
    if given.is_matrix:
        present, border = np.isin(np.arange(size), places), network.n_rows
        matrix = np.where(np.outer(present[:border], present[border or 0 :]), 0, np.nan)
        matrix[ends[0, kept], ends[1, kept] - (border or 0)] = given.weights[kept]
        matrix = mirrored(matrix) if given.directed is False else matrix
    return matrix


def _note_order(network: Network, roster: Roster, what: str, notes: list[str]) -> None:
    order = np.argsort(roster.in_order(network.n_nodes, what))
    first = ", ".join(network.nodes[node] for node in order[:_NODES_SHOWN])
    note = f"{what} has no names, so it is taken in the order of the nodes as given: {first}, ..."
    notes.append(note)
    if is_counted(network.nodes) and (np.diff(order) < 0).any():
        warnings.warn(f"{note} If it follows their numbers, give it as a data frame.", stacklevel=4)


def hide_listed(network: Network, grid: Grid, impossible: bool, notes: list[str]) -> Network:
    grid, known = grid.without_margin(), {*network.nodes, *unmarked(network.nodes)}
    top = named_header(grid, ReadOptions())
    header, body = grid[top or 0 :].split()
    if top is None and not grid.header and (known & set(header) or all(map(is_number, header))):
        header, body = [], grid  # a header would name no node
    if not len(body):
        return network
    source, target = named_ends(header) or ((1, 2) if len(header) > 2 and not header[0] else (0, 1))
    pairs = list(zip(body.column(source).to_pylist(), body.column(target).to_pylist(), strict=True))
    for row, pair in enumerate(pairs):
        if unknown := set(pair) - known:
            raise ReadError(
                f"The network has no node {min(unknown)!r}. Correct it, or add it with nodes.",
                body.line(row),
            )
    ends = pair_indices(network, pairs)
    dropped = int((abs(weights_at(network, *ends)) > 0).sum())
    notes.append(
        f"Marked {len(pairs):,} pairs as {'impossible' if impossible else 'unobserved'}"
        + (f", and dropped the weights of {dropped:,} of them." if dropped else ".")
    )
    layers = {name: hide_pairs(x, *ends, impossible) for name, x in layers_of(network).items()}
    return with_layers(network, layers)
