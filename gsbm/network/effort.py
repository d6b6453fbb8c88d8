"""How much each pair was observed.

A layer holds a matrix like a covariate's, or a value for each node; a pair then has the product.
Effort that is not known is held as 0, and a pair with none is unobserved.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsbm.errors import GsbmError
from gsbm.memory import require_room
from gsbm.network import labelled
from gsbm.network.covariates import SAME_VALUE, pair_values
from gsbm.network.data import Net, NetworkData
from gsbm.network.pairs import ends_of, hide_pairs, with_pairs
from gsbm.network.roster import Roster

_BYTES_PER_PAIR = 60  # of a matrix and its copies, while it is checked


def read_effort(network: NetworkData, given: Any, roster: Roster | None = None) -> NDArray[Any]:
    """From whatever a caller may give, in the network's order, with NaN where it lacks."""
    roster, given = roster or Roster.of(network), labelled.as_pandas(given)
    if _is_by_pair(roster, given):
        require_room_for_effort(network)
        return pair_values(network, roster, given, "effort")
    values = roster.by_node(_with_both_sides(network, given), "effort")
    try:
        return labelled.as_floats(values)
    except (TypeError, ValueError) as error:
        raise GsbmError(f"effort must hold numbers only: {error}.") from None


def require_room_for_effort(network: NetworkData) -> None:
    count = int(np.prod(_shape(network), dtype=np.int64))
    subject = f"An effort for each of {count:,} pairs"
    require_room(_BYTES_PER_PAIR * count, subject, "Give an effort for each node.")


def with_effort(network: Net, effort: NDArray[Any]) -> Net:
    """One layer, with a value for each node or a matrix. NaN means the same as 0."""
    effort = np.array(effort, np.float64)
    effort = _by_node(network, effort) if effort.ndim == 1 else _by_pair(network, effort)
    observed = ~np.isnan(network.weights)
    network = replace(network, effort=effort)
    lacking = observed & (effort_of_listed(network) == 0)
    if lacking.any():
        at = lacking.argmax()
        pair = pair_name(network, network.sources[at], network.targets[at])
        raise GsbmError(without_effort(pair, network.weights[at]))
    return without_unwatched(network)


def without_unwatched(network: Net) -> Net:
    """The layer with every pair that has no effort unobserved."""
    if network.effort is None:
        return network
    if network.effort.ndim == 2:
        rows, columns = np.nonzero((network.effort == 0) & _has_room(network))
        kept = network.impossible
        hidden = hide_pairs(network, rows, columns + (network.n_rows or 0))
        return hide_pairs(hidden, network.sources[kept], network.targets[kept], impossible=True)
    absent = tuple(sorted({*network.absent, *np.flatnonzero(network.effort == 0).tolist()}))
    if absent == network.absent:
        return network
    shape, kept = replace(network, absent=absent), network.impossible
    shape = with_pairs(shape, network.sources, network.targets, network.weights)
    return hide_pairs(shape, network.sources[kept], network.targets[kept], impossible=True)


def effort_at(
    effort: NDArray[Any], n_rows: int | None, sources: NDArray[Any], targets: NDArray[Any]
) -> NDArray[Any]:
    if effort.ndim == 1:
        return effort[sources] * effort[targets]
    return effort[sources, targets - (n_rows or 0)]


def effort_of_listed(network: NetworkData) -> NDArray[Any]:
    """For each pair that a layer lists. It is 1 in a layer that has no effort."""
    if network.effort is None:
        return np.ones(len(network.weights))
    return effort_at(network.effort, network.n_rows, network.sources, network.targets)


def effort_kind(network: NetworkData) -> str:
    """Either "node" or "pair", or nothing."""
    return "" if network.effort is None else ("node", "pair")[network.effort.ndim - 1]


def mean_effort(network: NetworkData) -> float:
    """Over the pairs that have any. It is 1 in a layer that has no effort."""
    if network.effort is None or not network.effort.any():
        return 1.0
    if network.effort.ndim == 2:
        return float(network.effort[network.effort > 0].mean())
    return float(np.prod([network.effort[x].mean() for x in ends_of(network) if x.any()]))


def bar_to_trials(network: NetworkData) -> str:
    """Why a layer's effort cannot be the trials behind its weights, if it cannot."""
    effort = network.effort
    assert effort is not None
    if (broken := effort != effort.round()).any():
        at = np.unravel_index(broken.argmax(), broken.shape)
        subject = f"node {network.nodes[at[0]]!r}"
        if effort.ndim == 2:
            subject = f"pair {pair_name(network, at[0], at[1] + (network.n_rows or 0))}"
        return f"The {subject} has an effort of {effort[at]:.12g}, but trials are whole numbers."
    trials = effort_of_listed(network)
    if (over := network.weights > trials).any():
        link = over.argmax()
        return (
            f"The pair {pair_name(network, network.sources[link], network.targets[link])} has "
            f"{network.weights[link]:.12g} successes in only {trials[link]:.12g} trials."
        )
    return ""


def moved_effort(layer: NetworkData, places: NDArray[Any], whole: NetworkData) -> Any:
    """A layer's effort among more nodes, which have none. `places` says where its own are."""
    if layer.effort is None:
        return None
    if layer.effort.ndim == 1:
        return np.bincount(places, layer.effort, whole.n_nodes)
    matrix, offset = np.zeros(_shape(whole)), whole.n_rows or 0
    matrix[np.ix_(places[: layer.n_rows], places[layer.n_rows or 0 :] - offset)] = layer.effort
    return matrix


def pair_name(network: NetworkData, source: Any, target: Any) -> str:
    return f"({network.nodes[source]}, {network.nodes[target]})"


def _shape(network: NetworkData) -> tuple[int, int]:
    return network.n_rows or network.n_nodes, network.n_nodes - (network.n_rows or 0)


def _has_room(network: NetworkData) -> NDArray[np.bool_]:
    """Which cells of the matrix are pairs."""
    sends, receives = ends_of(network)
    room = np.outer(sends[: network.n_rows], receives[network.n_rows or 0 :])
    if not (network.bipartite or network.self_loops):
        np.fill_diagonal(room, False)
    return room


def _is_by_pair(roster: Roster, given: Any) -> bool:
    if labelled.is_frame(given):
        return given.index.nlevels == 2 or roster.keyed(given).shape[1] > 1
    if labelled.is_series(given):
        return given.index.nlevels == 2
    if isinstance(given, Mapping):
        by_source = any(isinstance(value, Mapping) for value in given.values())
        return by_source or (_starts_with_a_row(list(given)) and max(roster.find(given)) < 0)
    return getattr(given, "ndim", 1) == 2 or _starts_with_a_row(given)


def _starts_with_a_row(given: Any) -> bool:
    if not isinstance(given, Sequence) or not len(given):
        return False
    return isinstance(given[0], list | tuple | np.ndarray)


def _with_both_sides(network: NetworkData, given: Any) -> Any:
    """Bare values may be for the rows alone, or for the columns."""
    height, width = _shape(network)
    bare = isinstance(given, list | tuple | np.ndarray) and np.ndim(given) == 1
    if labelled.is_series(given) and labelled.is_numbering(given.index):
        bare = True
    if not (network.bipartite and bare and len(given) in (height, width)):
        return given
    if height == width:
        raise GsbmError(
            f"effort has {height} values, which could be for the rows or for the columns. Give "
            "it by name, or add a 1 for each node of the other side."
        )
    return [*given, *[1] * width] if len(given) == height else [*[1] * height, *given]


def _by_node(network: NetworkData, effort: NDArray[Any]) -> NDArray[Any]:
    if network.bipartite:  # often only one side is sampled, as hosts are
        for side in np.split(effort, [network.n_rows or 0]):
            if np.isnan(side).all():
                side[:] = 1
    if (wrong := (effort < 0) | np.isinf(effort)).any():
        at = wrong.argmax()
        raise GsbmError(out_of_range(f"node {network.nodes[at]!r}", effort[at]))
    return np.where(ends_of(network).any(axis=0) & (effort > 0), effort, 0.0)


def _by_pair(network: NetworkData, effort: NDArray[Any]) -> NDArray[Any]:
    def first(found: NDArray[Any]) -> tuple[str, Any]:
        row, column = np.unravel_index(found.argmax(), found.shape)
        return pair_name(network, row, column + (network.n_rows or 0)), effort[row, column]

    effort[~_has_room(network)] = 0
    if (wrong := (effort < 0) | np.isinf(effort)).any():
        pair, value = first(wrong)
        raise GsbmError(out_of_range(f"pair {pair}", value))
    if not (network.directed or network.bipartite):
        effort = np.where(np.isnan(effort), effort.T, effort)
        if (uneven := ~np.isclose(effort, effort.T, SAME_VALUE, 0, equal_nan=True)).any():
            raise GsbmError(
                f"The effort differs between the two orders of {first(uneven)[0]}, and the "
                "network is undirected. Make it symmetric, or set directed."
            )
        effort = np.triu(effort) + np.triu(effort, 1).T
    return np.where(effort > 0, effort, 0.0)


def without_effort(pair: str, weight: float) -> str:
    return (
        f"The pair {pair} has weight {weight:.12g} but no effort. Give it an effort above 0, or "
        "mark its weight as missing."
    )


def out_of_range(subject: str, value: float) -> str:
    return (
        f"The {subject} has an effort of {value:.12g}. Give a finite effort above 0, or 0 if it "
        "was not observed."
    )
