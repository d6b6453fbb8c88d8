"""Parquet, NumPy, MATLAB and Stata files, and the way to the others. Nothing is unpickled."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from scipy import sparse

from gsbm.files import stored
from gsbm.files.bundle import Bundle, flatten
from gsbm.files.columns import has_column
from gsbm.files.contents import zip_members
from gsbm.files.formats import h5ad, r_data
from gsbm.files.formats.arrays import read_array
from gsbm.files.formats.foreign import reading, require_survivable
from gsbm.files.formats.objects import read_object
from gsbm.files.grid import Grid
from gsbm.files.limits import require_node_count, require_room
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.network import Network

_PARQUET, _NUMPY, _MATLAB = b"PAR1\x15", b"\x93NUMPY", b"MATLAB 5"
_STATA = rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00"
_LEAST_CELL_BYTES = 4  # in memory, however well a Parquet file packs its cells
_PICKLE = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_ORDER_LOST = (
    "{!r} was an ordered category, but Parquet keeps such an order only for text. The layers are "
    "in the order of their values. For another, save the categories as text."
)


def read_binary(data: bytes, options: ReadOptions, notes: list[str]) -> Any:
    """None if it is of none of these formats."""
    if data.startswith(_PICKLE):
        raise ReadError("It is a pickle, which could run code. Save the network as CSV or GraphML.")
    if data.startswith(_PARQUET):
        return _read_parquet(data, options, notes)
    if re.match(r_data.MAGIC, data[:100]):
        return r_data.read_r(data)
    if data.startswith(_MATLAB):
        return _read_matlab(data)
    if data.startswith(h5ad.MAGIC):
        with reading("an AnnData file"):
            return read_object(h5ad.load_h5ad(data), options, notes)
    if re.match(_STATA, data[:100]):
        with reading("a Stata file"):
            return read_object(pd.read_stata(io.BytesIO(data)), options, notes)
    if not (data.startswith(_NUMPY) or zip_members(data)):
        return None
    with reading("a NumPy file"):
        content = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(content, Mapping) and {"format", "shape"} <= set(content):
            require_node_count(int(content["shape"].max()))
            content = sparse.load_npz(io.BytesIO(data))
            getattr(content, "check_format", bool)()
        elif isinstance(content, Mapping):
            return _arrays(dict(content), 0)
    return read_object(content, options, notes)


def _read_parquet(data: bytes, options: ReadOptions, notes: list[str]) -> Grid | Listing | Network:
    with reading("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data), thrift_string_size_limit=2**30)
        about = file.metadata
        declared = sum(about.row_group(x).total_byte_size for x in range(about.num_row_groups))
        least = _LEAST_CELL_BYTES * about.num_rows * about.num_columns
        require_room(max(declared, least), len(data))
        table = file.read(use_threads=False)
        if stored.KEY in (table.schema.metadata or {}):
            return stored.restore_network(table)
        # Parquet keeps only categories of text. Its copy of the schema tells what others have lost.
        if written := (about.metadata or {}).get(b"ARROW:schema"):
            for at, own in enumerate(pa.ipc.read_schema(pa.py_buffer(base64.b64decode(written)))):
                if pa.types.is_dictionary(own.type) and not pa.types.is_dictionary(table[at].type):
                    values = table[at].cast(own.type.value_type).combine_chunks()
                    levels = values.unique().drop_null().sort()
                    categories = pa.DictionaryArray.from_arrays(pc.index_in(values, levels), levels)
                    table = table.set_column(at, own.name, categories)
                    if own.type.ordered and has_column(options.layer, [own.name]):
                        notes.append(_ORDER_LOST.format(own.name))
        return read_object(table, options, notes)


def _read_matlab(data: bytes) -> Bundle:
    from scipy.io import loadmat

    with reading("a MATLAB file"):
        require_survivable("scipy.io.loadmat", data)
        variables = flatten("", loadmat(io.BytesIO(data), simplify_cells=True), ".")
        found = {name: x for name, x in variables if hasattr(x, "dtype")}
        for value in found.values():
            getattr(value, "check_format", bool)()
    return _arrays(found, 1, has_lists=True)


def _arrays(found: dict[str, Any], first: int, has_lists: bool = False) -> Bundle:
    shaped = [name for name, x in found.items() if x.ndim in (2, 3)]
    numeric = [name for name in shaped if found[name].dtype.kind in "biuf"]
    return Bundle(found, numeric or shaped, "arrays", partial(read_array, first=first), has_lists)
