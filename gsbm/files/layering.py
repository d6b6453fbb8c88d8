"""Layers from a column, from windows of time, or from several files."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from gsbm.files.limits import MOST_LAYERS
from gsbm.files.listing import Layer, Listing
from gsbm.files.names import natural_order
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.layers import pool_attributes
from gsbm.network.matrices import SIDE_MARKS, join_sides

_LAYERS_SHOWN = 8  # in a note, which should fit on a line or two


def split_by_column(
    listing: Listing, cells: pa.Array, options: ReadOptions, notes: list[str]
) -> Listing:
    encoded = cells.dictionary_encode()
    labels, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    if "" in labels:
        raise ReadError("A row has no layer. Fill it in, or delete the row.")
    if options.window is None:
        names = sorted(labels, key=natural_order)
        places = pd.Index(names).get_indexer(labels)
    else:
        names, places = _windows(labels, options.window)
    if len(names) > MOST_LAYERS:
        raise ReadError(
            f"That gives {len(names):,} layers, and gsbm takes up to {MOST_LAYERS}. If the column "
            "holds times, set window to a longer stretch, such as 3600 or 7D."
        )
    layers, places = {}, places[codes]
    for index, name in enumerate(names):
        rows = np.flatnonzero(places == index)
        layers[name] = Layer(rows, np.unique([listing.sources[rows], listing.targets[rows]]))
    shown = [*names[:_LAYERS_SHOWN], "..."] if len(names) > _LAYERS_SHOWN else names
    noun = "layers" if len(layers) > 1 else "layer"
    notes.append(f"{len(layers)} {noun}: {', '.join(shown)} (layer).")
    return replace(listing, layers=layers)


def _windows(labels: list[str], window: Any) -> tuple[list[str], NDArray[Any]]:
    """Each is named by its start. The first starts at the earliest time. None is empty."""
    times: Any = pd.to_numeric(pd.Series(labels), errors="coerce")
    width: Any = pd.to_numeric(pd.Series([window]), errors="coerce")[0]
    if not np.isfinite(times).all():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = pd.to_datetime(pd.Series(labels), format="ISO8601", errors="coerce", utc=True)
        if times.isna().any():
            raise ReadError(
                f"The time {labels[times.isna().argmax()]!r} is unclear. Write numbers, or dates "
                "as 2024-03-31."
            )
        if not np.isnan(width):
            raise ReadError(
                "The times are dates, so window needs a unit. Set window to 7D, 12h or the like."
            )
    elif np.isnan(width):
        times = pd.to_datetime(times.where(times.abs() < 9e9), unit="s", utc=True)
        if times.isna().any():
            raise ReadError(
                "The times are not seconds since 1970. Set window to a number in their unit."
            )
    if np.isnan(width):
        width = pd.to_timedelta(str(window), errors="coerce")
        width = np.nan if pd.isna(width) else width
    if not 0 < getattr(width, "value", width) < np.inf:
        raise ReadError(
            f"window must be a positive number, or a stretch such as 7D or 12h, not {window!r}."
        )
    first = times.min()
    if isinstance(width, pd.Timedelta) and not width % pd.Timedelta("1D"):
        first = first.normalize()
    steps, places = np.unique(
        np.floor((times - first) / width + 1e-9).to_numpy(float), return_inverse=True
    )
    starts = (first + step * width for step in steps[: MOST_LAYERS + 1])
    names = [
        f"{x:.15g}"
        if isinstance(x, float)
        else x.tz_localize(None).isoformat(" ").removesuffix(" 00:00:00")
        for x in starts
    ]
    return names + [""] * (len(steps) - len(names)), places


def name_files(files: Sequence[Any]) -> dict[str, Any]:
    """By the part of their names in which they differ."""
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise ReadError("Give a list of paths, or {layer: network} for objects.")
    for names in ([Path(file).name.split(".")[0] for file in files], [str(file) for file in files]):
        shared = re.sub(r"[^\W_]*$", "", _common_start(names)) if len(names) > 1 else ""
        if (
            len(short := {name.removeprefix(shared) or name for name in names}) == len(files)
            and "" not in short
        ):
            return {
                name.removeprefix(shared) or name: file
                for name, file in zip(names, files, strict=True)
            }
    raise ReadError("A file is given twice. Give each layer once.")


def _common_start(names: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def join_files(listings: Mapping[str, Listing]) -> Listing:
    """Nodes are matched by name, and in a bipartite network by side."""
    parts = list(listings.values())
    if any(part.layers for part in parts):
        raise ReadError("Layers come from several files or from a column, not both. Drop layer.")
    if len({part.sides is None for part in parts}) > 1:
        raise ReadError("Some files are bipartite and some are not. Set bipartite for all.")
    place: dict[tuple[bool, str], int] = {}
    places = [
        np.array([place.setdefault(key, len(place)) for key in _keys(part)], int) for part in parts
    ]
    bounds, layers = np.cumsum([0, *(len(part.sources) for part in parts)]), {}
    for index, (name, part) in enumerate(listings.items()):
        own = {x: getattr(part, x) for x in ("directed", "self_loops", "is_matrix", "leaning")}
        layers[name] = Layer(np.arange(bounds[index], bounds[index + 1]), places[index], own)
    sources, targets = (
        np.concatenate([at[getattr(x, end)] for x, at in zip(parts, places, strict=True)])
        for end in ("sources", "targets")
    )
    sides, names = (
        np.array([side for side, _ in place], bool),
        np.array([name for _, name in place], object),
    )
    names[np.argsort(sides, kind="stable")] = join_sides(
        names[~sides].tolist(), names[sides].tolist()
    )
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
    )


def _keys(listing: Listing) -> list[tuple[bool, str]]:
    if listing.sides is None:
        return [(False, name) for name in listing.names]
    return [
        (side, name.removesuffix(SIDE_MARKS[side]))
        for side, name in zip(listing.sides.tolist(), listing.names, strict=True)
    ]
