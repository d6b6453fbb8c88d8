"""The one interface through which the moves, the search and the recorder reach the likelihood.

`histograms/` implements it for the paper's model, and `hidden_ties/` for the wider ones. Each is
compiled into a program of its own, by `programs.py`. A likelihood reads a node's block from
`layer.z`. Where blocks change over time, the nodes that are labelled, surveyed and dealt through it
are the items of `stretches.py`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, cast

from gsbm.compiled.jit import Switch
from gsbm.compiled.struct import Floats, Indices
from gsbm.sampler.state import Batch, Chain, Layer, Schedule, Search


class Likelihood(Protocol):
    """A cell's *gain* is its log likelihood less the `baseline`."""

    def iterate(self, chain: Chain, schedule: Schedule, recorded: bool) -> float:
        """Make the shared moves and its own. Return the log likelihood, if it is `recorded`."""

    def record_rest(self, chain: Chain, batch: Batch, n_occupied: int) -> float:
        """Write down the unknowns beyond the blocks' own, and return their log prior."""

    def renew_hidden(self, chain: Chain) -> None:
        """Draw what a fit does not record and an iteration begins by drawing."""

    # Keeping up with the partition and the parameters.

    def follow_label(self, chain: Chain, node: int, label: int, /) -> None:
        """Before a node takes a label, for a proposal or for good."""

    def follow_move(self, chain: Chain, node: int, old: int) -> None:
        """After a node has left a block for good."""

    def recount(self, chain: Chain) -> None: ...
    def clear_block(self, layer: Layer, block: int) -> None: ...
    def rename_block(self, layer: Layer, old: int, new: int) -> None: ...
    def follow_parameters(self, chain: Chain, layer: Layer, cell: int) -> None: ...
    def copy_parameters(self, chain: Chain, layer: Layer, source: int, cell: int) -> None: ...

    # Cells.

    def survey(self, chain: Chain, layer: Layer, nodes: Indices) -> None:
        """Get ready to gather the listed cells, whose blocks hold `nodes`."""

    def gather(self, chain: Chain, layer: Layer, cell: int) -> None:
        """Tally all the pairs that the cell's parameter governs."""

    def gather_own(self, chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
        """Tally the cell's own pairs. It reads the labels alone, so it serves for proposals."""

    def log_likelihood(self, layer: Layer, theta: Floats) -> float:
        """Of the tally, as far as the free parameters bear on it."""

    def cell_log_likelihood(self, chain: Chain, layer: Layer, cell: int) -> float:
        """The same under the cell's own parameter."""

    def baseline(self, layer: Layer) -> float:
        """The tally's log likelihood as background, if there is one."""

    def gain_at(self, layer: Layer, cell: int, phi: Floats) -> float: ...
    def weighted_gain(self, layer: Layer, cell: int, start: Floats, draw: bool) -> float:
        """The gain, plus the log of its parameter's prior over its proposal from `start`."""

    def best_gain(self, layer: Layer, cell: int, phi: Floats) -> float:
        """Move `phi` to its mode, and return the gain with phi integrated out."""

    def adopt_cell(self, chain: Chain, layer: Layer, nodes: Indices, cell: int) -> None:
        """Draw whatever `weighted_gain` integrated out."""

    # The background, while whole blocks are replaced.

    def begin_regrouping(self, chain: Chain) -> None:
        """Before some such proposals, between which nothing else may move."""

    def note_weighed(self, layer: Layer, proposed: bool) -> None:
        """After the listed cells have been weighed, as the old blocks or as the `proposed` ones."""

    def background_ratio(self, chain: Chain) -> float:
        """What the log ratio gains by a background that is drawn afresh for the new blocks."""

    def adopt_background(self, chain: Chain, layer: Layer) -> None: ...

    # One node in a sweep. `base` holds each block's score apart from the node's links.

    def begin_sweep(self, chain: Chain, nodes: Indices, base: Floats) -> None: ...
    def score_of_size(self, chain: Chain, block: int, others: int) -> float: ...
    def follow_base(self, chain: Chain, base: Floats, old: int, new: int) -> None: ...

    def shortcut(self, chain: Chain, node: int, base: Floats, greedy: bool) -> int:
        """The node's block, if there is a faster way to the same draw, or else UNDECIDED."""

    def add_scores(self, chain: Chain, node: int, scores: Floats, greedy: bool) -> None:
        """The rest of the log likelihood of the node's pairs, in each block."""

    def reseat(self, chain: Chain, node: int, own: int, block: int, greedy: bool) -> None:
        """Draw whatever `add_scores` integrated out. The node is left in its own block."""

    def node_surprisal(self, chain: Chain, node: int) -> float:
        """After those two: minus the log conditional density of the node's other unknowns."""

    def path_surprisal(self, chain: Chain) -> float:
        """The same for all nodes, and their paths too, where blocks change."""

    # Dealing nodes to the labels `left` and `left + 1`.

    def some_layer(self, chain: Chain) -> int: ...
    def begin_deal(self, chain: Chain, left: int, parent: int) -> None: ...
    def follow_deal(self, chain: Chain, node: int, left: int, child: int, /) -> None: ...
    def deal_scores(
        self, chain: Chain, node: int, left: int, n_left: int, n_right: int, /
    ) -> tuple[float, float]: ...

    # The search.

    def refit_all(self, chain: Chain, search: Search, learn: bool) -> None: ...
    def link_strength(self, layer: Layer, link: int) -> float: ...


likelihood = cast(Likelihood, Switch())

if TYPE_CHECKING:
    from gsbm.sampler import hidden_ties, histograms

    _CHECKED: tuple[Likelihood, ...] = hidden_ties, histograms
