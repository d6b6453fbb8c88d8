"""A run's draws as a DataTree in ArviZ's schema, in memory or in a NetCDF file."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from gsbm.atomic import PathLike, atomic_path
from gsbm.chains.chain import Draws
from gsbm.chains.checkpoint import Checkpoint
from gsbm.chains.choices import Choices
from gsbm.chains.finite import require_finite_draws
from gsbm.chains.fit import SIDES
from gsbm.chains.run import Run
from gsbm.errors import GsbmError
from gsbm.model.bound import BoundModel
from gsbm.model.record import format_for, record_of
from gsbm.model.state import count_off_diagonal
from gsbm.network.effort import effort_of_listed
from gsbm.network.layers import layers_of, presence
from gsbm.network.network import Network, describe
from gsbm.provenance import VERSION, versions
from gsbm.sampler.record import STATISTICS
from gsbm.sampler.storage import moves_of

_DIMENSIONS = {
    "z": ("chain", "draw", "layer", "node"),  # it has a layer only if blocks change
    "theta": ("chain", "draw", "block", "parameter"),
    "off_diagonal": ("chain", "draw", "cell", "cell_parameter"),
    "activity": ("chain", "draw", "way", "node"),
}
_CHUNK_BYTES = 2**18
_GZIP: dict[str, Any] = {"compression": "gzip", "compression_opts": 1}


def to_tree(run: Run) -> xr.DataTree:
    """It takes over the draws that the run holds in memory, so that they are never held twice."""
    return _filled(run, *_without_blocks(run), take_over=True)


def tree_so_far(run: Run, with_activities: bool = False) -> xr.DataTree:
    """A copy, for a run that may go on."""
    groups, layout = _without_blocks(run)
    if not with_activities:
        layout.pop("activity", None)
    return _filled(run, groups, layout, take_over=False)


def _filled(
    run: Run, groups: dict[str, xr.Dataset], layout: dict[str, Any], take_over: bool
) -> xr.DataTree:
    arrays = {k: np.empty(tuple(sizes.values()), dtype) for k, (sizes, dtype) in layout.items()}
    _fill_blocks(run, arrays, take_over)
    for name, array in arrays.items():
        groups["blocks"][name] = tuple(layout[name][0]), array
        groups["blocks"][name].encoding = {"zlib": True, "complevel": 1}
    return xr.DataTree.from_dict(groups)


def write_fit(run: Run, path: PathLike) -> None:
    """The same as `to_tree(run).to_netcdf(path)`, a piece at a time."""
    groups, layout = _without_blocks(run)
    with atomic_path(path) as scratch:
        # Through Python's own file, since HDF5 crashes when its own writes meet a full disk.
        with scratch.open("w+b") as stream:
            xr.DataTree.from_dict(groups).to_netcdf(stream, engine="h5netcdf")
            with h5netcdf.File(stream, "a") as file:
                for name, (sizes, dtype) in layout.items():
                    shape = tuple(sizes.values())
                    per_chunk = int(np.clip(_CHUNK_BYTES // np.prod(shape[2:]), 1, shape[1]))
                    file["blocks"].create_variable(
                        name,
                        tuple(sizes),
                        dtype,
                        chunks=(1, min(per_chunk, 1024), *shape[2:]),
                        **({} if name == "activity" else _GZIP),  # which would hardly shrink
                    )
            # An open dataset gathers pieces into whole chunks before it compresses them.
            with h5py.File(stream, "r+", rdcc_nbytes=2**24) as file:
                _fill_blocks(run, {name: file["blocks"][name] for name in layout}, False)


def _pieces(stored: Iterable[Draws], wanted: int) -> Iterator[tuple[slice, Draws]]:
    """A checkpoint may hold more draws than are wanted."""
    done = 0
    for piece in stored:
        count = min(len(piece.z), wanted - done)
        if count:
            per_draw = "z", "statistics", "moves", "activity", "shared", "heights"
            kept = {k: x[:count] for k in per_draw if (x := getattr(piece, k)) is not None}
            yield slice(done, done + count), piece._replace(**kept)
            done += count
        if done == wanted:
            return
    raise GsbmError("A chain is incomplete, or its checkpoint is damaged. Run the chains again.")


def _first_rows(piece: Draws) -> Any:
    n_rows = piece.statistics[:, 0].astype(int) + 1
    return n_rows.cumsum() - n_rows


def _reported(model: BoundModel, rows: Any) -> Any:
    """From every layer's free parameters to its `reported` ones."""
    parts = np.split(rows, np.cumsum([len(layer.free) for layer in model.layers])[:-1], axis=-1)
    pairs = zip(model.layers, parts, strict=True)
    return np.concatenate([layer.complete(x, layer.reported) for layer, x in pairs], axis=-1)


def _without_blocks(run: Run) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    """Every group, and the sizes and type of the large variables that are still to come."""
    settings, model, per_draw = run.settings, run.model, ("chain", "draw")
    shape, names = (len(run.pooled), settings.draws), model.names("reported")
    statistics, between = np.empty((len(STATISTICS), *shape)), np.empty((*shape, len(names)))
    shared, move_names = np.empty((*shape, model.n_shared)), moves_of(model)
    moves, heights = np.empty((shape[0], 2, len(move_names))), np.full(shape, np.nan)
    for chain, index in enumerate(run.pooled):
        for draws, piece in _pieces(run.draws[index], settings.draws):
            if piece.heights is not None:
                heights[chain, draws] = piece.heights
            statistics[:, chain, draws] = piece.statistics.T
            between[chain, draws] = _reported(model, piece.theta[_first_rows(piece)])
            shared[chain, draws] = 0 if piece.shared is None else piece.shared
            moves[chain] = piece.moves[-1].reshape(2, -1)
    n_blocks, n_occupied, log_likelihood, lp = statistics
    tried, accepted = moves[:, 0], moves[:, 1]
    used = tried.any(axis=0)
    coords: dict[str, Any] = {"chain": np.array(run.pooled), "draw": np.arange(shape[1])}
    counts = {"n_blocks": n_blocks, "n_occupied": n_occupied}
    posterior = xr.Dataset({k: (per_draw, x.astype(np.int32)) for k, x in counts.items()}, coords)
    if not model.full_matrix:
        _add(posterior, "theta_between", between, "parameter", names)
    _add_shared(posterior, model, shared)
    sample_stats = {
        "lp": (per_draw, lp),
        "height": (per_draw, heights),
        "log_likelihood": (per_draw, log_likelihood),
        "acceptance": (("chain", "move"), (accepted / np.maximum(tried, 1))[:, used]),
    }
    labels = {
        "node": np.array(run.network.nodes, object),
        "block": np.arange(int(n_blocks.max())),
        "parameter": names,
    }
    if model.times:
        labels["layer"] = np.array(model.times, object)
    types: Any = {"z": np.int8 if n_occupied.max() <= 128 else np.int16, "theta": np.float64}
    if model.full_matrix:
        n_cells = count_off_diagonal(int(n_occupied.max()), model.directed)
        labels |= {"cell": np.arange(max(n_cells, 1)), "cell_parameter": model.names("free")}
        types["off_diagonal"] = np.float32
    if ways := model.names("activity_names"):
        labels["way"], types["activity"] = ways, np.float32
    groups = {
        "/": xr.Dataset(attrs=_attributes(run)),
        "posterior": posterior,
        "sample_stats": xr.Dataset(sample_stats, coords | {"move": np.array(move_names)[used]}),
        "blocks": xr.Dataset(coords=coords | labels),
        "observed_data": _observed(run.network),
    }
    require_finite_draws(groups)
    if model.times:
        groups["blocks"]["present"] = ("layer", "node"), presence(run.network).astype(np.int8)
    elif not (observed := presence(run.network).any(axis=0)).all():
        groups["blocks"]["observed"] = "node", observed.astype(np.int8)
    if model.informants:
        codes = np.array([x.codes for x in model.informants], np.int16)
        groups["blocks"]["attribute_values"] = ("informant", "node"), codes
    sizes = groups["blocks"].sizes
    return groups, {
        name: ({x: sizes[x] for x in _DIMENSIONS[name] if x in sizes}, kind)
        for name, kind in types.items()
    }


def _add(posterior: xr.Dataset, name: str, values: Any, axis: str, labels: Any) -> None:
    if len(labels):
        posterior[name] = xr.DataArray(values, {axis: list(labels)}, ("chain", "draw", axis))


def _add_shared(posterior: xr.Dataset, model: BoundModel, shared: Any) -> None:
    if model.bipartite:
        occupied, empty = shared[..., 0:4:2].astype(np.int32), shared[..., 1:4:2].astype(np.int32)
        n_blocks = occupied + empty if model.partition_prior.counts_empty_blocks else occupied
        _add(posterior, "n_blocks_by_side", n_blocks, "side", SIDES)
        _add(posterior, "n_occupied_by_side", occupied, "side", SIDES)
    kinds = np.array([kind for layer in model.layers for kind in layer.shared], str)
    ends = np.cumsum([len(kinds), len(model.learnt_informants)])
    of_layers, strengths, etas = np.split(shared[..., 4:], ends, axis=-1)
    for name, axis in (
        ("coefficients", "covariate"),
        ("hyperparameters", "hyperparameter"),
        ("weight_coefficients", "weight_covariate"),
    ):
        _add(posterior, name, of_layers[..., kinds == name], axis, model.names(name))
    _add(posterior, "attribute_strength", strengths, "attribute", model.learnt_informants)
    _add(posterior, "eta", etas, "step", model.steps_with_eta)


def _observed(network: Network) -> xr.Dataset:
    """The listed pairs of every layer, from which the tree of blocks is built."""
    layers = list(layers_of(network).values())
    columns = {
        x: np.concatenate([getattr(y, f"{x}s") for y in layers])
        for x in ("source", "target", "weight")
    }
    sizes = [len(layer.weights) for layer in layers]
    columns["layer"] = np.repeat(np.arange(len(layers), dtype=np.int16), sizes)
    if any(layer.effort is not None for layer in layers):
        columns["effort"] = np.concatenate(list(map(effort_of_listed, layers)))
    return xr.Dataset({name: ("pair", values) for name, values in columns.items()})


def _fill_blocks(run: Run, arrays: dict[str, Any], take_over: bool) -> None:
    for chain, index in enumerate(run.pooled):
        stored = run.draws[index]
        if take_over and isinstance(stored, list):
            stored = map(stored.pop, [0] * len(stored))
        for draws, piece in _pieces(stored, run.settings.draws):
            n_blocks, n_occupied = piece.statistics[:, :2].astype(int).T
            arrays["z"][chain, draws] = piece.z.reshape(-1, *arrays["z"].shape[2:])
            theta = _reported(run.model, piece.theta)
            arrays["theta"][chain, draws] = _padded(
                theta, _first_rows(piece) + 1, n_blocks, arrays["theta"]
            )
            if "off_diagonal" in arrays:
                counts, whole = (
                    count_off_diagonal(n_occupied, run.model.directed),
                    arrays["off_diagonal"],
                )
                whole[chain, draws] = _padded(
                    piece.off_diagonal, counts.cumsum() - counts, counts, whole
                )
            if "activity" in arrays:
                arrays["activity"][chain, draws] = piece.activity.reshape(
                    len(piece.z), -1, run.network.n_nodes
                )


def _padded(rows: Any, firsts: Any, counts: Any, like: Any) -> Any:
    """Each draw's stretch of rows, filled out with NaN."""
    result = np.full((len(counts), *like.shape[2:]), np.nan, like.dtype)
    exists = np.arange(like.shape[2]) < counts[:, None]
    result[exists] = rows[
        np.arange(counts.sum()) + (firsts - counts.cumsum() + counts).repeat(counts)
    ]
    return result


def _attributes(run: Run) -> dict[str, Any]:
    network, used = run.network, versions()
    for index, stored in enumerate(run.draws):
        if isinstance(stored, Checkpoint):
            stored.verify()
            for name, version in stored.versions.items():
                if version != used.get(name):
                    used[f"{name}, when chain {index} began"] = version
    about = {name: getattr(network, name) for name in ("checksum", "directed", "self_loops")}
    if network.reordered:
        about["reordered"] = True
    if missing := describe(network)["missing_pairs"]:
        about["missing_pairs"] = missing
    return {
        "format_version": format_for(record_of(run.model)),
        "inference_library": "gsbm",
        "inference_library_version": VERSION,
        "seed": str(run.settings.seed),
        "settings": json.dumps(run.settings.record()),
        "model": json.dumps(record_of(run.model)),
        "network": json.dumps(about),
        "versions": json.dumps(used),
    } | ({"automatic": run.choices.as_json()} if run.choices != Choices() else {})
