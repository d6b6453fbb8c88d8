"""What else is known of a network: values for its pairs, and attributes of its nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.errors import GsbmError
from gsbm.network.data import Net, NetworkData
from gsbm.network.pairs import ends_of, pair_indices

# What a pair gets from the values of its source and its target.
RECIPES: dict[str, Any] = {
    "same": np.equal,
    "difference": lambda source, target: abs(source - target),
    "sum": np.add,
    "sender": lambda source, target: source + 0 * target,
    "receiver": lambda source, target: target + 0 * source,
}
SAME_VALUE = 1e-9  # the relative gap that arithmetic can leave between two copies of a value
_UNKNOWN = {"", "na", "n/a", "nan", "none", "null", "<na>"}


class Covariate(NamedTuple):
    """A pair's value is `between(source's key, target's key)`. Nodes with one key are alike."""

    keys: NDArray[Any]  # two rows: each node's key as a source, and as a target
    between: Any


def with_knowledge(
    network: Net,
    covariates: Mapping[str, Any] | None,
    attributes: Mapping[str, Sequence[Any]] | None,
    groups: Sequence[Any] | None = None,
) -> Net:
    def column(name: str, values: Sequence[Any]) -> tuple[str, ...]:
        if not hasattr(values, "__len__") or len(values) != network.n_nodes:
            raise GsbmError(f"{name} must give {network.n_nodes} labels, one for each node.")
        return tuple(map(str, values))

    for given in (covariates, attributes):
        if given is not None and not hasattr(given, "items"):
            raise GsbmError("Give covariates and attributes as a mapping from a name to values.")
    of_pairs = {str(k): _to_matrix(network, str(k), x) for k, x in (covariates or {}).items()}
    listed = () if attributes is None else attributes.items()
    of_nodes = {str(name): column(f"The attribute {name}", values) for name, values in listed}
    return replace(
        network,
        groups=network.groups if groups is None else column("groups", groups),
        covariates={**network.covariates, **of_pairs},
        attributes={**network.attributes, **of_nodes},
    )


def matrix_of_pairs(
    network: NetworkData, name: str, sources: NDArray[Any], targets: NDArray[Any], values: Any
) -> NDArray[Any]:
    """A value holds both ways unless the other way is listed too. Other pairs are NaN."""
    size, offset = network.n_nodes, network.n_rows or 0
    if network.bipartite and ((sources >= offset) | (targets < offset)).any():
        raise GsbmError(f"The covariate {name} lists a pair within one side. Leave it out.")
    matrix = np.full((offset or size, size - offset), np.nan)
    matrix[sources, targets - offset] = values
    clash = ~np.isclose(matrix[sources, targets - offset], values, SAME_VALUE, 0, equal_nan=True)
    if clash.any():
        pair = ", ".join(network.nodes[ends[clash.argmax()]] for ends in (sources, targets))
        raise GsbmError(f"The covariate {name} has two values for ({pair}). Keep one.")
    one_way = (
        not network.bipartite
        and not (~np.isnan(matrix + matrix.T))[~np.eye(size, dtype=bool)].any()
    )
    mirrored = not network.bipartite and (one_way or not network.directed)
    return np.where(np.isnan(matrix), matrix.T, matrix) if mirrored else matrix


def find_covariate(network: NetworkData, name: str) -> Covariate:
    """One of the network's own, or RECIPE:ATTRIBUTE, such as same:office."""
    if name in network.covariates:
        matrix, positions = network.covariates[name], np.arange(network.n_nodes)
        keys = np.array([positions, positions - (network.n_rows or 0)]) * ends_of(network)
        return Covariate(keys, lambda sources, targets: matrix[sources, targets])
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


def _to_matrix(network: NetworkData, name: str, given: Any) -> NDArray[Any]:
    offset = network.n_rows or 0
    shape = (offset or network.n_nodes, network.n_nodes - offset)
    try:
        if hasattr(given, "columns") and given.shape == shape:
            given = _in_node_order(given, network.nodes[: network.n_rows], network.nodes[offset:])
        if isinstance(given, Mapping):
            given = [(*pair, value) for pair, value in given.items()]
        elif sparse.issparse(given) or np.shape(given) == shape:
            return np.array(given.toarray() if sparse.issparse(given) else given, float).reshape(
                shape
            )
        rows = np.array(given, object)
        if rows.ndim != 2 or rows.shape[1] != 3:
            raise ValueError
        values = rows[:, 2].astype(float)
    except (TypeError, ValueError):
        raise GsbmError(
            f"The covariate {name} must be a matrix of numbers with shape {shape}, or a list of "
            "(source, target, value)."
        ) from None
    return matrix_of_pairs(network, name, *pair_indices(network, rows[:, :2]), values)


def _in_node_order(frame: Any, rows: Sequence[str], columns: Sequence[str]) -> Any:
    """A data frame that names the nodes is matched by name, and any other by position."""
    named = frame.rename(index=str, columns=str)
    by_name = set(named.index) == set(rows) and set(named.columns) == set(columns)
    return named.loc[list(rows), list(columns)] if by_name else frame
