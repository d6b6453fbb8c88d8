"""The groups that a fit found."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gsbm.words.caveats import beyond, describe_no_groups
from gsbm.words.grammar import counted, listed, plural, rounded_down
from gsbm.words.levels import describe_count, describe_sizes

if TYPE_CHECKING:
    from gsbm.posterior.summary import Summary

_MOST_NAMED = 8  # blocks in a sentence
_COMPROMISE = "The best partition is a compromise among the draws, so its count can differ."


def describe_groups(summary: Summary) -> str:
    """Where there are levels it has one count, and leaves the draws' own to the claims."""
    if "levels" in summary._tables and has_blocks(summary):
        text = f"{describe_count(summary)}. {describe_sizes(summary)}{describe_aloof(summary)}"
    else:
        text = describe_blocks(summary) + _describe_unplaced(summary.support)
    return text + describe_known(summary)


def _describe_unplaced(support: pd.DataFrame) -> str:
    if "placed" not in support or support["placed"].all():
        return ""
    blocks = _name_blocks(support["block"][~support["placed"]].tolist())
    left = counted(int(support["placed"].sum()), "group")
    return f" The data cannot place the nodes of {blocks}, which leaves {left}."


def _name_blocks(blocks: Sequence[str | int]) -> str:
    if len(blocks) > _MOST_NAMED:
        return counted(len(blocks), "block")
    return f"{plural('block', len(blocks))} {listed(list(map(str, blocks)))}"


def has_blocks(summary: Summary) -> bool:
    """More than one for each side."""
    return bool(summary.nodes["block"].nunique() > (1 if summary.n_occupied_by_side is None else 2))


def describe_blocks(summary: Summary) -> str:
    """Those of level 1, against the posterior of their number."""
    nodes, by_side = summary.nodes, summary.n_occupied_by_side
    nodes = nodes.assign(block=nodes.get("level_1", nodes["block"]))
    if not has_blocks(summary):
        blocks = "1 block" if by_side is None else "1 block for each side"
        reason = describe_no_groups(summary._caveats)
        if allows_one_block(summary._prior):
            reason = "The prior allows no groups"
        text = f"{reason}, so {blocks} holds all {counted(nodes['node'].nunique(), 'node')}."
        if not summary._groups_hold:
            text += " That was not shown to repeat in independent chains, so there may be groups."
    elif by_side is None:
        opening = "stable" if "fine_block" in nodes else "best single"
        text = _describe_blocks(f"The {opening} partition has", nodes, summary.n_occupied)
        text += describe_aloof(summary) if "levels" not in summary._tables else ""
    else:
        text = " ".join(
            _describe_side(str(side), nodes[nodes["side"] == side], shares, summary)
            for side, shares in by_side.items()
        )
        text = text.replace(f" {_COMPROMISE}", "", text.count(_COMPROMISE) - 1)
    return text


def describe_known(summary: Summary) -> str:
    text = ""
    for row in summary._tables.get("agreement", pd.DataFrame()).to_dict("records"):
        groups = f"groups of the {row['side']}" if "side" in row else "groups"
        groups += ", on average over the times," if "layer" in summary.nodes else ""
        text += (
            f" Against the known {groups} the adjusted Rand index is "
            f"{row['adjusted_rand_index']:z.2f} and the V-measure {row['v_measure']:z.2f}."
        )
    return text


def describe_aloof(summary: Summary) -> str:
    if not summary._aloof:
        return ""
    named = _name_blocks(summary._aloof)
    return f" In {named}, members tie to each other less than to other nodes, unlike a community."


def allows_one_block(prior: str) -> bool:
    """And no more. The `prior` is as a fit records it."""
    return bool(re.match(r"FixedK\((k=)?1[,)]|PriorOnK\((\w+=)?\{1: [^,]*\}", prior))


def describe_stability(table: pd.DataFrame, level: int | None, nodes: pd.DataFrame) -> str:
    """`level` is the finest cut on which two halves of the chains agree."""
    finest = int(table["blocks"].iloc[0])
    indices = table.set_index("blocks")["adjusted_rand_index"].map(rounded_down)
    own = f"{finest:,} finer blocks" if "fine_block" in nodes else f"{finest:,} blocks"
    own += f" (adjusted Rand index {indices[finest]})"
    if level == finest:
        text = f"find nearly the same {own}"
    elif level is None:
        text = f"differ on the {own}, and at each level of their trees that was compared"
    else:
        text = f"differ on the {own}, but agree on a cut of their tree into {level:,}"
        text += f" ({indices[level]})"
    return f"Two halves of the chains {text}. {describe_settled(nodes)}"


def describe_settled(nodes: pd.DataFrame) -> str:
    if "settled" not in nodes:
        return ""
    cut, unit = "", "block"
    if "stable_group" in nodes:
        cut, unit = "The column stable_group has that cut of the pooled tree. ", "stable group"
    things = "nodes, counted once at each time," if "layer" in nodes else "nodes"
    return (
        f"{cut}Every chain mostly keeps {nodes['settled'].sum():,} of the {len(nodes):,} {things} "
        f"with their {unit}: the column settled."
    )


def _describe_side(side: str, nodes: pd.DataFrame, counts: pd.Series, summary: Summary) -> str:
    if nodes.get("fine_block", nodes["block"]).nunique() == 1:
        ending = beyond(summary._caveats.covariates)
        return f"Among the {side}, there is no evidence of groups{ending}."
    return _describe_blocks(f"The {side} fall into", nodes, counts)


def _describe_blocks(opening: str, nodes: pd.DataFrame, counts: pd.Series) -> str:
    count, at_a_time = nodes["block"].nunique(), "layer" in nodes
    sizes = (
        nodes[nodes["present"]][["block", "layer"]] if at_a_time else nodes["block"]
    ).value_counts()
    low, high = counts.index[np.searchsorted(counts.cumsum(), [0.05, 0.95])]
    span = f"{sizes.min():,} to {sizes.max():,}" if sizes.nunique() > 1 else f"{sizes.max():,}"
    span += f" {plural('node', sizes.max())}{' at a time' if at_a_time else ''}"
    kind = "finer" if "fine_block" in nodes else "occupied"
    interval = f"; 90% interval {low} to {high}" if low < high else ""
    text = (
        f"{opening} {counted(count, 'block')} of {span}. The "
        f"most probable number of {kind} blocks is {counts.idxmax()} (probability "
        f"{counts.max():.2f}{interval})."
    )
    if not low <= count <= high and "fine_block" not in nodes:
        text += f" {_COMPROMISE}"
    return text
