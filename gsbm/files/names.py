"""The names of the nodes, and their order."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsbm.files.grid import TEXT
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError
from gsbm.network.labelled import as_text
from gsbm.network.matrices import SIDE_MARKS

IDENTITIES = "name", "_nx_name", "id"  # the attributes by which igraph knows a vertex
_DIGITS = re.compile("[0-9]+")
_AS_A_SPREADSHEET_SHOWS = re.compile(r"[0-9](\.[0-9]+)?E\+[0-9]{2}")  # a long number
_MOST_STRAYS, _NUMBERS_FOR_A_STRAY = 3, 4  # more names of text than that are no accident


def natural_order(name: str) -> str:
    """A key under which n2 comes before n10."""
    return _DIGITS.sub(lambda digits: digits[0].rjust(20, "0"), name) + "\0" + name


def unmarked(names: Any) -> list[str]:
    return [name.removesuffix(SIDE_MARKS[0]).removesuffix(SIDE_MARKS[1]) for name in names]


def counted(count: int, first: int) -> list[str]:
    """Names for nodes that have none."""
    return list(map(str, range(first, first + count)))


def is_counted(names: Any) -> bool:
    return any(list(names) == counted(len(names), first) for first in (0, 1))


def identity_of(columns: Mapping[str, list[Any]]) -> tuple[str, list[Any]]:
    """Which of an igraph's attributes tells its vertices apart, and its values if one does."""
    for title in IDENTITIES:
        values = columns.get(title, [])
        if title == "id":  # GML's are floats, and GraphML's may just count the vertices
            values = [int(x) if isinstance(x, float) and x.is_integer() else x for x in values]
            values = [] if values == [f"n{at}" for at in range(len(values))] else values
        if values and len(set(map(as_text, values)) - {""}) == len(values):
            return title, values
    return "name", []


def composed(name: str) -> str:
    """With each accent stored as part of its letter, which changes nothing that a reader sees."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def likeness_keys(names: list[str]) -> pa.Array:
    """Equal for names that differ only in case, width, spacing, a final full stop or .0."""
    return pc.replace_substring_regex(pa.array(map(_folded, names), TEXT), r"\.0*$|\s|\p{Cf}", "")


def _folded(name: str) -> str:
    if "E+" in name and _AS_A_SPREADSHEET_SHOWS.fullmatch(name):
        return f"{float(name):.15g}"
    return name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()


def note_alike(names: list[str], things: str, notes: list[str]) -> None:
    codes = likeness_keys(names).dictionary_encode().indices.to_numpy()
    alike: dict[int, set[str]] = {}
    for at in np.flatnonzero(np.bincount(codes)[codes] > 1):
        alike.setdefault(codes[at], set()).add(names[at])
    if found := sorted(sorted(own) for own in alike.values() if len(own) > 1):
        more = f", as do {len(found) - 1:,} more sets of names" if len(found) > 1 else ""
        notes.append(
            f"The names {found[0][0]!r} and {found[0][1]!r} differ only in capitals, width, "
            f"spacing or their ending{more}. They are different {things}."
        )


def _note_strays(names: list[str], notes: list[str]) -> None:
    strays = [name for name in names if not name.isdecimal()]
    if strays and len(strays) <= min(_MOST_STRAYS, len(names) // _NUMBERS_FOR_A_STRAY):
        notes.append(
            f"Took {', '.join(map(repr, strays))} for a node, though the others are numbers. If "
            "it is a slip or a note, correct it or set drop_rows."
        )


def order_nodes(listing: Listing, notes: list[str]) -> tuple[list[str], NDArray[np.int32]]:
    """A matrix keeps its order. Other nodes are sorted, so that the order of rows is immaterial.

    Return the names, and each listed node's place among them. Rows come before columns.
    """
    names = listing.names
    if not names:
        raise ReadError("It lists no nodes. Check that it is the right file.")
    if len(set(names)) < len(names):
        raise ReadError("Two nodes have the same name. Give each its own.")
    places = np.arange(len(names))
    if not listing.is_matrix:
        if len(set(joined := list(map(composed, names)))) < len(names) and listing.sides is None:
            names = joined
            notes.append("Joined names that differ only in how their accents are stored.")
        keys = pa.array(map(natural_order, names), TEXT)
        places = pc.rank(keys, tiebreaker="dense").to_numpy() - 1
    note_alike(names, "nodes", notes)
    if listing.sides is None:
        _note_strays(names, notes)
    else:
        places = np.argsort(np.lexsort((places, listing.sides)))
    ordered = np.empty(int(places.max()) + 1, object)
    ordered[places] = names
    return ordered.tolist(), places.astype(np.int32)
