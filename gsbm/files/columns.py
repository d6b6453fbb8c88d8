"""Finds columns by their names."""

from __future__ import annotations

import re
from typing import Any

from gsbm.files.evidence import Column, plain
from gsbm.files.grid import Grid
from gsbm.files.numbers import is_number
from gsbm.files.options import ReadError, listed

_NUMBERED_END = "(node|vertex|id|actor|person|gene|protein|character|interactor)([1a])"
_ENDS = (
    "source target|src dst|src dest|src tgt|src trg|from to|sender receiver|sender recipient"
    "|origin destination|origin dest|pre post|presynaptic postsynaptic|ego alter|tail head"
    "|officialsymbolinteractora officialsymbolinteractorb|officialsymbola officialsymbolb"
    "|idsinteractora idsinteractorb|preferrednamea preferrednameb|bait prey|tf target"
    "|regulator target|start end|row col|row column|u v|i j"
)


def loosely(name: Any) -> tuple[str, ...]:
    """Equal for names that differ in case or punctuation, unless that changes a number."""
    return plain(name) or str(name), *re.findall(r"^-(?=\d)|\d+", str(name))


def _places_of(wanted: Any, header: list[str] | None) -> list[int]:
    """The columns of that very name, or else those of a name like it."""
    names, key = list(enumerate(header or [])), loosely(wanted)
    exact = [at for at, name in names if name == str(wanted)]
    return exact or [at for at, name in names if loosely(name) == key]


def find_column(wanted: str | int, header: list[str] | None, width: int) -> int:
    names, places = header or [], _places_of(wanted, header)
    if len(places) > 1 and not str(wanted).isdecimal():
        numbers = " or ".join(str(at + 1) for at in places)
        raise ReadError(f"Several columns are named {wanted!r}. Give its number: {numbers}.")
    if places:
        return places[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    known = f"The columns are {', '.join(names)}" if names else f"There are {width}, unnamed"
    raise ReadError(f"There is no column {wanted!r}. {known}. Give a name, or a number from 1.")


def has_column(wanted: Any, header: list[str] | None) -> bool:
    """By its name. With commas it may be several."""
    names = [] if wanted is None else [str(wanted), *str(wanted).split(",")]
    return any(_places_of(name, header) for name in names if name)


def find_columns(wanted: Any, header: list[str] | None, width: int) -> list[int]:
    """From one name or number, a list of them, or several between commas."""
    found = []
    for each in listed(wanted):
        is_one = "," not in str(each) or _places_of(each, header)
        found += [find_column(x, header, width) for x in ([each] if is_one else each.split(","))]
    return list(dict.fromkeys(found))


def columns_called(body: Grid, wanted: Any) -> list[Column]:
    return [Column(body, x) for x in find_columns(wanted, body.header, body.n_columns)]


def edge_name_columns(header: list[str]) -> list[int]:
    """Where Cytoscape would keep each edge's name."""
    return [at for at, name in enumerate(header) if plain(name) in ("name", "sharedname")]


def named_ends(row: list[str]) -> tuple[int, int] | None:
    names = [plain(cell) for cell in row]
    present = set(names)
    for first, second in map(str.split, _ENDS.split("|")):
        for suffix in ("", "id", "node", "nodeid", "name", "label"):
            if first + suffix in present and second + suffix in present:
                return names.index(first + suffix), names.index(second + suffix)
    for index, name in enumerate(names):
        stem = re.fullmatch(_NUMBERED_END, name)
        partner = stem and stem[1] + {"1": "2", "a": "b"}[stem[2]]
        if partner and partner in present and not any(map(is_number, row)):
            return index, names.index(partner)
    return None
