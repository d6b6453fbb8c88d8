"""Matrix Market files."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from scipy import sparse

from gsbm.files.formats.delimited import split_cells
from gsbm.files.grid import Grid
from gsbm.files.labelled_matrix import list_labelled
from gsbm.files.limits import require_node_count, require_whole
from gsbm.files.listing import Listing
from gsbm.files.numbers import parse_numbers
from gsbm.files.options import ReadError, ReadOptions
from gsbm.network.matrices import mirrored

_BANNER = (
    r"%+matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern|unsigned-integer)"
    r"\s+(general|symmetric|skew-symmetric)"
)


def read_matrix_market(text: bytes, options: ReadOptions, notes: list[str]) -> Listing:
    banner = re.match(_BANNER, text[:300].decode(errors="ignore").strip().lower())
    if not banner:
        raise ReadError("The banner does not describe a matrix of real numbers. Export one.", 1)
    form, field, symmetry = banner.groups()
    grid = split_cells(re.sub(rb"(?m)^%.*", b"", text))
    declared = grid.row(0) if len(grid) else []
    shape = " ".join(["[0-9]{1,30}"] * (3 if form == "coordinate" else 2))
    if not re.fullmatch(shape, " ".join(declared)):
        line = grid.line(0) if len(grid) else None
        raise ReadError("The size line must give the rows and columns. Correct it.", line)
    size, width, body = int(declared[0]), int(declared[1]), grid[1:]
    for count in (size, width):
        require_node_count(count, grid.line(0))
    if size != width and symmetry != "general":
        raise ReadError("A symmetric matrix must be square. Correct its size.", grid.line(0))
    skew = symmetry == "skew-symmetric"
    half = size * (size - 1 if skew else size + 1) // 2
    dense = size * width if symmetry == "general" else half
    expected = int(declared[2]) if form == "coordinate" else dense
    require_whole(expected, len(body), "entries")
    if form == "coordinate":
        sources, targets = _positions(body, np.array([[size], [width]]), notes)
    elif symmetry == "general":
        targets, sources = np.divmod(np.arange(expected), size)
    else:
        targets, sources = np.triu_indices(size, int(skew))
    place = 2 if form == "coordinate" else 0
    weights = np.ones(expected) if field == "pattern" else _column(body, place)
    weights[abs(weights) >= 1e308] = np.nan  # as R's writeMM writes NA
    if skew:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
        weights = np.append(weights, -weights)
    entries = sparse.coo_array((weights, (sources, targets)), (size, width))
    if size != width or options.bipartite or options.layout == "groups":
        whole = mirrored(entries) if symmetry == "symmetric" else entries
        return list_labelled(whole, None, None, options, notes, 1)
    notes.append(f"A Matrix Market matrix of {size:,} nodes.")
    listing = list_labelled(entries, None, None, options, notes, 1)
    one_sided = len({*np.unique(np.sign(listing.sources - listing.targets))} - {0}) < 2
    listing.directed = False if symmetry == "symmetric" else one_sided or None
    return listing


def _column(body: Grid, index: int) -> Any:
    values, blank = parse_numbers(body.column(index), ".", " ", body.line)
    if blank.any():
        raise ReadError("This entry is incomplete. Complete it.", body.line(blank.argmax()))
    return values


def _positions(body: Grid, size: Any, notes: list[str]) -> Any:
    ends = np.array([_column(body, 0), _column(body, 1)])
    if ends.size and ends.min() == 0 and (ends < size).all():
        notes.append("Its indices start at 0, against the format. Added 1 to each.")
        ends += 1
    wrong = ~((ends >= 1) & (ends <= size) & (ends % 1 == 0)).all(axis=0)
    if wrong.any():
        raise ReadError("An index lies outside the matrix. Correct it.", body.line(wrong.argmax()))
    return ends.astype(np.int64) - 1
