"""The settings of a read, which the library, the config and the command line share."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from gsbm.errors import GsbmError, require_choice, require_count

COMBINATIONS = ("sum", "mean", "max", "min")


def _setting(words: str, *choices: str) -> Any:
    return field(default=None, metadata={"help": words, "choices": choices})


@dataclass(frozen=True)
class ReadOptions:
    directed: bool | None = _setting("Whether a pair's order matters.")
    self_loops: bool | None = _setting("Whether a node can have a weight with itself.")
    repeated: str | None = _setting("How to combine rows for one pair.", *COMBINATIONS)
    both_ways: str | None = _setting("How to combine a-b with b-a if undirected.", *COMBINATIONS)
    layout: str | None = _setting("What a table holds.", "edges", "matrix")
    header: bool | None = _setting("Whether a table's first row names its columns.")
    source: str | int | None = _setting("The column of sources: its name, or its number from 1.")
    target: str | int | None = _setting("The column of targets.")
    weight: str | int | None = _setting("The column or attribute of weights, or 'none'.")
    blank: str | None = _setting("What an empty weight means.", "zero", "missing")
    delimiter: str | None = _setting("One character, 'tab' or 'space'.")
    decimal: str | None = _setting("The decimal mark.", ".", ",")
    encoding: str | None = _setting("The text encoding, such as cp1251.")
    skip_rows: int | None = _setting("Lines to ignore at the top.")
    sheet: str | None = _setting("The sheet of a workbook, or the object in an R or NumPy file.")
    nodes: Any = _setting("A table of nodes, to keep isolated ones and give known groups.")
    group: str | int | None = _setting("The column or node attribute of known groups.")
    unobserved: Any = _setting("A list of pairs whose weight is missing.")
    impossible: Any = _setting("A list of pairs that cannot exist.")

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is not None and setting.metadata["choices"]:
                require_choice(setting.name, value, setting.metadata["choices"])
            if "bool" in str(setting.type) and value not in (None, True, False):
                raise GsbmError(f"{setting.name} must be true or false, not {value!r}.")
        require_count("skip_rows", self.skip_rows or 0, 0)
        if self.delimiter not in (None, "tab", "space") and len(str(self.delimiter)) != 1:
            raise GsbmError("delimiter must be one character, tab or space.")

    @property
    def unweighted(self) -> bool:
        return self.weight is False or self.weight == "none"


class ReadError(GsbmError):
    """A fault in an input, before the input's name has been put in front of it."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
