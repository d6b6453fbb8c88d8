"""Reads the table of subjects, and matches its rows to the layers."""

from __future__ import annotations

import os
import string
import warnings
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gsbm.errors import GsbmError
from gsbm.files.grid import TEXT, Grid
from gsbm.files.layering import common_start
from gsbm.files.missing import blank_missing
from gsbm.files.names import composed
from gsbm.files.numbers import is_number, parse_numbers
from gsbm.files.opening import open_input
from gsbm.files.options import ReadError, ReadOptions
from gsbm.files.side_tables import is_counted
from gsbm.network import labelled

_NAMES_SHOWN = 3


def subjects_table(
    given: Any, layers: Sequence[str], wanted: Collection[Any]
) -> tuple[pd.DataFrame, str]:
    """The `wanted` columns, with a row for each layer in their order; and how those were found."""
    table = _as_frame(given, wanted)
    for name in wanted:
        if (count := list(table.columns).count(name)) != 1:
            problem = "no column" if count == 0 else f"{count} columns named"
            raise GsbmError(
                f"The table of subjects has {problem} {name!r}. Its columns are "
                f"{', '.join(map(str, table.columns))}."
            )
    source, names = _names_of_rows(table, layers, wanted)
    table = table.iloc[_rows_of_layers(len(table), names, layers)][list(wanted)]
    table = table.set_axis(list(layers))
    for name, column in table.items():
        if blank := [x for x, value in column.items() if not labelled.as_text(value).strip()]:
            raise GsbmError(
                f"The table of subjects gives no {name} for {some_of(blank)}. Fill it in, or leave "
                "that subject out of both the table and the networks."
            )
    return table, source


def naming_column(given: Any) -> Any:
    """The heading of the table's index, or else of its first column."""
    table = _as_frame(given, ())
    name = table.index.name or next(iter(table.columns), None)
    return name if isinstance(name, str) else None


def some_of(names: Sequence[Any]) -> str:
    rest = len(names) - _NAMES_SHOWN
    shown = ", ".join(repr(str(name)) for name in names[:_NAMES_SHOWN])
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def _as_frame(given: Any, wanted: Collection[Any]) -> pd.DataFrame:
    if isinstance(given, str | os.PathLike):
        return _read(given, wanted)
    table = labelled.as_pandas(given)
    if labelled.is_series(table):
        return table.to_frame()
    try:
        table = pd.DataFrame(table) if isinstance(table, Mapping) else table
    except ValueError:
        table = None
    if not labelled.is_frame(table):
        raise GsbmError(
            "Give the subjects as a data frame or a file, with a row for each subject and a "
            "column for each thing that is known of them."
        )
    return table


def _read(path: Any, wanted: Collection[Any]) -> pd.DataFrame:
    """Only the wanted columns become numbers, so that a subject named 007 keeps its name."""
    try:
        options = ReadOptions(layout="edges", nodes=True)
        grid = open_input(path, options, [])
        if not isinstance(grid, Grid) or len(grid) < 2:
            raise ReadError("It is no table of subjects. Give a header, and a row for each.")
        grid = grid.without_margin()
        header, body = grid.split()
        if (body.widths == len(header) + 1).all():  # R gives its column of row names no title
            header = ["", *header]
        if body.width > len(header):
            raise ReadError(
                "This row has more cells than the header. Put quotes around a value that holds "
                "the delimiter.",
                body.line(body.widths.argmax()),
            )
        columns = [_column(body, at, name in wanted) for at, name in enumerate(header)]
    except ReadError as error:
        raise error.naming(str(path)) from None
    return pd.DataFrame(dict(enumerate(columns))).set_axis(header, axis=1)


def _column(body: Grid, index: int, typed: bool) -> Any:
    cells = body.column(index).to_pylist()
    if not typed:
        return cells
    if isinstance(own := body.data[index], pd.Series) and own.dtype == "category":
        return own.array[body.rows]
    cells = blank_missing(cells)
    if not all(is_number(cell) for cell in cells if cell):
        return cells
    return parse_numbers(pa.array(cells, TEXT), None, body.delimiter, body.line, what="value")[0]


def _rows_of_layers(n_rows: int, names: list[str] | None, layers: Sequence[str]) -> Any:
    if names is None:
        if n_rows != len(layers):
            raise GsbmError(
                f"There are {len(layers):,} networks, and the table of subjects has {n_rows:,} "
                "rows. The networks have no names, so give a row for each, in their order."
            )
        return np.arange(len(layers))
    if not set(names) & set(layers):
        raise GsbmError(
            f"The table of subjects names none of the networks, which are {some_of(layers)}. Put "
            "those names in its first column or its index."
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise GsbmError(
            f"The table of subjects has several rows for {some_of(twice)}. Give each network one "
            "row under its own name. Repeated measures share a value in the column for within."
        )
    problems = []
    if lacking := [name for name in layers if name not in names]:
        problems.append(f"The table of subjects has no row for {some_of(lacking)}.")
    if spare := [name for name in names if name not in layers]:
        problems.append(f"There is no network for {some_of(spare)} of the table of subjects.")
    if problems:
        fix = "Give the same subjects in both, named alike in the table's first column or index."
        raise GsbmError(" ".join([*problems, fix]))
    return [names.index(name) for name in layers]


def _names_of_rows(
    table: pd.DataFrame, layers: Sequence[str], used: Collection[Any]
) -> tuple[str, list[str] | None]:
    """What best names the layers, and its names. None, if the rows are to be taken in order."""
    known, bare = set(layers), labelled.is_row_numbers(table.index)
    index = {"its index": _as_names(table.index, layers)}
    columns = {f"its column {title!r}": _as_names(own, layers) for title, own in table.items()}
    # Only what is meant to name the rows is matched loosely, or any column of ranks would be.
    for keys in (columns, {} if bare else index):
        for source in list(keys)[:1]:
            keys[source] = _respelt(keys[source], layers)
    if not is_counted(layers):
        keys = columns | index if bare else index | columns
        return max(keys.items(), key=lambda key: len(known.intersection(key[1])))
    # Where the layers are mere numbers, any column of small numbers would seem to name them.
    spare = [x for x, title in zip(columns, table, strict=False) if title not in used]
    leading = [x for x in spare if x in (next(iter(columns)), "its column 'layer'")]
    keys = ({} if bare else index) | {x: columns[x] for x in leading}
    keys = {x: names for x, names in keys.items() if len(set(names)) == len(names)}
    source, best = max(keys.items(), key=lambda x: len(known.intersection(x[1])), default=("", []))
    if set(best) == known or (known.intersection(best) and not is_counted(best)):
        return source, best
    for source in spare:
        if sorted(columns[source]) == sorted(layers) and columns[source] != list(layers):
            raise GsbmError(
                f"The table of subjects could be matched to the networks by {source}, or by the "
                "order of its rows. Make that column the first, or remove it."
            )
    numbers = index["its index"]
    if bare and not best and set(numbers) == known and numbers != list(layers):
        warnings.warn(
            "The table of subjects is matched to the networks by its index, which is not in their "
            "order. If its rows are in their order, call its reset_index(drop=True).",
            stacklevel=2,
        )
        return "its index", numbers
    return "the order of its rows", None


def _as_names(values: Any, layers: Sequence[str]) -> list[str]:
    known, names = set(layers), [labelled.as_text(value) for value in values]
    # A column of whole numbers turns into floats in many a program.
    return [x if x in known else composed(x.strip()).removesuffix(".0") for x in names]


def _respelt(names: list[str], layers: Sequence[str]) -> list[str]:
    """As the layers spell them, if they differ only in what all of them begin or end with."""
    (our_ends, ours), (their_ends, theirs) = _own_parts(layers), _own_parts(names)
    agree = all(a in b or b in a for a, b in zip(our_ends, their_ends, strict=True))
    if agree and set(names) != set(layers) and sorted(theirs) == sorted(set(ours)) == sorted(ours):
        return [layers[ours.index(part)] for part in theirs]
    return names


def _own_parts(names: Sequence[str]) -> tuple[tuple[str, str], list[str]]:
    """What all begin and end with, and the rest, which of sub-01 is 1. No number is cut."""
    start = common_start(list(names)).rstrip(string.digits)
    names = [name.removeprefix(start) for name in names]
    end = common_start([name[::-1] for name in names]).rstrip(string.digits)[::-1]
    return (start, end), [name.removesuffix(end).lstrip("0") for name in names]
