"""gsbm's own file for a network: Parquet, with the nodes and flags in its metadata."""

from __future__ import annotations

import json
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gsbm.atomic import PathLike, atomic_path
from gsbm.files.options import ReadError
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.network import Network, from_pairs
from gsbm.network.pairs import hide_pairs, with_pairs

FORMAT_VERSION = 2  # it adds sides, layers, attributes and covariates; a plain network is still 1
KEY = b"gsbm"
_COLUMNS = {
    "source": "sources",
    "target": "targets",
    "weight": "weights",
    "impossible": "impossible",
}


def write_network(network: Network, path: PathLike) -> None:
    """Store a network whole, for `read_network`. Sources and targets are positions in its nodes."""
    fields = "nodes", "directed", "self_loops", "groups", "notes", "checksum"
    about = {"format_version": 1, **{name: getattr(network, name) for name in fields}}
    parts = [
        {name: getattr(x, field) for name, field in _COLUMNS.items()}
        for x in layers_of(network).values()
    ]
    for matrix in network.covariates.values():
        rows, columns = np.indices(matrix.shape, np.int32).reshape(2, -1)
        values = rows, columns + (network.n_rows or 0), matrix.ravel(), np.zeros(matrix.size, bool)
        parts.append(dict(zip(_COLUMNS, values, strict=True)))
    table = pa.concat_tables(map(pa.table, parts))
    if (
        network.bipartite
        or network.layers
        or network.absent
        or network.covariates
        or network.attributes
    ):
        flags = "directed", "self_loops", "absent"
        about |= {
            "format_version": FORMAT_VERSION,
            "n_rows": network.n_rows,
            "layers": {
                k: {x: getattr(own, x) for x in flags} for k, own in layers_of(network).items()
            },
            "covariates": list(network.covariates),
            "attributes": dict(network.attributes),
        }
        sizes = [len(part["source"]) for part in parts]
        table = table.append_column(
            "part", [np.repeat(np.arange(len(parts), dtype=np.int16), sizes)]
        )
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
    columns = [np.asarray(table[name]) for name in _COLUMNS]
    part = np.asarray(table["part"]) if "layers" in about else np.zeros(len(table), np.int16)
    blank = from_pairs(tuple(about["nodes"]), [], [], [], about["directed"], about["self_loops"])
    blank, layers = replace(blank, n_rows=about.get("n_rows")), {}
    for index, (name, flags) in enumerate(about.get("layers", {"": {}}).items()):
        sources, targets, weights, impossible = (
            x[part == index] if part.any() else x[: len(x) * (not index)] for x in columns
        )
        shape = replace(blank, **flags | {"absent": tuple(flags.get("absent", ()))})
        layer = with_pairs(shape, sources, targets, weights)
        layers[name] = hide_pairs(layer, sources[impossible], targets[impossible], impossible=True)
    network = layers[""] if "" in layers else with_layers(blank, layers)
    if network.checksum != about["checksum"]:
        raise ReadError("Its pairs do not match its checksum. Write the network again.")
    height, named = (
        network.n_rows or network.n_nodes,
        enumerate(about.get("covariates", ()), len(layers)),
    )
    return replace(
        network,
        groups=about["groups"] and tuple(about["groups"]),
        notes=tuple(about["notes"]),
        covariates={name: columns[2][part == index].reshape(height, -1) for index, name in named},
        attributes={name: tuple(values) for name, values in about.get("attributes", {}).items()},
    )
