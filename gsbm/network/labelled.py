"""What a caller's own object says: its labels, its missing values and the type of its values."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any

import numpy as np

from gsbm.errors import GsbmError

_NODE_TITLES = {"node", "nodes", "id", "name", "vertex"}
_END_TITLES = ("source", "target"), ("from", "to")


def as_pandas(given: Any) -> Any:
    """A table or a column of polars, Arrow, xarray or the like. Anything else is left as it is."""
    library = type(given).__module__.partition(".")[0]
    if hasattr(type(given), "iloc"):
        return _without_title(given)
    if library in ("builtins", "numpy", "scipy", "pandas"):
        return given
    if library == "xarray":
        return given.to_pandas() if getattr(given, "ndim", 0) in (1, 2) else given
    if hasattr(type(given), "collect"):
        raise GsbmError(f"A {type(given).__name__} holds no values yet. Call its collect().")
    if not (hasattr(given, "__arrow_c_stream__") or hasattr(given, "__arrow_c_array__")):
        return given
    import pandas as pd  # slow to load, and a bare matrix needs neither
    import pyarrow as pa

    def exact(kind: pa.DataType) -> Any:  # or a null would turn these into floats and objects
        if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
            return pd.ArrowDtype(kind)
        return None

    def convertible(column: Any) -> Any:
        """pyarrow gives pandas no lists of text views, and in older versions no unsigned codes."""
        kind = column.type
        if pa.types.is_dictionary(kind):
            if getattr(kind.value_type, "tz", None):  # pandas would get categories with no zone
                return column.cast(kind.value_type)
            return column.cast(pa.dictionary(pa.int32(), kind.value_type, kind.ordered))
        has_views = pa.types.is_nested(kind) and "_view" in str(kind)
        return pa.chunked_array([column.to_pylist()]) if has_views else column

    if hasattr(given, "columns"):
        table = given.to_arrow() if library == "polars" else pa.table(given)  # that has no views
        columns = list(map(convertible, table.columns))
        table = pa.table(columns, table.column_names, metadata=_pandas_metadata(table.schema))
        return _without_title(table.to_pandas(types_mapper=exact, use_threads=False))
    stream = given if hasattr(given, "__arrow_c_stream__") else [pa.array(given)]
    return convertible(pa.chunked_array(stream)).to_pandas(types_mapper=exact)


def _pandas_metadata(schema: Any) -> dict[str, str]:
    """Without the names of Arrow's own types, of which pandas writes more than it can read."""
    about = schema.pandas_metadata
    for column in about["columns"] if about else ():
        if str(column["numpy_type"]).endswith("[pyarrow]"):
            column["numpy_type"] = "object"
    return {"pandas": json.dumps(about)} if about else {}


def _without_title(table: Any) -> Any:
    """A pivot that was not told its values has their name above all its columns."""
    while has_titles(table) and len(table.columns.unique(0)) == 1:
        table = table.droplevel(0, axis=1)
    return table


def has_titles(table: Any) -> bool:
    """Whether a level with no name stands above the columns that a pivot made."""
    levels = table.columns.names if is_frame(table) else [None]
    return levels[0] is None and levels[-1] is not None


def from_sets(given: Any) -> Any:
    """A list of sets of nodes, as networkx gives communities, becomes {node: its set, from 1}."""
    if not (isinstance(given, list | tuple) and given and all(isinstance(x, Set) for x in given)):
        return given
    labels = {node: number for number, nodes in enumerate(given, 1) for node in nodes}
    if len(labels) < sum(map(len, given)):
        raise GsbmError("A node is in two of the sets. Put each node in one group.")
    return labels


def is_frame(given: Any) -> bool:
    return hasattr(given, "iloc") and given.ndim == 2


def is_series(given: Any) -> bool:
    return hasattr(given, "iloc") and given.ndim == 1


def is_numbering(labels: Any) -> bool:
    """Whether a pandas index is the one that a table gets when it is given none."""
    return is_row_numbers(labels) and np.array_equal(labels, np.arange(len(labels)))


def is_row_numbers(labels: Any) -> bool:
    """Whether a pandas index could be that one, after sorting or filtering."""
    return labels.name is None and labels.dtype.kind in "iu"


def is_missing(value: Any) -> bool:
    if value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, float | np.floating | np.datetime64) and bool(value != value)


def as_text(value: Any) -> str:
    """A missing value is blank."""
    return "" if is_missing(value) else str(value)


def as_floats(given: Any) -> Any:
    """An array, with NaN for whatever is missing or masked."""
    if hasattr(given, "iloc"):
        given = given.to_numpy()
    array = np.ma.asarray(given)
    if array.dtype.kind == "c":
        raise TypeError("it is complex")
    if array.dtype.kind == "O":
        array = np.ma.masked_where(np.vectorize(is_missing, [bool])(array.data), array)
        return array.filled(np.nan).astype(np.float64)
    return np.ma.filled(array.astype(np.float64), np.nan)


def type_of(values: Iterable[Any]) -> str:
    """The narrowest of GraphML's types that holds all the values which are present."""
    kinds = {type(value) for value in values if not is_missing(value)}
    for name, wanted in (("boolean", bool | np.bool_), ("long", Integral), ("double", Real)):
        if kinds and all(issubclass(kind, wanted) for kind in kinds):  # type: ignore[arg-type]
            return name
    return "string"


def column_types(frame: Any) -> dict[str, str]:
    return {str(title): type_of(column.tolist()) for title, column in frame.items()}


def names_of_axes(given: Any) -> tuple[str, str] | None:
    """What a frame calls its index and its columns, if it names both."""
    if not is_frame(given) or given.index.name is None or given.columns.name is None:
        return None
    return str(given.index.name), str(given.columns.name)


def with_named_rows(frame: Any) -> Any:
    """A matrix with no index, as polars has, holds the names of its rows in its first column."""
    if frame.shape[1] > 1 and is_row_numbers(frame.index) and holds_text(frame.iloc[:, 0]):
        if holds_text(frame.iloc[:, 1]):  # a list of pairs
            return frame
        return frame.iloc[:, 1:].set_axis(frame.iloc[:, 0].tolist())
    return frame


def name_both(down: Any, across: Any) -> tuple[Any, Any]:
    """Names along one edge of a square hold along the other too, if that has only numbers."""
    if len(down) != len(across) or set(map(str, down)) == set(map(str, across)):
        return down, across
    if is_numbering(down):
        return across, across
    return (down, down) if is_numbering(across) else (down, across)


def holds_text(column: Any) -> bool:
    return len(column) > 0 and all(isinstance(value, str) for value in column.tolist())


def is_node_title(title: Any) -> bool:
    return str(title).lower() in _NODE_TITLES


def has_ends(columns: Iterable[Any]) -> bool:
    titles = {str(title).lower() for title in columns}
    return any(set(ends) <= titles for ends in _END_TITLES)


def ends_first(columns: Iterable[Any]) -> list[int]:
    """The places of a table's columns, starting with any that are titled source and target."""
    titles = [str(title).lower() for title in columns]
    ends = next(([*map(titles.index, x)] for x in _END_TITLES if set(x) <= set(titles)), [])
    return ends + [column for column in range(len(titles)) if column not in ends]


def rows_of_pairs(given: Any) -> Sequence[Any]:
    """Rows that start with a source and a target, from a table, a mapping or any iterable."""
    given = as_pandas(given)
    if isinstance(given, Set):  # the edges of a networkx graph are a mapping too
        return list(given)
    if is_frame(given):
        if given.index.nlevels == 2:
            given = given.reset_index()
        return list(given.iloc[:, ends_first(given.columns)].itertuples(index=False, name=None))
    if isinstance(given, Mapping) and all(isinstance(x, Mapping) for x in given.values()):
        return [(source, *cell) for source, row in given.items() for cell in row.items()]
    if isinstance(given, Mapping) or (is_series(given) and given.index.nlevels == 2):
        if not all(isinstance(pair, tuple) for pair, _ in given.items()):
            raise TypeError("its keys are not pairs")
        return [(*pair, value) for pair, value in given.items()]
    return list(given)
