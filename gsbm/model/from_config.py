"""A model from the plain data of a config file or a command line."""

from __future__ import annotations

import inspect
import runpy
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gsbm.errors import GsbmError, require_choice
from gsbm.model.family import Family
from gsbm.model.model import Model
from gsbm.model.partitions import CRP, DMA, FixedK, PriorOnK
from gsbm.model.priors import PRIORS

_PARTITION_PRIORS = {prior.__name__: prior for prior in (DMA, CRP, FixedK, PriorOnK)}


def model_from(entry: Mapping[str, Any]) -> Model:
    """The keys are the arguments of `Model`. A prior is written {Beta: {a: 1, b: 1}}."""
    settings: dict[str, Any] = dict(entry) | {"family": family_from(entry["family"])}
    if "partition_prior" in entry:
        settings["partition_prior"] = _construct(entry["partition_prior"], _PARTITION_PRIORS)
    for key in {"priors", "between_priors"} & set(entry):
        settings[key] = {
            name: _construct(prior, PRIORS) if isinstance(prior, Mapping) else prior
            for name, prior in entry[key].items()
        }
    return Model(**settings)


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
    ((name, values),) = entry.items()
    require_choice("A prior", name, classes)
    try:
        return classes[name](*values) if isinstance(values, list) else classes[name](**values or {})
    except TypeError:
        arguments = ", ".join(inspect.signature(classes[name]).parameters)
        raise GsbmError(f"{name} takes {arguments}, and was given {values}.") from None
