"""What `posterior/` and `checks/` find, as the plain data that `words/` puts into sentences."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

GOOD_RHAT, ENOUGH_ESS = 1.01, 400  # the advice of Vehtari and others (2021)
BAD_RHAT = 1.05  # Stan's older limit, past which it says not to use the draws

CONVERGED, REPEATS, VARIES = "converged", "repeats", "varies"  # the verdicts on a claim
UNTESTED = "untested"  # that on a claim which the chains were not asked to settle
# How close two independent sets of chains must come, for a claim to repeat.
MANY_LOOPS = 0.1  # of the weight inside a block; false groups of looped nodes have had a fifth
SAME_GROUPS = 0.9  # adjusted Rand index: a few nodes in a hundred are placed differently
SAME_MEMBERS = 0.8  # of the nodes in either of two blocks, that are in both
LEAST_SUPPORT = 0.5  # a group that fewer chains have is an average, which another seed may not give
SAME_COUNT = 0.1  # of the larger of two counts of blocks, so those under ten must be equal
SAME_MEDIAN, SAME_TAIL = 0.25, 0.5  # of the narrower 90% interval, for the medians and the ends
SURE_MOVE, LIKELY_MOVE = 0.9, 0.5  # a move that is sure in one set should be likely in the other
SAME_MOVES = 0.9  # of those moves; and of the steps, whose counts of movers should be alike

OWN_STARTS = "search", "prior"  # any other start is one partition, given to every chain

MOST_MATRIX_BLOCKS = 60  # on a side, for which each pair is described; the largest

# The measures of how ties depend on each other, as the table of the predictive check names them.
TRIANGLES = "share of triples closed in triangles"
MUTUAL = "share of ties that are mutual"
RECURRING = "share of ties that recur"


class Mixing(NamedTuple):
    """The worst of some quantities. Each is NaN if none of them ever changed."""

    r_hat: float
    ess: float


class GroupsClaim(NamedTuple):
    verdict: str
    mixing: Mixing
    blocks: int  # that are reported
    finer_blocks: int  # of the best partition; more, if a cut of its tree is reported
    sides: int
    agreement: float = math.nan  # between the two sets' best partitions; NaN without two sets
    cut: tuple[int, float] | None = None  # the finest on which they agree, and its index
    alike: bool = False  # whether the two sets' best partitions are nearly the same
    groups: int = 0  # the blocks that have a verdict of their own
    repeating: int = 0  # those of them that both sets find
    share: float = 0.0  # of the nodes, that those hold
    unplaced: Sequence[int] = ()  # the blocks that are no groups
    changing: bool = False


class CountClaim(NamedTuple):
    verdict: str
    mixing: Mixing
    noun: str  # for what is counted
    counts: Sequence[Sequence[int]] = ()  # by side and set: the blocks of its best partition
    means: Sequence[Sequence[float]] = ()  # and those of its average draw
    pooled: Sequence[int] = ()  # by side: the blocks of the best partition of all the chains
    usual: Sequence[int] = ()  # and those of the median draw
    has_strays: bool = False  # whether some block is of nodes that cannot be placed


class EstimatesClaim(NamedTuple):
    verdict: str
    mixing: Mixing
    checked: bool  # whether there are two independent sets
    size: int
    varying: int
    blocks: list[str]  # those with an estimate that varies
    medians: Sequence[float] = ()  # of a single estimate, in each set
    sign: int = 0  # if both sets' intervals lie on the same side of zero


class MovesClaim(NamedTuple):
    verdict: str
    mixing: Mixing  # of the count of movers at each step
    steps: int
    checked: bool = False  # whether there are two independent sets
    alike_steps: int = 0
    sure: int = 0  # the moves that are sure in either set
    shared: int = 0  # those of them that are likely in both


class Remedy(NamedTuple):
    """What would help chains that do not agree."""

    # "found", "default start", "too short to say", "more chains", "past the budget" or "longer"
    kind: str
    draws: int | None  # for the best verdict, at the rate so far
    thin: int
    chains: int
    was_automatic: bool
    kept: Sequence[int] = ()  # the chains, if the run left out others as too low


class Convergence(NamedTuple):
    status: str  # "agree", "unsure" or "disagree"
    chains: int
    r_hat: float  # the largest; NaN if the run is too short to tell
    quantity: str  # the one that has it
    ess: float  # the smallest
    modes: pd.DataFrame
    remedy: Remedy | None
    common_start: bool  # whether every chain began at one partition
    varying: Sequence[str] = ()  # the claims that have that verdict


class Effect(NamedTuple):
    """What a step in a covariate does: a median and its 90% interval."""

    covariate: str
    step: float
    changes: tuple[float, float, float]
    additive: bool  # whether the changes are added, or else are factors
    has_direction: bool  # whether the interval leaves out zero


class Dependence(NamedTuple):
    """A measure in which a layer's ties are unlike independent ones."""

    measure: str
    layer: str
    observed: float
    simulated: float  # the median
    by_weight: bool  # whether the heavier half of the pairs stood for the ties


class Misfit(NamedTuple):
    """What networks simulated from a fit fail to reproduce."""

    status: str  # "good", "rough" or "poor"
    misses: list[dict[str, Any]]  # rows of the predictive check; of a poor fit, the large misses
    dependence: Sequence[Dependence] = ()  # the clearest first; it never makes a fit poor
    measures: Sequence[str] = ()  # of dependence, that were checked


class Noise(NamedTuple):
    """A matrix with the eigenvalues of correlations among independent series."""

    series: int
    length: float  # their degrees of freedom, as estimated
    largest: float  # eigenvalue
    limit: float  # which noise passes once in a hundred times at most


class Outliers(NamedTuple):
    """A few weights of a layer that are far beyond the rest."""

    layer: str
    pairs: Sequence[tuple[str, str]]
    weights: Sequence[float]
    others: tuple[float, float]  # the least and the largest of the rest


class Caveats(NamedTuple):
    """What the data and the model leave a result unable to say."""

    has_ties: bool = True
    covariates: Sequence[str] = ()
    noise: Noise | None = None
    outliers: Sequence[Outliers] = ()
    looped: int = 0  # blocks with many self-loops
    by_frequency: bool = False  # whether nodes are in so much doubt that the least loss is no guide
    unobserved: int = 0  # nodes that are put in groups though none of their pairs was observed
