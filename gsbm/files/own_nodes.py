"""The way back from a network's names and order to those of its caller."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsbm.files.formats.frames import with_index
from gsbm.files.names import identity_of
from gsbm.files.options import is_path, listed
from gsbm.network import labelled
from gsbm.network.network import Network
from gsbm.network.roster import COLUMNS, ROWS, Roster

_ROWS_JUDGED = 1000  # enough to tell a column of nodes


class OwnTimes(pd.Index):
    """The caller's keys for the times. A time's name, which is text, finds it too."""

    @classmethod
    def of(cls, keys: list[Any], name: Any = None) -> pd.Index:
        index = pd.Index(keys, dtype=object, name=name, tupleize_cols=False)
        index.__class__ = cls  # pandas' constructor chooses the class by itself
        return index

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of, (list(self), self.name)

    def get_loc(self, key: Any) -> Any:
        return super().get_loc(_key_named(self, key))

    def get_indexer(self, target: Any, *more: Any, **named: Any) -> Any:
        return super().get_indexer(self._own(target), *more, **named)

    def get_slice_bound(self, label: Any, side: Any) -> Any:
        return super().get_slice_bound(_key_named(self, label), side)

    def isin(self, values: Any, level: Any = None) -> Any:
        return super().isin(self._own(values), level)

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(_key_named(self, key))

    def __eq__(self, other: Any) -> Any:
        return super().__eq__(_key_named(self, other))

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)

    def _own(self, names: Any) -> pd.Index:
        return pd.Index([_key_named(self, x) for x in names], dtype=object, tupleize_cols=False)


class ByTime(dict[Any, Any]):
    """The same for a dict."""

    def __missing__(self, name: Any) -> Any:
        return dict(self)[_key_named(self, name)]

    def __contains__(self, name: Any) -> bool:
        return super().__contains__(_key_named(self, name))

    def get(self, name: Any, default: Any = None) -> Any:
        return super().get(_key_named(self, name), default)


def _key_named(keys: Any, name: Any) -> Any:
    if not isinstance(name, str):
        return name
    keys = sorted(dict.fromkeys(keys), key=lambda key: str(key) != name)
    ends = "", ".0", " 00:00:00"
    return next((key for key in keys if str(key) in [name + end for end in ends]), name)


def index_by_time(
    source: Any, times: Sequence[str], nodes: pd.Index, settings: Mapping[str, Any]
) -> pd.MultiIndex:
    """Each node at each time, with the times under the keys that `source` has for them."""
    keys = _keys_of_layers(source, len(times), settings)
    own = [_key_named(keys, name) for name in times]
    if own == list(times):
        return pd.MultiIndex.from_product([pd.Index(times, name="layer"), nodes])
    level = pd.Index(own, tupleize_cols=False)
    if not isinstance(level, pd.DatetimeIndex):  # which finds a time by its text already
        level = OwnTimes.of(own)
    codes = np.indices((len(times), len(nodes))).reshape(2, -1)
    return pd.MultiIndex([level, nodes], list(codes), names=["layer", nodes.name])


def _keys_of_layers(source: Any, count: int, settings: Mapping[str, Any]) -> list[Any]:
    """A dict's keys, a frame's values, or places in a list or a stack."""
    source, layer = labelled.as_pandas(source), next(iter(listed(settings.get("layer"))), None)
    if isinstance(source, Mapping):
        return list(source)
    if isinstance(source, pd.DataFrame | pd.Series) and settings.get("window") is None:
        table = with_index(pd.DataFrame(source))
        titles = list(map(str, table.columns))
        if str(layer) not in titles:
            return list(table.columns)
        return table.iloc[:, titles.index(str(layer))].unique().tolist()
    if isinstance(source, np.ndarray | list | tuple) and not is_path(source[0]):
        return list(range(count))
    return []


class OwnNodes(NamedTuple):
    nodes: list[Any]
    positions: NDArray[np.int64]  # of each in `Network.nodes`


def own_nodes(source: Any, network: Network) -> OwnNodes:
    """Every node once, as the object that `source` has for it, and in the order of `source`.

    That is a networkx node, an igraph name or index, a frame's label, or a position in a bare
    array, where two sides count on from the rows to the columns. A file gives its names as they
    were read, in the network's order. Nodes that only a table of nodes has come last, by name.

    An object that stands on both sides of a bipartite network is two nodes. They are given as
    the texts "NAME (row)" and "NAME (column)", as in `Network.nodes`.
    """
    roster, found = Roster.of(network), dict[int, Any]()
    for labels, side in _labels(source, roster):
        sides = [side] if side is not None or not network.bipartite else [ROWS, COLUMNS]
        places = np.transpose([roster.find(labels, own) for own in sides]).tolist()
        plain = roster.find(labels).tolist()
        for label, unmarked, positions in zip(labels, plain, places, strict=True):
            for position in positions:
                if position >= 0:
                    own = label if position == unmarked else network.nodes[position]
                    found.setdefault(position, own)
    for position, name in enumerate(network.nodes):
        found.setdefault(position, name)
    return OwnNodes(list(found.values()), np.fromiter(found, np.int64))


def _labels(source: Any, roster: Roster) -> Iterator[tuple[list[Any], int | None]]:
    """Lists of objects that may be nodes, each with its side if it has one."""
    if is_path(source) or isinstance(source, Network):
        return
    source = labelled.as_pandas(source)
    if isinstance(source, Mapping | list | tuple):
        for layer in source.values() if isinstance(source, Mapping) else source:
            yield from _labels(layer, roster)
    elif hasattr(source, "adjacency"):  # networkx
        yield list(source), None
    elif hasattr(source, "vs"):  # igraph
        _, names = identity_of({x: source.vs[x] for x in source.vs.attributes()})
        yield names or list(range(source.vcount())), None
    elif hasattr(source, "obs_names") and source.obs_names.is_unique:  # AnnData
        yield source.obs_names.tolist(), None
    elif isinstance(source, pd.DataFrame | pd.Series):
        yield from _labels_of_frame(pd.DataFrame(source), roster)
    else:
        yield [int(name) if name.isdecimal() else name for name in roster.names], None


def _labels_of_frame(frame: pd.DataFrame, roster: Roster) -> Iterator[tuple[list[Any], int | None]]:
    def are_nodes(labels: Any) -> bool:
        """Most are, since a reader may have left out a total or an incomplete row."""
        first = [x for x in islice(labels, _ROWS_JUDGED) if not labelled.is_missing(x)]
        distinct = set(first) if all(map(pd.api.types.is_hashable, first)) else set()
        return 2 * roster.count(distinct) > len(distinct)

    def covered(*parts: Any) -> int:
        return roster.count({label for part in parts for label in part.unique()})

    table = with_index(frame)
    ends = [table.iloc[:, at] for at in labelled.ends_first(table.columns)]
    ends = list(islice(filter(are_nodes, ends), 2))
    matrix = labelled.with_named_rows(frame)
    if are_nodes(matrix.columns) and covered(matrix.index, matrix.columns) >= covered(*ends):
        if are_nodes(matrix.index):
            yield matrix.index.tolist(), ROWS
        yield matrix.columns.tolist(), COLUMNS
    elif ends:
        yield pd.unique(np.column_stack([x.to_numpy(object) for x in ends]).ravel()).tolist(), None
