"""Networks over the same nodes, joined as layers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError, require_choice
from gsbm.network.data import Net, NetworkData
from gsbm.network.effort import moved_effort, with_effort
from gsbm.network.pairs import ends_of, hide_pairs, pair_keys, with_pairs
from gsbm.network.roster import InOrder

ABSENCES = ("zero", "missing")


def layers_of(network: Net) -> Mapping[str, Net]:
    """A plain network is its own one layer, which has no name."""
    return cast(Mapping[str, Net], network.layers) or {"": network}


def in_layer(layer: str, name: str) -> str:
    return f"{layer}: {name}" if layer else name


def once_if_alike(by_layer: Mapping[str, Any]) -> Mapping[str, Any]:
    """What all layers have in common is given once, under no name."""
    values = list(by_layer.values())
    return {"": values[0]} if len(set(values)) == 1 else by_layer


def presence(network: NetworkData) -> NDArray[np.bool_]:
    """By layer and node: whether any of its pairs there was observed, if only as a zero."""
    rows = []
    for layer in layers_of(network).values():
        sends, receives = ends_of(layer)
        if layer.bipartite:
            pairs = np.where(sends, receives.sum(), sends.sum())
        else:
            pairs = (sends.sum() - 1) * (2 if layer.directed else 1) + 2 * layer.self_loops
        gaps = np.array([layer.sources, layer.targets])[:, np.isnan(layer.weights)]
        rows.append((sends | receives) & (np.bincount(gaps.ravel(), None, layer.n_nodes) < pairs))
    return np.array(rows)


def join_layers(layers: Mapping[str, Net], absent: str) -> Net:
    require_choice("absent", absent, ABSENCES)
    given, names = list(layers.values()), list(map(str, layers))
    if "" in names or len(set(names)) < len(names):
        raise GsbmError("Give each layer a name of its own.")
    if len({layer.bipartite for layer in given}) > 1:
        raise GsbmError("Some layers are bipartite and some are not. Give layers of one kind.")
    rows, columns = (
        dict.fromkeys(name for x in given for name in part(x))
        for part in (lambda x: x.nodes[: x.n_rows], lambda x: x.nodes[x.n_rows or x.n_nodes :])
    )
    if torn := rows.keys() & columns:
        raise GsbmError(f"{min(torn)!r} changes side between layers. Put it on one side in all.")
    nodes = (*rows, *columns)
    place = {name: index for index, name in enumerate(nodes)}
    places = [np.array([place[name] for name in layer.nodes]) for layer in given]
    blank: dict[str, Any] = {"groups": None, "notes": (), "covariates": {}, "attributes": {}}
    shape: dict[str, Any] = {"nodes": nodes, "n_rows": len(rows) if columns else None, **blank}
    aligned = [_align(x, at, shape, absent) for x, at in zip(given, places, strict=True)]
    aligned = _with_own_groups(aligned, given, places)
    whole = with_layers(aligned[0], dict(zip(names, aligned, strict=True)))
    lacking = sum(len(nodes) - layer.n_nodes for layer in given if layer.effort is None)
    notes = (describe_absence(lacking, absent),) if lacking else ()
    return replace(whole, notes=notes, **_pooled_knowledge(given, places, whole))


def with_layers(network: Net, layers: Mapping[str, Net]) -> Net:
    """The network with these layers of its nodes. A pair's weight counts the layers that tie it."""
    if "" in layers:  # the inverse of `layers_of`
        return layers[""]
    directed, size = any(layer.directed for layer in layers.values()), network.n_nodes
    keys = []
    for layer in layers.values():
        ends = np.array([layer.sources, layer.targets])[:, ~np.isnan(layer.weights)]
        if directed and not layer.directed:
            ends = np.hstack([ends, ends[::-1, ends[0] != ends[1]]])
        keys.append(pair_keys(size, ends[0], ends[1], True))
    tied, counts = np.unique(np.concatenate(keys), return_counts=True)
    loops = any(layer.self_loops for layer in layers.values())
    whole = replace(network, directed=directed, self_loops=loops, layers=layers)
    whole = replace(whole, absent=(), effort=None)
    return with_pairs(whole, *np.divmod(tied, size), counts)


def reordered(network: Net, names: Sequence[str]) -> Net:
    """With its layers in this order."""
    if list(network.layers) == list(names):
        return network
    return replace(network, layers={name: network.layers[name] for name in names})


def with_effort_in_all(network: Net, effort: NDArray[Any]) -> Net:
    """The same effort in each layer."""
    layers = {}
    for name, layer in layers_of(network).items():
        with naming_layer(name):
            if layer.effort is not None:
                raise GsbmError("It has an effort of its own. Give effort in one place only.")
            layers[name] = with_effort(layer, effort)
    return with_layers(network, layers)


@contextmanager
def naming_layer(name: str) -> Iterator[None]:
    try:
        yield
    except GsbmError as error:
        raise GsbmError(f"In the layer {name}: {error}" if name else str(error)) from None


def describe_absence(count: int, absent: str) -> str:
    meaning = "has no ties there" if absent == "zero" else "was not observed there"
    other = "missing" if absent == "zero" else "zero"
    return (
        f"{count:,} times a node is absent from a layer. Assumed that it {meaning}; "
        f"set absent to {other} for the other reading (absent)."
    )


def _align(layer: Net, places: NDArray[Any], shape: dict[str, Any], absent: str) -> Net:
    gone = set(places[list(layer.absent)].tolist())
    if absent == "missing" or layer.effort is not None:  # no effort was spent on the others
        gone |= set(range(len(shape["nodes"]))) - set(places.tolist())
    sources, targets = places[layer.sources], places[layer.targets]
    moved = replace(layer, **shape, absent=tuple(sorted(gone)))
    moved = replace(moved, effort=moved_effort(layer, places, moved))
    moved = with_pairs(moved, sources, targets, layer.weights)
    return hide_pairs(moved, sources[layer.impossible], targets[layer.impossible], impossible=True)


def _with_own_groups(aligned: list[Net], given: list[Net], places: list[NDArray[Any]]) -> list[Net]:
    """The layers keep their known groups if they differ on any node, as times do."""
    known = np.full((len(aligned), aligned[0].n_nodes), "", object)
    for row, layer, at in zip(known, given, places, strict=True):
        row[at] = layer.groups or ""
    if ((known == "") | (known == known.max(axis=0))).all():
        return aligned
    return [replace(x, groups=InOrder(row)) for x, row in zip(aligned, known, strict=True)]


def pool_attributes(
    parts: Sequence[Any], places: Sequence[NDArray[Any]], size: int
) -> tuple[tuple[str, ...] | None, dict[str, tuple[str, ...]]]:
    """The groups and the attributes that some layers bring. The first to know a value wins."""
    columns: dict[Any, NDArray[Any]] = {}
    for part, at in zip(parts, places, strict=True):
        for name, values in [(None, part.groups), *part.attributes.items()]:
            if values is not None:
                column = columns.setdefault(name, np.full(size, "", object))
                column[at] = np.where(column[at] == "", np.array(values, object), column[at])
    groups = tuple(columns.pop(None)) if None in columns else None
    return groups, {name: tuple(column) for name, column in columns.items()}


def _pooled_knowledge(
    layers: Sequence[NetworkData], places: list[NDArray[Any]], whole: NetworkData
) -> dict[str, Any]:
    covariates: dict[str, NDArray[Any]] = {}
    size, offset = whole.n_nodes, whole.n_rows or 0
    for layer, at in zip(layers, places, strict=True):
        for name, matrix in layer.covariates.items():
            table = covariates.setdefault(name, np.full((offset or size, size - offset), np.nan))
            own = np.ix_(at[: layer.n_rows], at[layer.n_rows or 0 :] - offset)
            table[own] = np.where(np.isnan(table[own]), matrix, table[own])
    groups, attributes = pool_attributes(layers, places, size)
    types = {name: kind for x in reversed(layers) for name, kind in x.attribute_types.items()}
    return {
        "groups": groups and InOrder(groups),
        "attributes": {name: InOrder(values) for name, values in attributes.items()},
        "attribute_types": types,
        "covariates": covariates,
        "reordered": any(layer.reordered for layer in layers),
    }
