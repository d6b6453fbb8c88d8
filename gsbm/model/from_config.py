"""A model from the plain data of a config file or a command line."""

from __future__ import annotations

import inspect
import runpy
import sys
import traceback
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from gsbm.errors import GsbmError, require_choice
from gsbm.model.auto import STRUCTURES
from gsbm.model.family import Family
from gsbm.model.model import OF_A_FAMILY, Auto, Model, family_of
from gsbm.model.partitions import CRP, DMA, FixedK, PriorOnK
from gsbm.model.priors import PRIORS
from gsbm.model.suggest import suggest
from gsbm.network.layers import layers_of
from gsbm.network.network import Network

_PARTITION_PRIORS = {prior.__name__: prior for prior in (DMA, CRP, FixedK, PriorOnK)}
AUTO = "auto"


def model_from(entry: Mapping[str, Any]) -> Any:
    """The keys are `structure` and the arguments of `Model`. A prior is {Beta: {a: 1, b: 1}}."""
    settings: dict[str, Any] = dict(entry)
    for key in settings:
        require_choice("A key of the model", key, ["structure", *(x.name for x in fields(Model))])
    require_choice(
        "structure", structure := settings.pop("structure", "paper"), [*STRUCTURES, AUTO]
    )
    family = entry.get("family")
    if isinstance(family, Mapping):
        settings["family"] = {name: _layer_from(part) for name, part in family.items()}
    elif family is not None or structure != AUTO:
        settings["family"] = family_from(str(family))
    if "partition_prior" in entry:
        settings["partition_prior"] = _construct(entry["partition_prior"], _PARTITION_PRIORS)
    for key in {"activity", "changing"} & set(entry):
        settings[key] = _prior_from(entry[key])
    for key in {"priors", "between_priors", "covariates"} & set(entry):
        if isinstance(entry[key], Mapping):
            settings[key] = {name: _prior_from(prior) for name, prior in entry[key].items()}
        elif key != "covariates":
            raise GsbmError(f"{key} must give a prior for each parameter, as {{name: prior}}.")
    return STRUCTURES.get(structure, Model.auto)(**settings)


def model_for(entry: Mapping[str, Any], network: Network) -> Any:
    """As `model_from`, but an entry with no family gets the one that the weights suggest."""
    if "family" in entry or entry.get("structure") == AUTO:
        return model_from(entry)
    parts = {name: suggested_family(entry, own)[0] for name, own in layers_of(network).items()}
    return model_from({**entry, **({"family": parts} if network.layers else parts[""])})


def suggested_family(entry: Mapping[str, Any], layer: Network) -> tuple[dict[str, Any], Model, str]:
    """The layer's part of the entry, the model of its family, and any reason for that choice."""
    part = {key: entry[key] for key in OF_A_FAMILY if key in entry}
    (best, *_), reason = suggest(layer, bool(entry.get("covariates")))
    inflated = best.zero_inflated or part.get("zero_inflated", False)
    if entry.get("weight_activity") and family_of(best).location:
        inflated = True  # which it needs, even if no zero is listed
    best = replace(best, zero_inflated=inflated, unit=part.get("unit", best.unit))
    part |= {key: getattr(best, key) for key in ("family", "zero_inflated", "unit")}
    return part, best, reason


def changing_from(entry: Mapping[str, Any]) -> Any:
    return _prior_from(entry.get("changing", False))


def own_families(model: Model | Auto) -> list[Family]:
    """Those that a fit cannot restore by itself."""
    parts = model.family.values() if isinstance(model.family, Mapping) else [model.family]
    families = (part.family if isinstance(part, Model) else part for part in parts)
    return [family for family in families if isinstance(family, Family)]


def _layer_from(part: Any) -> Any:
    return model_from(part) if isinstance(part, Mapping) else family_from(str(part))


def _prior_from(entry: Any) -> Any:
    return _construct(entry, PRIORS) if isinstance(entry, Mapping) else entry


def family_from(name: str) -> str | Family:
    """A built-in family's name, or FILE.py:NAME for a `Family` that the file defines."""
    file, _, variable = name.rpartition(":")
    if not file:
        return name
    if not Path(file).is_file():
        raise GsbmError(f"There is no file {file} to define the family. Check the path.")
    sys.path.insert(0, str(Path(file).parent))  # for its own helpers, as Python would
    try:
        defined = runpy.run_path(file)
    except Exception as error:
        lines = [x.lineno for x in traceback.extract_tb(error.__traceback__) if x.filename == file]
        where = f"{file}, line {lines[-1]}" if lines else file
        raise GsbmError(f"{where}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(str(Path(file).parent))
    if not isinstance(defined.get(variable), Family):
        raise GsbmError(f"{file} has no family {variable}. Add {variable} = gsbm.Family(...).")
    return defined[variable]


def _construct(entry: Mapping[str, Any], classes: Mapping[str, Any]) -> Any:
    if not isinstance(entry, Mapping) or len(entry) != 1:
        raise GsbmError(
            f"Write a prior as {{NAME: arguments}}, such as {{FixedK: [3]}}, not {entry}."
        )
    ((name, values),) = entry.items()
    require_choice("A prior", name, classes)
    try:
        return classes[name](*values) if isinstance(values, list) else classes[name](**values or {})
    except TypeError:
        arguments = ", ".join(inspect.signature(classes[name]).parameters)
        raise GsbmError(f"{name} takes {arguments}, and was given {values}.") from None
