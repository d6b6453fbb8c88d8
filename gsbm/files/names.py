"""The order of the nodes."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gsbm.files.grid import TEXT
from gsbm.files.listing import Listing
from gsbm.files.options import ReadError

_DIGITS = re.compile("[0-9]+")


def natural_order(name: str) -> str:
    """A key under which n2 comes before n10."""
    return _DIGITS.sub(lambda digits: digits[0].rjust(20, "0"), name) + "\0" + name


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
        composed = [
            name if name.isascii() else unicodedata.normalize("NFC", name) for name in names
        ]
        if len(set(composed)) < len(names) and listing.sides is None:
            names = composed
            notes.append("Joined names that differ only in how their accents are stored.")
        if len({name.casefold() for name in names}) < len(set(names)):
            notes.append("Some names differ only in their capitals. They are different nodes.")
        places = (
            pc.rank(pa.array(map(natural_order, names), TEXT), tiebreaker="dense").to_numpy() - 1
        )
    if listing.sides is not None:
        places = np.argsort(np.lexsort((places, listing.sides)))
    ordered = np.empty(int(places.max()) + 1, object)
    ordered[places] = names
    return ordered.tolist(), places.astype(np.int32)
