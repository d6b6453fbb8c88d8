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
from gsbm.chains.fit import FORMAT_VERSION
from gsbm.chains.run import Run
from gsbm.errors import GsbmError
from gsbm.provenance import VERSION, versions
from gsbm.sampler.iteration import STATISTICS
from gsbm.sampler.state import MOVES

_DIMENSIONS = {"z": ("chain", "draw", "node"), "theta": ("chain", "draw", "block", "parameter")}
_CHUNK_BYTES = 2**18


def to_tree(run: Run) -> xr.DataTree:
    groups, layout = _without_blocks(run)
    arrays = {name: np.empty(shape, dtype) for name, (shape, dtype) in layout.items()}
    _fill_blocks(run, arrays)
    for name, array in arrays.items():
        groups["blocks"][name] = _DIMENSIONS[name], array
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
                for name, (shape, dtype) in layout.items():
                    per_chunk = int(np.clip(_CHUNK_BYTES // np.prod(shape[2:]), 1, shape[1]))
                    file["blocks"].create_variable(
                        name,
                        _DIMENSIONS[name],
                        dtype,
                        chunks=(1, min(per_chunk, 1024), *shape[2:]),
                        compression="gzip",
                        compression_opts=1,
                    )
            # An open dataset gathers pieces into whole chunks before it compresses them.
            with h5py.File(stream, "r+", rdcc_nbytes=2**24) as file:
                _fill_blocks(run, {name: file["blocks"][name] for name in layout})


def _pieces(stored: Iterable[Draws], wanted: int) -> Iterator[tuple[slice, Draws]]:
    """A checkpoint may hold more draws than are wanted."""
    done = 0
    for piece in stored:
        count = min(len(piece.z), wanted - done)
        if count:
            kept = Draws(
                piece.z[:count], piece.theta, piece.statistics[:count], piece.moves[:count]
            )
            yield slice(done, done + count), kept
            done += count
        if done == wanted:
            return
    raise GsbmError("A chain is incomplete, or its checkpoint is damaged. Run the chains again.")


def _first_rows(piece: Draws) -> Any:
    n_rows = piece.statistics[:, 0].astype(int) + 1
    return n_rows.cumsum() - n_rows


def _without_blocks(run: Run) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    """Every group, and the shape and type of the two large variables that are still to come."""
    settings, free, per_draw = run.settings, run.model.free, ("chain", "draw")
    shape = settings.chains, settings.draws
    statistics, between = np.empty((len(STATISTICS), *shape)), np.empty((*shape, len(free)))
    moves = np.empty((settings.chains, 2, len(MOVES)))
    for chain, stored in enumerate(run.draws):
        for draws, piece in _pieces(stored, settings.draws):
            statistics[:, chain, draws] = piece.statistics.T
            between[chain, draws] = piece.theta[_first_rows(piece)]
            moves[chain] = piece.moves[-1].reshape(2, -1)
    n_blocks, n_occupied, log_likelihood, lp = statistics
    tried, accepted, widest = moves[:, 0], moves[:, 1], int(n_blocks.max())
    used = tried.any(axis=0)
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    posterior = {
        "n_blocks": (per_draw, n_blocks.astype(np.int32)),
        "n_occupied": (per_draw, n_occupied.astype(np.int32)),
        "theta_between": ((*per_draw, "parameter"), between),
    }
    sample_stats = {
        "lp": (per_draw, lp),
        "log_likelihood": (per_draw, log_likelihood),
        "acceptance": (("chain", "move"), (accepted / np.maximum(tried, 1))[:, used]),
    }
    labels = {"node": np.array(run.network.nodes, object), "block": np.arange(widest)}
    groups = {
        "/": xr.Dataset(attrs=_attributes(run)),
        "posterior": xr.Dataset(posterior, coords | {"parameter": free}),
        "sample_stats": xr.Dataset(sample_stats, coords | {"move": np.array(MOVES)[used]}),
        "blocks": xr.Dataset(coords=coords | labels | {"parameter": free}),
    }
    label_type = np.int8 if n_occupied.max() <= 128 else np.int16
    return groups, {
        "z": ((*shape, run.network.n_nodes), label_type),
        "theta": ((*shape, widest, len(free)), np.float64),
    }


def _fill_blocks(run: Run, arrays: dict[str, Any]) -> None:
    places = np.arange(arrays["theta"].shape[2])
    for chain, stored in enumerate(run.draws):
        for draws, piece in _pieces(stored, run.settings.draws):
            exists = places < piece.statistics[:, :1]
            rows = (_first_rows(piece)[:, None] + 1 + places) * exists
            arrays["z"][chain, draws] = piece.z
            arrays["theta"][chain, draws] = np.where(exists[..., None], piece.theta[rows], np.nan)


def _attributes(run: Run) -> dict[str, Any]:
    network, used = run.network, versions()
    for index, stored in enumerate(run.draws):
        if isinstance(stored, Checkpoint):
            stored.verify()
            for name, version in stored.versions.items():
                if version != used.get(name):
                    used[f"{name}, when chain {index} began"] = version
    about = {name: getattr(network, name) for name in ("checksum", "directed", "self_loops")}
    return {
        "format_version": FORMAT_VERSION,
        "inference_library": "gsbm",
        "inference_library_version": VERSION,
        "seed": str(run.settings.seed),
        "settings": json.dumps(run.settings.record()),
        "model": json.dumps(run.model.record()),
        "network": json.dumps(about),
        "versions": json.dumps(used),
    }
