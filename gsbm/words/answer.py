"""The answer as a terminal shows it: the groups first, and then a line for each claim."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gsbm.findings import MOST_MATRIX_BLOCKS, REPEATS, VARIES
from gsbm.words.attributes import informant_lines
from gsbm.words.caveats import describe_hazards
from gsbm.words.change import leading_steps
from gsbm.words.claims import SHARES
from gsbm.words.differences import difference_lines
from gsbm.words.grammar import counted, plural, printable
from gsbm.words.groups import describe_settled
from gsbm.words.levels import FEW_GROUPS, level_lines
from gsbm.words.run import describe_left_out, describe_search, describe_stop

if TYPE_CHECKING:
    import pandas as pd

    from gsbm.posterior.summary import Summary

_LONGEST_NAME = 30


def answer_lines(summary: Summary) -> list[str]:
    lines = [summary.finding, *_block_lines(summary), ""]
    if others := level_lines(summary):
        lines += [*others, ""]
    if differing := subject_lines(summary):
        lines += [*differing, ""]
    if summary.steps is not None:
        lines += [summary.change, *(f"  {line}" for line in leading_steps(summary.steps)), ""]
    lines += claim_lines(summary.claims)
    if notes := answer_notes(summary):
        lines += ["", *notes]
    return list(map(printable, lines))


def subject_lines(summary: Summary) -> list[str]:
    return [] if summary._differences is None else difference_lines(summary._differences)


def claim_lines(claims: pd.DataFrame) -> list[str]:
    rows = claims.itertuples()
    return [f"{x.claim[0].upper()}{x.claim[1:]}: {x.verdict}. {x.evidence}" for x in rows]


def answer_notes(summary: Summary) -> list[str]:
    """What follows the claims."""
    notes = [*describe_hazards(summary._caveats), describe_shares(summary.claims)]
    notes += informant_lines(summary._tables)
    if summary.coefficients is not None:
        notes += list(summary.coefficients["effect"])
    if summary._choices.found:
        notes.append(
            f"{describe_search(summary._choices)} {describe_stop(summary._choices)}".strip()
        )
    else:
        notes += [summary.verdict, describe_left_out(summary._choices)]
    if not summary._groups_hold:
        notes.append(describe_settled(summary.nodes))
    if summary.matrix is not None:
        notes.append(describe_omitted_blocks(summary.nodes))
    return list(filter(None, notes))


def describe_shares(claims: pd.DataFrame) -> str:
    return SHARES if claims["verdict"].isin([REPEATS, VARIES]).any() else ""


def describe_omitted_blocks(nodes: pd.DataFrame) -> str:
    by_side = nodes.groupby("side")["block"].nunique() if "side" in nodes else nodes["block"]
    if by_side.max() <= MOST_MATRIX_BLOCKS:
        return ""
    return (
        f"Figures for pairs of blocks cover only the {MOST_MATRIX_BLOCKS} largest"
        f"{' on a side' if 'side' in nodes else ''}, of {nodes['block'].max():,} blocks."
    )


def leading_blocks(blocks: pd.DataFrame) -> pd.DataFrame:
    """The largest, of each side if there are two. None, if there are no groups."""
    sides = blocks.groupby("side", sort=False) if "side" in blocks else None
    if len(blocks) == (1 if sides is None else 2):
        return blocks[:0]
    return blocks.head(FEW_GROUPS) if sides is None else sides.head(FEW_GROUPS // 2)


def block_sizes(blocks: pd.DataFrame) -> list[str]:
    """If blocks change, from the fewest nodes at any time to the most."""
    ends = zip(blocks.get("fewest", blocks["nodes"]), blocks["nodes"], strict=True)
    return [f"{low:,} to {high:,}" if low < high else f"{high:,}" for low, high in ends]


def _block_lines(summary: Summary) -> Iterator[str]:
    blocks = summary._blocks
    shown = leading_blocks(blocks)
    if not len(shown):
        return
    sizes = block_sizes(shown)
    if "side" in shown:
        nouns = (plural(x.side.removesuffix("s"), x.nodes) for x in shown.itertuples())
        if summary._side_names:
            nouns = (f"({summary._side_names[side]})" for side in shown["side"])
        sizes = [f"{size} {noun}" for size, noun in zip(sizes, nouns, strict=True)]
    width = max(map(len, ["Nodes", *sizes]))
    yield ""
    yield f"  Block  {'Nodes':>{width}}  Verdict   Typical members"
    for row, size in zip(shown.fillna({"verdict": ""}).itertuples(), sizes, strict=True):
        names = ", ".join(map(_shortened, row.typical_members))
        yield f"  {row.block:>5}  {size:>{width}}  {row.verdict:<8}  {names}"
    if len(shown) < len(blocks):
        yield f"  and {counted(len(blocks) - len(shown), 'more block')}"


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "..."
