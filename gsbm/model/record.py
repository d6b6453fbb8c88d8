"""A bound model as JSON, and back. The paper's model keeps the form that format 1 gave it."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from inspect import Parameter, Signature
from typing import Any

from gsbm.errors import GsbmError
from gsbm.model.bound import TIE_RATE, BoundLayer, BoundModel, Location
from gsbm.model.design import Design
from gsbm.model.families import built_in
from gsbm.model.family import Family
from gsbm.model.fingerprint import fingerprint
from gsbm.model.informants import restore_informant
from gsbm.model.learnt import HeavyTail, LearntRate, LearntSpread, SkewedSpread
from gsbm.model.model import ZERO_PARAMETER
from gsbm.model.partitions import PartitionPrior
from gsbm.model.priors import PRIORS, Normal, Prior

Record = dict[str, Any]
_SAME_DIGITS = 10  # of a number that is worked out from the data, on any processor
_LAWS = PRIORS | {law.__name__: law for law in (HeavyTail, LearntRate, LearntSpread, SkewedSpread)}


def record_of(model: BoundModel) -> Record:
    shared: Record = {
        "partition_prior": repr(model.partition_prior),
        "affiliation": model.affiliation,
    }
    if model.is_papers:
        own = _cells_record(model.layers[0])
        order = (
            "family density partition_prior priors between_priors fixed zero_inflated affiliation"
        )
        return {name: (own | shared)[name] for name in (*order.split(), *own)}
    if (eta := model.changing) is not None:
        shared["changing"] = _law_record(eta) if isinstance(eta, Prior) else eta
    if model.informants:
        shared["informed_by"] = [x.record() for x in model.informants]
    return shared | {
        "family": " + ".join(dict.fromkeys(layer.family.name for layer in model.layers)),
        "full_matrix": model.full_matrix,
        "n_rows": model.n_rows,
        "covariates": model.design.record() if model.design.names else None,
        "layers": [_cells_record(layer) | _exposure_record(layer) for layer in model.layers],
    }


def comparable(record: Record) -> Record:
    """Without the rounding errors, which differ between processors and counts of threads."""
    own = json.loads(
        json.dumps(record), parse_float=lambda x: float(f"{float(x):.{_SAME_DIGITS}g}")
    )
    if own.get("covariates"):
        # A centre near zero is all error. The digest holds the centred values.
        del own["covariates"]["centres"]
    return own


def format_for(record: Record) -> int:
    """The oldest format of fits and checkpoints that holds it, for older releases' sake."""
    return 4 if "informed_by" in record else 3


def layer_records(record: Record) -> list[Record]:
    return record.get("layers", [record])


def restore_model(
    record: Record, directed: bool, design: Design, families: Sequence[Any] | None
) -> BoundModel:
    """Without its partition prior. If `families` is None, a user's own is only a name."""
    layers = tuple(_restore_layer(own, directed, families) for own in layer_records(record))
    flags = record.get("full_matrix", False), record["affiliation"], record.get("n_rows")
    eta = record.get("changing")
    eta = restore_law(eta) if isinstance(eta, Mapping) else eta
    informants = tuple(map(restore_informant, record.get("informed_by", ())))
    return BoundModel(layers, PartitionPrior(), *flags, design, eta, informants)


def restore_law(record: Mapping[str, Any]) -> Any:
    ((kind, arguments),) = record.items()
    nested = {k: restore_law(x) for k, x in arguments.items() if isinstance(x, Mapping)}
    return _LAWS[kind](**arguments | nested)


def _law_record(law: Any) -> Record:
    values = {field.name: getattr(law, field.name) for field in fields(law)}
    nested = {name: _law_record(x) for name, x in values.items() if isinstance(x, Prior)}
    return {type(law).__name__: values | nested}


def _cells_record(layer: BoundLayer) -> Record:
    ours = built_in(layer.family.name) is layer.family
    return {
        "family": layer.family.name,
        "density": "built-in" if ours else fingerprint(layer.family.log_density),
        "priors": {name: _law_record(law) for name, law in layer.within.items()},
        "between_priors": {name: _law_record(law) for name, law in layer.between.items()},
        "fixed": layer.fixed,
        "zero_inflated": layer.zero_inflated,
    } | ({} if layer.unit == 1 else {"unit": layer.unit})


def _exposure_record(layer: BoundLayer) -> Record:
    """A model that format 2 could hold keeps its record, by which its checkpoints are known."""
    record = {
        **{name: getattr(layer, name) for name in ("name", "directed", "two_way", "replaced")},
        "activity": layer.activity and _law_record(layer.activity),
        "coefficients": {name: _law_record(prior) for name, prior in layer.coefficients.items()},
        "location": _location_record(layer.location),
    }
    if layer.effort:
        record["effort"] = layer.effort
    if layer.weight_activity:
        record |= {
            "weight_activity": _law_record(layer.weight_activity),
            "weight_coefficients": {
                k: _law_record(x) for k, x in layer.weight_coefficients.items()
            },
            "weight_location": _location_record(layer.weight_location),
        }
    return record


def _location_record(location: Location | None) -> list[str] | None:
    return None if location is None else list(map(str, location))  # JSON has no infinity


def _restore_location(place: Any) -> Location | None:
    return place and Location(place[0], int(place[1]), float(place[2]), float(place[3]))


def _stand_in(record: Record) -> Family:
    """For a user's own family: its name and those of its parameters, but no density."""
    added = {TIE_RATE} if record.get("replaced") else set()
    if record["zero_inflated"]:
        added.add(ZERO_PARAMETER)
    names = [name for name in (*record["priors"], *record["fixed"]) if name not in added]

    def log_density(*_: float) -> float:
        raise GsbmError(f"A fit holds no code. Pass your Family {record['family']} as family.")

    arguments = [Parameter(x, Parameter.POSITIONAL_ONLY) for x in ("_weight", *names)]
    log_density.__signature__ = Signature(arguments)  # type: ignore[attr-defined]
    return Family(log_density, "real", dict.fromkeys(names, Normal(0, 1)), name=record["family"])


def _restore_layer(record: Record, directed: bool, families: Sequence[Any] | None) -> BoundLayer:
    known = {family.name: family for family in families or () if isinstance(family, Family)}
    family = (built_in if record["density"] == "built-in" else known.get)(record["family"])
    if family is None and families is None:
        family = _stand_in(record)
    if family is None:
        raise GsbmError(f"A fit holds no code. Pass your Family {record['family']} as family.")
    between, within, coefficients, weight_coefficients = (
        {name: restore_law(law) for name, law in record.get(kind, {}).items()}
        for kind in ("between_priors", "priors", "coefficients", "weight_coefficients")
    )
    activity, weight_activity = record.get("activity"), record.get("weight_activity")
    return BoundLayer(
        record.get("name", ""),
        family,
        between,
        within,
        record["fixed"],
        record["zero_inflated"],
        record.get("directed", directed),
        record.get("two_way", directed),
        activity and restore_law(activity),
        coefficients,
        _restore_location(record.get("location")),
        record.get("replaced"),
        record.get("unit", 1.0),
        record.get("effort", ""),
        weight_activity and restore_law(weight_activity),
        weight_coefficients,
        _restore_location(record.get("weight_location")),
    )
