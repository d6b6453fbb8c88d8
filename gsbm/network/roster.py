"""The one place where a value for each node, or for each pair, is matched with the nodes.

Whatever has names is matched by name. Whatever has none is taken in the order in which the caller
gave the nodes, and is refused if there was no such order.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gsbm.errors import GsbmError
from gsbm.network import labelled
from gsbm.network.data import NetworkData
from gsbm.network.matrices import SIDE_MARKS

ROWS, COLUMNS = 0, 1  # the sides of a bipartite network; or a pair's source and its target
_TRIPLE = 3  # columns in a list of pairs: source, target and value


class InOrder(tuple[str, ...]):
    """Values that are known to follow the order of `Network.nodes`."""


@dataclass(frozen=True, eq=False)
class Roster:
    """A network's nodes, as the caller knows them."""

    names: Sequence[str]
    n_rows: int | None
    order: NDArray[Any] | None  # the position of each of the caller's nodes, if they had an order
    index: Any = None  # that of the pandas object from which the names came, in that order
    reordered: bool = False  # whether the caller knows another order too

    @classmethod
    def of(cls, network: NetworkData) -> Roster:
        """For a caller who has the network, and so knows its order."""
        order = np.arange(network.n_nodes)
        return cls(network.nodes, network.n_rows, order, reordered=network.reordered)

    def following(self, orders: Sequence[Sequence[str]]) -> Roster:
        """With the one order of all the nodes that agrees with each of these, if there is one."""
        found = [self._by_side(self.find(names)) for names in orders]
        whole = max(found, key=len, default=np.zeros(0, int))
        if len(set(whole.tolist())) < len(self.names):
            return replace(self, order=None)
        rank = np.argsort(whole)
        agree = all((np.diff(rank[own]) > 0).all() for own in found)
        return replace(self, order=whole if agree else None)

    def find(self, labels: Iterable[Any], side: int | None = None) -> NDArray[Any]:
        """Each label's position, or -1. A name that both sides have needs its side, or its mark."""
        place = self._places
        mark = None if side is None or self.n_rows is None else SIDE_MARKS[side]

        def position(label: Any) -> int:
            if labelled.is_missing(label):
                return -1
            name = str(label)
            if isinstance(label, float) and label.is_integer() and name not in place:
                name = str(int(label))  # an array of triples holds its nodes as floats
            if mark is not None and name + mark in place:
                name += mark
            return place.get(name, -1)

        return np.array([position(label) for label in labels], np.int64)

    def by_node(self, given: Any, what: str) -> NDArray[Any]:
        """The caller's values as objects, in the network's order, with None where one lacks."""
        given = labelled.from_sets(labelled.as_pandas(given))
        if labelled.is_frame(given):
            given = self.keyed(given)
            if given.shape[1] != 1:
                raise GsbmError(f"{what} is a table of {given.shape[1]} columns. Give one of them.")
            given = given.iloc[:, 0]
        if isinstance(given, Mapping):
            rows, values = self._rows_named(list(given), what), list(given.values())
        elif labelled.is_series(given):
            rows, values = self._rows_of(given.index, what), given.tolist()
        elif isinstance(given, Set) or not hasattr(given, "__len__") or _has_columns(given):
            raise GsbmError(f"{what} must be a list, a dict or a Series, with a value for a node.")
        elif isinstance(given, InOrder) and len(given) == len(self.names):
            rows, values = np.arange(len(given)), list(given)
        else:
            rows, values = self.in_order(len(given), what), list(given)
        if any(isinstance(value, Set) for value in values):
            raise GsbmError(f"{what} holds sets. Give a label for each node, or a list of sets.")
        present = (None if labelled.is_missing(value) else value for value in [*values, None])
        return np.fromiter(present, object)[rows]

    def labels(self, given: Any, what: str) -> InOrder:
        """The same as text, with a blank where one lacks."""
        return InOrder(map(labelled.as_text, self.by_node(given, what)))

    def by_cell(self, given: Any, what: str) -> NDArray[np.float64]:
        """A matrix in the network's order. Its rows and columns are the two sides, if any."""
        if labelled.is_frame(given):
            down, across, values = given.index, given.columns, labelled.as_floats(given)
            if self.n_rows is None:
                down, across = labelled.name_both(down, across)
            elif self.count(down, COLUMNS) + self.count(across, ROWS) > (
                self.count(down, ROWS) + self.count(across, COLUMNS)
            ):
                down, across, values = across, down, values.T
            rows = self._rows_of(down, what, ROWS)
            columns = self._rows_of(across, what, COLUMNS)
            if self.n_rows is None and not self.count(down, ROWS) and set(down) == set(across):
                columns = across.get_indexer(down)[rows]  # it names nodes that have no names
        else:
            values = labelled.as_floats(given.toarray() if sparse.issparse(given) else given)
            rows = self.in_order(values.shape[0], what, ROWS)
            columns = self.in_order(values.shape[1], what, COLUMNS)
        matrix = values[np.ix_(rows, columns)]
        matrix[rows < 0] = matrix[:, columns < 0] = np.nan
        return matrix

    def is_matrix(self, given: Any) -> bool:
        """Whether values for pairs are laid out as a matrix, and not as a list."""
        shape = len(self._side(ROWS)), len(self._side(COLUMNS))
        if labelled.is_frame(given):
            if any(labelled.holds_text(given.iloc[:, at]) for at in range(min(2, given.shape[1]))):
                return False
            if labelled.is_numbering(given.columns) and given.shape[1] == _TRIPLE:
                return given.shape == shape or not labelled.is_row_numbers(given.index)
            if self.count(given.columns) or set(given.index) == set(given.columns):
                return True
            return given.shape == shape and not labelled.has_ends(given.columns)
        if sparse.issparse(given):
            return True
        if not isinstance(given, np.ndarray | Sequence) or len(given) != shape[0]:
            return False
        if isinstance(given, np.ndarray) and given.dtype.kind in "biuf":
            return given.shape == shape
        return len(given[0]) == shape[1] and not any(isinstance(x, str | tuple) for x in given[0])

    def pairs(self, pairs: Any) -> NDArray[Any]:
        """Two rows of positions, with -1 for what is no node. A row comes before a column."""
        ends = np.array([self.find((pair[end] for pair in pairs), end) for end in (ROWS, COLUMNS)])
        return ends if self.n_rows is None else np.sort(ends, axis=0)

    def keyed(self, table: Any) -> Any:
        """A table of nodes, indexed by the column that names them, unless its index does."""
        counts = [self.count(column) if column.is_unique else 0 for _, column in table.items()]
        by_index = self.count(table.index)
        if by_index and not labelled.is_row_numbers(table.index):
            return table
        for at in np.argsort(np.negative(counts), kind="stable"):
            column = table.iloc[:, at]
            if counts[at] and (labelled.is_node_title(column.name) or labelled.holds_text(column)):
                return table.drop(columns=column.name).set_axis(column.tolist()).rename_axis("node")
        return table

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    def _by_side(self, positions: NDArray[Any]) -> NDArray[Any]:
        positions = positions[positions >= 0]
        return positions[np.argsort(positions >= (self.n_rows or 0), kind="stable")]

    def _side(self, side: int | None) -> range:
        everyone = range(len(self.names))
        if side is None or self.n_rows is None:
            return everyone
        return everyone[: self.n_rows] if side == ROWS else everyone[self.n_rows :]

    def _matches(self, labels: Any, side: int | None) -> NDArray[Any]:
        """Two rows: labels' places in their list, and the places on this side of their nodes."""
        if side is None and self.n_rows is not None:
            rows, columns = self._matches(labels, ROWS), self._matches(labels, COLUMNS)
            columns[1] += self.n_rows
            return np.hstack([rows, columns])
        found, span = self.find(labels, side), self._side(side)
        kept = np.flatnonzero((found >= span.start) & (found < span.stop))
        return np.array([kept, found[kept] - span.start])

    def count(self, labels: Any, side: int | None = None) -> int:
        """How many of the labels name a node."""
        return self._matches(labels, side).shape[1]

    def _rows_named(self, labels: Any, what: str, side: int | None = None) -> NDArray[Any]:
        """For each node, the place of the label that names it, or -1."""
        (places, nodes), span = self._matches(labels, side), self._side(side)
        if not len(nodes):
            raise GsbmError(
                f"{what} names none of the nodes, such as {self.names[span.start]!r}. Use the "
                "same names, or give its bare values in the order of the nodes."
            )
        if len(set(nodes.tolist())) < len(nodes):
            twice = self.names[span[Counter(nodes.tolist()).most_common(1)[0][0]]]
            raise GsbmError(f"{what} names {twice!r} twice. Keep one, under that very name.")
        rows = np.full(len(span), -1)
        rows[nodes] = places
        if len(nodes) < len(span) and len(spare := np.setdiff1d(range(len(labels)), places)):
            warnings.warn(
                f"{what} lacks {len(span) - len(nodes):,} of the nodes, such as "
                f"{self.names[span[rows.argmin()]]!r}, and names others, such as "
                f"{list(labels)[spare[0]]!r}. Check that they are spelt alike.",
                stacklevel=2,
            )
        return rows

    def _rows_of(self, index: Any, what: str, side: int | None = None) -> NDArray[Any]:
        """The same for a pandas index, which may hold names or mere row numbers."""
        size, count = len(self._side(side)), self.count(index, side)
        if len(index) != size:
            if labelled.is_numbering(index) and count < size:
                return self.in_order(len(index), what, side)  # which refuses its length
            return self._rows_named(index, what, side)
        if self.index is not None and index.equals(self.index):
            return self.in_order(size, what, side)
        if side is None and list(map(str, index)) == list(map(_unmarked, self.names)):
            return np.arange(size)
        if labelled.is_numbering(index):
            if count < size:
                return self.in_order(size, what, side)
            rows = self._rows_named(index, what, side)
            if self.order is not None and (rows != self._given_order(side)).any():
                warnings.warn(
                    f"{what} is matched to the nodes by its index, 0 to {size - 1}. If that only "
                    "numbers its rows, give its bare values.",
                    stacklevel=2,
                )
            return rows
        if not count and (labelled.is_row_numbers(index) or self._is_unnamed):
            return self.in_order(size, what, side)
        if count == size or not labelled.is_row_numbers(index):
            return self._rows_named(index, what, side)
        raise GsbmError(
            f"{what} has an index of numbers, which could be the nodes or just its rows. Give a "
            "dict by node, or its bare values in the order of the nodes."
        )

    @property
    def _is_unnamed(self) -> bool:
        return all(name == str(position) for position, name in enumerate(self.names))

    def in_order(self, count: int, what: str, side: int | None = None) -> NDArray[Any]:
        """For each node, its place among `count` values that have no names."""
        span = self._side(side)
        if count != len(span):
            unit = "label" if side is None else ("row", "column")[side]
            raise GsbmError(
                f"{what} needs one {unit} for each node. It must give {len(span)} {unit}s, not "
                f"{count}."
            )
        if self.order is None:
            raise GsbmError(
                f"{what} has no names, and the nodes were given in no one order to match it to. "
                "Give it by name: as a dict, or a pandas object that is labelled by the nodes."
            )
        if self.reordered:
            warnings.warn(
                f"{what} has no names, so it is taken in the order of network.nodes, which is "
                "not the order of the graph that was read. Give it by name, as a dict or a Series.",
                stacklevel=2,
            )
        return self._given_order(side)

    def _given_order(self, side: int | None) -> NDArray[Any]:
        span, order = self._side(side), np.asarray(self.order)
        return np.argsort(order[(order >= span.start) & (order < span.stop)])


def side_by_side(found: Any, known: Any) -> tuple[Sequence[str], Sequence[str]]:
    """The labels of two partitions in one order, where no network says which the nodes are."""
    reordered = any("reordered" in getattr(given, "attrs", ()) for given in (found, known))
    if any("layer" in getattr(given, "dims", ()) for given in (found, known)):
        raise GsbmError("A partition has several times. Choose one, with .sel(layer=...).")
    found, known = (_as_partition(given) for given in (found, known))
    if not (hasattr(found, "__len__") and hasattr(known, "__len__") and len(found)):
        raise GsbmError("Give two partitions of the same nodes, with a label for each node.")
    nodes, others = _nodes_of(found), _nodes_of(known)
    unordered = reordered or isinstance(found, Mapping) or isinstance(known, Mapping)
    if unordered and (nodes is None) != (others is None):
        warnings.warn(
            "Only one partition names its nodes, so the other is taken in its order, which may "
            "not be yours. Give both by name, as a dict or a Series indexed by node.",
            stacklevel=3,
        )
    if nodes is None and others is not None:
        return _in_one_order(known, found, others)[::-1]
    return _in_one_order(found, known, nodes)


def _in_one_order(found: Any, known: Any, nodes: Any) -> tuple[Sequence[str], Sequence[str]]:
    if nodes is None:
        roster = Roster(list(map(str, range(len(found)))), None, np.arange(len(found)))
    else:
        names = list(map(str, nodes))
        marked = [at for at, name in enumerate(names) if name.endswith(SIDE_MARKS[ROWS])]
        roster = Roster(names, max(marked) + 1 if marked else None, np.arange(len(names)))
        roster = replace(roster, index=nodes if labelled.is_series(found) else None)
    return roster.labels(found, "One partition"), roster.labels(known, "The other partition")


def _as_partition(given: Any) -> Any:
    """A table is taken as its nodes and their labels."""
    given = labelled.from_sets(labelled.as_pandas(given))
    if not labelled.is_frame(given):
        return given
    if given.shape[1] == 2 and labelled.is_row_numbers(given.index):
        key = int(labelled.is_node_title(given.columns[1]))
        given = given.set_index(given.columns[key]).rename_axis("node")
    if given.shape[1] != 1:
        raise GsbmError("A partition is a table of several columns. Give one, indexed by node.")
    return given.iloc[:, 0]


def _nodes_of(partition: Any) -> Any:
    if isinstance(partition, Mapping):
        return list(partition)
    if labelled.is_series(partition) and not labelled.is_numbering(partition.index):
        return partition.index
    return None


def _has_columns(given: Any) -> bool:
    return getattr(given, "ndim", 1) != 1


def _unmarked(name: str) -> str:
    return name.removesuffix(SIDE_MARKS[ROWS]).removesuffix(SIDE_MARKS[COLUMNS])
