"""gsbm's own file for a network: Parquet, with the nodes and flags in its metadata."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from gsbm.atomic import PathLike, atomic_path
from gsbm.files.options import ReadError
from gsbm.network.effort import effort_kind
from gsbm.network.layers import layers_of, with_layers
from gsbm.network.network import Network, from_pairs
from gsbm.network.pairs import hide_pairs, with_pairs
from gsbm.network.roster import InOrder

# Format 2 adds sides, layers, attributes and covariates; 3 adds effort and each layer's own groups.
# A network is written in the oldest that holds it.
FORMAT_VERSION = 3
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
    watched = {name: x for name, x in layers_of(network).items() if x.effort is not None}
    grouped = {name: x.groups for name, x in network.layers.items() if x.groups}
    for values in (*network.covariates.values(), *(x.effort for x in watched.values())):
        parts.append(_as_pairs(network, values))
    table = pa.concat_tables(map(pa.table, parts))
    is_shaped = network.bipartite or network.layers or network.absent
    if is_shaped or network.covariates or network.attributes or watched:
        flags = "directed", "self_loops", "absent"
        layers = {k: {x: getattr(own, x) for x in flags} for k, own in layers_of(network).items()}
        about |= {
            "format_version": 3 if watched or grouped else 2,
            "n_rows": network.n_rows,
            "layers": layers,
            "covariates": list(network.covariates),
            "attributes": dict(network.attributes),
            "attribute_types": dict(network.attribute_types),
            "groups_by_layer": grouped,
            "timed": network.timed,
            "effort": {name: effort_kind(layer) for name, layer in watched.items()},
        }
        if network.side_names:
            about["side_names"] = network.side_names
        sizes = [len(part["source"]) for part in parts]
        places = np.repeat(np.arange(len(parts), dtype=np.int16), sizes)
        table = table.append_column("part", [places])
    with atomic_path(path) as scratch:
        pq.write_table(table.replace_schema_metadata({KEY: json.dumps(about)}), scratch)


def _as_pairs(network: Network, values: Any) -> dict[str, Any]:
    """A matrix cell by cell, or each node's value as that of its pair with itself."""
    ends = np.indices(values.shape, np.int32).reshape(values.ndim, -1)
    targets = ends[0] if values.ndim == 1 else ends[1] + (network.n_rows or 0)
    columns = ends[0], targets, values.ravel(), np.zeros(values.size, bool)
    return dict(zip(_COLUMNS, columns, strict=True))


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
    covariates = about.get("covariates", ())
    for index, (name, flags) in enumerate(about.get("layers", {"": {}}).items()):
        sources, targets, weights, impossible = (
            x[part == index] if part.any() else x[: len(x) * (not index)] for x in columns
        )
        shape = replace(blank, **flags | {"absent": tuple(flags.get("absent", ()))})
        layer = with_pairs(shape, sources, targets, weights)
        layers[name] = hide_pairs(layer, sources[impossible], targets[impossible], impossible=True)
    height, first_effort = blank.n_rows or blank.n_nodes, len(layers) + len(covariates)
    for index, (name, kind) in enumerate(about.get("effort", {}).items(), first_effort):
        effort = columns[2][part == index]
        effort = effort if kind == "node" else effort.reshape(height, -1)
        layers[name] = replace(layers[name], effort=effort)
    for name, groups in about.get("groups_by_layer", {}).items():
        layers[name] = replace(layers[name], groups=InOrder(groups))
    network = layers[""] if "" in layers else with_layers(blank, layers)
    if network.checksum != about["checksum"]:
        raise ReadError("Its pairs do not match its checksum. Write the network again.")
    named = enumerate(covariates, len(layers))
    return replace(
        network,
        groups=about["groups"] and tuple(about["groups"]),
        notes=tuple(about["notes"]),
        side_names=tuple(about["side_names"]) if "side_names" in about else None,
        timed=about.get("timed", False),
        covariates={name: columns[2][part == index].reshape(height, -1) for index, name in named},
        attributes={name: tuple(values) for name, values in about.get("attributes", {}).items()},
        attribute_types=about.get("attribute_types", {}),
    )
