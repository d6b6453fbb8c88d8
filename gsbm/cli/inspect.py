"""`gsbm inspect`."""

from __future__ import annotations

import json
import re
from argparse import Namespace
from dataclasses import fields

import numpy as np

from gsbm.errors import GsbmError
from gsbm.files.options import ReadOptions
from gsbm.files.read import read_network
from gsbm.model.suitability import describe_choice, suggest_models
from gsbm.network import Network, describe, observed_weights


def run(arguments: Namespace) -> None:
    network = read(arguments)
    facts, families = describe(network), [describe_choice(x) for x in suggest_models(network)]
    if arguments.json:
        extra = {"families": families, "notes": network.notes, "checksum": network.checksum}
        print(json.dumps(facts | extra, indent=2))
        return
    show(network)
    names = ", ".join(map(repr, network.nodes[:5])) + ", ..." * (network.n_nodes > 5)
    print(f"Nodes: {names}; {facts['isolated_nodes']:,} isolated.")
    if len(weights := observed_weights(network)):
        low, median, high = np.quantile(weights, [0, 0.5, 1])
        print(f"Non-zero weights: {low:.6g} to {high:.6g}, median {median:.6g}.")
    print(f"Families that could fit, the safest first: {', '.join(families)}.")


def read(arguments: Namespace) -> Network:
    settings = {setting.name: getattr(arguments, setting.name) for setting in fields(ReadOptions)}
    try:
        return read_network(arguments.file, **settings)
    except GsbmError as error:
        raise GsbmError(str(error) + _flag_hint(str(error))) from None


def show(network: Network) -> None:
    print(repr(network).removeprefix("<Network: ").removesuffix(">") + ".")
    for note in network.notes:
        print(f"  {note}")


def _flag_hint(message: str) -> str:
    """Messages name settings as Python and the config spell them."""
    for setting in fields(ReadOptions):
        if re.search(rf"\b[Ss]et {setting.name}\b", message):
            flag = setting.name.replace("_", "-")
            return (
                f" The flag is --{flag}" + f" or --no-{flag}" * ("bool" in str(setting.type)) + "."
            )
    return ""
