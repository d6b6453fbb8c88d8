"""What else is known of a network: values for its pairs, and attributes of its nodes."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Set
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.network import labelled
from gsbm.network.data import Net, NetworkData
from gsbm.network.pairs import ends_of
from gsbm.network.roster import InOrder, Roster

# What a pair gets from the values of its source and its target.
RECIPES: dict[str, Any] = {
    "same": np.equal,
    "difference": lambda source, target: abs(source - target),
    "sum": np.add,
    "sender": lambda source, target: source + 0 * target,
    "receiver": lambda source, target: target + 0 * source,
}
LOG = "log:"
SAME_VALUE = 1e-9  # the relative gap that arithmetic can leave between two copies of a value
_UNKNOWN = {"", "na", "n/a", "nan", "none", "null", "<na>"}


class Covariate(NamedTuple):
    """A pair's value is `between(source's key, target's key)`. Nodes with one key are alike."""

    keys: NDArray[Any]  # two rows: each node's key as a source, and as a target
    between: Any


def with_knowledge(
    network: Net,
    covariates: Mapping[str, Any] | None,
    attributes: Any,
    groups: Any = None,
    roster: Roster | None = None,
) -> Net:
    """Without a roster, whatever has no names is in the network's order."""
    roster, attributes = roster or Roster.of(network), labelled.as_pandas(attributes)
    if labelled.is_frame(attributes):
        attributes = roster.keyed(attributes)
    for given in (covariates, attributes):
        if given is not None and (labelled.is_series(given) or not hasattr(given, "items")):
            raise GsbmError("Give covariates and attributes as a mapping from a name to values.")
    of_pairs, of_nodes = dict(network.covariates), dict(network.attributes)
    types = dict(network.attribute_types)
    for name, given in () if covariates is None else covariates.items():
        of_pairs[str(name)] = pair_values(network, roster, given, f"The covariate {name}")
    for name, given in () if attributes is None else attributes.items():
        values = roster.by_node(given, f"The attribute {name}")
        of_nodes[str(name)] = InOrder(map(labelled.as_text, values))
        types[str(name)] = labelled.type_of(values)
    groups = network.groups if groups is None else roster.labels(groups, "groups")
    return replace(
        network, groups=groups, covariates=of_pairs, attributes=of_nodes, attribute_types=types
    )


def pair_values(network: NetworkData, roster: Roster, given: Any, what: str) -> NDArray[Any]:
    """From a matrix or a list of pairs, which may have further nodes. NaN where one lacks."""
    given = labelled.as_pandas(given)
    try:
        table = labelled.with_named_rows(given) if labelled.is_frame(given) else given
        if roster.is_matrix(table):
            return roster.by_cell(table, what)
        rows = [(source, target, value) for source, target, value in labelled.rows_of_pairs(given)]
        values = labelled.as_floats([value for *_, value in rows])
    except GsbmError:
        raise
    except (TypeError, ValueError):
        offset = network.n_rows or 0
        shape = offset or network.n_nodes, network.n_nodes - offset
        raise GsbmError(
            f"{what} must be a matrix of numbers with shape {shape}, a data frame that is labelled "
            "by the nodes, or a list of (source, target, value)."
        ) from None
    ends = roster.pairs(rows)
    if not (kept := (ends >= 0).all(axis=0)).any():
        raise GsbmError(
            f"{what} names no pair of the nodes, such as {network.nodes[0]!r}. Use the same names."
        )
    matrix = matrix_of_pairs(network, what, ends[0, kept], ends[1, kept], values[kept])
    lacking = np.isnan(matrix)
    if not network.bipartite:
        np.fill_diagonal(lacking, False)
    if lacking.any():  # or else further nodes are harmless
        pairs = [rows[at][:2] for at in np.flatnonzero(~kept)]
        labels = {label for pair in pairs for label in pair}
        if strays := {str(label) for label in labels if not roster.count([label])}:
            warnings.warn(describe_strays(what, strays), stacklevel=2)
    return matrix


def describe_strays(what: str, strays: Set[str]) -> str:
    return (
        f"{what} names {len(strays):,} nodes that the network lacks, such as {min(strays)!r}. "
        "Left out their pairs. Check that the names are spelt alike."
    )


def matrix_of_pairs(
    network: NetworkData, what: str, sources: NDArray[Any], targets: NDArray[Any], values: Any
) -> NDArray[Any]:
    """A value holds both ways unless the other way is listed too. Other pairs are NaN."""
    size, offset = network.n_nodes, network.n_rows or 0
    if network.bipartite and ((sources >= offset) | (targets < offset)).any():
        raise GsbmError(f"{what} lists a pair within one side. Leave it out.")
    matrix = np.full((offset or size, size - offset), np.nan)
    matrix[sources, targets - offset] = values
    clash = ~np.isclose(matrix[sources, targets - offset], values, SAME_VALUE, 0, equal_nan=True)
    if clash.any():
        pair = ", ".join(network.nodes[ends[clash.argmax()]] for ends in (sources, targets))
        raise GsbmError(f"{what} has two values for ({pair}). Keep one, for all layers together.")
    one_way = (
        not network.bipartite
        and not (~np.isnan(matrix + matrix.T))[~np.eye(size, dtype=bool)].any()
    )
    mirrored = not network.bipartite and (one_way or not network.directed)
    return np.where(np.isnan(matrix), matrix.T, matrix) if mirrored else matrix


def find_covariate(network: NetworkData, name: str) -> Covariate:
    """One of the network's own, or RECIPE:ATTRIBUTE, such as same:office; or log: and either."""
    if name in network.covariates:
        matrix, positions = network.covariates[name], np.arange(network.n_nodes)
        keys = np.array([positions, positions - (network.n_rows or 0)]) * ends_of(network)
        return Covariate(keys, lambda sources, targets: matrix[sources, targets])
    if name.startswith(LOG):
        keys, between = find_covariate(network, name.removeprefix(LOG))
        return Covariate(keys, lambda sources, targets: _log(between(sources, targets)))
    recipe, _, attribute = name.partition(":")
    if recipe not in RECIPES or attribute not in network.attributes:
        own = f"Its covariates are {', '.join(network.covariates)}. " if network.covariates else ""
        made = (
            f"Make one from a node attribute ({', '.join(network.attributes)}) with "
            f"{', '.join(f'{recipe}:NAME' for recipe in RECIPES)}."
        )
        fix = made if network.attributes else "Give the network covariates, or node attributes."
        raise GsbmError(f"The network has no covariate {name!r}. {own}{fix}")
    used = ends_of(network) & np.array([[recipe != "receiver"], [recipe != "sender"]])
    values = _attribute_values(network, name, used.any(axis=0))
    return Covariate(np.where(used, values, 0), RECIPES[recipe])


@np.errstate(divide="ignore")
def _log(values: NDArray[Any]) -> NDArray[Any]:
    """Minus infinity for whatever is not positive."""
    return np.log(np.maximum(values, 0, dtype=float))


def _attribute_values(network: NetworkData, name: str, used: NDArray[Any]) -> NDArray[Any]:
    recipe, _, attribute = name.partition(":")
    kinds, codes = np.unique(network.attributes[attribute], return_inverse=True)
    unknown = np.array([kind.strip().lower() in _UNKNOWN for kind in kinds])[codes] & used
    if unknown.any():
        raise GsbmError(
            f"The covariate {name} is missing for some pairs, since {unknown.sum():,} nodes such "
            f"as {network.nodes[unknown.argmax()]!r} have no {attribute}. Fill it in"
            + (", perhaps with a category such as 'unknown'." if recipe == "same" else ".")
        )
    if recipe == "same":
        return codes
    numbers = np.zeros(len(kinds))
    for code in np.unique(codes[used]):
        try:
            numbers[code] = float(
                {"true": "1", "false": "0"}.get(str(kinds[code]).lower(), str(kinds[code]))
            )
        except ValueError:
            raise GsbmError(
                f"The covariate {name} needs numbers, and {attribute} holds {str(kinds[code])!r}. "
                f"Use same:{attribute} for a category."
            ) from None
    return numbers[codes]
