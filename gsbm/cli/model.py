"""The model that the flags of `gsbm fit` ask for."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from gsbm.cli.inspect import covariates
from gsbm.errors import GsbmError
from gsbm.model.auto import OF_A_FAMILY, STRUCTURES
from gsbm.model.from_config import AUTO, model_from, suggested_family
from gsbm.model.informants import concentrations_of
from gsbm.model.model import Auto, Model
from gsbm.model.suggest import describe_choice, suggest
from gsbm.network.layers import in_layer, layers_of, once_if_alike
from gsbm.network.network import Network


def entry_of(arguments: Namespace) -> dict[str, Any]:
    """As the config would give it, but for the families that flags name or that weights suggest."""
    entry = _entry(arguments.model)
    if wanted := list(covariates(arguments)):
        stated = entry.get("covariates") or {}
        entry["covariates"] = dict.fromkeys(wanted) | (
            stated if isinstance(stated, dict) else dict.fromkeys(stated)
        )
    if arguments.informed_by:
        fixed = concentrations_of(entry.get("informed_by"))
        entry["informed_by"] = dict.fromkeys(arguments.informed_by) | fixed
    if arguments.zero_inflated:
        entry["zero_inflated"] = True
    if arguments.weight_activity:
        entry["weight_activity"] = True
    if arguments.changing:
        entry.setdefault("changing", True)
    return entry


def choose_model(entry: dict[str, Any], families: list[str], network: Network) -> Model | Auto:
    left_open = entry.get("structure") == AUTO and not entry.keys() & OF_A_FAMILY
    if families or not ("family" in entry or left_open):
        parts = _families(families, network, entry)
        entry = entry | ({"family": parts} if network.layers else parts[""])
    elif "family" not in entry:
        for name, own in layers_of(network).items():
            if reason := suggest(own, bool(entry.get("covariates"))).reason:
                print(in_layer(name, reason))
    return model_from(entry)


def _entry(text: str) -> dict[str, Any]:
    """A structure's name, or the config's entry for a model: in a YAML file, or written out."""
    if text in (*STRUCTURES, AUTO):
        return {"structure": text}
    try:
        written = text.lstrip().startswith("{") or not Path(text).is_file()
        entry = yaml.safe_load(text if written else Path(text).read_bytes())
    except (yaml.YAMLError, RecursionError) as error:
        raise GsbmError(
            f"--model is not valid YAML: {getattr(error, 'problem', error)}. Correct it."
        ) from None
    if not isinstance(entry, Mapping):
        raise GsbmError(
            f"--model must be {AUTO}, {', '.join(STRUCTURES)}, a YAML file, or a model written "
            "out such as "
            f"'{{full_matrix: true}}'; {text!r} is not."
        )
    return dict(entry)


def _families(given: list[str], network: Network, entry: dict[str, Any]) -> dict[str, Any]:
    """For each layer: the family named for it or for all, or else one that suits its weights."""
    named: dict[str, str] = {}
    for text in given:
        layer, _, family = text.partition("=")
        if family and network.layers and layer not in network.layers:
            raise GsbmError(
                f"There is no layer {layer!r}. The layers are {', '.join(network.layers)}."
            )
        named |= {layer: family} if family and network.layers else {"": text}
    parts, choices = {}, {}
    for name, own in layers_of(network).items():
        part: dict[str, Any] = {key: entry[key] for key in OF_A_FAMILY if key in entry}
        part["family"] = named.get(name, named.get(""))
        if part["family"] is None:
            part, best, reason = suggested_family(entry, own)
            choices[name] = describe_choice(best), reason
        parts[name] = part
    said = once_if_alike(choices) if len(choices) == len(parts) else choices
    for name, (family, reason) in said.items():
        chosen = f"Chose the family {family} from the weights{f' of {name}' if name else ''}."
        print(*filter(None, [chosen, reason, "--family sets another."]))
    return parts
