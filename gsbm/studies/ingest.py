"""A study's network, read or simulated."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path

from gsbm.atomic import write_text
from gsbm.errors import GsbmError, require_choice
from gsbm.files.read import read_for_a_fit
from gsbm.files.stored import write_network
from gsbm.network.layers import layers_of
from gsbm.network.network import Network
from gsbm.studies.plan import Entry

_NETWORKX = (
    "les_miserables_graph",
    "karate_club_graph",
    "florentine_families_graph",
    "davis_southern_women_graph",
)


def ingest(entry: Entry, model: Entry, downloaded: str | None, path: Path, size: Path) -> None:
    """Store the network, and its size for the estimates of later jobs."""
    settings = dict(entry)
    if "simulate" in settings:
        network = _simulate(settings["simulate"], model)
    else:
        sizes, of_times = (
            settings.pop("group_sizes", None),
            "changing" in model,
        )
        if name := settings.pop("networkx", None):
            import networkx

            require_choice("networkx", name, _NETWORKX)
            network = read_for_a_fit(getattr(networkx, name)(), settings)
        else:
            file, _ = settings.pop("file", downloaded), settings.pop("download", None)
            network = read_for_a_fit(file, settings, of_times=of_times)
        network = _with_groups(network, sizes) if sizes else network
    print(network, *network.notes, sep="\n")
    write_network(network, path)
    pairs = sum(len(layer.weights) for layer in layers_of(network).values())
    pairs += sum(matrix.size for matrix in network.covariates.values())
    write_text(size, json.dumps([network.n_nodes * len(layers_of(network)), pairs]))


def _simulate(entry: Entry, model: Entry) -> Network:
    from gsbm.model.from_config import model_from
    from gsbm.model.simulate import simulate

    settings: Entry = {"seed": 1} | entry
    truth = settings.pop("model", model)
    network = simulate(
        model_from({"family": truth} if isinstance(truth, str) else truth), **settings
    )
    given = ", ".join(f"{name} {value}" for name, value in settings.items())
    return replace(network, notes=(f"Simulated with {given}.",))


def _with_groups(network: Network, sizes: list[int]) -> Network:
    if sum(sizes) != network.n_nodes:
        raise GsbmError(f"group_sizes must add up to the {network.n_nodes} nodes of the network.")
    groups = (str(group) for group, size in enumerate(sizes, 1) for _ in range(size))
    return replace(network, groups=tuple(groups))
