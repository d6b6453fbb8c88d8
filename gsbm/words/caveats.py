"""Why there are no groups, and what in the data may mislead."""

from __future__ import annotations

from collections.abc import Sequence

from gsbm.findings import MANY_LOOPS, Caveats, Misfit, Outliers
from gsbm.words.grammar import counted, listed, where

_MOST_PAIRS, _MOST_LAYERS = 3, 3  # that are named
UNCHECKED_FIT = (
    "The model's fit has not been checked. write_report does that, and warns of ties that cluster, "
    "are returned or recur, which can give false groups."
)
OF_NOISE = "Correlations are not independent pairs, so the model is not expected to fit them."


def warn_at_a_glance(caveats: Caveats, misfit: Misfit | None) -> str:
    """For the top of a page, which has the details further down."""
    reasons = []
    if caveats.outliers:
        reasons.append("some weight is far beyond the rest")
    if caveats.looped:
        reasons.append("self-loops weigh much")
    if misfit and misfit.status == "poor":
        reasons.append("the model does not fit")
    if misfit and misfit.dependence:
        reasons.append("ties depend on each other more than the groups explain")
    if not reasons:
        return ""
    return f"A group can repeat and still be an artefact, and here {listed(reasons)}."


def beyond(covariates: Sequence[str]) -> str:
    """The end of a phrase such as "no evidence of groups"."""
    return " beyond the covariates" if covariates else ""


def describe_no_groups(caveats: Caveats) -> str:
    """A sentence without its end."""
    if not caveats.has_ties:
        return "There is no evidence of groups: the network has no ties"
    if noise := caveats.noise:
        return (
            "There is no evidence of groups: the weights look like correlations among independent "
            f"series of about {round(noise.length) + 1:,} observations (the largest eigenvalue is "
            f"{noise.largest:.3g}, and chance gives up to {noise.limit:.3g})"
        )
    return (
        f"There is no evidence of groups{beyond(caveats.covariates)}: no set of 3 or more nodes "
        "with ties keeps apart in the draws"
    )


def describe_hazards(caveats: Caveats) -> list[str]:
    """What in the data can make a false block, or a false member."""
    hazards = _describe_outliers(caveats), _describe_loops(caveats), describe_unobserved(caveats)
    return list(filter(None, hazards))


def describe_unobserved(caveats: Caveats) -> str:
    if not caveats.unobserved:
        return ""
    return (
        f"No pair was observed for {counted(caveats.unobserved, 'node')}. Such a node is counted "
        "in its likeliest block, with no support from the edges, and is left out when chains are "
        "compared."
    )


def _describe_outliers(caveats: Caveats) -> str:
    if not caveats.outliers:
        return ""
    parts = list(map(_name_outliers, caveats.outliers[:_MOST_LAYERS]))
    if rest := sum(len(x.pairs) for x in caveats.outliers[_MOST_LAYERS:]):
        parts.append(f"Other layers have {rest:,} more.")
    return (
        f"{' '.join(parts)} One such weight can make a false block, even if the chains converge. "
        "If it is an error, correct it or mark it as missing; if not, see whether the groups hold "
        "without it."
    )


def _describe_loops(caveats: Caveats) -> str:
    if not caveats.looped:
        return ""
    return (
        f"Self-loops hold over {MANY_LOOPS:.0%} of the weight inside "
        f"{counted(caveats.looped, 'block')}. The model takes them for ties inside a block, so "
        "nodes can be grouped for their loops alone. See whether the groups hold with self_loops "
        "set to false (--no-self-loops)."
    )


def _name_outliers(found: Outliers) -> str:
    named = [
        f"{_number(weight)} for the pair ({source}, {target})"
        for (source, target), weight in zip(found.pairs[:_MOST_PAIRS], found.weights, strict=False)
    ]
    if len(found.pairs) > len(named):
        named.append(f"{len(found.pairs) - len(named):,} more")
    low, high = map(_number, found.others)
    others = f"are all {low}" if low == high else f"run from {low} to {high}"
    subject = "One weight" if len(found.pairs) == 1 else counted(len(found.pairs), "weight")
    return (
        f"{subject}{where(found.layer)} {'is' if len(found.pairs) == 1 else 'are'} far beyond the "
        f"rest, which {others}: {listed(named)}."
    )


def _number(weight: float) -> str:
    return f"{weight:,.12g}" if weight == round(weight) else f"{weight:,.6g}"
