"""Weights as people type them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsbm.files.grid import TEXT, Grid
from gsbm.files.options import ReadError, Reading

_WORDS = {"na|n/a|#n/a|nan|null|none|<na>|\\?": "nan", "true|yes": "1", "false|no": "0"}
_NUMBER = r"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?"
_PATTERNS = {
    mark: f"^({_NUMBER.format(mark=mark, group=group)}|nan|[+-]?inf(inity)?)$"
    for mark, group in (".,", ",.")
}
_ANY = re.compile("|".join([*_PATTERNS.values(), *(f"^({word})$" for word in _WORDS)]), re.I)
_LIKE_THOUSANDS = r"^[+-]?[1-9]\d{0,2}\.\d{3}$"


def is_number(cell: str) -> bool:
    """Or a mark for a missing one."""
    return bool(_ANY.match(cell.replace("\u2212", "-").replace("\xa0", " ").replace("\u202f", " ")))


def numbers_in(
    body: Grid,
    columns: list[int],
    decimal: str | None,
    what: str = "weight",
    is_matrix: bool = False,
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """A table's values and its blanks, by row and column. A matrix may have dashes and infinity."""
    typed = [x for at in columns for x in body.data[at : at + 1] if _is_exact(x)]
    if len(typed) == len(columns):
        values = np.column_stack([x.to_numpy(float, na_value=np.nan) for x in typed])[body.rows]
        if is_matrix or not np.isinf(values).any():
            return values, np.isnan(values)
    cells, lines = body.cells_in(columns), lambda at: body.line(at % len(body))
    if is_matrix:
        cells = pc.if_else(pc.match_substring_regex(cells, "^[-–—]$"), "", cells)
    values, blank = parse_numbers(cells, decimal, body.delimiter, lines, not is_matrix, what)
    return values.reshape(len(columns), -1).T, blank.reshape(len(columns), -1).T


def _is_exact(values: Any) -> bool:
    """Single precision is left to its digits, so that 0.1 stays 0.1."""
    kind = getattr(values, "dtype", np.dtype(str))
    return kind.kind in "biu" or str(kind).lower() in ("float64", "double[pyarrow]")


def spaced_numbers(words: list[str], line: int = 0) -> NDArray[np.float64]:
    """Of a format that has a decimal point."""
    return parse_numbers(pa.array(words, TEXT), ".", " ", lambda _: line)[0]


def parse_numbers(
    cells: pa.Array,
    decimal: str | None,
    delimiter: str,
    line_of: Callable[[int], int],
    finite: bool = True,
    what: str = "weight",
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The values, with NaN for blank and missing ones, and which cells are blank."""
    blank = pc.equal(cells, "")
    cells = pc.if_else(blank, "nan", cells)
    values = None
    if decimal != "," and not (decimal is None and delimiter == ";" and _may_be_grouped(cells)):
        values = _cast(cells)
    if values is None:
        values = _parse_local(cells, decimal, line_of, what)
    if finite and np.isinf(values).any():
        raise ReadError(
            f"The {what} is infinite. Give a finite one, or NA if it is missing.",
            line_of(int(np.isinf(values).argmax())),
        )
    return values, blank.to_numpy(zero_copy_only=False)


def _cast(cells: pa.Array) -> NDArray[np.float64] | None:
    try:
        return cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    except pa.ArrowInvalid:
        return None


def _may_be_grouped(cells: pa.Array) -> bool:
    """Semicolons come with decimal commas, where 1.234 is over a thousand."""
    pointed = cells.filter(pc.match_substring(cells, "."))
    return bool(pc.all(pc.match_substring_regex(pointed, _LIKE_THOUSANDS)).as_py())


def _parse_local(
    cells: pa.Array, decimal: str | None, line_of: Callable[[int], int], what: str
) -> Any:
    encoded = cells.dictionary_encode()
    codes, text = encoded.indices.to_numpy(), pc.utf8_normalize(encoded.dictionary, "NFKC")
    text = pc.replace_substring(pc.utf8_lower(text), "\u2212", "-")
    for words, meaning in _WORDS.items():
        text = pc.replace_substring_regex(text, f"^({words})$", meaning)
    fits = {
        mark: pc.match_substring_regex(text, _PATTERNS[mark]).to_numpy(zero_copy_only=False)
        for mark in decimal or ".,"
    }
    readings = []
    for mark in (mark for mark in fits if fits[mark].all()):
        plain = pc.replace_substring_regex(text, f"[^0-9a-z+{mark}-]", "")
        readings.append(np.asarray(_cast(pc.replace_substring(plain, ",", "."))))
    if not readings:
        at = int((~max(fits.values(), key=np.sum))[codes].argmax())
        line = line_of(at)
        if not any(x[codes][pc.not_equal(cells, "")].any() for x in fits.values()):
            raise ReadError(
                f"No {what} is a plain number: one is {cells[at].as_py()[:40]!r}. Write them "
                f"without units or signs, or set {what} to the right column.",
                line,
            )
        drop = f" If its row is no data, leave it out with drop_rows 'line {line}'." if line else ""
        raise ReadError(
            f"The {what} {cells[at].as_py()[:40]!r} is not a number like the others. Correct it, "
            f"write NA if it is missing, or set {what} to the right column.{drop}",
            line,
        )
    differs = np.nan_to_num(readings[0]) != np.nan_to_num(readings[-1])
    if differs.any():
        at = int(differs[codes].argmax())
        first, second = (values[codes[at]] for values in readings)
        cause = f"The {what} {cells[at].as_py()!r} could be {first:g} or {second:g}."
        offers = [Reading(f"having the decimal mark {mark!r}", decimal=mark) for mark in ".,"]
        raise ReadError(cause, line_of(at), offers)
    return readings[0][codes]
