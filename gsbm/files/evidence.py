"""What a column's name and cells say about its role."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from gsbm.files.grid import Grid
from gsbm.files.numbers import is_number

ENOUGH_ROWS = 5  # for a pattern in the values to mean anything
ROWS_JUDGED = 1000  # enough to show a pattern, and quick in a table of any size
CELLS_JUDGED = 200  # enough to tell numbers from text, and quick in a table of any size
_CELLS_COMPARED = 20_000  # two columns of nodes share values in a sample of this size
_YEARS = 1850, 2100  # those that records of networks are likely to bear
_FEWEST_TICKS = 6  # fewer sorted values can be evenly spaced by chance
_SHORTEST_TICK = 10  # counts seldom share a divisor this large, and sensors' clocks do
_BUSY_CLOCK = 50  # different readings; sorted weights seldom have so many and start high
_LATE_START = 100  # sorted weights start near 1
_EVEN_MIDDLE = 0.25  # of the range; the median of skewed weights lies below it
_ZEROS = {"0", "0.0", "false", "no"}
BINARY = _ZEROS | {"1", "1.0", "true", "yes"}
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?([-/.]\d\d?)?([T ]\d.*)|\d{4}[-/]\d\d?([-/]\d\d?)?|\d{4}\.\d\d?\.\d\d?"
    r"|\d\d?([-/.])\d\d?\4\d{2}(\d\d)?([T ,]+\d.*)?|\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?"
    r"|(\w+,? )?(\d\d?\w{0,2}[- /])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
    r"[- /,]+\d[\d\s,:./apmsthndr+-]*",
    re.I,
)
_TIME_WORDS = (
    r"t|ts|(time|date)+(stamp)?s?|year|month|week|day|epoch|wave|period|slice|when|onset|terminus"
    r"|(start|end|begin|unix|event|sent)(time|date|year)?|(creat|updat|post)ed(at|on|utc)?"
)
_ID_WORDS = r"|x|unnamed0|(edge|row|su|uu)?id|index|key|label|type|layer|relation|zip(code)?|pmid"
_ID_ENDINGS = r"[_\s.-](?i:id)s?$|[a-z](Id|ID)$|^level_\d$"
WEIGHT_WORDS = (  # the surest first
    "weights?|edgeweight|combinedscore",
    "w|wt|value|counts?|n|freq|frequency|strength|amount|flow",
)
# Seconds, milliseconds and so on since 1970, from 1980 to 2065.
_EPOCHS = [(3e8 * 1000**power, 3e9 * 1000**power) for power in range(4)]


def plain(name: object) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(name)).casefold())


@dataclass(frozen=True)
class Column:
    """Judged on a sample of its cells."""

    body: Grid = field(compare=False)
    index: int

    def __str__(self) -> str:
        return repr(self.name) if isinstance(self.setting, str) else f"column {self.setting}"

    @property
    def name(self) -> str | None:
        header = self.body.header or []
        return header[self.index] if self.index < len(header) else None

    @property
    def setting(self) -> str | int:
        is_named = self.name and (self.body.header or []).count(self.name) == 1
        return str(self.name) if is_named else self.index + 1

    @property
    def text(self) -> pa.Array:
        return self.body.column(self.index)

    @cached_property
    def order(self) -> list[str] | None:
        """Its values, if its type puts them in order."""
        values = self.body.data[self.index]
        kind = getattr(values, "dtype", np.dtype(str))
        if not (
            getattr(kind, "ordered", 0) or kind.kind == "m" or isinstance(kind, pd.PeriodDtype)
        ):
            return None
        kinds = values.take(self.body.rows).reset_index(drop=True).drop_duplicates()
        return self.body[kinds.sort_values().index].column(self.index).to_pylist()

    @property
    def names_a_weight(self) -> bool:
        return any(re.fullmatch(words, plain(self.name or "")) for words in WEIGHT_WORDS)

    @property
    def is_from_biogrid(self) -> bool:
        return plain(self.name or "").startswith(("officialsymbol", "idsinteractor"))

    @cached_property
    def cells(self) -> list[str]:
        """The filled ones, evenly spaced down the table."""
        sample = self.body[:: len(self.body) // CELLS_JUDGED + 1]
        return [cell for cell in sample.column(self.index).to_pylist() if cell]

    @cached_property
    def values(self) -> set[str]:
        sample = self.body[:: len(self.body) // _CELLS_COMPARED + 1]
        return set(sample.column(self.index).unique().to_pylist()) - {""}

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(is_number, self.cells)) > len(self.cells)

    @cached_property
    def integers(self) -> np.ndarray | None:
        whole = [re.fullmatch(r"([0-9]{1,19})(\.0*)?", cell) for cell in self.cells]
        return np.array([float(x[1]) for x in whole if x]) if whole and all(whole) else None

    @cached_property
    def is_time(self) -> bool:
        """By its name, or by cells that are dates or counts from 1970."""
        name = self.name or ""
        if re.fullmatch(_TIME_WORDS, plain(name)):
            return True
        if re.search(r"(?i)[_\s.](time|date|year|timestamp)$", name):
            return not re.match("(?i)total|mean|av|sum|travel|contact|dur", name)
        if self.cells and all(_DATE.fullmatch(cell) for cell in self.cells):
            return True
        numbers = [float(x) for x in self.cells if re.fullmatch(r"[0-9]{9,19}(\.[0-9]*)?", x)]
        if not numbers or len(numbers) < len(self.cells) or max(numbers) > 2 * min(numbers):
            return False
        return any(low <= min(numbers) and max(numbers) <= high for low, high in _EPOCHS)

    @cached_property
    def may_be_time(self) -> bool:
        """Years, dates written as digits, or the ticks of a clock."""
        numbers = self.integers
        if numbers is None or len(set(numbers)) < 2:
            return False
        if ((numbers >= _YEARS[0]) & (numbers <= _YEARS[1])).all():
            return True
        if all(re.fullmatch("(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]", x) for x in self.cells):
            return True
        if not self.is_sorted or len(set(numbers)) < _FEWEST_TICKS:
            return False
        # Sorted weights start low and are skewed. A clock ticks evenly, from wherever it began.
        tick = np.gcd.reduce(np.diff(numbers).clip(0, 2**62).astype(np.int64))
        middle = (np.median(numbers) - numbers[0]) / np.ptp(numbers)
        busy = len(self.values) > _BUSY_CLOCK and numbers[0] > _LATE_START and middle > _EVEN_MIDDLE
        return bool(tick >= _SHORTEST_TICK or busy)

    @property
    def is_binary(self) -> bool:
        return bool(self.values) and all(x.lower() in BINARY for x in self.values)

    @property
    def has_zeros(self) -> bool:
        return any(x.lower() in _ZEROS for x in self.values)

    @property
    def is_distinct(self) -> bool:
        """Whether no value repeats."""
        return len(self.text.unique()) == len(self.body)

    @property
    def is_sorted(self) -> bool:
        return self.integers is not None and bool((np.diff(self.integers) >= 0).all())

    @property
    def is_untitled(self) -> bool:
        """As R and pandas leave the names of the rows."""
        return self.name is not None and plain(self.name) in ("", "unnamed0")

    @property
    def is_id(self) -> bool:
        if self.name is None:
            return False
        named = re.fullmatch(_ID_WORDS, plain(self.name)) or re.search(_ID_ENDINGS, self.name)
        return bool(named) or self.index < self.body.n_keys

    @property
    def can_be_nodes(self) -> bool:
        fractions = any(re.search(r"[.,]\d*[1-9]|^-", cell) for cell in self.cells)
        return bool(self.cells) and not (self.is_numeric and fractions)

    def likeness(self, other: Column) -> float:
        """The share of the two columns' values that both hold."""
        return len(self.values & other.values) / max(1, len(self.values | other.values))

    def share_in(self, *others: Column) -> float:
        known = set[str]().union(*(other.values for other in others))
        return len(self.values & known) / max(1, len(self.values))


def columns_of(body: Grid) -> list[Column]:
    return [Column(body, index) for index in range(body.n_columns)]
