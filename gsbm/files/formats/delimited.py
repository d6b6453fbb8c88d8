"""CSV, TSV and whitespace text, SNAP and KONECT lists among them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gsbm.files.columns import named_ends
from gsbm.files.grid import MOST_TITLE_ROWS, TEXT, Grid
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, ReadOptions

# A bare # or % can begin a node's name, as in #topic.
_COMMENT = r"^\s*([#%]+(\s|$)|[#%]{2}|```|%(a?sym|bip)\s)"
_ATTRIBUTES = rb"\{(?:[^}\n]*'weight': (?:np\.\w+\()?([^,})\n]+))?[^}\n]*\}$"
_SPACED_WITH_COMMA = r"\s*([^\s,]+ +){2}-?\d+(,\d+)?\s*"
_BYTES_AT_ONCE, _ROWS_AT_ONCE = 2**22, 50_000  # few enough to copy, and enough for Arrow's speed
_HEAD_BYTES, _HEAD_LINES = 1_000_000, 400  # show the delimiter, below any title and comments
_SPACE = " "
UNCLOSED = "A quotation mark here is never closed. Close or remove it."


def read_delimited(text: bytes, options: ReadOptions) -> Grid:
    if skipped := options.skip_rows:
        text = b"\n" * skipped + b"".join(text.split(b"\n", skipped)[skipped:])
    delimiter = {"tab": "\t", "space": _SPACE}.get(options.delimiter or "", options.delimiter)
    if hint := re.match(rb'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.I):
        delimiter, text = delimiter or hint[1].decode(), text[hint.end() :]
    head = [line for line in text[:_HEAD_BYTES].decode(errors="ignore").split("\n") if line.strip()]
    if len(text) > _HEAD_BYTES and len(head) > 1:
        head.pop()  # it is cut short
    head = head[:_HEAD_LINES]
    comments = tuple(line for line in head if re.match(_COMMENT, line))
    rows = [line for line in head if not re.match(_COMMENT, line)]
    if rows and all(re.search(rb"[ ,\t]" + _ATTRIBUTES, row.encode()) for row in rows):
        # As networkx writes an edge list.
        text = re.sub(_ATTRIBUTES, lambda found: found[1] or b"1", text, flags=re.M)
        rows = [row[: row.index("{")] + "1" for row in rows]
    delimiter = delimiter or _choose_delimiter(rows)
    return replace(split_cells(text, delimiter), comments=comments, delimiter=delimiter)


def split_cells(text: bytes, delimiter: str = _SPACE, first_line: int = 1) -> Grid:
    return Grid.from_lists(_batches(text, delimiter, first_line))


def _choose_delimiter(rows: list[str]) -> str:
    """The header's, or the first that divides most of the later rows, which hold no title."""
    top = rows[:MOST_TITLE_ROWS]
    rows = [re.sub('"[^"]*"', "q", row) for row in rows[len(rows) // 2 :]]
    rows = [row for row in rows if '"' not in row] or rows
    dividing = [x for x in "\t;,| " if 2 * sum(x in row.strip() for row in rows) > len(rows)]
    if not dividing:
        return _SPACE if any(len(row.split()) > 1 for row in rows) else ","
    best = next((x for x in dividing if _divides_a_header(x, top, rows[-1])), dividing[0])
    decimal_commas = best == "," and all(re.fullmatch(_SPACED_WITH_COMMA, row) for row in rows)
    return _SPACE if decimal_commas or (best == "\t" and _is_spaced_numbers(rows)) else best


def _divides_a_header(delimiter: str, top: list[str], last: str) -> bool:
    def cells(row: str) -> list[str]:
        return row.split(delimiter.strip(_SPACE) or None)

    return any(len(cells(row)) == len(cells(last)) and named_ends(cells(row)) for row in top)


def _is_spaced_numbers(rows: list[str]) -> bool:
    """Whether tabs and spaces are one and the same here, as they are in many lists of numbers."""
    return all(_SPACE in row.strip() and all(map(is_number, row.split())) for row in rows)


def _split_stray_spaces(lines: pa.Array) -> pa.Array:
    """A row of numbers without any tab, in a file of tabs, has spaces in their place."""
    stray = pc.match_substring_regex(lines, r"^ *\d+( +[\d.e+-]+)+ *$")
    if not pc.any(stray).as_py():
        return lines
    return pc.if_else(stray, pc.replace_substring_regex(lines, r"(\S) +", "\\1\t"), lines)


def _batches(text: bytes, delimiter: str, line: int) -> Iterator[tuple[pa.Array, Any]]:
    """Arrow splits plain rows quickly. The csv module takes over at the first hard quotation."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + _BYTES_AT_ONCE) + 1 or len(text)
        lines = pc.split_pattern(pa.array([text[start:end]], pa.large_binary()).cast(TEXT), "\n")
        lines = lines.flatten()
        kept = ~pc.match_substring_regex(lines, _COMMENT).to_numpy(zero_copy_only=False)
        if delimiter == "\t" and text.find(b" ", start, end) >= 0:
            lines = _split_stray_spaces(lines)
        if delimiter == _SPACE:
            rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines.filter(kept)))
        else:
            rows = pc.split_pattern(lines.filter(kept), delimiter)
        if text.find(b'"', start, end) >= 0:
            cells = pc.utf8_trim_whitespace(rows.flatten())
            simple = pc.match_substring_regex(cells, '^("[^"]*"|[^"]*)$')
            if not pc.all(simple, min_count=0).as_py():
                yield from _quoted_batches(text[start:].decode(), delimiter, line)
                return
            rows = pa.ListArray.from_arrays(rows.offsets, pc.utf8_trim(cells, '"'))
        yield rows, line + np.flatnonzero(kept)
        start, line = end, line + len(lines) - 1


def _quoted_batches(text: str, delimiter: str, line: int) -> Iterator[tuple[pa.Array, Any]]:
    rows = _quoted_rows(text, delimiter, line)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        cells, lines = zip(*batch, strict=True)
        yield pa.array(cells, pa.list_(TEXT)), lines


def _quoted_rows(text: str, delimiter: str, first_line: int) -> Iterator[tuple[list[str], int]]:
    line = begun = first_line - 1
    inside = False

    def lines() -> Iterator[str]:
        nonlocal line, begun, inside
        for content in io.StringIO(text, newline="\n"):
            line += 1
            if inside or not re.match(_COMMENT, content):
                begun, inside = begun if inside else line, True
                spaced = content.replace("\t", _SPACE).strip() + "\n"
                yield spaced if delimiter == _SPACE else content
        if inside:
            raise csv.Error

    try:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            yield row, begun
            inside = False
    except csv.Error:
        raise ReadError(UNCLOSED, begun) from None
