"""Parquet, NumPy, MATLAB and Stata files, and the way to R's. Nothing is unpickled."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse

from gsbm.files import stored
from gsbm.files.formats import r_data
from gsbm.files.formats.foreign import reading, require_survivable
from gsbm.files.formats.objects import read_array, read_object
from gsbm.files.grid import Grid
from gsbm.files.limits import choose_one, require_node_count, require_room
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.network import Network

_PARQUET, _NUMPY, _MATLAB = b"PAR1\x15", b"\x93NUMPY", b"MATLAB 5"
_STATA = rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00"
_LEAST_CELL_BYTES = 4  # in memory, however well a Parquet file packs its cells
_PICKLE = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


def is_binary(data: bytes) -> bool:
    marked = data.startswith((_PARQUET, _NUMPY, _MATLAB, *_PICKLE))
    return marked or any(re.match(magic, data[:100]) for magic in (r_data.MAGIC, _STATA))


def read_binary(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    if data.startswith(_PICKLE):
        raise ReadError("It is a pickle, which could run code. Save the network as CSV or GraphML.")
    if data.startswith(_PARQUET):
        return _read_parquet(data, options, notes)
    if re.match(r_data.MAGIC, data[:100]):
        return r_data.read_r(data, options, notes)
    if data.startswith(_MATLAB):
        return _read_matlab(data, options, notes)
    if re.match(_STATA, data[:100]):
        with reading("a Stata file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about labels and encodings
            return read_object(pd.read_stata(io.BytesIO(data)), options, notes)
    with reading("a NumPy file"):
        content = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(content, Mapping) and {"format", "shape"} <= set(content):
            require_node_count(int(content["shape"].max()))
            content = sparse.load_npz(io.BytesIO(data))
            getattr(content, "check_format", bool)()
        elif isinstance(content, Mapping):
            content = content[choose_one(list(content), options, "arrays")]
    return read_object(content, options, notes)


def _read_parquet(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    with reading("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data), thrift_string_size_limit=2**30)
        about = file.metadata
        declared = sum(about.row_group(x).total_byte_size for x in range(about.num_row_groups))
        require_room(
            max(declared, _LEAST_CELL_BYTES * about.num_rows * about.num_columns), len(data)
        )
        table = file.read(use_threads=False)
        if stored.KEY in (table.schema.metadata or {}):
            return stored.restore_network(table)
        return read_object(table.to_pandas(use_threads=False), options, notes)


def _read_matlab(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    from scipy.io import loadmat

    def matrices(prefix: str, values: Mapping) -> dict:
        found: dict = {}
        for name, value in values.items():
            if isinstance(value, dict):
                found |= matrices(f"{prefix}{name}.", value)
            elif getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biuf":
                found[prefix + name] = value
        return found

    with reading("a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        require_survivable("scipy.io.loadmat", data)
        variables = loadmat(io.BytesIO(data), simplify_cells=True)
        found = matrices("", variables)
        name = choose_one(list(found), options, "matrices")
        getattr(found[name], "check_format", bool)()
    others = [x for x in variables if not x.startswith("__") and x != name.partition(".")[0]]
    unused = f" Not used: {', '.join(others)}." if others else ""
    notes.append(f"The MATLAB matrix {name!r} (sheet).{unused}")
    return read_array(found[name], options, notes, 1)
