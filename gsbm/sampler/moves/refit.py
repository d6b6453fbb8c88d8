"""Redraw a parameter given its tally: by Metropolis-Hastings, or from the prior if it is empty.

The proposal is that of `proposal.py`, which climbs from the present value. The ratio is the
importance weight of the new value over that of the old one, with the climb made from the other.
"""

from __future__ import annotations

from gsbm.compiled.jit import kernel
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import draw_prior, set_governed
from gsbm.sampler.proposal import log_weight
from gsbm.sampler.state import REFIT, Chain, Layer


@kernel
def refit(chain: Chain, layer: Layer, cell: int) -> None:
    """The cell's tally must have been gathered."""
    free, log_ratio = layer.target.n_free, 0.0
    current, proposal = layer.phi[cell][:free], layer.trial_phi[0][:free]
    if layer.tally.n_observed == 0.0:
        draw_prior(layer, cell, proposal)
    else:
        log_ratio = log_weight(layer, cell, current, proposal, True)
        log_ratio -= log_weight(layer, cell, proposal, current, False)
    if accept(chain, REFIT, log_ratio):
        set_governed(chain, layer, cell, proposal)
