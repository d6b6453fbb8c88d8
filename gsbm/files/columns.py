"""Finds an edge list's header, and its columns of sources, targets and weights."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import pyarrow.compute as pc

from gsbm.files.grid import Grid
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, ReadOptions

MOST_TITLE_ROWS = 30
_SAMPLE = 200
_ENDS = (
    "source target|src dst|src dest|src tgt|src trg|from to|sender receiver|sender recipient"
    "|origin destination|origin dest|pre post|presynaptic postsynaptic|ego alter|tail head"
    "|start end|row col|row column|u v|i j"
)
_WEIGHTS = "weights?|edgeweight", "w|wt|value|counts?|n|freq|frequency|strength|amount|flow"
_NEVER_WEIGHTS = "|x|unnamed0|(edge)?id|index|key|label|type|time(stamp)?|date|year"


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None


def plain(name: object) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


def find_column(wanted: str | int, header: list[str] | None, width: int) -> int:
    names = header or []
    if wanted in names:
        return names.index(str(wanted))
    if plain(wanted) in map(plain, names):
        return list(map(plain, names)).index(plain(wanted))
    if str(wanted).isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    known = f"The columns are {', '.join(names)}" if names else f"There are {width}, unnamed"
    raise ReadError(f"There is no column {wanted!r}. {known}. Give a name, or a number from 1.")


def named_header(grid: Grid, options: ReadOptions) -> int | None:
    """The row that names the two ends, if there is one."""
    for index in range(0 if options.header is False else min(len(grid), MOST_TITLE_ROWS)):
        row = grid.row(index)
        wanted = [x for x in (options.source, options.target) if x and not str(x).isdecimal()]
        if wanted and set(map(plain, wanted)) <= set(map(plain, row)):
            return index
        ends = named_ends(row)
        if ends is None or (len(row) > 8 and _is_labelled_square(grid, index)):
            continue
        first, second = (row[end] for end in ends)
        data_like = any(map(is_number, row)) and (index or len(first) == 1 or len(row) == 3)
        if not data_like and not (len(row) == 2 and _recurs(grid[index + 1 :], [first, second])):
            return index
    return None


def has_unnamed_header(grid: Grid, options: ReadOptions) -> bool:
    """Whether the first row is a header, though its names say nothing."""
    if options.header is not None:
        return options.header
    first, body = grid.row(0), grid[1:]
    if not len(body) or _recurs(body, first[:2]):
        return False
    numeric = [_is_numeric(body, index) for index in range(len(first))]
    words = [
        below and bool(cell) and not is_number(cell)
        for cell, below in zip(first, numeric, strict=True)
    ]
    if any(words[2:]) or all(words[:2]):
        return True
    if any(map(is_number, first)) or grid.comments or _shape(first[0]) in map(_shape, body.row(0)):
        return False
    raise ReadError(
        f"The row {', '.join(first[:3])} could be a header or a pair. Set header to true or false.",
        grid.line(0),
    )


def choose_columns(body: Grid, header: list[str] | None, options: ReadOptions) -> Columns:
    width = max(body.width, len(header or []))
    names = [plain(name) for name in header or []]
    numbered = int(len(names) > 2 and names[0] in ("", "unnamed0"))  # by R or pandas
    source, target = named_ends(header or []) or (numbered, numbered + 1)
    source = source if options.source is None else find_column(options.source, header, width)
    target = target if options.target is None else find_column(options.target, header, width)
    if source == target or max(source, target) >= width:
        raise ReadError(
            "An edge list needs a column of sources and one of targets. "
            "Set source and target, or delimiter.",
            body.line(0) if len(body) else None,
        )
    if options.unweighted:
        return Columns(source, target, None)
    if options.weight is not None:
        return Columns(source, target, find_column(options.weight, header, width))
    others = [index for index in range(width) if index not in (source, target)]
    return Columns(source, target, _weight_column(body, header, others))


def _weight_column(body: Grid, header: list[str] | None, others: list[int]) -> int | None:
    names = {index: plain((header or [])[index]) for index in others if index < len(header or [])}
    for pattern in _WEIGHTS:
        if len(named := [index for index in names if re.fullmatch(pattern, names[index])]) == 1:
            return named[0]
    candidates = [
        index
        for index in others
        if _is_numeric(body, index) and not re.fullmatch(_NEVER_WEIGHTS, names.get(index, "?"))
    ]
    if len(candidates) > 1:
        listed = [header[x] if header and x in names else str(x + 1) for x in candidates[:8]]
        raise ReadError(
            f"The columns {', '.join(listed)} could each be the weight. Set weight to one of them "
            "or to none. If this is meant as a matrix, it is not square."
        )
    return candidates[0] if candidates else None


def named_ends(row: list[str]) -> tuple[int, int] | None:
    names = [plain(cell) for cell in row]
    for first, second in map(str.split, _ENDS.split("|")):
        for suffix in ("", "id", "node", "nodeid", "name", "label"):
            if first + suffix in names and second + suffix in names:
                return names.index(first + suffix), names.index(second + suffix)
    for index, name in enumerate(names):
        stem = re.fullmatch("(node|vertex|id|actor|person|gene|protein|character)([1a])", name)
        partner = stem and stem[1] + {"1": "2", "a": "b"}[stem[2]]
        if partner in names and not any(map(is_number, row)):
            return index, names.index(partner)
    return None


def _is_labelled_square(grid: Grid, index: int) -> bool:
    return set(grid[index + 1 : index + 4].column(0).to_pylist()) <= set(grid.row(index))


def _is_numeric(body: Grid, column: int) -> bool:
    cells = [cell for cell in body[:: len(body) // _SAMPLE + 1].column(column).to_pylist() if cell]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _recurs(body: Grid, names: list[str]) -> bool:
    head = body[:1_000_000].block(0, 2)
    return any(pc.any(pc.equal(head, name)).as_py() for name in names if name)


def _shape(name: str) -> str:
    """Names such as n12 and n7 have one shape; a name without digits has its own."""
    return re.sub("[0-9]+", "0", name)
