"""Moves nodes one by one to where they lower the loss of `posterior/point.py` most."""

from __future__ import annotations

from gsbm.compiled import maths
from gsbm.compiled.jit import kernel
from gsbm.compiled.struct import CountTable, Floats, FloatTable, IndexTable, Indices, Struct

_ROUNDING = 1e-9


class Overlaps(Struct):
    """A partition, and a row for each block of each draw."""

    labels: Indices
    sizes: Indices
    rows: IndexTable  # by node and draw
    row_sizes: Indices
    counts: CountTable  # by row and label: the nodes in both
    rise: Floats  # of n log n, from each n to the next
    rises: FloatTable  # of the counts
    company: Floats  # scratch, by label


@kernel
def move_nodes(overlaps: Overlaps) -> int:
    """Return how many moved."""
    moved = 0
    for node, own in enumerate(overlaps.labels):
        best = _best_label(overlaps, node)
        if best != own:
            _count(overlaps, node, own, -1)
            _count(overlaps, node, best, 1)
            overlaps.labels[node] = best
            moved += 1
    return moved


@kernel
def _best_label(overlaps: Overlaps, node: int) -> int:
    own, rows, rise = int(overlaps.labels[node]), overlaps.rows[node], overlaps.rise
    kept = elsewhere = 0.0
    for row in rows:
        kept += rise[overlaps.counts[row, own] - 1]
        elsewhere += rise[int(overlaps.row_sizes[row]) - overlaps.counts[row, own]]
    best, least = own, rise[int(overlaps.sizes[own]) - 1] - 2.0 * kept / len(rows) - _ROUNDING
    if least < -elsewhere / len(rows):  # which no block beats, even one of all its other company
        return own
    maths.clear(overlaps.company)
    for row in rows:
        maths.add_multiple(overlaps.company, 1.0, overlaps.rises[row])
    for label, company in enumerate(overlaps.company):
        loss = rise[overlaps.sizes[label]] - 2.0 * company / len(rows)
        if label != own and loss < least:
            best, least = label, loss
    return best


@kernel
def _count(overlaps: Overlaps, node: int, label: int, change: int) -> None:
    overlaps.sizes[label] += change
    for row in overlaps.rows[node]:
        overlaps.counts[row, label] += change
        overlaps.rises[row, label] = overlaps.rise[overlaps.counts[row, label]]
