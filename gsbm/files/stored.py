"""gsbm's own file for a network: Parquet, with the nodes and flags in its metadata."""

from __future__ import annotations

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gsbm.atomic import PathLike, atomic_path
from gsbm.files.options import ReadError
from gsbm.network import Network, from_pairs, hide_pairs

FORMAT_VERSION = 1
KEY = b"gsbm"


def write_network(network: Network, path: PathLike) -> None:
    """Store a network whole, for `read_network`. Sources and targets are positions in its nodes."""
    fields = "nodes", "directed", "self_loops", "groups", "notes", "checksum"
    about = {"format_version": FORMAT_VERSION, **{name: getattr(network, name) for name in fields}}
    columns = network.sources, network.targets, network.weights, network.impossible
    table = pa.table(list(columns), ["source", "target", "weight", "impossible"])
    with atomic_path(path) as scratch:
        pq.write_table(table.replace_schema_metadata({KEY: json.dumps(about)}), scratch)


def load_network(path: PathLike) -> Network:
    """What `read_network` does with such a file, without loading the other readers."""
    return restore_network(pq.ParquetFile(path).read(use_threads=False))


def restore_network(table: pa.Table) -> Network:
    about = json.loads(table.schema.metadata[KEY])
    if about["format_version"] > FORMAT_VERSION:
        raise ReadError(
            f"It has format {about['format_version']}, and this gsbm reads up to {FORMAT_VERSION}. "
            "Upgrade gsbm."
        )
    sources, targets, weights, impossible = (
        np.asarray(table[name]) for name in ("source", "target", "weight", "impossible")
    )
    flags = about["directed"], about["self_loops"]
    network = from_pairs(tuple(about["nodes"]), sources, targets, weights, *flags)
    network = hide_pairs(network, sources[impossible], targets[impossible], impossible=True)
    if network.checksum != about["checksum"]:
        raise ReadError("Its pairs do not match its checksum. Write the network again.")
    groups = about["groups"] and tuple(about["groups"])
    return replace(network, groups=groups, notes=tuple(about["notes"]))
