"""Finds the header of a table of text, below any title."""

from __future__ import annotations

import re
from collections.abc import Set
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow.compute as pc

from gsbm.files.columns import edge_name_columns, named_ends
from gsbm.files.evidence import ENOUGH_ROWS, ROWS_JUDGED, Column, columns_of, plain
from gsbm.files.grid import Grid
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, Reading, ReadOptions

WIDEST_LIST = 8  # columns; a wider table may be a matrix, whatever its names say
YEAR = r"(19|20)\d\d"  # the one kind of number that often heads a column
_ROWS_SEARCHED = 1_000_000  # for a name, which takes a blink


def titled(names: list[str]) -> list[str]:
    """Columns that pandas only numbered hold a source, a target and perhaps a weight."""
    if names != list(map(str, range(len(names)))):
        return names
    return ["source", "target", *(["weight"] if len(names) == 3 else names[2:])][: len(names)]


def below_title(grid: Grid, top: int, notes: list[str]) -> Grid:
    if top:
        notes.append(f"Skipped the title above line {grid.line(top)} (skip_rows).")
    return grid[top:] if top else grid


def take_header(grid: Grid, notes: list[str]) -> Grid:
    """Files that were joined end to end, or printed in pages, have it several times."""
    header, body = grid.split()
    if grid.header and not named_ends(header) and all(map(is_number, header[2:])):
        return body  # a frame's names, such as a and b, may be a pair too
    kept = without_copies(body, header)
    if len(kept) < len(body):
        notes.append(f"Left out {len(body) - len(kept):,} repeats of the header.")
    return kept


def with_corner(body: Grid) -> Grid:
    """R's write.table leaves the names of the rows out of the header."""
    header = body.header or [""]
    is_short = header[0] and 2 * (body.widths == len(header) + 1).sum() > len(body)
    return replace(body, header=["", *header]) if is_short else body


def without_copies(body: Grid, row: list[str]) -> Grid:
    copies = np.flatnonzero((body.widths == len(row)) & body.holds(0, row[0]))
    for index, name in enumerate(row if len(copies) else ()):
        copies = copies[body[copies].holds(index, name)]
    return body[np.delete(np.arange(len(body)), copies)] if len(copies) else body


def named_header(grid: Grid, options: ReadOptions) -> int | None:
    """The row that names the two ends, if there is one."""
    given = options.source, options.target, options.individual
    wanted = [x for x in given if x and not str(x).isdecimal()]
    for index in () if options.header is False else grid.tops:
        row, body = grid[index : index + _ROWS_SEARCHED].split()
        if wanted and set(map(plain, wanted)) <= set(map(plain, row)):
            return index
        ends = named_ends(row)
        if not ends or (len(row) > WIDEST_LIST and Column(body[:3], 0).values <= set(row)):
            continue
        # pandas calls a count 0, and a table by year has years.
        is_weighted = len(row) == 3 and not re.fullmatch(f"0|{YEAR}", row[2])
        data_like = any(map(is_number, row)) and (index or len(row[ends[0]]) == 1 or is_weighted)
        if grid.header or not (data_like or _holds_nodes(body, row, ends)):
            return index
    return None


def _holds_nodes(body: Grid, row: list[str], ends: tuple[int, int]) -> bool:
    """Whether a row's two ends, such as u and v, are nodes in the other rows."""
    below = without_copies(body, row).cells_in(ends)
    recurring = [pc.any(pc.equal(below, row[end])).as_py() for end in ends]
    return any(recurring) if len(row) == 2 else all(recurring)


def head_pairs(
    grid: Grid, top: int | None, options: ReadOptions, known: Set[str], notes: list[str]
) -> Grid:
    """A list of pairs with its header, if it has one. `top` is the row that names its ends."""
    is_open = top is None and grid.header is None
    start = _first_full_row(grid) if is_open and options.layout != "adjacency" else top or 0
    grid = below_title(grid, start, notes)
    if is_open and options.header is not False and (names := _numbered_header(grid)):
        return replace(grid[1:], header=names)
    if is_open and not _is_header(grid, options, known, notes):
        return grid
    body = take_header(grid, notes)
    shifted, numbers = with_corner(body), Column(body[:ROWS_JUDGED], 0)
    is_numbered = numbers.is_distinct and all(map(str.isdecimal, numbers.values))
    return shifted if is_numbered and (body.widths == shifted.n_columns).all() else body


def _numbered_header(grid: Grid) -> list[str] | None:
    """pandas writes the numbers of columns that have no names. Above names they are no pair."""
    first, body = grid.split()
    corner = int(not first[0])
    names, sources = first[:corner] + titled(first[corner:]), Column(body, corner)
    is_header = names != first and sources.cells and not sources.is_numeric
    return names if is_header and sources.values.isdisjoint(first) else None


def _first_full_row(grid: Grid) -> int:
    """Titles are narrower than the table and hold no node, or are wider and hold only words."""
    usual = int(np.bincount(grid.widths[len(grid) // 2 :]).argmax())
    below = set(grid[len(grid) // 2 :][:ROWS_JUDGED].cells_in(range(3)).to_pylist())
    for index in grid[:-1].tops:
        row = grid.row(index)
        is_header = index == 0 and (
            (len(row) >= usual - 1 > 1 and grid.widths[1] in (usual, len(row)))
            or len(row) == grid[1:].width
        )
        is_pair = len(row) > 1 and (below & set(row[:3]) - {""} or all(map(is_number, row)))
        if len(row) == usual or is_pair or (is_header and grid.delimiter != " "):
            return index
    return 0


def _is_header(grid: Grid, options: ReadOptions, known: Set[str], notes: list[str]) -> bool:
    """Whether the first row is one, though it names no ends. `known` has some names of nodes."""
    if options.header is not None:
        return options.header
    first, body = grid.row(0), grid[1:]
    if known and len(body) and known >= set(body.row(0)[:2]):
        if known >= set(first[:2]):
            return False
        if known.isdisjoint(first[:2]) and not any(map(is_number, first[:2])):
            return True
    body = without_copies(body, first)
    named_weights = [x.names_a_weight for x in columns_of(replace(body, header=first))]
    if not len(body):
        return any(named_weights[2:])
    nodes = body[:_ROWS_SEARCHED].cells_in((0, 1)).dictionary_encode()
    names = {x for x in first[:3] if not is_number(x)} | set(first[:2])
    if any(pc.any(pc.equal(nodes.dictionary, name)).as_py() for name in names - {""}):
        return False
    titles = [(Column(body, index), cell) for index, cell in enumerate(first)]
    if any(x.is_time and cell[:1].isalpha() for x, cell in titles):
        return True
    has_edge_names = edge_name_columns(first) and any(" (" in cell for cell in body.row(0))
    if "SUID" in first or has_edge_names or _numbers_choices(first):  # Cytoscape's, or a survey's
        return True
    words = [x.is_numeric and bool(cell) and not is_number(cell) for x, cell in titles]
    if any(words[2:]) or all(words[:2]) or (len(first) > 2 and any(compress(named_weights, words))):
        return True
    # Names such as n12 and n7 have one shape.
    shape, *shapes = (re.sub("[0-9]+", "0", name) for name in (first[0], *body.row(0)))
    if shape in shapes or any(map(is_number, first)) or titles[0][0].is_time or grid.comments:
        return False
    # If some row's two nodes are in no other, then so may the first row's be.
    codes = nodes.indices.to_numpy().reshape(2, -1)
    if len(body) >= ENOUGH_ROWS and not (np.bincount(codes.flat)[codes] == 1).all(axis=0).any():
        notes.append(f"Took the row {glimpse(first)} for a header: it names no node (header).")
        return True
    raise ReadError(
        f"The row {glimpse(first)} could be a header or a pair.",
        grid.line(0),
        [Reading("a header", header=True), Reading("a pair", header=False)],
    )


def _numbers_choices(row: list[str]) -> bool:
    """As in a nomination table: pupil, friend1, friend2."""
    names = [plain(cell) for cell in row[:3]]
    stem = names[1].removesuffix("1") if len(names) == 3 else ""
    return stem.isalpha() and names[1:] == [stem + "1", stem + "2"] and not names[0][-1:].isdigit()


def glimpse(row: list[str]) -> str:
    return ", ".join(row[:3]) + ", ..." * (len(row) > 3)
