"""The evidence for the verdict on each claim."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from gsbm.findings import (
    CONVERGED,
    ENOUGH_ESS,
    GOOD_RHAT,
    LEAST_SUPPORT,
    REPEATS,
    SAME_COUNT,
    SAME_GROUPS,
    SAME_MEDIAN,
    SAME_MEMBERS,
    SAME_TAIL,
    VARIES,
    CountClaim,
    EstimatesClaim,
    GroupsClaim,
    Mixing,
    MovesClaim,
)
from gsbm.words.grammar import counted, listed, percent, plural, rounded_down, rounded_r_hat

SHARES = (
    "Where a claim has not converged, the chains did not mix, so treat its probabilities and "
    "intervals as approximate."
)
NOISE = "The eigenvalues of the correlations settle this, and not the chains."
NO_TIES = "The network has no ties."
MEANINGS = {
    CONVERGED: f"R-hat is under {GOOD_RHAT}, and the effective sample size at least {ENOUGH_ESS}.",
    REPEATS: "Two sets of chains, which shared nothing, give the same answer: groups to "
    f"an adjusted Rand index of {SAME_GROUPS}; counts to {SAME_COUNT:.0%}; medians to "
    f"{SAME_MEDIAN:.0%} of the width of the narrower 90% interval, and its ends to "
    f"{SAME_TAIL:.0%}. A group's support is the share of chains with a near copy, which shares "
    f"{SAME_MEMBERS:.0%} of the nodes in either. It repeats if each set has one, and its "
    f"support is at least {LEAST_SUPPORT}.",
    VARIES: "Neither was shown. Another seed may give another answer.",
}
_SETS = "Two independent sets of chains"
_UNCHECKED = "It has not been shown to converge, and the fit has no two independent sets of chains."
_CLOSE = f"medians in the two sets within {SAME_MEDIAN:.0%} of an interval's width"
_MOST_NAMED = 8  # blocks in a sentence


def describe_groups_claim(claim: GroupsClaim) -> str:
    parts = [_each_group(claim), _whole_partition(claim), _unplaced(claim.unplaced)]
    if claim.changing and claim.repeating < claim.groups:
        parts.append("The index is within times, but a group must be the same through all times.")
    return " ".join(filter(None, parts))


def _each_group(claim: GroupsClaim) -> str:
    if not claim.groups:
        return ""
    groups = counted(claim.groups, "group")
    if not claim.repeating:
        few = {1: "The group varies.", 2: "Neither group repeats."}
        return few.get(claim.groups, f"None of the {groups} repeats.")
    verbs = "repeat, and hold" if claim.repeating > 1 else "repeats, and holds"
    subject = f"{claim.repeating:,} of the {groups}"
    if claim.repeating == claim.groups:
        subject = {1: "The group", 2: "Both groups"}.get(claim.groups, f"All {groups}")
    return f"{subject} {verbs} {percent(claim.share)} of the nodes."


def _unplaced(blocks: Sequence[int]) -> str:
    if not blocks:
        return ""
    verb = "are not groups" if len(blocks) > 1 else "is not a group"
    return f"{_blocks(blocks).capitalize()} {verb}, but nodes that the data cannot place."


def _whole_partition(claim: GroupsClaim) -> str:
    if math.isnan(claim.agreement):
        return _figures(claim.mixing) if claim.verdict == CONVERGED else _UNCHECKED
    index = f"adjusted Rand index {rounded_down(claim.agreement)}"
    if claim.sides > 1:
        index += " on the worse side"
    if claim.blocks < claim.finer_blocks and claim.cut:
        text = (
            f"{_SETS} agree on a cut of their trees into {claim.blocks:,} groups "
            f"({rounded_down(claim.cut[1])}), but not on the {claim.finer_blocks:,} finer blocks "
            f"({index})."
        )
    elif claim.alike:
        nothing = claim.blocks == claim.sides
        text = f"{_SETS} " + (
            "find no groups." if nothing else f"find the same partition, or nearly ({index})."
        )
    elif claim.agreement >= SAME_GROUPS:
        text = f"{_SETS} each give another answer than all the chains together."
    else:
        text = f"{_SETS} differ on the best partition ({index})."
        if claim.repeating == claim.groups > 0:
            text = f"But some members are in doubt. {text}"
        if claim.cut:
            text += f" They agree on a cut of their trees into {counted(claim.cut[0], 'group')}"
            text += f" ({rounded_down(claim.cut[1])})."
    return f"{_figures(claim.mixing)} {text}" if claim.verdict == CONVERGED else text


def describe_count_claim(claim: CountClaim) -> str:
    parts = [_counts(claim)]
    if claim.verdict == CONVERGED and max(claim.pooled) > 1 and claim.usual != claim.pooled:
        usual, pooled = (listed([f"{x:,}" for x in own]) for own in (claim.usual, claim.pooled))
        parts.append(
            f"That is for the draws, whose median is {usual}; the best partition has {pooled}."
        )
    if claim.has_strays:
        parts.append("A set of nodes that cannot be placed counts as one here.")
    return " ".join(parts)


def _counts(claim: CountClaim) -> str:
    if claim.verdict == CONVERGED and math.isnan(claim.mixing.r_hat):
        return "It is the same in every draw."
    if claim.verdict == CONVERGED and max(claim.pooled) == 1:
        return f"{_figures(claim.mixing)} That is for the draws' blocks, which are no groups here."
    if claim.verdict == CONVERGED:
        return _figures(claim.mixing)
    if not claim.counts:
        return _UNCHECKED
    noun = claim.noun
    sides = [""] if len(claim.counts) == 1 else [" of rows", " of columns"]
    parts = []
    for side, (first, second), means in zip(sides, claim.counts, claim.means, strict=True):
        text = f"{first:,} and {second:,} {noun}s" if first != second else counted(first, noun)
        text += side if first != second else f"{side} each"
        if max(first, second) > 1:
            text += " ({:,.1f} and {:,.1f} in an average draw)".format(*means)
        parts.append(text)
    text = f"The two sets of chains find {', and '.join(parts)}."
    if any(own not in pair for own, pair in zip(claim.pooled, claim.counts, strict=True)):
        text += f" All the chains together give {listed([f'{x:,}' for x in claim.pooled])}."
    if claim.verdict == REPEATS and any(first != second for first, second in claim.counts):
        text += f" That is within {SAME_COUNT:.0%}."
    pairs = zip(claim.pooled, claim.counts, strict=True)
    if claim.verdict == VARIES and all(own == first == second for own, (first, second) in pairs):
        text += f" Those averages are over {SAME_COUNT:.0%} apart."
    return text


def describe_moves_claim(claim: MovesClaim) -> str:
    if claim.verdict == CONVERGED and math.isnan(claim.mixing.r_hat):
        return "Their number at each step is the same in every draw."
    if claim.verdict == CONVERGED:
        return f"{_figures(claim.mixing)} That is for their number at each step."
    if not claim.checked:
        return _UNCHECKED
    agree = f"agree on their number at {claim.alike_steps:,} of the {claim.steps:,} steps"
    if claim.steps == 1:
        agree = f"{'agree' if claim.alike_steps else 'differ'} on their number"
    text = f"The two sets of chains {agree}."
    if not claim.sure:
        return f"{text} Neither is sure of any one move."
    sure = counted(claim.sure, "move")
    return f"{text} Both find {claim.shared:,} of the {sure} that either is sure of."


def describe_estimates_claim(claim: EstimatesClaim) -> str:
    if claim.verdict == CONVERGED:
        return _figures(claim.mixing)
    if not claim.checked:
        return _UNCHECKED
    if claim.medians:
        text = "The two sets give medians of {:.3g} and {:.3g}".format(*claim.medians)
        if claim.verdict == REPEATS:
            return f"{text}, which are within {SAME_MEDIAN:.0%} of an interval's width."
        text += ". Those or the intervals are too far apart."
        if claim.sign:
            text += f" Both find it {'positive' if claim.sign > 0 else 'negative'}."
        return text
    if claim.verdict == REPEATS:
        return f"Each one has converged, or has {_CLOSE}."
    if claim.varying == claim.size:
        return "The two sets differ on every one."
    rest = "The column verdict of the tables says which."
    if len(claim.blocks) <= _MOST_NAMED:
        rest = f"The others are listed under {_blocks(claim.blocks)}."
    return f"{claim.size - claim.varying:,} of the {claim.size:,} converge or repeat. {rest}"


def _figures(mixing: Mixing) -> str:
    return (
        f"R-hat is {rounded_r_hat(mixing.r_hat)} and the effective sample size "
        f"{math.floor(mixing.ess):,}, at worst."
    )


def _blocks(names: Sequence[Any]) -> str:
    # Some are named "between" or "1 to 3", which would read as a range.
    shown = [str(name) if str(name).isdecimal() else f'"{name}"' for name in names[:_MOST_NAMED]]
    if len(names) > len(shown):
        shown.append(f"{len(names) - len(shown):,} more")
    return f"{plural('block', len(names))} {listed(shown)}"
