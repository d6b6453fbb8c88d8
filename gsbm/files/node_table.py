"""The optional table of nodes, which keeps isolated ones and gives groups and attributes."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gsbm.files.columns import find_column
from gsbm.files.evidence import ROWS_JUDGED, Column, columns_of, plain
from gsbm.files.grid import TEXT, Grid
from gsbm.files.header import YEAR, glimpse, take_header, with_corner, without_copies
from gsbm.files.listing import Listing
from gsbm.files.missing import MARKS
from gsbm.files.names import counted, likeness_keys, unmarked
from gsbm.files.numbers import is_number, parse_numbers
from gsbm.files.options import ReadError, ReadOptions
from gsbm.files.trimming import complete_rows

_NODE_WORDS = {"node", "nodes", "nodeid", "id", "name", "vertex", "label"}
_GROUP_WORDS = {"group", "groups", "block", "community", "cluster", "class", "category"}
_MARKED = re.compile(r"\d[,\s'’]\d|\d\.\d{3}$")  # a decimal comma, or groups of thousands
_FOOTER = re.compile(
    r"(?i)((grand |sub)?totals?|sum):?|(total|source|notes?|exported|generated)\b.*[: ].*"
)


def add_nodes(listing: Listing, grid: Grid, options: ReadOptions, notes: list[str]) -> Listing:
    listing = _counted_as_in(grid, listing, notes)
    bare = unmarked(listing.names) if listing.sides is not None else listing.names
    known = set(bare)
    key = key_of_nodes(grid, known, options, notes)
    body, row_of = key.body, rows_by_name(key)
    added, absent = [name for name in row_of if name not in known], known - set(row_of)
    group = _group_column(key, options)
    note = "The node table adds no nodes"
    if added:
        note = f"The node table adds {len(added):,} isolated nodes such as {added[-1]!r}"
    if absent:
        note += f", lacks {len(absent):,} nodes such as {min(absent)!r}"
    gives = "no groups" if group is None else f"groups in {group}"
    notes.append(f"{note}, and gives {gives} (group).")

    rows, blanks = np.array([row_of.get(name, -1) for name in bare + added]), [""] * len(added)
    groups = listing.groups and listing.groups + blanks
    attributes = {name: values + blanks for name, values in listing.attributes.items()}
    for column in columns_of(body):
        cells = column.text.to_pylist()
        values = np.array([*cells, ""], object)[rows].tolist()
        groups = values if column == group else groups
        if column != key and column.name and any(cells):
            own = values if column == group else _plain_numbers(column, values, options, notes)
            attributes[column.name] = own
    sides = listing.sides
    if sides is not None and added:
        sides = _extend_sides(sides, attributes, added[0])
    # The table's order counts only where the network's own leaves some nodes out.
    orders = [*listing.orders, list(row_of)] if added or not listing.orders else listing.orders
    types = {k: x for k, x in listing.attribute_types.items() if k not in (body.header or [])}
    listing = replace(listing, names=listing.names + added, sides=sides, orders=orders)
    return replace(listing, groups=groups, attributes=attributes, attribute_types=types)


def _counted_as_in(grid: Grid, listing: Listing, notes: list[str]) -> Listing:
    """An atlas counts from 1 the rows of a matrix that we count from 0."""
    ours, theirs = (counted(len(listing.names), first) for first in (0, 1))
    if not listing.is_matrix or listing.names != ours:
        return listing
    columns = [set(grid.column(x).to_pylist()) for x in range(grid.width)]
    if any(own >= set(ours) for own in columns) or not any(own >= set(theirs) for own in columns):
        return listing
    notes.append("Counted the unnamed rows from 1, as the node table does (nodes).")
    return replace(listing, names=theirs, orders=[theirs])


def _plain_numbers(
    column: Column, values: list[str], options: ReadOptions, notes: list[str]
) -> list[str]:
    """Numbers such as 1.234,5 are written again, as a covariate or an effort needs them."""
    kinds, delimiter = list(set(values) - MARKS - {""}), column.body.delimiter
    if not (any(map(_MARKED.search, kinds)) and all(map(is_number, kinds))):
        return values
    try:
        numbers, _ = parse_numbers(pa.array(kinds, TEXT), options.decimal, delimiter, int)
    except ReadError as error:
        if error.readings:
            notes.append(f"The numbers in {column} can be read in two ways. Set decimal.")
        return values
    if np.array_equal(numbers, pd.to_numeric(kinds, errors="coerce"), equal_nan=True):
        return values
    plainly = {kind: f"{number:.15g}" for kind, number in zip(kinds, numbers, strict=True)}
    example = max(kinds, key=lambda kind: (kind != plainly[kind], kind))
    notes.append(f"Read {example!r} in {column} as {plainly[example]} (decimal).")
    return [plainly.get(value, value) for value in values]


def key_of_nodes(grid: Grid, known: set[str], options: ReadOptions, notes: list[str]) -> Column:
    """The column that names the nodes, in the table with its header and without its footer."""

    def overlap(column: Column) -> int:
        return len(known.intersection(column.text.to_pylist()))

    body = grid = grid.without_margin()
    overlaps = list(map(overlap, columns_of(grid)))
    if not any(overlaps):
        raise ReadError(
            f"No column holds the network's nodes.{_near_miss(grid, known)} Use the same names in "
            "both files."
        )
    top = 0 if grid.header else _find_header(grid, overlaps.index(max(overlaps)), known)
    if top is not None:
        first = grid[top:].split()[0]
        if not grid.header and {"", *_NODE_WORDS, *_GROUP_WORDS}.isdisjoint(map(plain, first)):
            notes.append(f"Took the row {glimpse(first)} for the node table's header.")
        body = with_corner(take_header(grid[top:], notes))
    # Row numbers can cover the nodes too, but they have no title.
    merits = [
        (overlap(x), plain(x.name) in _NODE_WORDS, not x.is_untitled) for x in columns_of(body)
    ]
    key, header = merits.index(max(merits)), body.header
    while len(body) > 1 and _FOOTER.fullmatch(last := body[-1:].column(0)[0].as_py()):
        if overlap(Column(body[-1:], key)):
            break
        notes.append(f"Left out the node table's last row, {last!r}, as a total or a note.")
        body = body[:-1]
    if header and body.width > len(header):
        at = int((body.widths > len(header)).argmax())
        if key < len(header) and 2 * (body.widths > len(header)).sum() <= len(body):
            raise ReadError(
                f"This row has {body.widths[at]} cells, where the table has {len(header)} columns. "
                "Put quotes around a value that holds the delimiter.",
                body.line(at),
            )
    # A mark such as NA that the pairs use is a name here too.
    if options.skip_incomplete is None and known & MARKS & set(body.column(key).to_pylist()):
        options = replace(options, skip_incomplete=False)
    return Column(complete_rows(body, [Column(body, key)], [], options, notes), key)


def _find_header(grid: Grid, key: int, known: set[str]) -> int | None:
    """A header names no node. Titles above it are narrower, and isolated nodes look like data."""
    names = grid.column(key).to_pylist()
    usual = int(np.median(grid.widths))
    found = []
    for index in grid[:-1].tops:
        row = grid.row(index)
        words = (_NODE_WORDS | _GROUP_WORDS) & set(map(plain, row))
        if names[index] in known and names[index] not in names[index + 1 :]:
            break
        if not _looks_like_data(grid, index, key):
            if words and len(row) >= min(2, usual):
                return index
            found.append(index)
    return max(found, key=lambda index: min(grid.widths[index], usual), default=None)


def _looks_like_data(grid: Grid, index: int, key: int) -> bool:
    row, below = grid.row(index), grid[index + 1 :]
    if key >= len(row) or plain(row[key]) in _NODE_WORDS:
        return False
    if row[key].isdecimal() and Column(below, key).is_numeric:
        return True
    below = without_copies(below, row)
    numbers = [at for at, cell in enumerate(row) if at != key and is_number(cell)]
    numbers = [at for at in numbers if not re.fullmatch(YEAR, row[at])]
    has_title = any(plain(cell) in _GROUP_WORDS for cell in row)
    if row[key] and not has_title and any(Column(below, at).is_numeric for at in numbers):
        return True
    words = [(at, x) for at, x in enumerate(row) if at != key and x and not is_number(x)]
    return bool(words) and all(cell in Column(below, at).values for at, cell in words)


def _near_miss(grid: Grid, known: set[str]) -> str:
    ours = dict(zip(likeness_keys(list(known)).to_pylist(), known, strict=True))
    cells = [cell for x in columns_of(grid[:ROWS_JUDGED]) for cell in x.text.to_pylist()]
    for cell, key in zip(cells, likeness_keys(cells).to_pylist(), strict=True):
        if key in ours:
            return f" It has {cell!r} where the network has {ours[key]!r}."
    return ""


def rows_by_name(key: Column) -> dict[str, int]:
    row_of: dict[str, int] = {}
    rows = list(zip(*(x.text.to_pylist() for x in columns_of(key.body)), strict=True))
    for row, cells in enumerate(rows):
        if rows[row_of.setdefault(name := cells[key.index], row)] != cells:
            raise ReadError(
                f"The node {name!r} is listed twice, with different values. Keep one row.",
                key.body.line(row),
            )
    return row_of


def _group_column(key: Column, options: ReadOptions) -> Column | None:
    columns, header = columns_of(key.body), key.body.header
    if options.group is not None:
        return columns[find_column(options.group, header, len(columns))]
    others = [x for x in columns if x != key and (x.name or not header)]
    others = [x for x in others if plain(x.name) not in ("", *_NODE_WORDS)]
    others = [x for x in others if plain(x.name) in _GROUP_WORDS] or others
    return others[0] if len(others) == 1 else None


def _extend_sides(sides: Any, attributes: dict[str, list[str]], example: str) -> Any:
    """By an attribute that tells the two sides of the known nodes apart."""
    for values in map(np.array, attributes.values()):
        rows, columns = (set(values[: len(sides)][sides == side]) for side in (False, True))
        if len(rows) == len(columns) == 1 and len(set(values)) == 2 and rows != columns:
            return np.isin(values, list(columns))
    raise ReadError(f"The node {example!r} has no ties, so its side is unknown. Add a column side.")
