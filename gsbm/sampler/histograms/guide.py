"""Guides a sequential allocation by the gains under the two new blocks' parameters."""

from __future__ import annotations

from gsbm.compiled.jit import inlined
from gsbm.sampler.histograms.gains import extra_gains_in_pair, score_of_size
from gsbm.sampler.histograms.tables import copy_parameters
from gsbm.sampler.parameters import set_parameters
from gsbm.sampler.state import Chain


@inlined
def some_layer(chain: Chain) -> int:
    return 0


@inlined
def begin_deal(chain: Chain, left: int, parent: int) -> None:
    """Both blocks take the parent's parameter."""
    layer = chain.layers[0]
    set_parameters(chain, layer, left, layer.phi[parent])
    copy_parameters(chain, layer, left, left + 1)


@inlined
def deal_scores(
    chain: Chain, node: int, left: int, n_left: int, n_right: int
) -> tuple[float, float]:
    in_left, in_right = extra_gains_in_pair(chain, chain.layers[0], node, left)
    in_left += score_of_size(chain, left, n_left)
    return in_left, in_right + score_of_size(chain, left + 1, n_right)


@inlined
def follow_deal(chain: Chain, node: int, left: int, child: int) -> None:
    """The parameters stay as they are."""
