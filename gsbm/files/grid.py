"""The one table that text, sheets and data frames all become."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsbm.network.labelled import as_text

TEXT = pa.large_string()
MOST_TITLE_ROWS = 30  # more than the notes that people put above a table
_BLANK = pa.array([""], TEXT)  # ends each column of text, and stands for every absent cell


@dataclass(frozen=True)
class Grid:
    """Some rows of typed columns. A file's are text, so that the name 001 stays as it is.

    The header is no row. A frame brings its own, and a file gets one from `split`.
    """

    data: Sequence[pa.Array | pd.Series]
    rows: NDArray[Any]  # places in each column
    widths: NDArray[Any]  # a row of text ends at its last filled cell
    lines: NDArray[Any]
    header: list[str] | None = None
    comments: tuple[str, ...] = ()
    delimiter: str = ""
    n_keys: int = 0  # columns in front that were a frame's index
    _texts: dict[int, pa.Array] = field(default_factory=dict, init=False)

    @classmethod
    def from_lists(cls, parts: Iterable[tuple[pa.Array, NDArray[Any]]]) -> Grid:
        """From batches of rows, each an Arrow list of cells, with their line numbers."""
        cells, starts, widths, lines, done = [], [], [], [], 0
        for rows, numbers in parts:
            flat = pc.utf8_trim_whitespace(rows.flatten()).cast(TEXT)
            offsets = rows.offsets.to_numpy() - rows.offsets[0].as_py()
            filled = np.append(-1, np.flatnonzero(pc.binary_length(flat).to_numpy()))
            width = filled[np.searchsorted(filled, offsets[1:]) - 1] + 1 - offsets[:-1]
            cells.append(flat)
            starts.append(offsets[:-1][width > 0].astype(np.int64) + done)
            widths.append(width[width > 0].astype(np.int32))
            lines.append(np.asarray(numbers, np.int32)[width > 0])
            done += len(flat)
        start, width, line = (
            np.hstack([np.zeros(0, np.int32), *x]) for x in (starts, widths, lines)
        )
        # Each column is a view of all the cells, so one long row takes no room in the others.
        flat = pa.concat_arrays([*cells, _BLANK])
        return cls([flat[index:] for index in range(width.max(initial=0))], start, width, line)

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]]) -> Grid:
        return cls.from_lists([(pa.array(rows, pa.list_(TEXT)), np.arange(len(rows)) + 1)])

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, at: Any) -> Grid:
        return replace(self, rows=self.rows[at], widths=self.widths[at], lines=self.lines[at])

    @cached_property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    @property
    def n_columns(self) -> int:
        return max(self.width, len(self.header or ()))

    @property
    def tops(self) -> range:
        """The rows at which the table may start, below any title."""
        return range(min(len(self), MOST_TITLE_ROWS if self.header is None else 1))

    def row(self, index: int) -> list[str]:
        """Of text, in the search for its header."""
        place = int(self.rows[index])
        return [cells[place].as_py() for cells in self.data[: self.widths[index]]]

    def line(self, index: Any) -> int:
        return int(self.lines[index])

    def column(self, index: int) -> pa.Array:
        """As text. Only the rows that are asked for are touched."""
        if index >= self.width:
            return pa.repeat(_BLANK[0], len(self))
        if index not in self._texts:
            values = self.data[index]
            rows = np.where(index < self.widths, self.rows, len(values) - 1)
            self._texts[index] = _to_text(values.take(rows))
        return self._texts[index]

    def cells_in(self, columns: Iterable[int]) -> pa.Array:
        """One column after another."""
        return pa.concat_arrays(list(map(self.column, columns)))

    def holds(self, index: int, text: str) -> NDArray[np.bool_]:
        """Which rows have this text in a column."""
        return pc.equal(self.column(index), text).to_numpy(zero_copy_only=False)

    def split(self) -> tuple[list[str], Grid]:
        """Its header, or else its first row as one; and the table below."""
        body = replace(self[1:], header=self.row(0)) if self.header is None and len(self) else self
        return body.header or [], body

    def unsplit(self, line: int) -> Grid:
        """All as text, with its header as a row like any other."""
        names = pa.array(self.header, TEXT)
        data = [
            pa.concat_arrays([names[at : at + 1] or _BLANK, self.column(at), _BLANK])
            for at in range(self.n_columns)
        ]
        widths = np.zeros(len(self) + 1, np.int32)
        for width, cells in enumerate(data, 1):
            widths[pc.binary_length(cells[:-1]).to_numpy() > 0] = width
        rows, lines = np.arange(len(widths)), np.append(line, self.lines)
        return Grid(data, rows, widths, lines, None, self.comments, self.delimiter)[widths > 0]

    def without_columns(self, columns: Sequence[int]) -> Grid:
        return replace(
            self,
            data=[x for at, x in enumerate(self.data) if at not in columns],
            header=self.header and [x for at, x in enumerate(self.header) if at not in columns],
            widths=self.widths - np.searchsorted(sorted(columns), self.widths),
            n_keys=len(set(range(self.n_keys)) - set(columns)),
        )

    def without_margin(self) -> Grid:
        """Without the empty columns on the left."""
        grid = self
        while len(grid) and grid.header is None and not grid.row(0)[0] and grid.holds(0, "").all():
            grid = grid.without_columns([0])
        return grid


def _to_text(column: pa.Array | pd.Series) -> pa.Array:
    """As names: a missing value is blank, and a whole number has no point."""
    if isinstance(column, pa.Array):
        return column
    if column.dtype.kind in "bmM" or isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = pd.factorize(column, use_na_sentinel=False)
        return _to_text(pd.Series(list(values), dtype=object)).take(codes)
    if column.dtype.kind in "iuf" or pd.api.types.infer_dtype(column) == "string":
        with suppress(UnicodeError):
            values = pa.table({"": pa.array(column, from_pandas=True)})[0].combine_chunks()
            with suppress(pa.ArrowInvalid):
                values = values.cast(pa.int64()) if column.dtype.kind == "f" else values
            return pc.utf8_trim_whitespace(values.cast(TEXT)).fill_null("")
    return pa.array([as_text(x).strip().encode(errors="replace") for x in column], TEXT)
