"""Parquet, NumPy and R files. Nothing is unpickled."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse

from gsbm.files import stored
from gsbm.files.formats.foreign import reading
from gsbm.files.formats.objects import read_object
from gsbm.files.grid import Grid
from gsbm.files.limits import require_node_count, require_room
from gsbm.files.listing import Listing, list_matrix
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network import Network

_PARQUET, _NUMPY = b"PAR1\x15", b"\x93NUMPY"
_R = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\x00\x00\x00")
_PICKLE = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
MAGICS = (_PARQUET, _NUMPY, *_R, *_PICKLE)


def read_binary(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if data.startswith(_PICKLE):
        raise ReadError("It is a pickle, which could run code. Save the network as CSV or GraphML.")
    if data.startswith(_PARQUET):
        return _read_parquet(data, options, notes)
    if data.startswith(_R):
        return _read_r(data, options, notes)
    with reading("a NumPy file"):
        content = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(content, Mapping) and {"format", "shape"} <= set(content):
            require_node_count(int(content["shape"].max()))
            content = sparse.load_npz(io.BytesIO(data))
            getattr(content, "check_format", bool)()
        elif isinstance(content, Mapping):
            content = content[_choose(list(content), options)]
    return read_object(content, options, notes)


def _read_parquet(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    with reading("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data), thrift_string_size_limit=2**30)
        about = file.metadata
        declared = sum(about.row_group(x).total_byte_size for x in range(about.num_row_groups))
        require_room(max(declared, 4 * about.num_rows * about.num_columns), len(data))
        table = file.read(use_threads=False)
        if stored.KEY in (table.schema.metadata or {}):
            return stored.restore_network(table)
        return read_object(table.to_pandas(use_threads=False), options, notes)


def _read_r(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    import rdata

    with reading("an R data file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about classes that it has no converter for
        parsed = rdata.parser.parse_data(data, extension=".rds" if data[:1] == b"X" else ".rda")
        found = dict(_r_networks("", rdata.conversion.convert(parsed)))
    content = found[_choose(list(found), options)]
    flags = {}
    if isinstance(content, dict):
        flags = {"directed": not content["sym"][0], "self_loops": bool(content["loops"][0])}
        content = content["E"]
    if hasattr(content, "columns"):
        return read_object(content, options, notes)
    dimensions = [name for name in getattr(content, "dims", ()) if name in content.coords]
    names = content[dimensions[0]].to_numpy() if dimensions else None
    matrix = np.ma.filled(content.astype(float), np.nan) if np.ma.isMA(content) else content
    notes.append("A matrix from R.")
    return replace(list_matrix(np.asarray(matrix), names, first=1), **flags)  # type: ignore[arg-type]


def _r_networks(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Matrices, data frames, and the lists in which SBMSplitMerge keeps a network."""
    if getattr(value, "ndim", 0) == 2 or (
        isinstance(value, dict) and {"E", "sym", "loops"} <= set(value)
    ):
        yield name, value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _r_networks(f"{name}${key}".lstrip("$"), inner)


def _choose(names: list[str], options: ReadOptions) -> str:
    if options.sheet in names or (options.sheet is None and len(names) == 1):
        return options.sheet or names[0]
    if not names:
        raise ReadError("It holds no matrix or data frame. Save the network as one.")
    raise ReadError(f"Set sheet to the object to read, one of {names}.")
