"""Redraw a parameter given its tally: exactly if possible, else from an approximation."""

from __future__ import annotations

from gsbm.compiled.jit import kernel
from gsbm.sampler import conjugate
from gsbm.sampler.moves.metropolis import accept
from gsbm.sampler.parameters import draw_prior, set_governed
from gsbm.sampler.proposal import log_weight
from gsbm.sampler.state import REFIT, Chain


@kernel
def refit(chain: Chain, row: int) -> None:
    """The row's tally must have been gathered."""
    current, proposal, log_ratio = chain.phi[row], chain.scratch.phi[0], 0.0
    if chain.target.conjugate:
        proposal[0] = conjugate.draw(chain, row)
    elif chain.tally.n_observed == 0.0:
        draw_prior(chain, row, proposal)
    else:
        log_ratio = log_weight(chain, row, current, proposal, True)
        log_ratio -= log_weight(chain, row, proposal, current, False)
    if accept(chain, REFIT, log_ratio):
        set_governed(chain, row, proposal)
