"""The groups that a fit found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gsbm.words.grammar import counted, plural

if TYPE_CHECKING:
    from gsbm.posterior.summary import Summary


def describe_groups(summary: Summary) -> str:
    nodes, by_side = summary.nodes, summary.n_occupied_by_side
    if nodes["block"].nunique() == (1 if by_side is None else 2):
        blocks = "1 block" if by_side is None else "1 block for each side"
        text = (
            "There is no evidence of groups: no set of nodes keeps apart from the rest, so "
            f"all {len(nodes):,} are in {blocks}."
        )
    elif by_side is None:
        opening = "stable" if "fine_block" in nodes else "best single"
        text = _describe_blocks(f"The {opening} partition has", nodes, summary.n_occupied)
    else:
        text = " ".join(
            _describe_side(str(side), nodes[nodes["side"] == side], shares)
            for side, shares in by_side.items()
        )
    if summary.agreement:
        index, measure = (round(x, 2) + 0.0 for x in summary.agreement.values())  # never -0.00
        text += (
            f" Against the known groups the adjusted Rand index is {index:.2f} and the "
            f"V-measure {measure:.2f}."
        )
    return text


def describe_stability(table: pd.DataFrame, level: int | None, nodes: pd.DataFrame) -> str:
    """`level` is the finest cut on which two halves of the chains agree."""
    finest, reported = int(table["blocks"].iloc[0]), "fine_block" in nodes
    indices, settled = table.set_index("blocks")["adjusted_rand_index"], nodes["settled"].sum()
    own = f"{finest:,} finer blocks" if reported else f"{finest:,} blocks"
    if level == finest:
        text = f"Two halves of the chains find nearly the same {own} (adjusted Rand index "
        text += f"{indices[finest]:.2f}), so the partition can be reported."
    else:
        text = f"Two halves of the chains differ on the {own} (adjusted Rand index "
        text += f"{indices[finest]:.2f}), "
        if level is None:
            text += "and at every level of their tree. Report only the settled nodes."
        else:
            text += f"but agree on a cut of their tree into {level:,} ({indices[level]:.2f}). "
            text += "That cut is reported." if reported else "Report that: the column stable_group."
    return (
        f"{text} Every chain puts {settled:,} of the {len(nodes):,} nodes in the same group: the "
        "column settled."
    )


def _describe_side(side: str, nodes: pd.DataFrame, counts: pd.Series) -> str:
    if nodes["block"].nunique() == 1:
        return f"Among the {side}, no set keeps apart from the rest."
    return _describe_blocks(f"The {side} fall into", nodes, counts)


def _describe_blocks(opening: str, nodes: pd.DataFrame, counts: pd.Series) -> str:
    sizes = nodes["block"].value_counts()
    low, high = counts.index[np.searchsorted(counts.cumsum(), [0.05, 0.95])]
    span = f"{sizes.min():,} to {sizes.max():,}" if sizes.nunique() > 1 else f"{sizes.max():,}"
    kind = "finer" if "fine_block" in nodes else "occupied"
    interval = f"; 90% interval {low} to {high}" if low < high else ""
    text = (
        f"{opening} {counted(len(sizes), 'block')} of {span} {plural('node', sizes.max())}. The "
        f"most probable number of {kind} blocks is {counts.idxmax()} (probability "
        f"{counts.max():.2f}{interval})."
    )
    if not low <= len(sizes) <= high and "fine_block" not in nodes:
        text += " The two differ because some nodes have no settled block."
    return text
