"""Recovers the model of a fit from what the fit records."""

from __future__ import annotations

from typing import Any

import xarray as xr

from gsbm.chains.fit import recorded, require_fit
from gsbm.errors import GsbmError
from gsbm.model.families import FAMILIES
from gsbm.model.family import Family
from gsbm.model.model import BoundModel
from gsbm.model.partitions import PartitionPrior
from gsbm.model.priors import PRIORS, Prior
from gsbm.network import Network


def require_same_network(fit: xr.DataTree, network: Network) -> None:
    require_fit(fit)
    if getattr(network, "checksum", None) != recorded(fit, "network")["checksum"]:
        raise GsbmError("This is not the network that was fitted. Pass the one given to sample.")


def model_of(fit: xr.DataTree, network: Network, family: Family | None) -> BoundModel:
    """Enough of it to evaluate and draw weights: the partition prior is left out."""
    require_same_network(fit, network)
    record = recorded(fit, "model")
    if record["density"] == "built-in":
        family = FAMILIES[record["family"]]
    elif not isinstance(family, Family) or family.name != record["family"]:
        raise GsbmError(f"A fit holds no code. Pass your Family {record['family']} as family.")
    priors = _priors(record["between_priors"]), _priors(record["priors"])
    flags = record["zero_inflated"], record["affiliation"]
    return BoundModel(family, PartitionPrior(), *priors, record["fixed"], *flags)


def _priors(record: dict[str, Any]) -> dict[str, Prior]:
    return {
        name: PRIORS[kind](**arguments)
        for name, prior in record.items()
        for kind, arguments in prior.items()
    }
