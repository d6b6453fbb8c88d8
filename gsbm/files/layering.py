"""Layers from a column, from windows of time, or from several files."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.files.evidence import Column
from gsbm.files.limits import require_few_layers
from gsbm.files.listing import Layer, Listing
from gsbm.files.names import IDENTITIES, composed, is_counted, natural_order, note_alike
from gsbm.files.options import ReadError, ReadOptions, is_path
from gsbm.files.times import YEAR_OR_DAY, rank_times
from gsbm.files.windows import cut_windows
from gsbm.network.layers import pool_attributes
from gsbm.network.matrices import SIDE_MARKS, join_sides
from gsbm.network.pairs import pair_keys

_TELLING_COINCIDENCES = 20  # where chance expects this many, it does not give none
_OWN_FIELDS = "directed", "self_loops", "is_matrix", "leaning", "efforts", "node_effort"
# What to cut from a file's name: from its first dot that is in no number, or else its type alone.
_ENDINGS = r"((?<!\d)\.|\.(?!\d)).*", r"(\.[A-Za-z]\w*)?(\.(gz|bz2|xz|zst|zip))?$"
_LAST_WORD = r"((?<=_)-)?([^\W_]*\d\.)*[^\W_]*$"  # or number, of which no part is cut off
_LAYERS_SHOWN = 8  # in a note, which should fit on a line or two


class Layering(NamedTuple):
    names: list[str]  # in order
    places: NDArray[Any]  # of each row's layer
    declared: bool = False  # whether the column's type has an order


def split_by_column(
    listing: Listing, column: Column, options: ReadOptions, notes: list[str]
) -> Listing:
    names, places, declared = find_layers(column, options, notes)
    layers = {name: Layer(np.flatnonzero(places == at)) for at, name in enumerate(names)}
    leaning = listing.leaning
    if options.window is not None and leaning is None and _is_one_way_at_a_time(listing, column):
        leaning = False, "no pair is listed both ways at one time"
    return replace(listing, layers=layers, leaning=leaning, timed=declared)


def find_layers(column: Column, options: ReadOptions, notes: list[str]) -> Layering:
    encoded = column.text.dictionary_encode()
    labels, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    if "" in labels:
        raise ReadError("A row has no layer. Fill it in, or delete the row.")
    order = "in order of time"
    if options.window is not None:
        names, places = cut_windows(labels, options.window, options.time_format, notes)
    elif column.order is not None and options.time_format is None:
        names, order = list(dict.fromkeys(column.order)), "as ordered"
        places = pd.Index(names).get_indexer(labels)
    elif (ranks := _ranks(labels, options, notes)) is not None:
        names, places = _name_ranks(labels, ranks, notes)
    else:
        labels = list(map(composed, labels))
        names, order = sorted(set(labels), key=natural_order), "in order of name"
        note_alike(names, "layers", notes)
        places = pd.Index(names).get_indexer(labels)
    require_few_layers(len(names))
    notes.append(_describe(names, order))
    return Layering(names, places[codes], column.order is not None)


def _ranks(labels: list[str], options: ReadOptions, notes: list[str]) -> NDArray[Any] | None:
    """None if the labels are not clearly times. The layers are then the same but for order."""
    try:
        ranks = rank_times(labels, options.time_format, notes)
    except ReadError as error:
        if not error.readings or error.cause.endswith(YEAR_OR_DAY):
            raise
        notes.append(f"{error.cause} To put the layers in order of time, set time_format.")
        return None
    decimals = [x for x in labels if re.fullmatch(r"\d+\.\d*[1-9]\d*", x)]
    are_versions = len(set(map(float, decimals))) < len(decimals)  # such as 1.1 and 1.10
    return None if are_versions and options.time_format is None else ranks


def _name_ranks(labels: list[str], ranks: NDArray[Any], notes: list[str]) -> tuple[list[str], Any]:
    """One time that is written in two ways, such as 7 and 7.0, is one layer."""
    require_few_layers(int(ranks.max()) + 1)
    spellings: list[list[str]] = [[] for _ in range(ranks.max() + 1)]
    for rank, label in sorted(zip(ranks, labels, strict=True), key=lambda x: (len(x[1]), x[1])):
        spellings[rank].append(label)
    if twice := next((own for own in spellings if len(own) > 1), None):
        notes.append(f"Took {twice[0]!r} and {twice[1]!r} for one time, and any others like them.")
    return [own[0] for own in spellings], ranks


def _describe(names: list[str], order: str) -> str:
    shown = [*names[:_LAYERS_SHOWN], "..."] if len(names) > _LAYERS_SHOWN else names
    count = f"{len(names)} layers, {order}" if len(names) > 1 else "1 layer"
    return f"{count}: {', '.join(shown)} (layer)."


def _is_one_way_at_a_time(listing: Listing, column: Column) -> bool:
    """Whether a-b and b-a never share a time, though in a directed network they often would.

    Daily networks that each list their pairs in any order are then not directed once joined.
    """
    times = column.text.dictionary_encode().indices.to_numpy()
    size, n_times = len(listing.names), int(times.max()) + 1
    keys, pairs = np.unique(
        pair_keys(size, listing.sources, listing.targets, False), return_inverse=True
    )
    forth, back = listing.sources < listing.targets, listing.sources > listing.targets
    listed = [np.unique(pairs[way] * n_times + times[way]) for way in (forth, back)]
    counts = [np.bincount(own // n_times, minlength=len(keys)) for own in listed]
    expected = counts[0] @ counts[1] / n_times
    return bool(expected >= _TELLING_COINCIDENCES and not np.isin(listed[0], listed[1]).any())


def stack_weights(listing: Listing, weights: Mapping[str, Any], notes: list[str]) -> Listing:
    """A layer for each column of weights, all with the same pairs."""
    require_few_layers(len(weights))
    notes.append(_describe(list(weights), "one for each weight"))
    rows = np.arange(len(weights) * len(listing.sources)).reshape(len(weights), -1)
    stacked = listing.take(np.tile(rows[0], len(weights)))
    layers = dict(zip(weights, map(Layer, rows), strict=True))
    return replace(stacked, weights=np.concatenate(list(weights.values())), layers=layers)


def name_layers(sources: Sequence[Any]) -> dict[str, Any]:
    """Objects by their place. Files by the part of their names that differs, in order of time."""
    if any(isinstance(source, list | tuple) for source in sources):
        raise ReadError("A list holds layers. Give rows as a data frame, or as an array.")
    if not any(map(is_path, sources)):
        return {str(place): source for place, source in enumerate(sources)}
    if not all(map(is_path, sources)):
        raise ReadError("Give a list of paths or a list of objects, or {layer: either}.")
    files = [Path(x).name for x in sources]
    stems = ([re.sub(ending, "", name) for name in files] for ending in _ENDINGS)
    for names in (*stems, list(map(str, sources))):
        shared = re.sub(_LAST_WORD, "", common_start(names)) if len(names) > 1 else ""
        named = {
            name.removeprefix(shared) or name: x for name, x in zip(names, sources, strict=True)
        }
        if len(named) == len(sources) and "" not in named:
            return {name: named[name] for name in _in_time_order(list(named))}
    raise ReadError("A file is given twice. Give each layer once.")


def _in_time_order(names: list[str]) -> list[str]:
    with suppress(ReadError):  # dates that can be read in two ways keep the order given
        if (ranks := rank_times(names)) is not None:
            return [names[at] for at in np.argsort(ranks, kind="stable")]
        if len({re.sub("[0-9]+", "0", name, count=1) for name in names}) == 1:
            return sorted(names, key=natural_order)
    return names


def common_start(names: list[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071 (letter by letter is what we want)


def join_files(listings: Mapping[str, Listing]) -> Listing:
    """Nodes are matched by name, and in a bipartite network by side."""
    parts = list(listings.values())
    if any(part.layers for part in parts):
        raise ReadError("Each layer has layers of its own. Drop layer, or give one at a time.")
    if len({part.sides is None for part in parts}) > 1:
        raise ReadError("Some files are bipartite and some are not. Set bipartite for all.")
    _require_same_identities(parts)
    place: dict[tuple[bool, str], int] = {}
    places = [
        np.array([place.setdefault(key, len(place)) for key in _keys(part)], int) for part in parts
    ]
    bounds, layers = np.cumsum([0, *(len(part.sources) for part in parts)]), {}
    for index, (name, part) in enumerate(listings.items()):
        own = {x: getattr(part, x) for x in _OWN_FIELDS}
        layers[name] = Layer(np.arange(bounds[index], bounds[index + 1]), places[index], own)
    sources, targets = (
        np.concatenate([at[getattr(x, end)] for x, at in zip(parts, places, strict=True)])
        for end in ("sources", "targets")
    )
    sides = np.array([side for side, _ in place], bool)
    names = np.array([name for _, name in place], object)
    rows, columns = names[~sides].tolist(), names[sides].tolist()
    names[np.argsort(sides, kind="stable")] = join_sides(rows, columns)
    covariates = {}
    for name in dict.fromkeys(name for part in parts for name in part.covariates):
        values = [x.covariates.get(name, np.full(len(x.weights), np.nan)) for x in parts]
        covariates[name] = np.concatenate(values)
    groups, attributes = pool_attributes(parts, places, len(names))
    return Listing(
        names.tolist(),
        sources,
        targets,
        np.concatenate([part.weights for part in parts]),
        groups=None if groups is None else list(groups),
        attributes={name: list(values) for name, values in attributes.items()},
        sides=None if parts[0].sides is None else sides,
        layers=layers,
        covariates=covariates,
        attribute_types={k: x for part in parts[::-1] for k, x in part.attribute_types.items()},
        orders=[order for part in parts for order in part.orders],
        side_names=parts[0].side_names,
    )


def _require_same_identities(parts: list[Listing]) -> None:
    """Nodes that are mere positions, such as 0 or n0, may have an attribute for their identity."""
    numbered = [x for x in parts if is_counted([name.removeprefix("n") for name in x.names])]
    for title in (*IDENTITIES, "label"):
        known = [x.attributes[title] for x in numbered if title in x.attributes]
        for first, second in pairwise(known):
            stayed = {a for a, b in zip(first, second, strict=False) if a == b}
            if moved := set(first) & set(second) - stayed - {""}:
                raise ReadError(
                    f"The nodes are numbered, and the one with the {title} {max(moved)!r} changes "
                    f"its number between layers. Name each node by its own {title}."
                )


def _keys(listing: Listing) -> list[tuple[bool, str]]:
    if listing.sides is None:
        return [(False, name) for name in listing.names]
    return [
        (side, name.removesuffix(SIDE_MARKS[side]))
        for side, name in zip(listing.sides.tolist(), listing.names, strict=True)
    ]
